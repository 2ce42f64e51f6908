"""The layout of the tables in `RegionalAccounts`, and the checks that they describe an economy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cge.errors import DataError, listing, unknown

WORLD = "ROW"
FINAL_USERS = ("household", "investment", "government")
ROLES = ("coal", "crude_oil", "gas", "refined_oil", "electricity", "other")
FOSSIL_ROLES = ("coal", "crude_oil", "gas")
FUEL_ROLES = (*FOSSIL_ROLES, "refined_oil")
FACTORS = ["labour", "capital", "resource"]
LEVELS = ("provincial", "federal")
TAXES = ["provincial_tax", "federal_tax"]
RATES = [f"{level}_{factor}_tax" for factor in FACTORS for level in LEVELS]
TOLERANCE = 1e-9

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Layout:
    """A table's labels, its required numbers, those that default to zero, and its text."""

    index: tuple[str, ...]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    text: tuple[str, ...] = ()


LAYOUTS = {
    "sectors": Layout(("sector",), text=("description", "role")),
    "regions": Layout(("region",), (), (*RATES, "federal_spending_share"), ("description",)),
    "use": Layout(("region", "good", "user"), ("value",), tuple(TAXES)),
    "production": Layout(("region", "sector"), ("labour", "capital"), ("resource", *TAXES)),
    "trade": Layout(("good", "origin", "destination"), ("value",)),
    "emissions": Layout(("region", "fuel", "user"), ("emissions",)),
}


