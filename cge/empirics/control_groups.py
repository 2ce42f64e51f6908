"""Which regions to use as controls, if their spillovers are known."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cge.empirics.did import DifferenceInDifferences
from cge.empirics.did_sample import DESIGNS
from cge.empirics.fixed_effects import absorb, group_codes
from cge.empirics.regression import Array
from cge.progress import track

_MOST_FOR_EVERY_GROUP = 10


def best_control_groups(
    fit: DifferenceInDifferences, spillover: pd.Series, term: str
) -> pd.DataFrame:
    """For each number of control regions, the group that leaves the least bias in a term.

    Every group of up to ten regions is tried. With more, the worst is dropped at each step.
    """
    groups = _Groups(fit, spillover, term)
    everyone = tuple(r for r in fit._sample.rows["region"].unique() if r not in fit.treated)
    full, last, rows = groups.try_out(everyone)[1], everyone, {}
    for size in track(range(len(everyone), 0, -1), "Control groups"):
        pool = everyone if len(everyone) <= _MOST_FOR_EVERY_GROUP else last
        tried = {group: groups.try_out(group) for group in combinations(pool, size)}
        usable = [group for group, (bias, _) in tried.items() if not np.isnan(bias)]
        if not usable:
            break
        last = min(usable, key=lambda group: abs(tried[group][0]))
        rows[size] = (last, tried[last][0], tried[last][1] / full)
    columns = ["regions", "bias", "relative_standard_error"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("controls")


class _Groups:
    """The regression on arrays, since hundreds of groups are tried."""

    def __init__(self, fit: DifferenceInDifferences, spillover: pd.Series, term: str) -> None:
        sample, rows = fit._sample, fit._sample.rows
        design, regressors = DESIGNS[sample.specification.design], sample.exposures()
        regressors = regressors.mul(rows["tax"], axis="index")
        others = [regressors.drop(columns=term), sample.nuisance()]
        self._columns = np.column_stack([regressors[term], *others]).astype(float)
        self._effects = [group_codes(rows[list(effect)]) for effect in design.effects]
        self._spillover, self._treated = spillover.to_numpy(), rows["region"].isin(fit.treated)
        self._rows = {r: (rows["region"] == r).to_numpy() for r in rows["region"].unique()}

    def try_out(self, controls: tuple[Any, ...]) -> tuple[float, float]:
        """The bias, and the standard error under independent noise of unit variance."""
        used = np.any([self._treated, *(self._rows[region] for region in controls)], axis=0)
        raw = self._columns[used]
        swept = absorb(raw, [pd.factorize(effect[used])[0] for effect in self._effects])
        lengths = np.linalg.norm(raw, axis=0)
        swept = swept / np.where(lengths > 0, lengths, 1.0)
        others = swept[:, 1:][:, np.linalg.norm(swept[:, 1:], axis=0) > 1e-8]
        own: Array = swept[:, 0] - others @ np.linalg.lstsq(others, swept[:, 0], rcond=1e-8)[0]
        if np.linalg.norm(own) < 1e-8:
            return np.nan, np.nan
        weights = own / (own @ own * lengths[0])
        return float(weights @ self._spillover[used]), float(np.linalg.norm(weights))
