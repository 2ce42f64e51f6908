"""The transition model as users meet it."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cge.dynamics import equilibrium, long_run
from cge.dynamics.calibration import cost_shares
from cge.dynamics.climate import climate_scenario
from cge.dynamics.experiment import Experiment, prepare
from cge.dynamics.network import ProductionNetwork
from cge.dynamics.parameters import Labels, declare
from cge.dynamics.system import System
from cge.dynamics.tables import path_result, steady_result
from cge.errors import ModelError, ParameterError, unknown
from cge.model.parameters import Parameters
from cge.model.scenario import Scenario, as_scenario
from cge.results.result import Result

_SOLVERS = ("auto", "newton")


class TransitionModel:
    """The multi-sector New Keynesian model of Matsumura, Naka and Sudo (2023), by quarter.

    The economy is in its untaxed steady state, the benchmark, in `base_year`. Paths run from the
    next year to the end of `last_year`, after which the last quarter's policy lasts for ever.
    As in the paper, every sector has the national cost shares of labour and capital, unless
    `common_factor_shares` is false.
    """

    def __init__(
        self,
        network: ProductionNetwork,
        *,
        base_year: int = 2019,
        last_year: int = 2120,
        common_factor_shares: bool = True,
    ) -> None:
        if not isinstance(network, ProductionNetwork):
            raise ModelError(
                "TransitionModel takes a ProductionNetwork: load_network('japan_2015'), "
                "or ProductionNetwork.from_sam(sam, emissions, fuel=...)."
            )
        self._network = network
        self._shares = cost_shares(network, common_factor_shares)
        self._labels = Labels(self._shares.sectors, base_year, last_year)
        self._parameters = declare(self._labels, network.fuel)

    @property
    def network(self) -> ProductionNetwork:
        """The data."""
        return self._network

    @property
    def parameters(self) -> Parameters:
        """Everything that a scenario may set, with its base value."""
        return self._parameters

    def path(self, points: Mapping[Any, float] | pd.Series) -> pd.Series:
        """A value for every quarter: straight lines through the points, and flat outside them.

        Dates are in years, so that 2030 is the first quarter of 2030 and 2030.25 the second.
        """
        return self._labels.interpolate(points)

    def climate_scenario(self, name: str, prices: Mapping[str, Any] | None = None) -> Scenario:
        """The paper's "hot_house", "orderly" or "disorderly", with intensity down 55% by 2050.

        The bundled prices are illustrative. `prices` gives others, as points by year for each of
        these names, such as those of `read_iamc`. Prices stay at their level of 2050.
        """
        return climate_scenario(self._labels, name, prices)

    def solve(
        self,
        scenario: Scenario | None = None,
        /,
        *,
        solver: str = "auto",
        start: Result | None = None,
    ) -> Result:
        """The nonlinear perfect-foresight path, started if you like from an earlier result.

        `scenario.hold("emissions", free="carbon_price", at=...)` finds the prices that meet a
        target, in the quarters that `at` names.
        """
        if solver not in _SOLVERS:
            raise ParameterError(unknown("solver of the transition model", solver, _SOLVERS))
        experiment = self._experiment(scenario)
        # The blocks are too small for threads to pay, and on busy cores they cost dearly.
        with threadpool_limits(1, "blas"):
            solved = equilibrium.transition(experiment, self._usable(start))
        return path_result(experiment, solved)

    def steady_state(self, scenario: Scenario | None = None, /) -> Result:
        """The long run under the last quarter's policy."""
        experiment = self._experiment(scenario)
        state = equilibrium.steady_state(experiment, experiment.given[-1:])
        return steady_result(experiment, state)

    def static_path(self, scenario: Scenario | None = None, /) -> Result:
        """The static approach: every quarter in the steady state of that quarter's policy."""
        experiment = self._experiment(scenario)
        with threadpool_limits(1, "blas"):
            solved = equilibrium.static_path(experiment)
        return path_result(experiment, solved, static=True)

    def tax_trade_offs(
        self, scenario: Scenario | None = None, /, *, rate: float = 0.01
    ) -> pd.DataFrame:
        """Long-run percent changes of GDP and emissions as each tax rises by `rate`, by payer."""
        if not isinstance(rate, int | float) or not abs(rate) < 1:
            raise ParameterError(f"rate is {rate!r}: give a number between -1 and 1, such as 0.01.")
        return long_run.trade_offs(self._experiment(scenario), rate)

    def tax_derivatives(self, scenario: Scenario | None = None, /) -> pd.DataFrame:
        """The closed forms: percent change of each variable per point of each tax rate.

        They hold in the scenario's steady state, with every other rate kept as it is there.
        """
        experiment = self._experiment(scenario)
        state = equilibrium.steady_state(experiment, experiment.given[-1:])
        return long_run.derivatives(experiment, state)

    def supplier_importance(self) -> pd.Series:
        """Σ_i l_ij: the column sums of the Leontief inverse over both networks."""
        sums = self._shares.leontief.sum(axis=0)
        return pd.Series(sums, self._shares.sectors, name="supplier_importance")

    def __repr__(self) -> str:
        labels = self._labels
        return (
            f"<TransitionModel of {len(labels.sectors)} sectors and {len(labels.quarters)} "
            f"quarters, {labels.quarter_name(0)} to {labels.quarter_name(-1)}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_system"}

    @cached_property
    def _system(self) -> System:
        return System(self._shares)

    def _experiment(self, scenario: Scenario | None) -> Experiment:
        scenario = as_scenario(scenario)
        values = self._parameters.under(scenario)
        return prepare(scenario, values, self._network, self._shares, self._labels, self._system)

    def _usable(self, start: Result | None) -> equilibrium.Transition | None:
        """A start only saves time, so one from another model or from disk is passed over."""
        if start is not None and not isinstance(start, Result):
            raise ParameterError(f"start must be an earlier Result, not a {type(start).__name__}.")
        earlier = start._start if start else None
        shape = (len(self._labels.quarters), self._system.unknowns.size)
        fits = isinstance(earlier, equilibrium.Transition) and earlier.path.unknowns.shape == shape
        return earlier if fits else None

    def _fingerprint(self) -> str:
        shares, network = self._shares, self._network
        digest = hashlib.sha256(repr((list(shares.sectors), shares.fuel)).encode())
        for numbers in (
            *(shares.labour, shares.capital, shares.intermediate, shares.investment),
            *(shares.consumption, network._emissions(), [network.gdp, network.carbon_price_scale]),
            *(self._labels.dates, self._parameters._vector()),
        ):
            digest.update(np.asarray(numbers, dtype="<f8").tobytes())
        return digest.hexdigest()
