"""The response of an outcome, year by year, to a path of a treatment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cge.empirics.arguments import listed
from cge.empirics.estimates import Estimates
from cge.errors import ParameterError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ImpulseResponse(Estimates):
    """The effect in `year 0`, `year 1` and so on, when the treatment follows `path` from zero.

    `regions` counts those in the sample, and `observations` the rows behind year 0.
    """

    path: pd.Series
    regions: int

    def average(self, *spans: int | tuple[int, int]) -> Estimates:
        """Means over years: `average(0, (1, 2))` has `year 0` and `years 1-2`."""
        horizons = np.arange(len(self.path))
        weights = {}
        for span in spans or [(0, int(horizons[-1]))]:
            ends = listed(span)
            if len(ends) not in (1, 2) or not set(ends) <= set(horizons) or ends[0] > ends[-1]:
                raise ParameterError(
                    f"Cannot average over {span!r}. Give a year, or a first and a last year, "
                    f"between 0 and {horizons[-1]}."
                )
            first, last = int(ends[0]), int(ends[-1])
            name = f"year {first}" if first == last else f"years {first}-{last}"
            weights[name] = ((first <= horizons) & (horizons <= last)) / (last - first + 1)
        return self.combine(pd.DataFrame(weights, index=self.coefficients.index).T)

    def cumulative(self) -> "ImpulseResponse":
        """Running sums: the effect on the level, when the outcome is a growth rate."""
        names = self.coefficients.index
        sums = self.combine(pd.DataFrame(np.tri(len(names)), index=names, columns=names))
        return replace(self, coefficients=sums.coefficients, covariance=sums.covariance)


def treatment_path(path: float | Sequence[float], horizon: int) -> pd.Series:
    """The treatment in each year up to the horizon. It stays at the last value given."""
    values = pd.to_numeric(pd.Series(listed(path), dtype=object), errors="coerce")
    levels = values.to_numpy(dtype=float)
    if isinstance(path, Mapping | set) or not len(levels) or not np.isfinite(levels).all():
        raise ParameterError(f"The path is a number, or one number a year, not {path!r}.")
    if len(levels) > horizon + 1:
        raise ParameterError(
            f"The path has {len(levels)} years, but the horizon ends in year {horizon}. "
            f"Shorten the path, or raise the horizon to {len(levels) - 1}."
        )
    names = [f"year {year}" for year in range(horizon + 1)]
    return pd.Series(np.pad(levels, (0, horizon + 1 - len(levels)), "edge"), names, name="path")
