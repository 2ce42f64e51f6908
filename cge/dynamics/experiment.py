"""A scenario turned into the arrays that the equations take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cge.dynamics.calibration import Benchmark, Shares, calibrate
from cge.dynamics.network import ProductionNetwork
from cge.dynamics.parameters import CARBON_CYCLE, STRUCTURE, Labels
from cge.dynamics.system import System
from cge.errors import ModelError, ParameterError, SolveError, listing
from cge.model.labels import Floats, apply_shock, select
from cge.model.scenario import Scenario

TAXES = ("fuel_tax", "process_tax", "household_fuel_tax")


@dataclass(frozen=True)
class Experiment:
    """One row a quarter: what is `given` under the policy, and what was expected `prior` to it."""

    scenario: Scenario
    system: System
    shares: Shares
    labels: Labels
    benchmark: Benchmark
    scalars: Mapping[str, float]
    constants: Floats
    given: Floats
    prior: Floats
    neutral: Floats
    announced: int
    # The benchmark's levels, in the data's units.
    gdp: float
    emissions: float
    # What a carbon price of one on all benchmark emissions would cost, as a share of GDP.
    burden: float

    @property
    def origin(self) -> Floats:
        """The unknowns in the benchmark."""
        return np.zeros((1, self.system.unknowns.size))

    @property
    def in_force(self) -> Floats:
        return np.vstack([self.prior[: self.announced], self.given[self.announced :]])

    def changed(self, row: Floats, **values: Any) -> Floats:
        """One quarter's givens with some of them replaced."""
        return self.system.given.pack(self.system.given.unpack(row) | values)


def prepare(
    scenario: Scenario,
    values: Mapping[str, Any],
    network: ProductionNetwork,
    shares: Shares,
    labels: Labels,
    system: System,
) -> Experiment:
    """`values` are all the parameters under the scenario."""
    if scenario._fixed:
        raise ModelError(
            f"The transition model cannot fix {listing(dict(scenario._fixed))}: it has no side "
            "variables, and its prices are relative to the consumer price index. Drop fix()."
        )
    scalars = {name: values[name] for name in STRUCTURE | CARBON_CYCLE}
    emissions = network._emissions()
    total = float(emissions.sum())
    benchmark = calibrate(shares, emissions, scalars)
    burden = network.carbon_price_scale * total / network.gdp
    held, target = _targets(scenario, labels, total)
    size, quarters = len(shares.sectors), len(labels.quarters)
    untaxed = dict(zip(TAXES, (np.zeros(size), np.zeros(size), 0.0), strict=True))
    untaxed |= {"held": 0.0, "emissions_target": 1.0}
    policy = {"carbon_burden": burden * values["carbon_price"], "held": held}
    prior = {"carbon_burden": burden * values["prior_carbon_price"]}
    technology = {"productivity": np.ones(size), "carbon_intensity": np.ones(len(emissions))}
    arrays = {name: np.asarray(value) for name, value in {**values, **policy}.items()}
    return Experiment(
        scenario,
        system,
        shares,
        labels,
        benchmark,
        scalars,
        system.constants.pack(arrays | vars(benchmark)),
        system.given.pack(arrays | {"emissions_target": target / total}, quarters),
        system.given.pack(
            arrays | untaxed | {name: each.to_numpy() for name, each in prior.items()}, quarters
        ),
        system.given.pack(technology | untaxed | {"carbon_burden": 0.0}),
        int(np.searchsorted(labels.dates, values["announcement"], side="right")) - 1,
        network.gdp,
        total,
        burden,
    )


def _targets(scenario: Scenario, labels: Labels, benchmark: float) -> tuple[Floats, Floats]:
    """The quarters in which emissions are held, and the levels that they are held at."""
    held, target = np.zeros(len(labels.quarters)), np.full(len(labels.quarters), benchmark)
    for swap in scenario._held:
        if (swap.targets, swap.free) != (("emissions",), ("carbon_price",)):
            raise ParameterError(
                f"The transition model cannot hold {listing(swap.targets)} by freeing "
                f"{listing(swap.free)}. Its one swap is hold('emissions', free='carbon_price')."
            )
        among = select("emissions", labels.quarters, dict(swap.labels))
        levels = np.full(len(target), benchmark)
        named = apply_shock("emissions", labels.quarters, levels, swap.at, among)
        held[named], target[named] = 1.0, levels[named]
    if (target <= 0).any():
        first = int(np.argmax(target <= 0))
        raise SolveError(
            f"The emissions target of {target[first]:g} in {labels.quarter_name(first)} is "
            "unreachable: no production does without fuel, so emissions stay above zero at any "
            "carbon price. Raise the target."
        )
    return held, target
