"""The wild cluster bootstrap of the t ratio, with the null imposed and intervals by inversion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cge.empirics.estimates import critical_value, with_notes
from cge.empirics.regression import Array, Regression
from cge.errors import ParameterError
from cge.progress import track

# Two-point weights give few distinct draws from few clusters; Webb's six points give more.
_TWO_POINTS = np.array([-1.0, 1.0])
_SIX_POINTS = np.concatenate([_TWO_POINTS * np.sqrt(size) for size in (0.5, 1.0, 1.5)])
_FEWEST_CLUSTERS_FOR_TWO_POINTS = 13
_CELLS_AT_A_TIME = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Each coefficient's bootstrap p-value, and the values that the same test does not reject."""

    coefficients: pd.Series
    p_values: pd.Series
    lower: pd.Series
    upper: pd.Series
    level: float
    draws: int
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """One row a coefficient: `estimate`, `p_value`, `lower`, `upper`."""
        columns = [self.coefficients, self.p_values, self.lower, self.upper]
        return pd.concat(columns, axis="columns").rename_axis("term")

    def summary(self) -> str:
        """The table and every caveat, as text."""
        title = f"Wild cluster bootstrap, {self.draws:,} draws, {self.level:.0%} intervals"
        table = self.table().to_string(float_format="{:.4g}".format, na_rep="")
        return with_notes(f"{title}\n{table}", self.notes)

    def __repr__(self) -> str:
        return self.summary()


def wild_cluster_bootstrap(
    regression: Regression,
    outcome: pd.Series,
    draws: int = 999,
    seed: int = 0,
    level: float = 0.95,
    withheld: str | None = None,
    notes: Sequence[str] = (),
) -> Bootstrap:
    """Test each b_j = c on outcomes rebuilt from the restricted fit, a random weight a cluster.

    The p-value is the share of t ratios, the sample's own among them, as large in size as the
    sample's. If there is a reason to withhold the test, it is NaN and the notes say why.
    """
    critical_value(level)
    check_draws(draws, seed)
    fit = regression.fit(outcome)
    withheld = withheld or fit.withheld
    tests = pd.DataFrame(np.nan, index=regression.names, columns=["p_value", "lower", "upper"])
    weights = cluster_weights(regression.clusters or regression.observations, draws, seed)
    for position, name in enumerate([] if withheld else regression.names):
        estimate, error = fit.coefficients[name], fit.standard_errors[name]
        p_value = _test(regression, position, fit.residuals.to_numpy(), error, weights)
        tests.iloc[position] = [
            p_value(estimate),
            estimate - _last_accepted(p_value, error, 1 - level),
            estimate - _last_accepted(p_value, -error, 1 - level),
        ]
    caveats = (withheld,) if withheld else tuple(notes)
    return Bootstrap(
        fit.coefficients, tests["p_value"], tests["lower"], tests["upper"], level, draws, caveats
    )


def check_draws(draws: int, seed: int) -> None:
    """Refuse a number of draws or a seed that cannot be used."""
    if draws < 1:
        raise ParameterError(f"The number of draws must be at least 1, not {draws}.")
    if seed < 0:
        raise ParameterError(f"The seed must be zero or more, not {seed}.")


def cluster_weights(clusters: int, draws: int, seed: int) -> Array:
    """Weights with mean 0 and variance 1, clusters × draws."""
    points = _TWO_POINTS if clusters >= _FEWEST_CLUSTERS_FOR_TWO_POINTS else _SIX_POINTS
    return np.random.default_rng(seed).choice(points, size=(clusters, draws))


def _test(
    regression: Regression, position: int, residuals: Array, error: float, weights: Array
) -> Callable[[float], float]:
    """The p-value of the null b_j = estimate − gap, as a function of the gap.

    The restricted residuals are e + gap · x, where x is regressor j net of all else. So each
    draw's coefficient is linear in the gap and its variance quadratic, and one pass serves all.
    """
    projection = regression.projection[position]
    parts = (residuals, projection / (projection @ projection))
    codes = regression.cluster_codes
    size = max(1, _CELLS_AT_A_TIME // regression.observations)
    pieces = []
    for first in track(range(0, weights.shape[1], size), "Bootstrap batches"):
        batch = weights[slice(None) if codes is None else codes, first : first + size]
        outcomes = [part[:, None] * batch for part in parts]
        fixed, moving = (
            regression.cluster_sums(projection[:, None] * regression.residuals(each))
            for each in outcomes
        )
        sums = [(fixed**2).sum(axis=0), 2 * (fixed * moving).sum(axis=0), (moving**2).sum(axis=0)]
        pieces.append([*(projection @ each for each in outcomes), *sums])
    intercept, slope, constant, linear, quadratic = np.hstack(pieces)

    def p_value(gap: float) -> float:
        variance = regression.correction * (constant + linear * gap + quadratic * gap**2)
        extreme = ((intercept + slope * gap) * error) ** 2 >= gap**2 * variance * (1 - 1e-9)
        return float((1 + extreme.sum()) / (1 + len(extreme)))

    return p_value


def _last_accepted(p_value: Callable[[float], float], step: float, size: float) -> float:
    """The gap, in the direction of `step`, at which the test begins to reject."""
    size += 1e-12  # 1 − 0.9 is just below 0.1
    inside, outside = 0.0, step
    while p_value(outside) > size:
        inside, outside = outside, 2 * outside
        if abs(outside) >= 1e6 * abs(step):
            return float(np.copysign(np.inf, step))
    for _ in range(40):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if p_value(middle) > size else (inside, middle)
    return inside
