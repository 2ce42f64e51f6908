"""Distributed lags and local projections on a panel, as in Metcalf and Stock (2020).

Both use every row that has the leads and lags that a regression needs. Those follow the calendar,
so a panel may be unbalanced or have gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from cge.empirics.arguments import listed
from cge.empirics.macro.impulse_response import ImpulseResponse, treatment_path
from cge.empirics.panel import check_panel, lag, numbers, require_columns
from cge.empirics.regression import Array, Fit, Regression
from cge.errors import EstimationError, ParameterError, listing, whole_number

# With fewer treated regions than this, the errors rest on too few residuals to be trusted.
_FEW_TREATED = 5


def distributed_lag(
    panel: pd.DataFrame,
    *,
    outcome: str,
    treatment: str,
    region: str = "region",
    year: str = "year",
    path: float | Sequence[float] = 1.0,
    horizon: int = 6,
    controls: Sequence[str] = (),
    effects: Sequence[str] | None = None,
) -> ImpulseResponse:
    """The response to a `path` of the treatment x, from y_t = Σ_{j ≤ horizon} β_j x_{t−j} + ….

    The effect in year h is Σ_j β_j path_{h−j}. `effects` names the columns with fixed effects,
    by default the region and the year. Errors are clustered by region; the small-sample factor
    leaves out effects nested in regions, as Stata's xtreg does, and intervals use t(regions − 1).
    """
    whole_number("horizon", horizon, 0)
    data = _Panel.of(panel, outcome, treatment, region, year, controls, effects, horizon)
    levels = treatment_path(path, horizon)
    regressors = data.lags(treatment, range(horizon + 1))
    regression, fit = data.regress(data.table[outcome], regressors, clustered=True)
    weights = _convolution(levels.to_numpy())
    withheld = fit.withheld
    if not withheld and data.treated(regression.index) == 1:
        withheld = (
            f"No p-values or intervals: {treatment} changes in only one region, "
            "and errors clustered by region are then far too small."
        )
    return data.response(
        weights @ fit.coefficients.to_numpy(),
        weights @ fit.covariance.to_numpy() @ weights.T,
        levels,
        regression.index,
        degrees_of_freedom=fit.degrees_of_freedom,
        withheld=withheld,
    )


def local_projection(
    panel: pd.DataFrame,
    *,
    outcome: str,
    treatment: str,
    region: str = "region",
    year: str = "year",
    path: float | Sequence[float] = 1.0,
    horizon: int = 6,
    lags: int = 2,
    controls: Sequence[str] = (),
    effects: Sequence[str] | None = None,
    shock_uncertainty: bool = False,
) -> ImpulseResponse:
    """The response to a `path` of the treatment x, from one regression for each horizon h.

    Θ_y,h is the coefficient on x_t in a regression of y_{t+h} on x_t and `lags` lags of x and y.
    Θ_x,h is the same for x_{t+h}, with Θ_x,0 = 1. By Sims's device, the shocks ε that keep x on
    its path solve Θ_x ∗ ε = path, and the response is Θ_y ∗ ε, where ∗ is convolution.

    The covariance across horizons is robust, and sums over the rows that each pair of samples
    shares. It takes ε as known, as the paper does. `shock_uncertainty` adds the error in Θ_x by
    the delta method.
    """
    whole_number("lags", lags, 0)
    whole_number("horizon", horizon, 0)
    data = _Panel.of(panel, outcome, treatment, region, year, controls, effects, horizon + lags)
    levels = treatment_path(path, horizon)
    past = range(1, lags + 1)
    history = pd.concat([data.lags(treatment, past), data.lags(outcome, past)], axis="columns")
    to_outcome, outcome_influence, rows = data.project(outcome, history, range(horizon + 1))
    to_treatment, treatment_influence, _ = data.project(treatment, history, range(1, horizon + 1))

    persistence = _convolution(np.append(1.0, to_treatment))
    weights = _convolution(linalg.solve_triangular(persistence, levels.to_numpy(), lower=True))
    response = weights @ to_outcome
    influence = weights @ outcome_influence
    if shock_uncertainty:
        # Θ_x ∗ response = Θ_y ∗ path, differentiated with respect to Θ_x.
        slopes = linalg.solve_triangular(persistence, _convolution(response), lower=True)
        influence -= slopes[:, 1:] @ treatment_influence
    return data.response(response, influence @ influence.T, levels, rows)


@dataclass(frozen=True)
class _Panel:
    """A checked panel, with the role of each column."""

    table: pd.DataFrame
    outcome: str
    treatment: str
    region: str
    year: str
    controls: list[str]
    effects: list[str]

    @classmethod
    def of(
        cls,
        panel: pd.DataFrame,
        outcome: str,
        treatment: str,
        region: str,
        year: str,
        controls: Sequence[str],
        effects: Sequence[str] | None,
        reach: int,
    ) -> "_Panel":
        measured = [outcome, treatment, *listed(controls)]
        if len({region, year, *measured}) < len(measured) + 2:
            raise ParameterError(
                f"A column can have only one role: {listing([region, year, *measured], 12)}."
            )
        groups = [region, year] if effects is None else listed(effects)
        require_columns(panel, [*measured, *groups])
        table = check_panel(panel, region, year)
        for name in measured:
            table[name] = numbers(table[name])
        if table.dropna(subset=[outcome, treatment]).empty:
            raise EstimationError(f"No row has a value for both {outcome} and {treatment}.")
        if (span := table[year].max() - table[year].min() + 1) < reach + 2:
            raise EstimationError(
                f"The sample is too short: it spans {span} years, and these leads and lags need "
                f"at least {reach + 2}. Add years, or use a shorter horizon or fewer lags."
            )
        return cls(table, outcome, treatment, region, year, measured[2:], groups)

    def shifted(self, column: str, periods: int) -> pd.Series:
        return lag(self.table, column, periods, unit=self.region, year=self.year)

    def lags(self, column: str, periods: range) -> pd.DataFrame:
        columns = {
            f"{column} lag {each}" if each else column: self.shifted(column, each)
            for each in periods
        }
        return pd.DataFrame(columns, index=self.table.index)

    def regress(
        self,
        outcome: pd.Series,
        regressors: pd.DataFrame,
        history: pd.DataFrame | None = None,
        *,
        clustered: bool = False,
    ) -> tuple[Regression, Fit]:
        controls = pd.concat([self.table[self.controls], history], axis="columns")
        needed = [outcome.to_frame(), regressors, controls, self.table[self.effects]]
        complete = pd.concat(needed, axis="columns").notna().all(axis="columns")
        rows = self.table[complete]
        effects = sum(rows[name].nunique() - 1 for name in self.effects) + 1
        parameters = regressors.shape[1] + controls.shape[1] + effects
        if len(rows) <= parameters:
            raise EstimationError(
                f"The sample is too short: only {len(rows)} rows have {self.outcome} and "
                f"{self.treatment} in all the years that the leads and lags need, which is no "
                "more than there are parameters. Add years or regions, fill the gaps, or use a "
                "shorter horizon or fewer lags."
            )
        regression = Regression(
            regressors[complete],
            [rows[name] for name in self.effects],
            controls=controls[complete],
            clusters=rows[self.region] if clustered else None,
            small_sample="nested",
        )
        return regression, regression.fit(outcome[complete])

    def project(
        self, column: str, history: pd.DataFrame, horizons: range
    ) -> tuple[Array, Array, pd.Index]:
        """Each horizon's coefficient, each row's influence on it, and the first one's rows."""
        coefficients = np.zeros(len(horizons))
        influence = np.zeros((len(horizons), len(self.table)))
        used = self.table.index[:0]
        for position, horizon in enumerate(horizons):
            future = self.shifted(column, -horizon)
            regression, fit = self.regress(future, self.table[[self.treatment]], history)
            coefficients[position] = fit.coefficients.iloc[0]
            scaled = fit.influence.to_numpy()[:, 0] * np.sqrt(regression.correction)
            influence[position, regression.index] = scaled
            used = used if position else regression.index
        return coefficients, influence, used

    def treated(self, rows: pd.Index) -> int:
        """How many of the sample's regions see the treatment change."""
        changes = self.table.groupby(self.region, observed=True)[self.treatment].nunique() > 1
        return int(changes[changes.index.isin(self.table.loc[rows, self.region])].sum())

    def response(
        self,
        values: Array,
        covariance: Array,
        path: pd.Series,
        rows: pd.Index,
        *,
        degrees_of_freedom: float | None = None,
        withheld: str | None = None,
    ) -> ImpulseResponse:
        return ImpulseResponse(
            pd.Series(values, index=path.index),
            pd.DataFrame(covariance, index=path.index, columns=path.index),
            len(rows),
            self._notes(rows),
            degrees_of_freedom=degrees_of_freedom,
            withheld=withheld,
            path=path,
            regions=self.table.loc[rows, self.region].nunique(),
        )

    def _notes(self, rows: pd.Index) -> tuple[str, ...]:
        notes = []
        if gaps := self._gaps():
            notes.append(
                f"The panel has gaps: {listing(gaps)}. Rows that need those years are left out."
            )
        if (treated := self.treated(rows)) < _FEW_TREATED:
            notes.append(
                f"{self.treatment} changes in only {treated} of the regions, "
                "so the standard errors are likely to be too small."
            )
        return tuple(notes)

    def _gaps(self) -> list[str]:
        complete = self.table.dropna(subset=[self.outcome, self.treatment, *self.controls])
        return [
            f"{name} {year}"
            for name, years in complete.groupby(self.region, observed=True)[self.year]
            for year in sorted(set(range(years.min(), years.max())) - set(years))
        ]


def _convolution(sequence: Array) -> Array:
    """The lower-triangular matrix M with M v = sequence ∗ v."""
    return np.tril(linalg.toeplitz(sequence))