def tidy(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in the table's layout, with text labels, finite numbers and no all-zero flow."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The {name} table must be a DataFrame, not {type(frame).__name__}.")
    layout = LAYOUTS[name]
    flat = frame.reset_index(drop=not any(frame.index.names))
    numeric = [*layout.required, *layout.optional]
    for column in flat.columns:
        if column not in (known := [*layout.index, *layout.text, *numeric]):
            raise DataError(f"In the {name} table: {unknown('column', column, known)}")
    if missing := [each for each in (*layout.index, *layout.required) if each not in flat]:
        raise DataError(f"The {name} table needs the column {listing(map(repr, missing))}.")
    labels = flat[list(layout.index)]
    if labels.isna().any(axis=None):
        row = int(np.argmax(labels.isna().any(axis=1))) + 1
        raise DataError(f"Row {row} of the {name} table has a blank label. Fill it in.")
    table = flat.assign(**{each: labels[each].astype(str) for each in layout.index})
    table = table.set_index(list(layout.index)).reindex(columns=[*layout.text, *numeric])
    _refuse(name, pd.Series(table.index.duplicated(), table.index), "appears twice. Merge the rows")
    for column in layout.text:
        table[column] = table[column].astype(object).where(table[column].notna(), "").astype(str)
    for column in numeric:
        numbers = pd.to_numeric(table[column], errors="coerce").astype(float)
        if column in layout.optional:
            numbers = numbers.where(table[column].notna(), 0.0)
        _refuse(name, ~numbers.abs().lt(np.inf), f"needs a finite number for {column!r}")
        table[column] = numbers
    return table[table.ne(0).any(axis=1)] if layout.required else table


def validate(tables: Tables) -> None:
    """Raise DataError, naming the first cells at fault, unless the tables are consistent."""
    _check_names(tables)
    _check_labels(tables)
    _check_flows(tables)
    _check_taxes(tables)
    _check_energy(tables)
    _check_balance(tables)


def sales(trade: pd.DataFrame, side: str) -> pd.Series:
    """Each region's total of each good as the "origin" or the "destination" of trade."""
    inside = trade[trade.index.get_level_values(side) != WORLD]
    return inside["value"].groupby([side, "good"]).sum().rename_axis(["region", "sector"])


def _check_names(tables: Tables) -> None:
    for name, reserved in (("sectors", FINAL_USERS), ("regions", (WORLD,))):
        if tables[name].index.empty:
            raise DataError(f"The {name} table is empty.")
        taken = tables[name].index.to_series().isin(reserved)
        _refuse(name, taken, "has a reserved name. Rename it")
    for sector, role in tables["sectors"]["role"].items():
        if role not in ROLES:
            raise DataError(f"Sector {sector!r} needs a role. {unknown('role', role, ROLES)}")


def _check_labels(tables: Tables) -> None:
    sectors, regions = list(tables["sectors"].index), list(tables["regions"].index)
    known = {
        **dict.fromkeys(("sector", "good", "fuel"), sectors),
        **dict.fromkeys(("origin", "destination"), (*regions, WORLD)),
        "region": regions,
        "user": [*sectors, *FINAL_USERS],
    }
    for name, table in tables.items():
        for level in LAYOUTS[name].index:
            for label in table.index.unique(level).difference(list(known[level])):
                raise DataError(f"In the {name} table: {unknown(level, label, known[level])}")
    producing = tables["production"].index.unique("region")
    _refuse("regions", ~tables["regions"].index.to_series().isin(producing), "produces nothing")


def _check_flows(tables: Tables) -> None:
    trade, production = tables["trade"], tables["production"]
    for name, column in (("use", "value"), ("trade", "value"), ("emissions", "emissions")):
        _refuse(name, tables[name][column] < 0, f"has negative {column}. Net it out or move it")
    for factor in ("labour", "capital"):
        _refuse("production", production[factor] <= 0, f"needs positive {factor}")
    _refuse("production", production["resource"] < 0, "has a negative resource rent")
    through = (_level(trade, "origin") == WORLD) & (_level(trade, "destination") == WORLD)
    _refuse("trade", through, "is a re-export. Subtract it from imports and exports")


def _check_taxes(tables: Tables) -> None:
    use, regions = tables["use"], tables["regions"]
    _refuse("use", use["value"] == 0, "pays tax on no purchase")
    paid = use["value"] + use[TAXES].sum(axis=1)
    _refuse("use", paid <= 0, "has a subsidy of 100% or more")
    for factor in FACTORS:
        rate = regions[f"provincial_{factor}_tax"] + regions[f"federal_{factor}_tax"]
        _refuse("regions", rate <= -1, f"has a {factor} subsidy of 100% or more")
        if factor != "resource":
            _refuse("regions", rate >= 1, f"taxes {factor} at 100% or more. Give 0.2 for 20%")
    share = regions["federal_spending_share"]
    _refuse("regions", ~share.between(0, 1), "needs a federal_spending_share from 0 to 1")


def _check_energy(tables: Tables) -> None:
    roles = tables["sectors"]["role"]
    production, emissions = tables["production"], tables["emissions"]
    fossil = _level(production, "sector").map(roles).isin(FOSSIL_ROLES)
    wrong = (production["resource"] > 0) & ~fossil
    _refuse("production", wrong, f"has a resource rent, which is for {listing(FOSSIL_ROLES)}")
    fuel = _level(emissions, "fuel").map(roles).isin(FUEL_ROLES)
    _refuse("emissions", ~fuel, f"burns a good whose role is none of {listing(FUEL_ROLES)}")
    bought = pd.Series(emissions.index.isin(tables["use"].index), emissions.index)
    _refuse("emissions", ~bought, "burns a fuel that it does not buy in the use table")


def _check_balance(tables: Tables) -> None:
    use, trade, names = tables["use"], tables["trade"], ["region", "sector"]
    intermediate = use[~_level(use, "user").isin(FINAL_USERS)].sum(axis=1)
    inputs = intermediate.groupby(["region", "user"]).sum().rename_axis(names)
    absent = pd.Series(~inputs.index.isin(tables["production"].index), inputs.index)
    _refuse("use", absent, "buys inputs but has no row in the production table")
    costs = tables["production"].sum(axis=1).add(inputs, fill_value=0)
    demand = use["value"].groupby(["region", "good"]).sum().rename_axis(names)
    gaps = [
        *_gaps("sector", "sells", sales(trade, "origin"), "has costs of", costs),
        *_gaps("good", "has a supply of", sales(trade, "destination"), "uses of", demand),
    ]
    if gaps:
        raise DataError(f"The accounts do not balance: {listing(gaps)}. Correct those cells.")
    sold = sales(trade, "origin").reindex(costs.index, fill_value=0)
    _refuse("production", sold <= 0, "sells nothing in the trade table")


def _gaps(kind: str, gets: str, left: pd.Series, pays: str, right: pd.Series) -> Iterable[str]:
    both = pd.concat([left, right], axis=1, keys=["left", "right"]).fillna(0.0)
    wrong = both[(both["left"] - both["right"]).abs() > TOLERANCE * both.abs().max(axis=1)]
    for region, name, first, second in wrong.reset_index().itertuples(index=False):
        yield f"{kind} {name} in {region} {gets} {first:,.12g} and {pays} {second:,.12g}"


def _level(table: pd.DataFrame, name: str) -> pd.Series:
    return pd.Series(table.index.get_level_values(name), table.index)


def _refuse(name: str, wrong: pd.Series, complaint: str) -> None:
    if not wrong.any():
        return
    labels = wrong.index[wrong.to_numpy(bool)].to_frame(index=False)
    cell = ", ".join(f"{level} {label!r}" for level, label in labels.iloc[0].items())
    rest = f" The same holds for {len(labels) - 1:,} more." if len(labels) > 1 else ""
    raise DataError(f"In the {name} table, {cell} {complaint}.{rest}")
