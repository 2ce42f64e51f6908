"""Reduce a social accounting matrix to a closed economy in which each sector makes one good."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cge.accounts.roles.inference import infer_roles
from cge.accounts.roles.names import FACTORS, GOODS, PRODUCERS, Roles, role_by_account
from cge.accounts.sam import SAM, require_sam
from cge.errors import CGEWarning, DataError, listing, unknown
from cge.model.labels import is_several

MERGED_FUELS = "fossil_fuels"
_MARGINS = ("margin", "export_margin")
_CONSUMERS = ("household", "government")
_ROUNDING = 1e-12
_PREFIX = re.compile(r"[A-Za-z]+[-_.]")


def network_arguments(
    sam: SAM, roles: Roles | None, fuel: Any, emissions: Any, process_emissions: Any
) -> dict[str, Any]:
    """What `ProductionNetwork` takes."""
    require_sam(sam, "from_sam")
    sam.check()
    role = role_by_account(sam, infer_roles(sam) if roles is None else roles)

    def having(*kinds: str) -> list[str]:
        return [account for account, kind in role.items() if kind in kinds]

    activities, consumers = having(*PRODUCERS), having(*_CONSUMERS)
    if not activities:
        raise DataError("No account is an activity or a sector: say which are, in `roles`.")
    sector_of = _sector_labels(activities, _several(fuel))
    buyers = [*activities, *consumers, *having("investment")]
    cells = _without_negatives(sam.frame, having(*GOODS, *FACTORS), buyers)
    origins = _origins(cells, activities, having("commodity"), having(*_MARGINS), having("world"))
    bought = origins @ cells.loc[origins.columns, buyers] + cells.loc[activities, buyers]
    bought = _merged(bought, sector_of)

    def paid(*factors: str) -> pd.Series:
        return _merged(cells.loc[having(*factors), activities].sum(), sector_of)

    def final(*kinds: str) -> pd.Series:
        spending = bought[having(*kinds)].sum(axis=1)
        if not spending.any():
            raise DataError(f"No {kinds[0]} account buys goods: say which does, in `roles`.")
        return spending / spending.sum()

    by_user = _by_user("emissions", emissions)
    burnt_at_home = by_user.index.isin(consumers) & ~by_user.index.isin(sector_of)
    process = {} if process_emissions is None else process_emissions
    return {
        "intermediate": _merged(bought[activities].T, sector_of).T,
        "labour": paid("labour"),
        "capital": paid("capital", "land"),
        "consumption_shares": final(*_CONSUMERS),
        "investment_shares": final("investment"),
        "fuel": sector_of[_several(fuel)[0]],
        "fuel_emissions": _merged(by_user[~burnt_at_home], sector_of),
        "process_emissions": _merged(_by_user("process_emissions", process), sector_of),
        "household_emissions": by_user[burnt_at_home].sum(),
        # What activities pay for anything but goods is value added, whoever receives it.
        "gdp": sam.frame[activities].drop(index=having(*GOODS, "world")).sum().sum(),
    }


def _origins(
    cells: pd.DataFrame,
    activities: list[str],
    commodities: list[str],
    margins: list[str],
    world: list[str],
) -> pd.DataFrame:
    """Each activity's share (row) of what is spent on each commodity or margin (column).

    Margins go to those who supply them. What is imported is made by those who make the rest.
    """
    traded = [*commodities, *margins]
    made = cells.loc[[*activities, *commodities], traded]
    added = cells.loc[margins, traded]
    at_home = made.sum() > 0
    if unmade := [each for each in commodities if not at_home[each] and cells.loc[each].any()]:
        warnings.warn(
            f"No activity makes {listing(unmade)}, so a closed economy goes without. To keep "
            "such a good, merge it with a domestic one first, with cge.aggregate.",
            CGEWarning,
            stacklevel=4,
        )
    added = added / (made.sum() + added.sum() + cells.loc[world, traded].sum()).where(at_home)
    shares = pd.concat([made / made.sum() * (1 - added.sum()), added]).fillna(0.0)
    onward = np.linalg.pinv(np.eye(len(traded)) - shares.loc[traded].to_numpy())
    origins = pd.DataFrame(shares.loc[activities].to_numpy() @ onward, activities, traded)
    return origins.where(origins > _ROUNDING, 0.0)


def _several(names: Any) -> list[str]:
    return list(dict.fromkeys(map(str, names))) if is_several(names) else [str(names)]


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


def _without_negatives(cells: pd.DataFrame, rows: list[str], buyers: list[str]) -> pd.DataFrame:
    used = cells.loc[rows, buyers]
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
            raise DataError(
                f"{unknown('activity or consumer', label, sector_of)} If it is an account of the "
                "SAM, correct its role in `roles`."
            )
    return table.rename(index=sector_of).groupby(level=0, sort=False).sum()
