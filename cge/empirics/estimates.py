"""Coefficients with their covariance: what every estimator returns and calibration targets."""

import textwrap
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cge.errors import EstimationError, ParameterError, listing, unknown


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Named coefficients b and their covariance V.

    Tests and intervals use Student's t with `degrees_of_freedom`, or the normal distribution when
    that is None. `withheld` is the reason why V supports neither: p-values and intervals are then
    NaN, and the summary gives the reason.
    """

    coefficients: pd.Series
    covariance: pd.DataFrame
    observations: int | None = None
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    degrees_of_freedom: float | None = None
    withheld: str | None = None

    def __post_init__(self) -> None:
        coefficients = _checked_coefficients(self.coefficients)
        covariance = _checked_covariance(self.covariance, coefficients.index)
        object.__setattr__(self, "coefficients", coefficients)
        object.__setattr__(self, "covariance", covariance)
        object.__setattr__(self, "notes", tuple(self.notes))

    @staticmethod
    def from_standard_errors(
        coefficients: pd.Series | Mapping[Any, float],
        standard_errors: pd.Series | Mapping[Any, float],
        observations: int | None = None,
        notes: tuple[str, ...] = (),
    ) -> "Estimates":
        """Estimates as a paper prints them. Their covariances, unprinted, are taken as zero."""
        values, errors = _checked_coefficients(coefficients), _numbers(standard_errors)
        _require_names(errors.index, values.index)
        errors = errors.reindex(values.index)
        if len(invalid := errors.index[~(np.isfinite(errors) & (errors >= 0))]):
            raise EstimationError(f"Give a standard error of zero or more for {listing(invalid)}.")
        covariance = pd.DataFrame(np.diag(errors**2), index=values.index, columns=values.index)
        return Estimates(values, covariance, observations, notes)

    @property
    def standard_errors(self) -> pd.Series:
        """The square roots of V's diagonal."""
        variances = np.maximum(np.diag(self.covariance), 0.0)
        return pd.Series(np.sqrt(variances), index=self.coefficients.index, name="standard_error")

    @property
    def p_values(self) -> pd.Series:
        """Two-sided p-values of the hypotheses that each coefficient is zero."""
        ratio = (self.coefficients / self.standard_errors).abs().to_numpy()
        freedom = self.degrees_of_freedom
        tail = special.ndtr(-ratio) if freedom is None else special.stdtr(freedom, -ratio)
        values = np.nan if self.withheld else 2 * tail
        return pd.Series(values, index=self.coefficients.index, name="p_value")

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """The `lower` and `upper` ends of each coefficient's confidence interval."""
        critical = critical_value(level, self.degrees_of_freedom)
        margin = self.standard_errors * (np.nan if self.withheld else critical)
        return pd.DataFrame(
            {"lower": self.coefficients - margin, "upper": self.coefficients + margin}
        )

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row a coefficient: `estimate`, `standard_error`, `p_value`, `lower`, `upper`."""
        tests = pd.concat([self.coefficients, self.standard_errors, self.p_values], axis="columns")
        return pd.concat([tests, self.interval(level)], axis="columns")

    def summary(self) -> str:
        """The table, the size of the sample and every caveat, as text."""
        table = self.table().dropna(axis="columns", how="all")
        lines = [table.to_string(float_format="{:.4g}".format, na_rep="")]
        if self.observations is not None:
            lines.append(f"Observations: {self.observations:,}")
        return with_notes("\n".join(lines), self._caveats)

    @property
    def _caveats(self) -> tuple[str, ...]:
        """The reason for withholding p-values, if there is one, and then the notes."""
        return (self.withheld, *self.notes) if self.withheld else self.notes

    def select(self, names: str | Iterable[Hashable]) -> "Estimates":
        """Some of the coefficients, in the order given."""
        chosen = [names] if isinstance(names, str) else list(names)
        _require_names(chosen, self.coefficients.index)
        rows = self.coefficients.index.get_indexer(pd.Index(chosen))
        return self._derived(self.coefficients.iloc[rows], self.covariance.iloc[rows, rows])

    def combine(self, weights: pd.DataFrame) -> "Estimates":
        """Linear combinations W b, with covariance W V W'.

        Each row of `weights` is a new coefficient, and each column names an old one. Those left
        out have weight zero.
        """
        used = self.select(weights.columns)
        matrix, names = weights.to_numpy(dtype=float), weights.index
        covariance = matrix @ used.covariance.to_numpy() @ matrix.T
        # Where the terms cancel, rounding can leave a variance just below zero.
        np.fill_diagonal(covariance, np.maximum(np.diag(covariance), 0.0))
        return self._derived(
            pd.Series(matrix @ used.coefficients.to_numpy(), index=names),
            pd.DataFrame((covariance + covariance.T) / 2, index=names, columns=names),
        )

    def _derived(self, coefficients: pd.Series, covariance: pd.DataFrame) -> "Estimates":
        return Estimates(
            coefficients,
            covariance,
            self.observations,
            self.notes,
            degrees_of_freedom=self.degrees_of_freedom,
            withheld=self.withheld,
        )

    def __repr__(self) -> str:
        return self.summary()


def with_notes(text: str, notes: Iterable[str]) -> str:
    """A summary followed by its caveats."""
    return "\n".join([text, *(textwrap.fill(f"Note: {note}", 100) for note in notes)])


def critical_value(level: float, degrees_of_freedom: float | None = None) -> float:
    """The half-width of a two-sided confidence interval, in standard errors."""
    if not 0 < level < 1:
        raise ParameterError(f"A confidence level lies between 0 and 1, as 0.95 does, not {level}.")
    if degrees_of_freedom is None:
        return float(special.ndtri((1 + level) / 2))
    return float(special.stdtrit(degrees_of_freedom, (1 + level) / 2))


def _require_names(names: Iterable[Hashable], known: pd.Index) -> None:
    for name in names:
        if name not in known:
            raise ParameterError(unknown("coefficient", name, known))


def _numbers(values: pd.Series | Mapping[Any, float]) -> pd.Series:
    series = values if isinstance(values, pd.Series) else pd.Series(dict(values))
    if len(repeated := series.index[series.index.duplicated()]):
        raise EstimationError(f"Each coefficient needs its own name: {listing(repeated)} repeats.")
    return pd.to_numeric(series, errors="coerce").astype(float).copy()


def _checked_coefficients(values: pd.Series | Mapping[Any, float]) -> pd.Series:
    coefficients = _numbers(values).rename("estimate")
    if coefficients.empty:
        raise EstimationError("Estimates need at least one coefficient.")
    if len(invalid := coefficients.index[~np.isfinite(coefficients)]):
        raise EstimationError(f"The estimate of {listing(invalid)} is not a finite number.")
    return coefficients


def _checked_covariance(covariance: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    for labels in (covariance.index, covariance.columns):
        if len(labels) != len(names) or set(labels) != set(names):
            raise EstimationError(
                f"The covariance needs one row and one column for each of {listing(names)}, "
                f"but has {listing(labels)}."
            )
    matrix = covariance.reindex(index=names, columns=names).to_numpy(dtype=float, copy=True)
    if len(negative := names[np.diag(matrix) < 0]):
        raise EstimationError(f"The variance of {listing(negative)} is negative.")
    scale = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    rounding = 1e-6 * scale + 1e-12 * np.nan_to_num(scale).max()
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > rounding):
        raise EstimationError(
            f"The covariance of {names[row]} with {names[column]} differs from that of "
            f"{names[column]} with {names[row]}. Make the matrix symmetric."
        )
    return pd.DataFrame(matrix, index=names, columns=names)
