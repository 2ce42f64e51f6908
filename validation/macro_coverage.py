"""How often the bands cover the truth, on simulated data whose responses are known.

    python validation/macro_coverage.py [--design "lumpy tax"] [--replications 300] [--seed 0]

The panels have the size of Metcalf and Stock's, and the VAR the length of Caldara and Kamps's.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

import cge
from cge.empirics.macro.impulse_response import ImpulseResponse
from cge.progress import track

Outcomes = dict[str, tuple[cge.Estimates, pd.Series]]
"""By estimator, what it found and what is true."""

LEVELS = (0.67, 0.95)

# Assumed: growth's response to the tax and its lags, and the lasting tax whose effect is sought.
LAG_EFFECTS = np.array([-0.03, -0.02, 0.02, 0.015, 0.005])
TAX = 12.0
SPANS = (0, (1, 2), (3, 5))

# Assumed: u_Y = c u_T + e_Y and u_T = a u_Y + e_T, near the estimates for the United States.
ELASTICITY, OUTPUT_ELASTICITY, TAX_SHARE = 2.16, -0.15, 0.17
SHOCK_SIZES = np.array([0.010, 0.025])
PERSISTENCE = np.array([[0.85, -0.04], [0.30, 0.70]])


def simulate_panel(
    generator: np.random.Generator,
    *,
    lumpy: bool,
    regions: int = 32,
    years: int = 34,
    noise: float = 2.0,
) -> pd.DataFrame:
    """Growth with fixed effects and persistent errors, from a first year that varies by region.

    A `lumpy` tax begins once, in half of the regions, at rates of very different sizes, as in
    Europe. The other kind drifts every year in every region.
    """
    shape = (regions, years + 20)
    if lumpy:
        rates = generator.lognormal(2, 1, (regions, 1)) * (np.arange(regions) % 2)[:, None]
        tax = rates * (np.arange(shape[1]) >= generator.integers(25, shape[1] - 3, (regions, 1)))
    else:
        tax = signal.lfilter([1], [1, -0.8], generator.normal(0, 3, shape))
    errors = signal.lfilter([1], [1, -0.3], generator.normal(0, noise, shape))
    errors *= generator.uniform(0.5, 1.5, (regions, 1))
    effects = generator.normal(2, 1, (regions, 1)) + generator.normal(0, 1.5, shape[1])
    growth = signal.lfilter(LAG_EFFECTS, [1], tax) + effects + errors
    region, year = np.indices(shape)
    observed = year >= 20 + generator.integers(0, 8, (regions, 1))
    columns = {"region": region, "year": year + 1965, "tax": tax, "growth": growth}
    return pd.DataFrame({name: values[observed] for name, values in columns.items()})


def true_response(horizon: int = 6) -> np.ndarray:
    """The effect of the lasting tax on growth in each year."""
    return signal.lfilter(LAG_EFFECTS, [1], np.full(horizon + 1, TAX))


def simulate_quarters(generator: np.random.Generator, quarters: int = 152) -> pd.DataFrame:
    """Log output and log revenue from the structural VAR."""
    series = generator.normal(0, SHOCK_SIZES, (quarters + 50, 2)) @ _impact().T
    for step in range(1, len(series)):
        series[step] += PERSISTENCE @ series[step - 1]
    calendar = pd.period_range("1960Q1", periods=quarters, freq="Q")
    return pd.DataFrame(series[50:] + np.log([1, TAX_SHARE]), calendar, ["output", "tax"])


def true_multipliers(horizon: int) -> pd.Series:
    """Output gained in each quarter after a tax cut of one."""
    return pd.Series(
        {
            f"quarter {step}": -(np.linalg.matrix_power(PERSISTENCE, step) @ _impact())[0, 1]
            for step in range(horizon + 1)
        }
    ).div(TAX_SHARE)


def _impact() -> np.ndarray:
    return np.linalg.inv([[1, -OUTPUT_ELASTICITY], [-ELASTICITY, 1]])


def panel_trial(generator: np.random.Generator, *, lumpy: bool) -> Outcomes:
    """Both estimators on one panel."""
    panel, path = simulate_panel(generator, lumpy=lumpy), true_response()
    estimators: dict[str, Callable[..., ImpulseResponse]] = {
        "distributed lag": cge.distributed_lag,
        "local projection": cge.local_projection,
        "same, uncertain shocks": partial(cge.local_projection, shock_uncertainty=True),
    }
    truth = [path[0], path[1:3].mean(), path[3:6].mean()]
    outcomes = {}
    for name, estimator in estimators.items():
        found = estimator(panel, outcome="growth", treatment="tax", path=TAX).average(*SPANS)
        outcomes[name] = (found, pd.Series(truth, found.coefficients.index))
    return outcomes


def var_trial(generator: np.random.Generator) -> Outcomes:
    """The multipliers from one sample, given the true elasticity."""
    found = cge.dynamic_multipliers(
        cge.vector_autoregression(simulate_quarters(generator), ["output", "tax"], trend=2),
        cge.TaxIdentification.fixed(ELASTICITY),
        output="output",
        tax="tax",
        tax_share=TAX_SHARE,
        horizon=8,
        draws=1000,
        seed=int(generator.integers(2**31)),
    )
    truth = true_multipliers(8).iloc[::4]
    return {"posterior draws": (found.select(truth.index), truth)}


DESIGNS: dict[str, Callable[[np.random.Generator], Outcomes]] = {
    "drifting tax": partial(panel_trial, lumpy=False),
    "lumpy tax": partial(panel_trial, lumpy=True),
    "VAR": var_trial,
}


def coverage(design: str, replications: int, seed: int = 0) -> pd.DataFrame:
    """By estimator and horizon: the truth, the mean estimate, and each band's coverage."""
    generator = np.random.default_rng(seed)
    records = []
    for _ in track(range(replications), design):
        for estimator, (found, truth) in DESIGNS[design](generator).items():
            record = pd.DataFrame({"truth": truth, "mean estimate": found.coefficients})
            for level in LEVELS:
                band = found.interval(level)
                record[f"{level:.0%} band"] = truth.between(band["lower"], band["upper"])
            records.append(record.assign(estimator=estimator, horizon=truth.index))
    return pd.concat(records).groupby(["estimator", "horizon"], sort=False).mean()


def main() -> None:
    """Print the coverage of every design."""
    parser = argparse.ArgumentParser(description="The coverage of the macro estimators' bands.")
    parser.add_argument("--design", choices=list(DESIGNS), help="only this one")
    parser.add_argument("--replications", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.replications < 1:
        parser.error("--replications must be at least 1")
    for design in [options.design] if options.design else DESIGNS:
        table = coverage(design, options.replications, options.seed)
        print(f"{design}\n{table.to_string(float_format='{:.3f}'.format)}\n", flush=True)
    errors = (f"{np.sqrt(p * (1 - p) / options.replications):.3f} at {p:.0%}" for p in LEVELS)
    print(f"The simulation's standard error of a coverage is {' and '.join(errors)}.")


if __name__ == "__main__":
    main()
