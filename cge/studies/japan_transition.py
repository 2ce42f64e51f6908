"""Matsumura, Naka and Sudo (2023): carbon taxes in Japan, in the long run and on the way there.

A carbon tax reaches each sector through its suppliers of materials and of capital goods, and
capital takes years to adjust. The paper finds that a sequence of steady states overstates the loss
of GDP, that announcing a tax early lowers the stock of carbon, and that the same cut in emissions
costs less if process emissions go untaxed. `run` solves the paths that test each finding.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cge.dynamics.climate import DELAYED_UNTIL, FLAT_FROM
from cge.dynamics.iamc import read_iamc, read_iamc_table
from cge.dynamics.model import TransitionModel
from cge.dynamics.network import ProductionNetwork
from cge.errors import DataError, ParameterError, SolveError
from cge.model.scenario import Scenario
from cge.progress import announce
from cge.results.result import Result

SCENARIOS = ("hot_house", "orderly", "disorderly")
YEARS_AHEAD = (1, 5)
WITHOUT_PROCESS_TAX = ("fuel only", "fuel and household")
MIXES = {
    "fuel only": {"process": 0, "household": 0},
    "fuel and household": {"process": 0},
    "fuel and process": {"household": 0},
}
# Percent changes, from section 5.2.
PUBLISHED: dict[str, Any] = {
    "long_run_100": {"gdp": -2.3, "emissions": -34.8},
    "further_100_in_2050": {"gdp": -0.5, "emissions": -11.6},
    "carbon_stock_five_years_ahead": -0.16,
}
TAX = Scenario("$100 a tonne", carbon_price=100)
_VERSION = 1


@dataclass(frozen=True)
class Study:
    model: TransitionModel
    illustrative: bool
    # Long-run percent changes of GDP and emissions under $100 a tonne, by assumption.
    long_run: pd.DataFrame
    further_100: dict[str, float]
    # By investment network: Σ_i l_ij, and the percent change of GDP from a point of fuel tax.
    importance: pd.DataFrame
    fuel_tax_effect: pd.Series
    trade_offs: pd.DataFrame
    paths: dict[str, Result]
    static: Result
    early: dict[int, Result]
    mixes: dict[str, Result]
    unreachable: dict[str, str]

    @property
    def solved(self) -> list[Result]:
        return [*self.paths.values(), self.static, *self.early.values(), *self.mixes.values()]

    @property
    def static_excess(self) -> pd.Series:
        """By quarter, how many points more GDP the static approach loses than the orderly path."""
        return (self.paths["orderly"].change("gdp") - self.static.change("gdp")).loc[:FLAT_FROM]

    def early_carbon_stock(self, years: int) -> float:
        """Percent change of the stock at the end of 2050 from announcing so many years ahead."""
        early, late = (
            each.level("carbon_stock", year=FLAT_FROM, quarter=4)
            for each in (self.early[years], self.paths["disorderly"])
        )
        return float(100 * (early / late - 1))

    def mix_gain(self, mix: str) -> float:
        """Points of GDP in 2050 that a mix gains over all three taxes, at the same emissions."""
        return gdp_2050(self.mixes[mix]) - gdp_2050(self.paths["orderly"])

    def findings(self) -> dict[str, bool | None]:
        """Whether each of the paper's findings holds here; None if it could not be put to test."""
        gains = [self.mix_gain(mix) for mix in WITHOUT_PROCESS_TAX if mix in self.mixes]
        return {
            "static_approach_overstates_loss": bool(self.static_excess.mean() > 0),
            "early_announcement_lowers_carbon_stock": all(
                self.early_carbon_stock(years) < 0 for years in YEARS_AHEAD
            ),
            "untaxed_process_emissions_cost_less_gdp": min(gains) > 0 if gains else None,
        }

    def to_dict(self) -> dict[str, Any]:
        """What summary.json holds. Changes are in percent of the benchmark."""
        return {
            "version": _VERSION,
            "sectors": len(self.model.network.sectors),
            "periods": len(self.static.level("gdp")),
            "max_residual": max(result.max_residual for result in self.solved),
            "prices": "illustrative" if self.illustrative else "supplied",
            "long_run_100": self.long_run.iloc[0].to_dict(),
            "further_100_in_2050": self.further_100,
            "gdp_2050": {name: gdp_2050(result) for name, result in self.paths.items()},
            "emissions_2050": {
                name: result.change("annual_emissions", year=FLAT_FROM)
                for name, result in self.paths.items()
            },
            "static_excess_loss": float(self.static_excess.mean()),
            "carbon_stock_five_years_ahead": self.early_carbon_stock(5),
            "gdp_2050_by_tax_mix": {mix: gdp_2050(result) for mix, result in self.mixes.items()},
            "unreachable_tax_mixes": self.unreachable,
            "findings": self.findings(),
            "published": PUBLISHED,
        }


def gdp_2050(result: Result) -> float:
    return float(result.change("annual_gdp", year=FLAT_FROM))


