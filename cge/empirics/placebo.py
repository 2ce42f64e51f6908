"""Randomisation inference over regions: how unusual is the estimate among pretended taxes?"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cge.empirics.bootstrap import check_draws
from cge.empirics.did_sample import Sample
from cge.empirics.estimates import with_notes
from cge.errors import EstimationError, listing
from cge.progress import track

Assignment = tuple[int, ...]
"""For each region, the number of the tax path that it follows."""


@dataclass(frozen=True, eq=False, repr=False)
class Placebo:
    """The true `coefficients`, and `placebos`: one row for each pretended set of treated regions.

    The p-value is the share of assignments, the true one among them, whose coefficient is as large
    in size as the true one. It is exact if the tax had no effect anywhere and any region was as
    likely to be treated, whatever the correlation of shocks within regions.
    """

    coefficients: pd.Series
    placebos: pd.DataFrame
    treated: str
    notes: tuple[str, ...]

    @property
    def p_values(self) -> pd.Series:
        """Two-sided p-values, never below `smallest_p_value`."""
        extreme = self.placebos.abs() >= self.coefficients.abs() * (1 - 1e-9)
        return ((1 + extreme.sum()) * self.smallest_p_value).rename("p_value")

    @property
    def smallest_p_value(self) -> float:
        """The p-value of an estimate that is larger in size than every placebo."""
        return 1 / (1 + len(self.placebos))

    def table(self) -> pd.DataFrame:
        """One row a coefficient: `estimate`, `p_value`, `lowest_placebo`, `highest_placebo`."""
        return pd.DataFrame(
            {
                "estimate": self.coefficients,
                "p_value": self.p_values,
                "lowest_placebo": self.placebos.min(),
                "highest_placebo": self.placebos.max(),
            }
        ).rename_axis("term")

    def summary(self) -> str:
        """The table and every caveat, as text."""
        table = self.table().to_string(float_format="{:.4g}".format)
        return with_notes(
            f"Placebo inference, {len(self.placebos):,} placebos\n{table}", self.notes
        )

    def __repr__(self) -> str:
        return self.summary()


def placebo_test(sample: Sample, coefficients: pd.Series, draws: int, seed: int) -> Placebo:
    """Permute the paths of the tax among regions. Each keeps its own intensities and outcomes."""
    check_draws(draws, seed)
    rows, exposures = sample.rows, sample.exposures()
    changes = _changes_by_region(sample)
    regions = changes.columns
    paths, actual = _distinct_paths(changes)
    own_region, position = regions.get_indexer(pd.Index(rows["region"])), np.arange(len(rows))
    base = rows["tax"] - paths[position, np.array(actual)[own_region]]
    moves = np.nan_to_num(paths).any(axis=0)

    def label(assignment: Assignment) -> str:
        return ", ".join(map(str, regions[moves[list(assignment)]]))

    labels, found, failed, partial = [], [], [], False
    for assignment in track(_other_assignments(actual, draws, seed), "Placebos"):
        tax = base + paths[position, np.array(assignment)[own_region]]
        regressors = exposures.mul(tax, axis="index").dropna()
        partial |= len(regressors) < len(rows)
        try:
            regression = sample.regression(regressors)
        except EstimationError:
            failed.append(label(assignment))
            continue
        labels.append(label(assignment))
        found.append(regression.coefficients(rows["outcome"].loc[regressors.index]))
    if not found:
        raise EstimationError(
            "There is no placebo to estimate: that needs other regions, with enough data, in which "
            "the tax changes differently or not at all."
        )
    notes = []
    if len(found) < 19:
        notes.append(
            f"With {len(found)} placebo{'s' * (len(found) > 1)}, no p-value can fall below "
            f"{1 / (1 + len(found)):.3g}, however large the effect."
        )
    if failed:
        notes.append(f"Left out, for lack of data to estimate them: placebos {listing(failed)}.")
    if partial:
        notes.append("Placebos leave out the rows for which the pretended tax is not in the panel.")
    placebos = pd.DataFrame(found, pd.Index(labels, name="treated"), coefficients.index)
    return Placebo(coefficients, placebos, label(actual), tuple(notes))


def _changes_by_region(sample: Sample) -> pd.DataFrame:
    """Rows × regions: the change in the tax that each row would face in each region."""
    schedule = sample.schedule[sample.schedule["region"].isin(sample.rows["region"].unique())]
    uniform = (schedule.groupby(["region", "year"])["tax"].nunique() == 1).all()
    keys = ["year"] if uniform else ["industry", "year"]
    cells = schedule.sort_values("year").drop_duplicates(["region", *keys])
    first = cells.groupby(["region", *keys[:-1]])["tax"].transform("first")
    wide = cells.assign(change=cells["tax"] - first).pivot_table("change", keys, "region")
    wide.loc[:, ~wide.fillna(0).any()] = 0.0
    return wide.reindex(sample.rows.set_index(keys).index)


def _distinct_paths(changes: pd.DataFrame) -> tuple[np.ndarray, Assignment]:
    """Rows × distinct paths, and the path that each region truly follows."""
    values = changes.to_numpy(dtype=float)
    keys = [np.nan_to_num(column, nan=np.inf).tobytes() for column in values.T]
    distinct = list(dict.fromkeys(keys))
    return values[:, [keys.index(key) for key in distinct]], tuple(map(distinct.index, keys))


def _other_assignments(actual: Assignment, draws: int, seed: int) -> list[Assignment]:
    """Every other assignment, or if there are more than `draws`, that many different ones."""
    counts = Counter(actual)
    total = math.factorial(len(actual)) // math.prod(map(math.factorial, counts.values()))
    if total - 1 <= draws:
        return [each for each in _arrangements(list(counts.items()), len(actual)) if each != actual]
    random, chosen = np.random.default_rng(seed), {actual: None}
    while len(chosen) <= draws:
        chosen[tuple(random.permutation(actual).tolist())] = None
    return list(chosen)[1:]


def _arrangements(counts: list[tuple[int, int]], places: int) -> Iterator[Assignment]:
    """The distinct orderings of paths, given how many regions follow each."""
    if not counts:
        yield ()
        return
    (path, count), *rest = counts
    for taken in itertools.combinations(range(places), count):
        for others in _arrangements(rest, places - count):
            remaining = iter(others)
            yield tuple(path if place in taken else next(remaining) for place in range(places))
