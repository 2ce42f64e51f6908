"""Statistics Canada's industry labels: their codes, their hierarchy and their sectors."""

import re
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Any

import pandas as pd

from cge.errors import DataError, listing

Codes = frozenset[str]
_LEAST_COVERAGE = 0.5


def naics_concordance() -> pd.DataFrame:
    """By NAICS code: its `title`, its `sectors`, and those of the paper's `table_6` read strictly.

    The mapping is model-labelled, after Table 6 of Carbone, Rivers, Yamazaki and Yonezawa (2018).
    """
    path = resources.files("sam_data").joinpath("canada_employment").joinpath("concordance.csv")
    with path.open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype=str).set_index("naics")


def label_codes(label: str) -> Codes:
    """The codes that a label covers: none for an aggregate that cuts across the classification.

    "Manufacturing [31-33]" covers three. "Utilities [22,221]" covers 22, since 221 is the same
    industry again. A final N marks a survey's own aggregate, as in [41-45N] and [321N], except
    that 11N is all that it covers of 11. Code 00 is the unclassified.
    """
    found = re.search(r"\[([^\[\]]+)\]\s*$", label)
    return _codes(found[1]) if found else frozenset()


def non_overlapping(employment: pd.DataFrame, digits: int) -> tuple[list[str], list[str]]:
    """Choose among the columns, which are labels, so that no job is counted twice.

    An industry gives way to its parts until they have `digits` digits, unless the parts'
    published cells hold under half of its jobs. Returns the choice, and those kept whole for that.
    """
    codes = {str(label): label_codes(str(label)) for label in employment.columns}
    published = employment.count()
    # Of two labels for the same codes, as across revisions, the fuller one comes first.
    ranked = sorted(
        (label for label in codes if codes[label] and published[label]),
        key=lambda label: (min(map(len, codes[label])), -len(codes[label]), -published[label]),
    )
    chosen, whole = [], []

    def choose(labels: list[str]) -> None:
        for label in _outermost(labels, codes):
            inside = [each for each in labels if _strictly_within(codes[each], codes[label])]
            parts = _outermost(inside, codes)
            if not parts or min(map(len, codes[label])) >= digits:
                chosen.append(label)
            elif _coverage(employment, label, parts) < _LEAST_COVERAGE:
                chosen.append(label)
                whole.append(label)
            else:
                choose(inside)

    choose(ranked)
    return [label for label in codes if label in chosen], whole


def industry_sectors(
    labels: Iterable[str], concordance: pd.Series | Mapping[Any, Any] | None = None
) -> dict[str, tuple[str, ...]]:
    """Each label's sectors: those of its own code, or else of the nearest code above it."""
    entries = naics_concordance()["sectors"] if concordance is None else concordance
    known = {
        code: sectors.split() if isinstance(sectors, str) else list(sectors)
        for key, sectors in entries.items()
        for code in _codes(str(key))
    }
    found, unmapped = {}, []
    for label in labels:
        nearest = [
            max((each for each in known if code.startswith(each)), key=len, default="")
            for code in sorted(label_codes(label))
        ]
        if not nearest or not all(nearest):
            unmapped.append(label)
        else:
            found[label] = tuple(dict.fromkeys(each for code in nearest for each in known[code]))
    if unmapped:
        raise DataError(f"The concordance has no sector for {listing(unmapped)}. Add their codes.")
    return found


def _codes(text: str) -> Codes:
    codes: set[str] = set()
    for part in text.replace(" ", "").split(","):
        if span := re.fullmatch(r"([1-9]\d{1,5})(?:-(\d{2,6}))?", "11" if part == "11N" else part):
            codes.update(map(str, range(int(span[1]), int(span[2] or span[1]) + 1)))
        else:
            return frozenset()
    return frozenset(
        code for code in codes if not any(code[:length] in codes for length in range(len(code)))
    )


def _within(inner: Codes, outer: Codes) -> bool:
    return all(code.startswith(tuple(outer)) for code in inner)


def _strictly_within(inner: Codes, outer: Codes) -> bool:
    return inner != outer and _within(inner, outer)


def _outermost(ranked: list[str], codes: Mapping[str, Codes]) -> list[str]:
    """The labels that overlap none before them, given the broadest first."""
    kept: list[str] = []
    taken: tuple[str, ...] = ()
    for label in ranked:
        own = tuple(codes[label])
        below = any(code.startswith(taken) for code in own)
        if not below and not any(code.startswith(own) for code in taken):
            kept.append(label)
            taken += own
    return kept


def _coverage(employment: pd.DataFrame, label: str, parts: list[str]) -> float:
    known = employment[employment[label].notna()]
    total = known[label].sum()
    return float(known[parts].sum().sum() / total) if total else 1.0