def read_prices(
    file: Path, names: Mapping[str, str], region: str, model: str | None
) -> dict[str, pd.Series]:
    """The price path of each scenario, under its name in an IAMC file."""
    table = read_iamc_table(file)
    prices = {
        ours: read_iamc(table, scenario=theirs, region=region, model=model)
        for ours, theirs in names.items()
    }
    for name, path in prices.items():
        unit = path.attrs["unit"]
        money, _, mass = unit.upper().replace(" ", "").partition("/")
        if not money.startswith(("US$", "USD", "$")) or not mass.startswith("TCO2"):
            raise DataError(
                f"The price of {names[name]!r} is in {unit!r}. Convert it to US$/t CO2, and say "
                "so in the column Unit."
            )
    return prices


def run(
    network: ProductionNetwork, prices: Mapping[str, Any] | None = None, last_year: int = 2120
) -> Study:
    """Sections 4.2 and 5 of the paper, on any network."""
    if last_year <= FLAT_FROM:
        raise ParameterError(
            f"The last year is {last_year}: the study needs one after {FLAT_FROM}."
        )
    model = TransitionModel(network, last_year=last_year)
    scenarios = {name: model.climate_scenario(name, prices) for name in SCENARIOS}

    announce("Solving steady states")
    sectors = network.sectors.index
    own_goods = network.replace(
        investment_shares=pd.DataFrame(np.eye(len(sectors)), sectors, sectors)
    )
    networks = {"investment network": model, "own goods only": _long_run_model(own_goods)}
    point = Scenario(fuel_tax=0.01) + Scenario(fuel_tax={network.fuel: 0})
    variants = {
        "as calibrated": (model, TAX),
        "each sector's own factor shares": (_long_run_model(network, common=False), TAX),
        "capital made of own goods only": (networks["own goods only"], TAX),
        "fixed labour supply": (model, TAX + Scenario(inverse_frisch_elasticity=1e9)),
        "the fuel sector's own fuel taxed too": (model, TAX + Scenario(coverage=1)),
        "emissions a tenth lower": (_long_run_model(_cleaner(network, 0.9)), TAX),
    }
    long_run = {name: _changes(each.steady_state(tax)) for name, (each, tax) in variants.items()}

    paths = {name: _solve(model, scenario) for name, scenario in scenarios.items()}
    announce("Solving the static approach")
    static = model.static_path(scenarios["orderly"].named("static approach"))
    early = {
        years: _solve(model, _ahead(scenarios["disorderly"], years), paths["disorderly"])
        for years in YEARS_AHEAD
    }
    mixes, unreachable = _tax_mixes(model, paths["orderly"])
    return Study(
        model=model,
        illustrative=prices is None,
        long_run=pd.DataFrame(long_run).T.rename_axis("assumption"),
        further_100=_further_100(model, paths["orderly"]),
        importance=pd.DataFrame(
            {name: each.supplier_importance() for name, each in networks.items()}
        ),
        fuel_tax_effect=pd.Series(
            {name: each.steady_state(point).change("gdp") for name, each in networks.items()}
        ),
        trade_offs=model.tax_trade_offs(),
        paths=paths,
        static=static,
        early=early,
        mixes=mixes,
        unreachable=unreachable,
    )


def _solve(model: TransitionModel, scenario: Scenario, start: Result | None = None) -> Result:
    announce(f"Solving {scenario.name}")
    return model.solve(scenario, start=start)


def _ahead(disorderly: Scenario, years: int) -> Scenario:
    announced = disorderly + Scenario(announcement=DELAYED_UNTIL - years)
    return announced.named(f"announced in {DELAYED_UNTIL - years}")


def _long_run_model(network: ProductionNetwork, common: bool = True) -> TransitionModel:
    return TransitionModel(network, last_year=2020, common_factor_shares=common)


def _cleaner(network: ProductionNetwork, share: float) -> ProductionNetwork:
    return network.replace(
        fuel_emissions=share * network.sectors["fuel_emissions"],
        process_emissions=share * network.sectors["process_emissions"],
        household_emissions=share * network.household_emissions,
    )


def _changes(state: Result) -> dict[str, float]:
    return {name: state.change(name) for name in ("gdp", "emissions")}


def _further_100(model: TransitionModel, orderly: Result) -> dict[str, float]:
    price = orderly.level("carbon_price", year=FLAT_FROM, quarter=1)
    higher = model.steady_state(orderly.scenario + Scenario(carbon_price=price + 100))
    return {
        name: 100 * (higher.level(name) / orderly.level(f"long_run_{name}") - 1)
        for name in ("gdp", "emissions")
    }


def _tax_mixes(model: TransitionModel, orderly: Result) -> tuple[dict[str, Result], dict[str, str]]:
    """The orderly path's emissions, quarter by quarter, from fewer taxes at a higher price."""
    target = orderly.scenario.hold("emissions", free="carbon_price", at=orderly.level("emissions"))
    solved, unreachable = {}, {}
    for mix, coverage in MIXES.items():
        try:
            solved[mix] = _solve(model, (target + Scenario(coverage=coverage)).named(mix), orderly)
        except SolveError as error:
            unreachable[mix] = str(error)
    return solved, unreachable
