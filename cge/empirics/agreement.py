"""How closely a model's changes by sector follow those that an estimate predicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import optimize

from cge.errors import DataError, listing
from cge.progress import track


def agreement(
    simulated: pd.Series, predicted: pd.Series, weights: pd.Series | None = None
) -> pd.Series:
    """Table 4 of Carbone, Rivers, Yamazaki and Yonezawa (2018), over the labels that both have.

    `sign` is the share of sectors that move the same way; `slope` and `intercept` are those of
    the simulated changes regressed on the predicted. `weights`, such as output, apply to all.
    """
    pairs = pd.concat({"y": simulated, "x": predicted}, axis="columns").dropna()
    if len(pairs) < 3 or (pairs.nunique() < 2).any():
        raise DataError(
            "Agreement needs three or more sectors with both a simulated and a predicted change, "
            "and changes that differ among them."
        )
    share = pd.Series(1.0, pairs.index) if weights is None else weights.reindex(pairs.index)
    if len(invalid := pairs.index[~(share > 0)]):
        raise DataError(f"Give a positive weight for {listing(invalid)}.")
    (variance_y, covariance), (_, variance_x) = np.cov(pairs.T, aweights=share)
    mean_y, mean_x = np.average(pairs, axis=0, weights=share)
    slope = covariance / variance_x
    return pd.Series(
        {
            "sign": np.average(np.sign(pairs["y"]) == np.sign(pairs["x"]), weights=share),
            "correlation": covariance / np.sqrt(variance_x * variance_y),
            "slope": slope,
            "intercept": mean_y - slope * mean_x,
        }
    )


@dataclass(frozen=True, eq=False)
class AgreementSweep:
    """Slope and R² along a parameter. A landmark that is out of range is None, with a reason."""

    table: pd.DataFrame
    slope_one: float | None
    best_fit: float | None
    reasons: dict[str, str]


def sweep_agreement(agree: Callable[[float], pd.Series], values: Sequence[float]) -> AgreementSweep:
    """The paper's Figure 9: where the slope is one, and where R² is highest."""
    at, grid, reasons = cache(agree), sorted(values), {}
    table = pd.DataFrame([at(value) for value in track(grid, "Sweep")], index=grid)
    table["r_squared"] = table["correlation"] ** 2
    slopes, searched = table["slope"], f"between {grid[0]:g} and {grid[-1]:g}"

    slope_one = best_fit = None
    if crossed := [(a, b) for a, b in pairwise(grid) if (slopes[a] - 1) * (slopes[b] - 1) <= 0]:
        slope_one = optimize.brentq(lambda value: at(value)["slope"] - 1, *crossed[0], xtol=1e-6)
    else:
        reasons["slope_one"] = (
            f"The slope is never one {searched}: it runs from {slopes.min():.2f} to "
            f"{slopes.max():.2f}."
        )
    peak = int(table["correlation"].to_numpy().argmax())
    if table["correlation"].iloc[peak] <= 0:
        reasons["best_fit"] = f"There is no best fit {searched}: the correlation is never positive."
    elif 0 < peak < len(grid) - 1:
        found = optimize.minimize_scalar(
            lambda value: -at(value)["correlation"],
            bounds=(grid[peak - 1], grid[peak + 1]),
            options={"xatol": 1e-3},
        )
        best_fit = float(found.x)
    else:
        reasons["best_fit"] = (
            f"The fit has no peak {searched}: R² is highest at one end, {grid[peak]:g}."
        )
    return AgreementSweep(table, slope_one, best_fit, reasons)
