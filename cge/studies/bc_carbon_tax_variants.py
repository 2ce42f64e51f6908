"""The British Columbia study under other elasticities, nestings and uses of the revenue."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cge.accounts.regional import RegionalAccounts
from cge.empirics.panel import numbers, require_columns
from cge.errors import DataError, listing, unknown
from cge.files import read_table
from cge.model.scenario import Scenario, Times
from cge.progress import track
from cge.results.model import Model
from cge.results.result import Result
from cge.studies.bc_carbon_tax_published import REGION, carbon_tax
from cge.templates.regional import regional_model

ELASTICITIES = ["materials_elasticity", "energy_elasticity", "labour_elasticity"]
_HEAVY = ["OIL", "ELE", "MIN", "PPP", "PRM", "CHM", "CEM", "TRN"]
_LIGHT = ["AGR", "CON", "MFR", "TRD", "SER", "GOV"]
NO_DEFICIT = Scenario("No deficit", deficit_share=0)
_TRADE = [
    Scenario("Halved", trade_elasticity_scale=0.5),
    Scenario("As published"),
    Scenario("Doubled", trade_elasticity_scale=2),
]
_ASSUMPTIONS = [
    Scenario("As assumed"),
    Scenario("Mobile capital 25%", mobile_capital_share=0.25),
    Scenario("Mobile capital 100%", mobile_capital_share=1),
    Scenario("Capital mobility 1", capital_mobility=1),
    Scenario("Capital mobility 16", capital_mobility=16),
    Scenario("Fossil supply elasticities halved", supply_elasticity=Times(0.5)),
    Scenario("Fossil supply elasticities doubled", supply_elasticity=Times(2)),
    Scenario("Production elasticities halved", **dict.fromkeys(ELASTICITIES, Times(0.5))),
    Scenario("Production elasticities doubled", **dict.fromkeys(ELASTICITIES, Times(2))),
    NO_DEFICIT,
    Scenario("All to households", labour_recycling=0, capital_recycling=0),
    Scenario("All to labour tax cuts", labour_recycling={REGION: 1}, capital_recycling=0),
    Scenario("All to capital tax cuts", labour_recycling=0, capital_recycling={REGION: 1}),
]


@dataclass(frozen=True, eq=False)
class Variants:
    """Percent changes in the province's employment, sectors × variants, at the full rate."""

    trade: pd.DataFrame
    production: pd.DataFrame
    assumptions: pd.DataFrame
    welfare: pd.Series
    second_table: pd.DataFrame


def second_table(path: Path | None, accounts: RegionalAccounts) -> pd.DataFrame:
    """The user's elasticities, or an assumed table: rigid heavy industry, and a flexible rest."""
    if path is None:
        rows = dict.fromkeys(_HEAVY, (0.0, 0.2, 0.4)) | dict.fromkeys(_LIGHT, (0.5, 0.8, 1.0))
        table = pd.DataFrame.from_dict(rows, orient="index", columns=ELASTICITIES)
        return table.rename_axis("sector")
    table = read_table(path)
    require_columns(table, ["sector", *ELASTICITIES])
    table = table.set_index("sector")[ELASTICITIES].apply(numbers)
    for sector in table.index.difference(accounts.sectors.index):
        raise DataError(f"{path}: {unknown('sector', sector, accounts.sectors.index)}")
    if len(invalid := table.index[table.index.duplicated() | ~(table >= 0).all(axis="columns")]):
        raise DataError(
            f"{path}: give {listing(invalid)} one row, with three elasticities of zero or more."
        )
    return table


def solve_variants(
    accounts: RegionalAccounts, model: Model, start: Result, table: pd.DataFrame
) -> Variants:
    """Figures 7 and 8, and each assumed input moved on its own."""
    second = Scenario("second", **{name: table[name] for name in ELASTICITIES})
    models = {"KL-E": model, "KE-L": regional_model(accounts, nesting="KE-L")}
    production = {
        f"{nesting}, {each.name} table": _solve(nested, each, start)
        for each in (Scenario("first"), second)
        for nesting, nested in models.items()
    }
    trade, assumptions = (
        {each.name: _solve(model, each, start) for each in track(scenarios, "Variants")}
        for scenarios in (_TRADE, _ASSUMPTIONS)
    )
    changes = [
        pd.DataFrame(
            {name: result.change("employment", region=REGION) for name, result in group.items()}
        )
        for group in (trade, production, assumptions)
    ]
    welfare = {name: each.change("welfare", region=REGION) for name, each in assumptions.items()}
    return Variants(changes[0], changes[1], changes[2], pd.Series(welfare), table)


def _solve(model: Model, variant: Scenario, start: Result) -> Result:
    return model.solve(carbon_tax() + variant, solver="newton", start=start)
