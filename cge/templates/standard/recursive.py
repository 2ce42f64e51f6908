"""Recursive dynamics: a run of yearly equilibria, linked by capital, labour and productivity."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import ModelError, ParameterError, unknown
from cge.model.labels import apply_shock
from cge.model.parameters import Parameters, Value
from cge.model.scenario import Scenario, Times, as_scenario
from cge.progress import track
from cge.results.model import Model, Solver
from cge.results.result import Result

# Tables of the model's own workings, too bulky to keep for every year.
_LEFT_OUT = ("activity", "price", "income", "demand", "supply", "payment", "income_index")
_HEADLINES = ("gdp", "total_welfare", "total_emissions", "investment", "government_revenue")


@dataclass(frozen=True)
class Growth:
    """Yearly rates, as fractions."""

    labour: float | Mapping[str, float]
    productivity: float
    land: float
    depreciation: float
    capital_mobility: float


class RecursiveModel:
    """Solves like a model. Tables gain the dimension `year`; their benchmark is the baseline.

    With κ = K / K₀ and I real investment, κ' = (1 − δ) κ + I / K₀.
    """

    def __init__(
        self,
        model: Model,
        roles: Mapping[str, list[str]],
        years: Iterable[int],
        growth: Growth,
        capital_stock: float | None,
        reform_year: int | None,
    ) -> None:
        self.years = _consecutive(years)
        self._model, self._growth, self._baseline = model, growth, list[Result]()
        self._reform_year = self.years[1] if reform_year is None else reform_year
        self._require_year(self._reform_year)
        self._start = model.solve(solver="newton")
        used = self._start.level("employment")
        kinds = {f: role for role, accounts in roles.items() for f in accounts}
        self._kind = pd.Series({f: kinds[f] for f in used.index.unique("factor")})
        self._capital = used[used.index.get_level_values("factor").map(self._kind) == "capital"]
        if "investment" not in roles or self._capital.empty:
            raise ModelError(
                "Capital accumulates only in a SAM with accounts in the roles investment and "
                "capital. Check the roles."
            )
        self._rates = self._supply_growth()
        labour = used.groupby("factor").sum()[self._kind.index[self._kind == "labour"]]
        mean = np.average(self._rates[labour.index], weights=labour) if len(labour) else 0.0
        self._trend = (1 + mean) * (1 + growth.productivity)
        upkeep = self._trend - 1 + growth.depreciation
        steady = self._start.level("investment") / upkeep if upkeep > 0 else math.nan
        self._stock = steady if capital_stock is None else capital_stock
        if not 0 < self._stock < math.inf:
            raise ParameterError(
                "The capital stock must be above zero. Give capital_stock, or rates of growth and "
                "depreciation whose sum is positive."
            )

    @property
    def parameters(self) -> Parameters:
        """Those of the yearly model."""
        return self._model.parameters

    def solve(
        self,
        scenario: Scenario | Mapping[int, Scenario] | None = None,
        /,
        *,
        solver: Solver = "auto",
        start: Result | None = None,
    ) -> Result:
        """The path under a scenario, or under {year: scenario}, each in force until the next.

        A hold keeps its target at the baseline's level of that year. `start` is not needed,
        since each year starts from the one before.
        """
        if not isinstance(scenario, Mapping):
            scenario = {self._reform_year: as_scenario(scenario)}
        for year in scenario:
            self._require_year(year)
        phases = {year: as_scenario(scenario[year]) for year in sorted(scenario)}
        if not self._baseline:
            self._baseline = list(self._path({}, solver))
        path, last = list(self._path(phases, solver)), [Scenario(), *phases.values()][-1]
        names = [name for name in self._start.tables if name not in _LEFT_OUT]
        return Result(
            last,
            path[-1].solver,
            sum(result.variables for result in path),
            sum(result.iterations for result in path),
            max(result.max_residual for result in path),
            self._stacked(path, names),
            self._stacked(self._baseline, names),
            path[-1].notes,
            (*(name for name in _HEADLINES if name in names), "capital_stock"),
        )

    def _fingerprint(self) -> str:
        path = self.years, self._growth, float(self._stock), self._reform_year
        return sha256(f"{self._model._fingerprint()}{path!r}".encode()).hexdigest()

    def _path(self, phases: Mapping[int, Scenario], solver: Solver) -> Iterator[Result]:
        capital, result, policy = self._capital / self._capital, self._start, Scenario()
        for age, year in enumerate(track(self.years, "Years solved")):
            policy = phases.get(year, policy)
            held = _against(policy, self._baseline[age]) if policy._held else policy
            scenario = (held + self._state(age, capital)).named(f"{policy.name} in {year}")
            result = self._model.solve(scenario, solver=solver, start=result)
            capital = self._accumulated(capital, result)
            yield result

    def _state(self, age: int, capital: pd.Series) -> Scenario:
        """Multiples, so that they compound with whatever the scenario sets."""
        specific = self._specific(capital)
        supply = (1 + self._rates) ** age
        mobile = capital.drop(specific.index).groupby("factor").first()
        supply[mobile.index] = mobile
        labour = self._kind.index[self._kind == "labour"]
        shocks: dict[str, Any] = {
            "trend": Times(self._trend**age),
            "factor_supply": {factor: Times(each) for factor, each in supply.items()},
            "factor_productivity": {
                factor: Times((1 + self._growth.productivity) ** age) for factor in labour
            },
        }
        if len(specific):
            shocks["specific_supply"] = {use: Times(each) for use, each in specific.items()}
        return Scenario("state", **shocks)

    def _specific(self, capital: pd.Series) -> pd.Series:
        if "specific_supply" not in self.parameters:
            return capital.iloc[:0]
        tied: Any = self.parameters["specific_supply"]
        return capital[capital.index.isin(tied.index)]

    def _accumulated(self, capital: pd.Series, result: Result) -> pd.Series:
        prices, specific = result.level("price"), self._specific(capital).index
        markets = [f"{f} in {a}" if (f, a) in specific else f for f, a in capital.index]
        rents = prices[markets].to_numpy().clip(min=0)
        pull = capital * (rents / rents.max()) ** self._growth.capital_mobility
        new = result.level("investment") / self._stock * self._capital.sum()
        return (1 - self._growth.depreciation) * capital + new * pull / (pull @ self._capital)

    def _stacked(self, path: list[Result], names: list[str]) -> dict[str, Value]:
        tables: dict[str, Value] = {}
        years = pd.Index(self.years, name="year")
        for name in names:
            levels = [result.level(name) for result in path]
            several = isinstance(levels[0], pd.Series)
            tables[name] = pd.concat(levels, keys=years) if several else pd.Series(levels, years)
        stocks = [self._stock]
        for result in path[:-1]:
            stocks.append((1 - self._growth.depreciation) * stocks[-1] + result.level("investment"))
        return tables | {"capital_stock": pd.Series(stocks, years)}

    def _supply_growth(self) -> pd.Series:
        growth, labour = self._growth, list(self._kind.index[self._kind == "labour"])
        given = growth.labour
        stated = dict(given) if isinstance(given, Mapping) else dict.fromkeys(labour, given)
        for factor in stated.keys() - set(labour):
            raise ParameterError(f"labour_growth: {unknown('kind of labour', factor, labour)}")
        checked = [
            *(("labour_growth", rate, -0.5, 0.5) for rate in stated.values()),
            ("productivity_growth", growth.productivity, -0.5, 0.5),
            ("land_growth", growth.land, -0.5, 0.5),
            ("depreciation", growth.depreciation, 0, 1),
        ]
        for name, rate, lowest, highest in checked:
            if not lowest <= rate <= highest:
                raise ParameterError(
                    f"{name} is {rate}: it must lie between {lowest} and {highest}. Rates are "
                    "fractions, so 0.02 is 2% a year."
                )
        if not 0 <= growth.capital_mobility < math.inf:
            raise ParameterError(f"capital_mobility is {growth.capital_mobility}: give 0 or more.")
        land = dict.fromkeys(self._kind.index[self._kind == "land"], growth.land)
        return pd.Series({f: float((stated | land).get(f, 0.0)) for f in self._kind.index})

    def _require_year(self, year: int) -> None:
        if year not in self.years:
            raise ParameterError(
                f"{year!r} is not a year from {self.years[0]} to {self.years[-1]}."
            )


def _consecutive(years: Iterable[int]) -> tuple[int, ...]:
    given = tuple(years) if isinstance(years, Iterable) else ()
    whole = all(isinstance(year, int | np.integer) for year in given)
    if len(given) < 2 or not whole or (np.diff(given) != 1).any():
        raise ParameterError("Give two or more consecutive years, as in range(2020, 2031).")
    return tuple(map(int, given))


def _against(policy: Scenario, baseline: Result) -> Scenario:
    """The policy with its holds relative to one year of the baseline."""
    restated = policy._replace(held=())
    for hold in policy._held:
        if len(hold.targets) > 1:
            raise ParameterError("Over time, hold one table in each hold().")
        target, labels = hold.targets[0], dict(hold.labels)
        level = baseline.level(target)
        index = level.index if isinstance(level, pd.Series) else None
        if index is not None:
            level = baseline.level(target, **{k: v for k, v in labels.items() if k in index.names})
            index = level.index
        values = np.array(level, dtype=float, ndmin=1)
        apply_shock(target, index, values, hold.at)
        at = values[0] if index is None else pd.Series(values, index)
        restated = restated.hold(target, free=hold.free, at=at, **labels)
    return restated
