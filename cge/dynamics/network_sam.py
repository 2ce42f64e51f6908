"""Reduce a social accounting matrix to a closed economy in which each sector makes one good."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cge.accounts.sam import SAM
from cge.errors import CGEWarning, DataError, listing, unknown

MERGED_FUELS = "fossil_fuels"
_ABROAD = re.compile(r"(.*\W)?(row|ext|foreign|abroad|imports|world)|restof(the)?world", re.I)
_ROUNDING = 1e-12
_PREFIX = re.compile(r"[A-Za-z]+[-_.]")


def network_arguments(
    sam: SAM, named: Mapping[str, Any], fuel: Any, emissions: Any, process_emissions: Any
) -> dict[str, Any]:
    """What `ProductionNetwork` takes. A good is split among activities by their share of it."""
    if not isinstance(sam, SAM):
        raise DataError("from_sam takes a SAM: use cge.read_sam(path) or cge.SAM(frame).")
    sam.check()
    roles = _roles(sam, named)
    activities, goods, cells = roles["activities"], roles["goods"], sam.frame
    sector_of = _sector_labels(activities, _several(fuel))
    buyers = [*activities, *roles["consumers"], *roles["investment"]]
    cells = _without_negatives(cells, roles, buyers)
    make = cells.loc[activities, goods]
    if unmade := [good for good in goods if not make[good].any()]:
        raise DataError(f"No activity makes {listing(unmade)}: leave it out of `goods`.")
    bought = (make / make.sum()) @ cells.loc[goods, buyers] + cells.loc[activities, buyers]
    bought = _merged(bought, sector_of)

    def factor(role: str) -> pd.Series:
        return _merged(cells.loc[roles[role], activities].sum(), sector_of)

    def final(role: str) -> pd.Series:
        spending = bought[roles[role]].sum(axis=1)
        if not spending.any():
            raise DataError(f"{role}: {listing(roles[role])} buys no goods. Name who does.")
        return spending / spending.sum()

    by_user = _by_user("emissions", emissions)
    burnt_at_home = by_user.index.isin(roles["consumers"]) & ~by_user.index.isin(sector_of)
    process = {} if process_emissions is None else process_emissions
    # What activities pay for anything but goods is value added, whichever accounts receive it.
    imported = _only_imported(sam.frame, roles)
    inputs = [*activities, *goods, *roles["foreign"], *imported]
    value_added = sam.frame[activities].drop(index=inputs).sum().sum()
    return {
        "intermediate": _merged(bought[activities].T, sector_of).T,
        "labour": factor("labour"),
        "capital": factor("capital"),
        "consumption_shares": final("consumers"),
        "investment_shares": final("investment"),
        "fuel": sector_of[_several(fuel)[0]],
        "fuel_emissions": _merged(by_user[~burnt_at_home], sector_of),
        "process_emissions": _merged(_by_user("process_emissions", process), sector_of),
        "household_emissions": by_user[burnt_at_home].sum(),
        "gdp": value_added,
    }


def _several(names: Any) -> list[str]:
    single = isinstance(names, str) or not isinstance(names, Iterable)
    return [str(names)] if single else list(dict.fromkeys(str(name) for name in names))


def _roles(sam: SAM, named: Mapping[str, Any]) -> dict[str, list[str]]:
    roles = {role: _several(names) for role, names in named.items() if names is not None}
    taken: set[str] = set()
    for role, accounts in roles.items():
        for account in accounts:
            if account not in sam.accounts:
                raise DataError(f"{role}: {unknown('account', account, sam.accounts)}")
            if account in taken:
                raise DataError(f"The account {account!r} is given two roles: keep one.")
            taken.add(account)
    cells, factors = sam.frame, roles["labour"] + roles["capital"]
    others = [account for account in sam.accounts if account not in taken]
    abroad = (each for each in others if _ABROAD.fullmatch(each.replace("_", " ")))
    roles.setdefault("foreign", list(abroad))
    # Owners of factors, and the rest of the world, are neither activities nor goods.
    owned = cells[factors].any(axis=1)
    free = [each for each in others if each not in roles["foreign"] and not owned[each]]
    roles.setdefault("activities", [each for each in free if cells[each][factors].sum() > 0])
    if not roles["activities"]:
        raise DataError(f"No account pays {listing(factors)}: name the `activities`.")
    sellers = roles["activities"]
    roles.setdefault(
        "goods", [each for each in free if each not in sellers and cells[each][sellers].sum() > 0]
    )
    return roles


def _only_imported(cells: pd.DataFrame, roles: Mapping[str, list[str]]) -> list[str]:
    """Inputs that no activity makes: accounts that send most of what they receive abroad."""
    bought = cells[roles["activities"]].sum(axis=1) > 0
    foreign = cells.loc[roles["foreign"]].sum() > cells.sum() / 2
    known = {account for accounts in roles.values() for account in accounts}
    imported = [each for each in cells.index[bought & foreign] if each not in known]
    if imported:
        warnings.warn(
            f"No activity makes {listing(imported)}, so a closed economy goes without. To keep "
            "such a good, merge it with a domestic one first, with cge.aggregate.",
            CGEWarning,
            stacklevel=4,
        )
    return imported


def _sector_labels(activities: list[str], fuels: list[str]) -> dict[str, str]:
    """The sector of each activity, under its name in the SAM and its name without a prefix."""
    found = _PREFIX.match(activities[0])
    shared = found and all(each.startswith(found[0]) and each != found[0] for each in activities)
    short = {each: each.removeprefix(found[0] if found and shared else "") for each in activities}
    sector_of = {label: label for label in short.values()} | short
    if not fuels:
        raise DataError("fuel is empty: name the activities that sell fossil fuels.")
    for name in fuels:
        if name not in sector_of:
            raise DataError(f"fuel: {unknown('activity', name, short.values())}")
    merged = {sector_of[name] for name in fuels}
    if len(merged) == 1:
        return sector_of
    return {name: MERGED_FUELS if label in merged else label for name, label in sector_of.items()}


def _without_negatives(
    cells: pd.DataFrame, roles: Mapping[str, list[str]], buyers: list[str]
) -> pd.DataFrame:
    rows = [*roles["activities"], *roles["goods"], *roles["labour"], *roles["capital"]]
    used = cells.loc[rows, [*buyers, *roles["goods"]]]
    found = np.argwhere(used.to_numpy() < -_ROUNDING * used.to_numpy().max())
    negative = [f"[{used.index[i]}, {used.columns[j]}]" for i, j in found]
    if negative:
        warnings.warn(
            f"No share can be negative, so {len(negative)} negative cell(s), worth "
            f"{used.clip(upper=0).sum().sum():,.6g}, count as zero: {listing(negative)}.",
            CGEWarning,
            stacklevel=4,
        )
    return cells.clip(lower=0)


def _by_user(name: str, emissions: Any) -> pd.Series:
    if isinstance(emissions, pd.DataFrame):
        if "user" in emissions.columns:
            emissions = emissions.set_index("user")
        if "emissions" not in emissions.columns:
            raise DataError(f"{name} needs a column called 'emissions', or must be a Series.")
        emissions = emissions["emissions"]
    if not isinstance(emissions, pd.Series | Mapping):
        raise DataError(f"{name} must be a Series or a dict, by activity or consumer.")
    amounts = pd.to_numeric(pd.Series(emissions), errors="coerce").astype(float)
    if amounts.isna().any():
        raise DataError(f"{name} of {amounts.index[amounts.isna()][0]} is not a number.")
    if amounts.index.nlevels > 1 and "user" not in amounts.index.names:
        raise DataError(f"{name} has several levels of labels: call the emitter's level 'user'.")
    users = amounts.index.get_level_values("user" if amounts.index.nlevels > 1 else 0)
    return amounts.groupby(users.astype(str), sort=False).sum()


def _merged(table: Any, sector_of: Mapping[str, str]) -> Any:
    for label in table.index:
        if label not in sector_of:
            raise DataError(unknown("activity or consumer", label, sector_of))
    return table.rename(index=sector_of).groupby(level=0, sort=False).sum()
