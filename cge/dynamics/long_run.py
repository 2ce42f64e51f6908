"""How each tax moves the steady state: section 4's closed forms, and the exact trade-offs."""

import numpy as np
import pandas as pd

from cge.dynamics.equilibrium import Solution, steady_state
from cge.dynamics.experiment import TAXES, Experiment
from cge.dynamics.tables import in_units
from cge.model.labels import Floats


def trade_offs(experiment: Experiment, rate: float) -> pd.DataFrame:
    """Percent changes of GDP and emissions as each tax in turn rises by `rate`, solved exactly."""
    given = experiment.given[-1:]
    start = steady_state(experiment, given)
    before = in_units(experiment, start.accounts, start.accounts)
    spans, rows = experiment.system.given.spans, []
    for position in (each for tax in TAXES for each in range(spans[tax].start, spans[tax].stop)):
        raised = given.copy()
        raised[0, position] += rate
        state = steady_state(experiment, raised, guess=start.unknowns)
        after = in_units(experiment, state.accounts, start.accounts)
        rows.append(
            {name: 100 * (after[name] / before[name] - 1).item() for name in ("gdp", "emissions")}
        )
    return pd.DataFrame(rows, _tax_index(experiment))


def derivatives(experiment: Experiment, state: Solution) -> pd.DataFrame:
    """The derivative of each variable's logarithm (rows) by each tax rate (columns).

    These are appendix D's forms, extended to a markup m and elastic labour. With R the sales of
    each sector over household spending E, and c = (1−τ)R/m its costs,

        log P/W = L [−log(1−τ) + γ_o log(1+ζ)] + constant                    (equation 12)
        R = α/(1+κ) + B c,  B_ij = γ_ji/(1+ζ_ji) + δ γ^K_j γ_kji / r_K        (equation 21)
        (1+η) log(hours) = log(γ^L · c) + constant,  E/W = hours / (γ^L · c)

    The paper's own case is the limit of large θ and η.
    """
    shares, benchmark, accounts = experiment.shares, experiment.benchmark, state.accounts
    size, fuel = len(shares.sectors), shares.fuel
    zeta, tau, kappa = (accounts[tax].T for tax in TAXES)
    # The changes in log(1+ζ), −log(1−τ) and log(1+κ).
    unit = np.eye(2 * size + 1)
    on_fuel, on_sales = unit[:size] / (1 + zeta), unit[size:-1] / (1 - tau)
    on_households = shares.is_fuel[:, None] * unit[-1] / (1 + kappa)

    fuel_input, reinvested = shares.fuel_input[:, None], benchmark.investment / benchmark.cost
    price = shares.leontief @ (on_sales + fuel_input * on_fuel)

    purchases = (shares.intermediate + reinvested[:, None] * shares.investment).T
    purchases[fuel] -= (fuel_input * zeta / (1 + zeta))[:, 0]
    final = shares.consumption[:, None] / (1 + shares.is_fuel[:, None] * kappa)
    margin = (1 - tau) / benchmark.markup
    inverse = np.linalg.inv(np.eye(size) - purchases * margin.T)
    sales_level = inverse @ final
    cost_level = margin * sales_level
    lost = final * on_households + purchases @ (cost_level * on_sales)
    lost[fuel] += (fuel_input * cost_level / (1 + zeta) * on_fuel).sum(axis=0)
    sales = -inverse @ lost / sales_level
    cost = sales - on_sales

    wage_bill = _mean(cost, shares.labour * cost_level[:, 0])
    hours = wage_bill / (1 + experiment.scalars["inverse_frisch_elasticity"])
    spending = hours - wage_bill
    consumption = spending - price - on_households
    investment = spending + cost - shares.investment @ price
    output = spending + sales - price
    burnt = spending + cost - price[fuel] - on_fuel
    invested = reinvested * cost_level[:, 0]
    nominal_gdp = invested @ cost / (1 + invested.sum())
    by_sector = {
        "price_over_wage": price,
        "weight": cost - nominal_gdp,
        "output": output,
        "consumption": consumption,
        "investment": investment,
    }
    emitting = np.vstack([burnt, output, consumption[fuel]])
    totals = {
        "real_wage": -shares.consumption @ (price + on_households),
        "aggregate_employment": hours,
        "gdp": _mean(np.vstack([consumption, investment]), np.append(shares.consumption, invested)),
        "emissions": _mean(emitting, accounts["emissions_by_source"][0]),
    }
    labels = [(name, sector) for name in by_sector for sector in shares.sectors]
    labels += [(name, "") for name in totals]
    return pd.DataFrame(
        np.vstack([*by_sector.values(), *totals.values()]),
        pd.MultiIndex.from_tuples(labels, names=["variable", "sector"]),
        _tax_index(experiment),
    )


def _mean(rows: Floats, weights: Floats) -> Floats:
    return weights @ rows / weights.sum()


def _tax_index(experiment: Experiment) -> pd.MultiIndex:
    sources = experiment.labels.sources
    tax_of = dict(zip(("fuel", "process", "household"), TAXES, strict=True))
    return pd.MultiIndex.from_tuples(
        [(tax_of[source], sector) for source, sector in sources], names=["tax", "sector"]
    )
