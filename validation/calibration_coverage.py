"""How often calibrate's 95% intervals cover a trade multiplier planted in Canada's model.

    python validation/calibration_coverage.py [--draws 500] [--seed 0] [--full-model]

Each draw adds noise to the model's log employment, estimates the difference-in-differences, and
calibrates the multiplier to it. To take minutes and not hours, the model's two coefficients are
solved on a grid and interpolated; the first draw is repeated on the full model as a check.
Exits with status 1 if a required coverage lies outside 92 to 98%.
"""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import cge
from cge.model.parameters import Parameters
from cge.progress import track
from cge.studies.bc_carbon_tax_published import ESTIMATES, RATES, carbon_tax

PLANTED, NAME, LIMITS = 1.7, "trade_elasticity_scale", (0.0, 10.0)
# The intensity coefficient's standard error as a share of the published one, whether the
# covariance is known, and the intervals that must cover.
CASES = {
    "precise targets": (0.1, True, ["symmetric", "profile"]),
    "published precision": (1.0, True, ["profile"]),
    "published precision, clustered errors": (1.0, False, []),
}


def phase_in(multiplier: float = 1.0) -> dict[int, cge.Scenario]:
    setting = cge.Scenario("multiplier", **{NAME: multiplier})
    return {year: carbon_tax(rate) + setting for year, rate in RATES.items()}


def estimate(model: cge.Model, multiplier: float) -> Any:
    return cge.difference_in_differences(cge.pseudo_panel(model, phase_in(multiplier)))


class Interpolated:
    """Stands in for the model: solving it gives the two coefficients at once."""

    def __init__(self, model: cge.Model) -> None:
        self.parameters = Parameters()
        self.parameters._add(NAME, 1.0)
        grid = np.expm1(np.linspace(0, np.sqrt(np.log1p(LIMITS[1])), 25) ** 2)
        solved = pd.DataFrame([estimate(model, at).coefficients for at in track(grid, "Grid")])
        self._spline, self._terms = CubicSpline(np.log1p(grid), solved), solved.columns

    def solve(self, scenario: cge.Scenario, **_: object) -> pd.Series:
        multiplier = self.parameters.under(scenario)[NAME]
        return pd.Series(self._spline(np.log1p(multiplier)), self._terms)


def calibrate(model: Any, targets: cge.Estimates) -> Any:
    if isinstance(model, Interpolated):
        options: dict[str, Any] = {"scenarios": cge.Scenario(), "moments": lambda found: found}
    else:
        options = {"scenarios": phase_in()}
    return cge.calibrate(model, free={NAME: LIMITS}, targets=targets, **options)


def noisy(clean: Any, precision: float, known: bool, generator: Any) -> cge.Estimates:
    regression, outcome = clean._regression, clean._sample.rows["outcome"]
    unit = regression.projection @ regression.projection.T
    noise = precision * ESTIMATES.standard_errors["intensity"] / np.sqrt(unit[0, 0])
    fit = regression.fit(outcome + generator.normal(0, noise, len(outcome)))
    exact = pd.DataFrame(noise**2 * unit, regression.names, regression.names)
    return cge.Estimates(fit.coefficients, exact if known else fit.covariance)


def covers(found: Any) -> dict[str, bool]:
    intervals = {"symmetric": found.interval(), "profile": found.confidence_set()}
    covered = {k: v["lower"][NAME] <= PLANTED <= v["upper"][NAME] for k, v in intervals.items()}
    return covered | {"model rejected": found.overidentification.p_value < 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--full-model", action="store_true", help="interpolate nothing")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", cge.CGEWarning)  # noisy draws often stop at a limit

    model = cge.regional_model(cge.load_accounts("canada_2007"))
    clean = estimate(model, PLANTED)
    error = abs(calibrate(model, clean).coefficients[NAME] - PLANTED)
    print(f"Without noise, the planted {PLANTED} comes back to {error:.0e}.")
    used = model if arguments.full_model else Interpolated(model)
    first = noisy(clean, 0.1, True, np.random.default_rng(arguments.seed))
    full, quick = (calibrate(each, first).table().iloc[0, :2] for each in (model, used))
    gap = (quick / full - 1).abs().max()
    print(f"On the first draw, the estimate and its error match the full model's to {gap:.0e}.")

    generator, rows, passed = np.random.default_rng(arguments.seed), {}, max(error, gap) < 1e-3
    for case, (precision, known, required) in CASES.items():
        draws = [noisy(clean, precision, known, generator) for _ in range(arguments.draws)]
        rows[case] = pd.DataFrame([covers(calibrate(used, d)) for d in track(draws, case)]).mean()
        passed &= rows[case][required].between(0.92, 0.98).all()
    print(pd.DataFrame(rows).T.to_string(float_format="{:.1%}".format))
    raise SystemExit(0 if passed else 1)


if __name__ == "__main__":
    main()
