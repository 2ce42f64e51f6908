"""Solutions as labelled tables in the data's units, with GDP, welfare and the carbon stock."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from cge.dynamics.equilibrium import Solution, Transition, repricing_warning, steady_state
from cge.dynamics.experiment import Experiment
from cge.dynamics.parameters import QUARTERS
from cge.errors import listing
from cge.model.labels import Floats
from cge.model.parameters import Value
from cge.results.result import Result

Arrays = Mapping[str, Floats]

_BY_SECTOR = (
    *("output", "value_added", "employment", "consumption", "investment", "capital"),
    *("price", "investment_price", "tobins_q", "repricing_cost", "fuel_tax", "process_tax"),
)
_MONEY = (
    *("output", "value_added", "employment", "consumption", "investment"),
    *("aggregate_consumption", "dividends", "tax_revenue", "welfare"),
)
# A last quarter further than this from the steady state shows that the horizon is too short.
_FAR_FROM_STEADY = 0.005


def steady_result(experiment: Experiment, state: Solution) -> Result:
    base = benchmark_accounts(experiment)
    levels, benchmark = (
        _labelled(experiment, in_units(experiment, each, base), by_quarter=False)
        for each in (state.accounts, base)
    )
    headlines = ("gdp", "emissions", "welfare", "carbon_price", "output")
    return _result(experiment, state, levels, benchmark, (), headlines, None)


def path_result(experiment: Experiment, solved: Transition, *, static: bool = False) -> Result:
    base, quarters = benchmark_accounts(experiment), len(experiment.given)
    flat = {name: np.repeat(values, quarters, axis=0) for name, values in base.items()}
    levels = _path_tables(experiment, solved.path.accounts, solved.long_run.accounts, base)
    benchmark = _path_tables(experiment, flat, base, base)
    headlines = (
        *("long_run_gdp", "cumulative_emissions", "lifetime_welfare", "long_run_emissions"),
        *("annual_gdp", "annual_emissions"),
    )
    notes = _notes(experiment, solved)
    if static:
        notes = ("Each quarter is a steady state: capital adjusts at once and at no cost.", *notes)
    return _result(experiment, solved.path, levels, benchmark, notes, headlines, solved)


def benchmark_accounts(experiment: Experiment) -> Arrays:
    return steady_state(experiment, experiment.neutral).accounts


def in_units(experiment: Experiment, accounts: Arrays, base: Arrays) -> dict[str, Floats]:
    """Flows at annual rates in the data's units, and the aggregates, chained from `base`."""
    tables: dict[str, Any] = dict(accounts)
    tables |= {name: experiment.gdp * accounts[name] for name in _MONEY}
    tables["capital"] = experiment.gdp * accounts["capital"] / QUARTERS
    tables["emissions_by_source"] = experiment.emissions * accounts["emissions_by_source"]
    tables["carbon_price"] = accounts["carbon_price"] / experiment.burden
    tables["price_level"] = np.cumprod(accounts["inflation"], axis=0)
    tables |= {name: accounts[name] ** QUARTERS - 1 for name in ("inflation", "interest_rate")}
    gdp, investment = _chained(accounts, base)
    return {
        "gdp": experiment.gdp * gdp,
        "emissions": tables["emissions_by_source"].sum(axis=1),
        "aggregate_investment": experiment.gdp * investment,
        "aggregate_capital": tables["capital"].sum(axis=1),
        "aggregate_employment": tables["employment"].sum(axis=1),
        **tables,
    }


def carbon_stock(emissions: Floats, cycle: Mapping[str, float]) -> Floats:
    """Equation 8, for emissions relative to the benchmark's.

    The stock inherited above the pre-industrial level is split between the permanent and the
    decaying part as new emissions are.
    """
    permanent, kept = cycle["carbon_permanent_share"], 1 - cycle["carbon_decay"]
    decaying = (1 - permanent) * cycle["carbon_airborne_share"]
    inherited = cycle["initial_carbon_stock"] - cycle["preindustrial_carbon_stock"]
    fading = inherited * decaying / (permanent + decaying) if decaying else 0.0
    flow = emissions * cycle["world_emissions"] / QUARTERS
    passing = lfilter([decaying], [1, -kept], flow, zi=[kept * fading])[0]
    return cycle["initial_carbon_stock"] - fading + permanent * np.cumsum(flow) + passing


def _chained(accounts: Arrays, base: Arrays) -> tuple[Floats, Floats]:
    """Equation 7: GDP grows as consumption and investment do, at last quarter's shares.

    The sectors' investment is added up at last quarter's prices before its logarithm is taken,
    because that of one sector can be negative.
    """
    consumption, consumer_price, investment, price = (
        np.vstack([base[name], accounts[name]])
        for name in ("aggregate_consumption", "consumer_price", "investment", "investment_price")
    )
    consumed = (consumption * consumer_price)[:-1, 0]
    invested = (investment * price)[:-1].sum(axis=1)
    growth = (investment[1:] * price[:-1]).sum(axis=1) / invested
    weight = invested / (invested + consumed)
    with np.errstate(invalid="ignore"):
        change = (1 - weight) * np.diff(np.log(consumption[:, 0])) + weight * np.log(growth)
    return np.exp(np.cumsum(change)), invested[0] * np.cumprod(growth)


