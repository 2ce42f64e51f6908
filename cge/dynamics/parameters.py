"""The transition model's calendar and parameters. Base values are Table 1 and section 3.1's."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cge.errors import ParameterError
from cge.model.labels import Floats
from cge.model.parameters import Parameters

QUARTERS = 4
_MOST_YEARS = 1000


class Declared(NamedTuple):
    value: float
    lower: float
    upper: float
    description: str


# These describe the economy, before the reform as after it: the benchmark is calibrated to them.
STRUCTURE = {
    "discount_factor": Declared(0.996, 0.5, 0.99999, "β, a quarter"),
    "inverse_frisch_elasticity": Declared(0.887, 0, math.inf, "η, of labour supply"),
    "depreciation": Declared(0.028, 1e-4, 1, "δ, a quarter"),
    "demand_elasticity": Declared(7, 1.01, math.inf, "θ, between a sector's firms"),
    "capital_adjustment_cost": Declared(10.93, 0, math.inf, "ψ_K"),
    "price_adjustment_cost": Declared(6.95, 0, math.inf, "ψ_P; zero makes prices flexible"),
    "interest_smoothing": Declared(0.8, 0, 0.999, "ρ_π of the Taylor rule"),
    "inflation_response": Declared(1.5, 1.001, math.inf, "φ_π; above one for a unique path"),
}
CARBON_CYCLE = {
    "carbon_decay": Declared(0.000577, 0, 1, "φ, a quarter"),
    "carbon_permanent_share": Declared(0.2, 0, 1, "φ_L, the share of emissions that stays"),
    "carbon_airborne_share": Declared(0.402, 0, 1, "φ_0, the share of the rest not absorbed"),
    "world_emissions": Declared(51.5, 0, math.inf, "Gt a year; they move with the country's"),
    "initial_carbon_stock": Declared(3171.9, 0, math.inf, "Gt CO2 in the atmosphere"),
    "preindustrial_carbon_stock": Declared(2128.78, 0, math.inf, "Gt CO2"),
}


class Labels:
    """The indexes of parameters and results."""

    quarters: pd.MultiIndex
    dates: Floats
    sectors: pd.Index
    sources: pd.MultiIndex
    sectors_by_quarter: pd.MultiIndex
    sources_by_quarter: pd.MultiIndex

    def __init__(self, sectors: pd.Index, base_year: int, last_year: int) -> None:
        if not isinstance(base_year, Integral) or not isinstance(last_year, Integral):
            raise ParameterError("base_year and last_year must be whole years, such as 2019.")
        if not base_year < last_year <= base_year + _MOST_YEARS:
            raise ParameterError(
                f"last_year is {last_year}: it must lie from {base_year + 1} to "
                f"{base_year + _MOST_YEARS}, since the benchmark is {base_year}."
            )
        years, quarters = range(base_year + 1, last_year + 1), range(1, QUARTERS + 1)
        self.quarters = pd.MultiIndex.from_product([years, quarters], names=["year", "quarter"])
        self.dates = dates(self.quarters)
        self.sectors = sectors
        emitters = [(source, sector) for source in ("fuel", "process") for sector in sectors]
        self.sources = pd.MultiIndex.from_tuples(
            [*emitters, ("household", "household")], names=["source", "sector"]
        )
        self.sectors_by_quarter = self._by_quarter(sectors)
        self.sources_by_quarter = self._by_quarter(self.sources)

    def quarter_name(self, position: int) -> str:
        year, quarter = self.quarters[position]
        return f"{year} Q{quarter}"

    def interpolate(self, points: Mapping[Any, float] | pd.Series) -> pd.Series:
        try:
            pairs = np.array(list(points.items()), dtype=float)
        except (AttributeError, TypeError, ValueError):
            pairs = np.empty(0)
        if pairs.ndim != 2 or not np.isfinite(pairs).all():
            raise ParameterError(
                "A path needs finite numbers by date, such as {2020: 0, 2050: 300}."
            )
        return pd.Series(np.interp(self.dates, *pairs[pairs[:, 0].argsort()].T), self.quarters)

    def _by_quarter(self, labels: pd.Index) -> pd.MultiIndex:
        quarters, others = self.quarters.to_frame(index=False), labels.to_frame(index=False)
        return pd.MultiIndex.from_frame(quarters.merge(others, how="cross"))


def dates(index: pd.Index) -> np.ndarray:
    """When each quarter starts, in years: 2030.25 is the second quarter of 2030."""
    year, quarter = (index.get_level_values(name).to_numpy() for name in ("year", "quarter"))
    return year + (quarter - 1) / QUARTERS


def declare(labels: Labels, fuel: str) -> Parameters:
    parameters, free = Parameters(), math.inf
    quarters, sectors = labels.quarters, labels.sectors_by_quarter
    paths = {
        "carbon_price": (quarters, Declared(0, -free, free, "per tonne, at constant prices")),
        "prior_carbon_price": (
            quarters,
            Declared(0, -free, free, "in force and expected until the announcement"),
        ),
        "carbon_intensity": (
            labels.sources_by_quarter,
            Declared(1, 0, free, "ξ, emissions per unit, relative to the benchmark"),
        ),
        "productivity": (sectors, Declared(1, 1e-6, free, "Z, relative to the benchmark")),
        "fuel_tax": (sectors, Declared(0, -0.999, free, "ζ, a rate on top of the carbon price")),
        "process_tax": (sectors, Declared(0, -free, 0.999, "τ, likewise, on sales")),
        "household_fuel_tax": (quarters, Declared(0, -0.999, free, "κ, likewise")),
    }

    def add(name: str, value: Any, each: Declared) -> None:
        parameters._add(
            name, value, lower=each.lower, upper=each.upper, description=each.description
        )

    for name, (index, each) in paths.items():
        add(name, pd.Series(float(each.value), index), each)
    # The fuel sector's own fuel is exempt, so that it is not taxed twice.
    coverage = pd.Series(np.where(labels.sources.isin([("fuel", fuel)]), 0.0, 1.0), labels.sources)
    add("coverage", coverage, Declared(1, 0, free, "the share of the carbon price that is paid"))
    first, last = labels.dates[[0, -1]]
    announcement = Declared(first, first, last, "when the policy becomes known; 2025.5 is Q3")
    for name, each in ({"announcement": announcement} | STRUCTURE | CARBON_CYCLE).items():
        add(name, each.value, each)
    return parameters
