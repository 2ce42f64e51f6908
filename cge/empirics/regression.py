"""Least squares with fixed effects: the core of every panel estimator."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cge.empirics.estimates import Estimates
from cge.empirics.fixed_effects import (
    Grouping,
    absorb,
    count_parameters,
    group_codes,
    indicators,
    is_nested,
)
from cge.errors import EstimationError, ParameterError, listing, unknown

Array = NDArray[np.float64]
SMALL_SAMPLE = ("dummies", "nested", "none")
FEWEST_CLUSTERS = 5
_COLLINEAR = 1e-8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimates):
    """A regression's estimates, with its residuals e and each observation's influence.

    Row i of `influence` is (X'X)⁻¹ x_i e_i, with no small-sample factor. Its cross-product is the
    robust covariance; joined on their index, those of several fits give the covariance across them.
    """

    residuals: pd.Series
    influence: pd.DataFrame
    r_squared: float
    within_r_squared: float


class Regression:
    """The right-hand side of y = X b + controls + effects + e, prepared once for any outcome y.

    All inputs have the same rows in the same order, with nothing missing. Each of `effects`, and
    `clusters`, is a Series of labels or a DataFrame whose columns interact. There is always a
    constant. `controls` are swept out like effects, unreported, and may be redundant. A regressor
    that is absorbed or collinear is refused by name, with the `remedy`, or is left out with a note
    if `collinear="drop"`.

    Errors are clustered, with t(G − 1) inference, or without `clusters` robust, with t(N − K):

    | `small_sample` | clustered factor       | robust    | K counts                            |
    | "dummies"      | G/(G−1) · (N−1)/(N−K)  | N/(N−K)   | every parameter, as with dummies    |
    | "nested"       | the same               | the same  | all but effects nested in clusters  |
    | "none"         | 1                      | 1         |                                     |
    """

    def __init__(
        self,
        regressors: pd.DataFrame,
        effects: Sequence[Grouping] = (),
        *,
        controls: pd.DataFrame | None = None,
        clusters: Grouping | None = None,
        small_sample: str = "dummies",
        collinear: Literal["refuse", "drop"] = "refuse",
        remedy: str = "Leave it out, or use fewer fixed effects.",
    ) -> None:
        if small_sample not in SMALL_SAMPLE:
            raise ParameterError(unknown("small-sample convention", small_sample, SMALL_SAMPLE))
        if regressors.empty:
            raise EstimationError("No complete observations are left to estimate from.")
        self.index = regressors.index
        self.observations = len(regressors)
        for part in (*effects, controls, clusters):
            if part is not None and not part.index.equals(self.index):
                raise EstimationError("Effects, controls and clusters need the regressors' rows.")
        constant = np.zeros(self.observations, dtype=np.intp)
        self._effects = [group_codes(effect) for effect in effects] or [constant]
        self._controls = np.empty((self.observations, 0))
        if controls is not None and controls.shape[1]:
            values = _finite(controls)
            self._controls = _independent(self.sweep(values), values)[0]
        self._prepare(regressors, collinear, remedy)
        self.parameters = len(self.names) + self._controls.shape[1]
        self.parameters += count_parameters(self._effects)
        self.cluster_codes = None if clusters is None else group_codes(clusters)
        self._totals = None if self.cluster_codes is None else indicators(self.cluster_codes)
        self.clusters = None if self._totals is None else self._totals.shape[0]
        self.correction = self._correction(small_sample)
        spare = self.observations - self.parameters
        self.degrees_of_freedom = max(spare if self.clusters is None else self.clusters - 1, 1)

    def _prepare(self, regressors: pd.DataFrame, collinear: str, remedy: str) -> None:
        values = _finite(regressors)
        swept = self.sweep(values)
        basis, kept = _independent(swept, values)
        lost = [column for column in range(values.shape[1]) if column not in kept]
        reasons = [_why_lost(column, kept, swept, values, regressors.columns) for column in lost]
        if lost and (collinear == "refuse" or not kept):
            raise EstimationError(" ".join([*reasons[:4], remedy]).strip())
        self.names = regressors.columns[kept]
        self.dropped: tuple[Hashable, ...] = tuple(regressors.columns[lost])
        self.notes = tuple(f"{reason} It is left out." for reason in reasons)
        self.swept: Array = swept[:, kept]
        """X: the regressors net of effects and controls, observations × coefficients."""
        self.projection: Array = np.linalg.solve(basis.T @ self.swept, basis.T).astype(float)
        """(X'X)⁻¹X': each observation's weight in each coefficient, so that b = projection @ y."""

    def _correction(self, small_sample: str) -> float:
        count, parameters = self.observations, self.parameters
        if count <= parameters or self.clusters == 1:
            return float("nan")
        if small_sample == "none":
            return 1.0
        if self.clusters is None or self.cluster_codes is None:
            return count / (count - parameters)
        if small_sample == "nested":
            nested = [each for each in self._effects if is_nested(each, self.cluster_codes)]
            parameters -= count_parameters(nested) - 1 if nested else 0
        return self.clusters / (self.clusters - 1) * (count - 1) / (count - parameters)

    @property
    def withheld(self) -> str | None:
        """Why this design's standard errors support no test, if they do not."""
        if self.observations <= self.parameters:
            return (
                f"No standard errors: {self.observations:,} observations fit "
                f"{self.parameters:,} parameters exactly. Add years, regions or sectors."
            )
        if self.clusters is not None and self.clusters < FEWEST_CLUSTERS:
            return (
                f"No p-values or intervals: clustered errors need at least {FEWEST_CLUSTERS} "
                f"clusters, and the sample has {self.clusters}."
            )
        return None

    def sweep(self, values: Array) -> Array:
        """Columns net of the fixed effects and controls."""
        swept = absorb(values, self._effects)
        return swept - self._controls @ (self._controls.T @ swept)

    def fit(self, outcome: ArrayLike) -> Fit:
        """Regress one outcome, given in the order of the regressors' rows."""
        values = self._columns(outcome)
        if values.shape[1] != 1:
            raise EstimationError("fit takes one outcome. For many, use coefficients.")
        swept = self.sweep(values)[:, 0]
        coefficients = self.projection @ swept
        residuals = swept - self.swept @ coefficients
        influence = (self.projection * residuals).T
        scores = self.cluster_sums(influence)
        return Fit(
            pd.Series(coefficients, index=self.names),
            pd.DataFrame(self.correction * scores.T @ scores, self.names, self.names),
            self.observations,
            self.notes,
            degrees_of_freedom=self.degrees_of_freedom,
            withheld=self.withheld,
            residuals=pd.Series(residuals, index=self.index, name="residual"),
            influence=pd.DataFrame(influence, index=self.index, columns=self.names),
            r_squared=_explained(residuals, values[:, 0] - values.mean()),
            within_r_squared=_explained(residuals, swept),
        )

    def coefficients(self, outcomes: ArrayLike) -> Array:
        """Refit by one matrix product: observations [× draws] in, coefficients [× draws] out."""
        values = self._columns(outcomes)
        estimates = self.projection @ (values - values.mean(axis=0))
        return estimates[:, 0] if np.ndim(outcomes) == 1 else estimates

    def residuals(self, outcomes: ArrayLike) -> Array:
        """The residuals of each outcome, observations × draws."""
        swept = self.sweep(self._columns(outcomes))
        return swept - self.swept @ (self.projection @ swept)

    def standard_errors(self, outcomes: ArrayLike) -> Array:
        """The standard errors that go with `coefficients(outcomes)`, in the same shape."""
        residuals = self.residuals(outcomes)
        variances = [
            (self.cluster_sums(weights[:, None] * residuals) ** 2).sum(axis=0)
            for weights in self.projection
        ]
        errors = np.sqrt(self.correction * np.array(variances))
        return errors[:, 0] if np.ndim(outcomes) == 1 else errors

    def cluster_sums(self, values: Array) -> Array:
        """Rows summed within clusters. Without clusters, each row is its own."""
        return values if self._totals is None else np.asarray(self._totals @ values)

    def _columns(self, outcomes: ArrayLike) -> Array:
        if isinstance(outcomes, pd.Series | pd.DataFrame) and not outcomes.index.equals(self.index):
            raise EstimationError("The outcome needs the regressors' rows, in the same order.")
        values = np.asarray(outcomes, dtype=float)
        if values.ndim not in (1, 2) or len(values) != self.observations:
            raise EstimationError(
                f"The outcome has shape {values.shape}, but needs {self.observations:,} rows."
            )
        if not np.isfinite(values).all():
            raise EstimationError("The outcome has missing or infinite values. Drop those rows.")
        return values.reshape(self.observations, -1)


def _finite(table: pd.DataFrame) -> Array:
    values = table.to_numpy(dtype=float)
    if len(invalid := table.columns[~np.isfinite(values).all(axis=0)]):
        raise EstimationError(f"{listing(invalid)}: missing or infinite values. Drop those rows.")
    return values


def _negligible(raw: Array) -> float:
    """The length below which what is left of a column is rounding error."""
    return float(_COLLINEAR * np.linalg.norm(raw - raw.mean()) + 1e-13 * np.linalg.norm(raw))


def _independent(swept: Array, raw: Array) -> tuple[Array, list[int]]:
    """An orthonormal basis, by Gram-Schmidt, and the columns that earlier ones do not span."""
    basis = np.empty(swept.shape, order="F")
    kept: list[int] = []
    for column in range(swept.shape[1]):
        rest, found = swept[:, column], basis[:, : len(kept)]
        for _ in range(2):  # the second pass removes the first's rounding error
            rest = rest - found @ (found.T @ rest)
        if (length := np.linalg.norm(rest)) > _negligible(raw[:, column]):
            basis[:, len(kept)] = rest / length
            kept.append(column)
    return basis[:, : len(kept)], kept


def _why_lost(column: int, kept: list[int], swept: Array, raw: Array, names: pd.Index) -> str:
    length = np.linalg.norm(swept[:, column])
    if not raw[:, column].any():
        return f"The regressor {names[column]!r} is zero in every row."
    if length <= _negligible(raw[:, column]):
        return f"The fixed effects absorb the regressor {names[column]!r}."
    others = swept[:, kept] / np.linalg.norm(swept[:, kept], axis=0)
    loadings = np.linalg.lstsq(others, swept[:, column] / length)[0]
    partners = [repr(name) for name in names[kept][np.abs(loadings) > 1e-6]]
    return (
        f"The regressor {names[column]!r} is collinear with {listing(partners)}, "
        "given the fixed effects."
    )


def _explained(residuals: Array, variation: Array) -> float:
    total = variation @ variation
    return float(1 - residuals @ residuals / total) if total > 0 else float("nan")