def _path_tables(
    experiment: Experiment, accounts: Arrays, long_run: Arrays, base: Arrays
) -> dict[str, Value]:
    arrays, end = in_units(experiment, accounts, base), in_units(experiment, long_run, base)
    relative = arrays["emissions"] / experiment.emissions
    arrays["carbon_stock"] = carbon_stock(relative, experiment.scalars)
    # With log utility, the constant consumption worth as much as the path is a geometric mean.
    discount = experiment.scalars["discount_factor"]
    weights = discount ** np.arange(len(relative) + 1)
    weights[:-1] *= 1 - discount
    utility = np.log(np.append(arrays["welfare"], end["welfare"]))
    years = experiment.labels.quarters.unique("year")
    return _labelled(experiment, arrays, by_quarter=True) | {
        "annual_gdp": pd.Series(arrays["gdp"].reshape(-1, QUARTERS).mean(axis=1), years),
        "annual_emissions": pd.Series(
            arrays["emissions"].reshape(-1, QUARTERS).mean(axis=1), years
        ),
        "long_run_gdp": end["gdp"].item(),
        "long_run_emissions": end["emissions"].item(),
        "cumulative_emissions": float(arrays["emissions"].sum() / QUARTERS),
        "lifetime_welfare": float(np.exp(weights @ utility)),
    }


def _labelled(experiment: Experiment, arrays: Arrays, *, by_quarter: bool) -> dict[str, Value]:
    labels = experiment.labels
    sectors = labels.sectors_by_quarter if by_quarter else labels.sectors
    indexes: dict[str, pd.Index | None] = dict.fromkeys(_BY_SECTOR, sectors)
    indexes["emissions_by_source"] = labels.sources_by_quarter if by_quarter else labels.sources
    tables: dict[str, Value] = {}
    for name, values in arrays.items():
        index = indexes.get(name, labels.quarters if by_quarter else None)
        if by_quarter or name != "price_level":
            tables[name] = values.item() if index is None else pd.Series(values.ravel(), index)
    return tables | {"intensity": _intensity(experiment)}


def _intensity(experiment: Experiment) -> pd.Series:
    """Benchmark tonnes per thousand of output, those embodied in intermediate goods included."""
    benchmark, shares = experiment.benchmark, experiment.shares
    emitted = benchmark.emissions[:-1].reshape(2, -1).sum(axis=0)
    direct = 1000 * experiment.burden * emitted / (benchmark.markup * benchmark.cost)
    own = np.eye(len(direct)) - shares.intermediate / benchmark.markup
    return pd.Series(np.linalg.solve(own, direct), shares.sectors)


def _notes(experiment: Experiment, solved: Transition) -> tuple[str, ...]:
    accounts, labels, notes = solved.path.accounts, experiment.labels, []
    capital = experiment.system.unknowns.spans["capital"]
    gaps = np.abs(np.expm1(solved.path.unknowns[-1] - solved.long_run.unknowns[0]))[capital]
    if gaps.max() > _FAR_FROM_STEADY:
        notes.append(
            f"At the end of the path the capital of {labels.sectors[int(gaps.argmax())]} is still "
            f"{gaps.max():.1%} from its steady state, which distorts the last years. Raise "
            "last_year."
        )
    if warning := repricing_warning(experiment, accounts):
        notes.append(warning)
    if len(selling := labels.sectors[accounts["investment"].min(axis=0) < 0]):
        notes.append(
            f"Gross investment is negative for a time in {listing(selling)}: the model lets firms "
            "sell capital."
        )
    if ((accounts["investment"] * accounts["investment_price"]).sum(axis=1) <= 0).any():
        notes.append("Total investment turns negative, and chained GDP is undefined from then on.")
    if (subsidised := accounts["carbon_price"][:, 0] < -1e-9).any():
        notes.append(
            f"The carbon price is negative, a subsidy, in {subsidised.sum()} quarter(s), first in "
            f"{labels.quarter_name(int(subsidised.argmax()))}."
        )
    return tuple(notes)


def _result(
    experiment: Experiment,
    solution: Solution,
    levels: Mapping[str, Value],
    benchmark: Mapping[str, Value],
    notes: tuple[str, ...],
    headlines: tuple[str, ...],
    start: Transition | None,
) -> Result:
    return Result(
        experiment.scenario,
        "newton",
        solution.unknowns.size,
        solution.iterations,
        solution.residual,
        levels,
        benchmark,
        notes,
        headlines,
        start,
    )
