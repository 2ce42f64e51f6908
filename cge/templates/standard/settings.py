"""The optional data of the standard model, checked against the accounts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cge.accounts.roles.names import FACTORS, GOODS, PRIVATE, PRODUCERS
from cge.errors import DataError, ParameterError, unknown
from cge.files import read_table
from cge.templates.standard.books import Books, Cell

Table: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame | str | Path
Names: TypeAlias = str | Iterable[str]


@dataclass(frozen=True)
class Settings:
    elasticities: Mapping[str, Any]
    specific_factors: list[str]
    government_balance: str
    # The group of each energy commodity.
    energy: dict[str, str]
    # By commodity and user.
    emissions: dict[Cell, float]
    subsistence: dict[Cell, float]
    export_demand_elasticity: float


def read_elasticities(given: Table | None) -> Mapping[str, Any]:
    """A table has the accounts in its first column, and one column for each elasticity."""
    if given is None or isinstance(given, Mapping):
        return given or {}
    table = _frame(given, "elasticities")
    table = table.set_index(table.iloc[:, 0].astype(str)).iloc[:, 1:]
    return {str(name): table[name].dropna() for name in table}


def read_specific_factors(books: Books, given: Names) -> list[str]:
    factors, chosen = books.having(*FACTORS), []
    for name in _names(given):
        if name not in (*factors, *FACTORS):
            raise ParameterError(f"specific_factors: {unknown('factor', name, factors)}")
        chosen += [name] if name in factors else books.having(name)
    for factor in chosen:
        for user in books.paid_to[factor]:
            if books.role[factor] == "labour" and books.role[user] not in (*PRODUCERS, "world"):
                raise ParameterError(
                    f"{factor!r} cannot be specific to activities, since {user!r} also pays it. "
                    "Drop it from specific_factors."
                )
    return list(dict.fromkeys(chosen))


def read_government_balance(books: Books, given: str | None) -> str:
    buys = any(value > 0 for value in books.purchases(books.government).values())
    possible = {"savings": bool(books.investment), "consumption": buys, "transfers": True}
    if given is None:
        return next(name for name in possible if possible[name])
    if given not in possible:
        raise ParameterError(unknown("government_balance", given, possible))
    if not possible[given]:
        raise ParameterError(
            f"This SAM has no government {given} to balance the budget. Leave out "
            "government_balance."
        )
    return given


def read_energy(books: Books, given: Names | Mapping[str, Names]) -> dict[str, str]:
    groups = given if isinstance(given, Mapping) else {"energy": given}
    energy = {good: str(group) for group, goods in groups.items() for good in _names(goods)}
    for good in energy.keys() - set(books.having(*GOODS)):
        raise ParameterError(f"energy: {unknown('commodity', good, books.having(*GOODS))}")
    return energy


def read_emissions(books: Books, given: Table | None) -> dict[Cell, float]:
    """A commodity's total is spread over its users by what they spend on it."""
    emissions: dict[Cell, float] = {}
    burning = (*PRODUCERS, *PRIVATE, "government", "investment")
    for (fuel, user), amount in _by_commodity(books, given, "emissions").items():
        bought = {
            u: v for u, v in books.paid_to[fuel].items() if books.role[u] in burning and v > 0
        }
        if user:
            bought = {user: bought[user]} if user in bought else {}
        if amount and not bought:
            raise DataError(
                f"emissions: {repr(user) if user else 'every user'} buys no {fuel!r} in the SAM. "
                "Move those emissions to a purchase that it has."
            )
        for buyer, value in bought.items():
            share = amount * value / sum(bought.values())
            emissions[fuel, buyer] = emissions.get((fuel, buyer), 0.0) + share
    return {cell: amount for cell, amount in emissions.items() if amount}


def read_subsistence(books: Books, given: Table | None, frisch: float) -> dict[Cell, float]:
    """Linear expenditure: the share 1 + η / frisch, with the η scaled to average 1."""
    if given is None:
        return {}
    if not frisch <= -1:
        raise ParameterError(f"frisch is {frisch}: it must be -1 or less, such as -2.")
    stated, shares = _by_commodity(books, given, "income_elasticities"), {}
    for _, user in stated:
        if user and books.role[user] != "household":
            raise DataError(f"income_elasticities: {user!r} is not a household.")
    for household in books.having("household"):
        basket = {good: value for good, value in books.purchases(household).items() if value > 0}
        own = {good: stated.get((good, household), stated.get((good, ""), 1.0)) for good in basket}
        mean = sum(own[good] * value for good, value in basket.items()) / sum(basket.values())
        for good, elasticity in own.items():
            if not mean or elasticity > -frisch * mean * (1 + 1e-12):
                raise ParameterError(
                    f"The income elasticity of {good!r} for {household!r} is {elasticity:g}, "
                    f"against a mean of {mean:.3g}. It can be at most {-frisch:g} times the mean: "
                    "lower it, or make frisch more negative."
                )
            shares[good, household] = max(0.0, 1 + elasticity / mean / frisch)
    return shares


def _by_commodity(books: Books, given: Table | None, name: str) -> dict[Cell, float]:
    """Numbers by commodity, or by commodity and user. "" stands for every user."""
    entries: list[tuple[Any, Any]] = []
    if isinstance(given, Mapping | pd.Series):
        entries = list(given.items())
    elif given is not None:
        table = _frame(given, name)
        if table.shape[1] not in (2, 3):
            raise DataError(f"Give {name} the columns commodity, user (optional) and value.")
        entries = [(row[:-1], row[-1]) for row in table.itertuples(index=False, name=None)]
    found: dict[Cell, float] = {}
    for key, value in entries:
        parts = key if isinstance(key, tuple) else (key,)
        labels: list[str] = ["" if pd.isna(part) else str(part) for part in parts]
        good, user = labels[0], labels[1] if len(labels) > 1 else ""
        if books.role.get(good) not in GOODS:
            raise DataError(f"{name}: {unknown('commodity', good, books.having(*GOODS))}")
        if user and user not in books.role:
            raise DataError(f"{name}: {unknown('account', user, books.role)}")
        if (good, user) in found:
            raise DataError(f"{name} has two values for {key!r}. Keep one.")
        found[good, user] = float(pd.to_numeric(value, errors="coerce"))
        if not 0 <= found[good, user] < math.inf:
            raise DataError(f"{name} has {value!r} for {key!r}: it must be zero or more.")
    return found


def _frame(given: Any, name: str) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame | str | Path):
        raise ParameterError(f"Give {name} as a dict, a DataFrame or the path of a table.")
    table = read_table(given)
    return table if pd.api.types.is_integer_dtype(table.index) else table.reset_index()


def _names(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
