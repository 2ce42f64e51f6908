"""Merge the accounts of a SAM by a mapping."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cge.accounts.knowns import Finder, Table
from cge.accounts.labels import folded
from cge.accounts.sam import SAM, require_sam
from cge.errors import DataError, listing
from cge.files.records import read_records


def aggregate(sam: SAM, mapping: Mapping[str, str | Iterable[str]] | pd.Series | Table) -> SAM:
    """Add up the rows, and the columns, of accounts that share a new name.

    `mapping` gives each account its new name, {"rice": "crops"}, or each new name its accounts,
    {"crops": ["rice", "maize"]}. It may be a table, or its path, with the columns account and
    aggregate. Accounts that it leaves out stay as they are. Payments between merged accounts go
    to the diagonal, so the total is kept and a balanced SAM stays balanced.
    """
    require_sam(sam, "aggregate")
    names = _new_names(sam, mapping)
    codes, labels = pd.factorize(np.array(names, dtype=object))
    merge = sparse.csr_array((np.ones(len(names)), (codes, np.arange(len(names)))))
    values = np.asarray(merge @ (merge @ sam.values).T).T
    return SAM(
        pd.DataFrame(values, index=labels, columns=labels),
        descriptions=_shared(sam, names, sam.descriptions),
        groups=_shared(sam, names, sam.groups),
    )


def _new_names(sam: SAM, mapping: Any) -> list[str]:
    find = Finder(sam)
    given: dict[int, str] = {}
    for account, name in _entries(mapping, find):
        place = find(account)
        if pd.isna(name) or not str(name).strip():
            raise DataError(f"The mapping gives {account!r} no new name. Name it, or leave it out.")
        if given.setdefault(place, str(name)) != str(name):
            raise DataError(
                f"The mapping puts {account!r} in both {given[place]!r} and {name!r}. Keep one."
            )
    if not given:
        raise DataError("The mapping names no account.")
    names = [given.get(place, account) for place, account in enumerate(sam.accounts)]
    spellings: dict[str, set[str]] = {}
    for name in names:
        spellings.setdefault(folded(name), set()).add(name)
    for alike in spellings.values():
        if len(alike) > 1 and not alike <= set(sam.accounts):
            raise DataError(
                f"The new names {listing(map(repr, sorted(alike)))} differ only in case or "
                "spacing. Spell them alike to merge them, or rename one."
            )
    return names


def _entries(mapping: Any, find: Finder) -> Iterator[tuple[Any, ...]]:
    if isinstance(mapping, Table):
        yield from read_records(mapping, ("account", "aggregate"), find.knows)
    elif isinstance(mapping, Mapping | pd.Series):
        for key, value in mapping.items():
            if isinstance(value, Iterable) and not isinstance(value, str):
                yield from ((account, key) for account in value)
            else:
                yield key, value
    else:
        raise DataError("Give the mapping as a dict, such as {'crops': ['rice', 'maize']}.")


def _shared(sam: SAM, names: list[str], texts: dict[str, str]) -> dict[str, str]:
    """The text of each new account whose members all have the same one."""
    found: dict[str, set[str]] = {}
    for account, name in zip(sam.accounts, names, strict=True):
        found.setdefault(name, set()).add(texts.get(account, ""))
    return {name: each.pop() for name, each in found.items() if len(each) == 1}
