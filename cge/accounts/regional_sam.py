"""Lay out regional accounts as one social accounting matrix."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from cge.accounts.regional_tables import FACTORS, FINAL_USERS, LEVELS, WORLD, Tables
from cge.accounts.sam import SAM, check_size

_FEDERAL = "federal_government"
_PROVINCIAL = "provincial_government"
_AFTER_GOODS = (
    *FACTORS,
    "household",
    "product_tax",
    "production_tax",
    _PROVINCIAL,
    *FINAL_USERS[1:],
)

Account = tuple[str, str]
Payment = tuple[Account, Account, float]
_ABROAD: Account = (WORLD, WORLD)


def regional_sam(tables: Tables) -> SAM:
    """The balanced matrix, in which each household and government settles its balance abroad."""
    cells: dict[tuple[Account, Account], float] = defaultdict(float)
    surplus: dict[Account, float] = defaultdict(float)
    for source in (_trade, _purchases, _value_added):
        for payee, payer, value in source(tables):
            cells[payee, payer] += value
            surplus[payee] += value
            surplus[payer] -= value
    for account, value in surplus.items():
        if account[1] in ("household", _PROVINCIAL, _FEDERAL):
            cells[(_ABROAD, account) if value > 0 else (account, _ABROAD)] += abs(value)
    cells = {cell: value for cell, value in cells.items() if value}
    labels = _labels(tables, {account for cell in cells for account in cell})
    check_size(len(labels))
    flows = pd.Series({(labels[row], labels[column]): cells[row, column] for row, column in cells})
    order = list(labels.values())
    return SAM(flows.unstack().reindex(index=order, columns=order))


def _labels(tables: Tables, present: set[Account]) -> dict[Account, str]:
    sectors, regions = tables["sectors"].index, tables["regions"].index
    names = [*(f"{kind}-{sector}" for kind in "ac" for sector in sectors), *_AFTER_GOODS]
    labels = {
        (region, name): f"{region}.{name}" if len(regions) > 1 else name
        for region in regions
        for name in names
    }
    labels |= {_government("federal", ""): _FEDERAL, _ABROAD: WORLD}
    return {account: label for account, label in labels.items() if account in present}


def _government(level: str, region: str) -> Account:
    return (region, _PROVINCIAL) if level == "provincial" else ("", _FEDERAL)


def _trade(tables: Tables) -> Iterator[Payment]:
    for good, origin, destination, value in tables["trade"].reset_index().itertuples(index=False):
        seller = _ABROAD if origin == WORLD else (origin, f"a-{good}")
        yield seller, _ABROAD if destination == WORLD else (destination, f"c-{good}"), value


def _purchases(tables: Tables) -> Iterator[Payment]:
    federal_share = tables["regions"]["federal_spending_share"].to_dict()
    for region, good, user, value, *taxes in tables["use"].reset_index().itertuples(index=False):
        buyer, paid = (region, user if user in FINAL_USERS else f"a-{user}"), value + sum(taxes)
        yield (region, f"c-{good}"), buyer, value
        yield from _taxes("product_tax", buyer, taxes)
        if user == "investment":
            yield buyer, (region, "household"), paid
        elif user == "government":
            yield buyer, _government("federal", region), paid * federal_share[region]
            yield buyer, _government("provincial", region), paid * (1 - federal_share[region])


def _value_added(tables: Tables) -> Iterator[Payment]:
    all_rates = tables["regions"].to_dict("index")
    for region, sector, *amounts in tables["production"].reset_index().itertuples(index=False):
        activity = (region, f"a-{sector}")
        yield from _taxes("production_tax", activity, amounts[len(FACTORS) :])
        for factor, gross in zip(FACTORS, amounts, strict=False):
            rates = [all_rates[region][f"{level}_{factor}_tax"] for level in LEVELS]
            base = gross / (1 + sum(rates)) if factor == "resource" else gross
            yield (region, factor), activity, gross
            yield (region, "household"), (region, factor), gross - base * sum(rates)
            for level, rate in zip(LEVELS, rates, strict=True):
                yield _government(level, region), (region, factor), base * rate


def _taxes(name: str, payer: Account, amounts: list[float]) -> Iterator[Payment]:
    region = payer[0]
    for level, amount in zip(LEVELS, amounts, strict=True):
        yield (region, name), payer, amount
        yield _government(level, region), (region, name), amount
