"""Monte Carlo of a research design: a model's effects, with the noise of real data added."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from cge.empirics.did import DifferenceInDifferences
from cge.empirics.estimates import critical_value
from cge.empirics.fixed_effects import group_codes
from cge.empirics.panel import lag
from cge.empirics.regression import Array
from cge.errors import EstimationError, ParameterError, whole_number
from cge.progress import track

_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Noise:
    """Two stationary AR(1) shocks to the outcome: each industry's own, and its region's."""

    industry: float
    region: float
    persistence: float

    def __post_init__(self) -> None:
        given = (self.industry, self.region, self.persistence)
        if not all(isinstance(each, Real) and math.isfinite(each) for each in given) or not (
            self.industry > 0 and self.region >= 0 and abs(self.persistence) < 1
        ):
            raise ParameterError(
                "noise must be above zero, regional_noise zero or more, and persistence between "
                f"-1 and 1, not {', '.join(map(repr, given))}."
            )

    @staticmethod
    def like(fit: DifferenceInDifferences) -> "Noise":
        """From a real panel's residuals. It understates what fixed effects absorb."""
        if fit.noise_free:
            raise ParameterError("These estimates are noise-free: give those of a real panel.")
        rows = fit._sample.rows.assign(residual=fit.residuals)
        shared = rows.groupby(["region", "year"])["residual"].transform("mean")
        before = lag(rows, "residual", unit=["region", "industry"], year="year")
        own = float((rows["residual"] - shared).std())
        # A region's mean also holds the average of its industries' own shocks.
        count = rows.groupby(["region", "year"]).size().mean()
        regional = math.sqrt(max(float((shared**2).mean()) - own**2 / count, 0.0))
        return Noise(own, regional, float(rows["residual"].corr(before)))

    def draw(self, rows: pd.DataFrame, draws: int, generator: np.random.Generator) -> Array:
        """Rows × draws. The shocks follow the calendar, across any gap in the years."""
        years, period = np.unique(rows["year"], return_inverse=True)
        total = np.zeros((len(rows), draws))
        for unit, size in ((["region", "industry"], self.industry), (["region"], self.region)):
            codes = group_codes(rows[unit])
            paths = generator.standard_normal((len(years), codes.max() + 1, draws))
            for step, kept in enumerate(self.persistence ** np.diff(years), start=1):
                paths[step] = kept * paths[step - 1] + math.sqrt(1 - kept**2) * paths[step]
            total += size * paths[period, codes]
        return total


def simulate_design(
    fit: DifferenceInDifferences,
    truth: pd.Series,
    noise: Noise,
    draws: int,
    seed: int,
    level: float,
) -> pd.DataFrame:
    """Estimate again on `draws` noisy copies of the fit's outcome, trusting its standard errors."""
    whole_number("draws", draws, 2)
    whole_number("seed", seed, 0)
    regression, rows = fit._regression, fit._sample.rows
    if math.isnan(regression.correction):
        raise EstimationError(f"This design cannot be simulated. {regression.withheld}")
    critical = critical_value(level, regression.degrees_of_freedom)
    generator, batch = np.random.default_rng(seed), max(_CELLS_AT_ONCE // len(rows), 1)
    parts = []
    for done in track(range(0, draws, batch), "Monte Carlo batches"):
        shocks = noise.draw(rows, min(batch, draws - done), generator)
        outcomes = (rows["outcome"].to_numpy()[:, None] + shocks, shocks)
        measures = (regression.coefficients, regression.standard_errors)
        parts.append([measure(outcome) for outcome in outcomes for measure in measures])
    estimates, errors, null, null_errors = np.concatenate(parts, axis=-1)
    true = truth.to_numpy()
    columns = {
        "true": true,
        "mean_estimate": estimates.mean(axis=1),
        "spread": estimates.std(axis=1, ddof=1),
        "mean_standard_error": errors.mean(axis=1),
        "power": (np.abs(estimates) > critical * errors).mean(axis=1),
        "coverage": (np.abs(estimates - true[:, None]) <= critical * errors).mean(axis=1),
        "false_positives": (np.abs(null) > critical * null_errors).mean(axis=1),
    }
    return pd.DataFrame(columns, index=truth.index)
