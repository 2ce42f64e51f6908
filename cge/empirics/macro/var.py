"""A quarterly vector autoregression, and draws from its posterior.

    y_t = Σ_l B_l(q) y_{t−l} + D z_t + u_t,    u_t ~ N(0, Σ)

z holds a constant, trends, dummies and controls. q is the quarter of the year in which t falls.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from cge.empirics.arguments import listed
from cge.empirics.estimates import Estimates
from cge.empirics.macro.quarters import Quarter, by_quarter, last_quarter, parse_quarter, unbroken
from cge.empirics.panel import numbers, require_columns
from cge.empirics.regression import Array, Regression
from cge.errors import EstimationError, ParameterError, listing, unknown, whole_number

# Fewer spare observations than this, beyond one a variable, leave Σ's posterior with no variance.
_SPARE = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VAR(Estimates):
    """Least-squares coefficients, indexed by equation and term, with covariance Σ ⊗ (X'X)⁻¹.

    `residual_covariance` is Σ, divided by the observations less the parameters of one
    equation. `sample` holds the variables in the quarters that the equations explain.
    """

    sample: pd.DataFrame
    residuals: pd.DataFrame
    residual_covariance: pd.DataFrame
    _parameters: int
    lags: int
    quarter_dependent: bool

    def _positions(self, *names: str) -> list[int]:
        """Where each of these variables stands in the system."""
        variables = list(self.sample.columns)
        for name in names:
            if name not in variables:
                raise ParameterError(unknown("variable in the VAR", name, variables))
        if len(set(names)) < len(names):
            raise ParameterError(f"A variable can have only one role: {listing(names)}.")
        return [variables.index(name) for name in names]


def vector_autoregression(
    data: pd.DataFrame,
    variables: Sequence[str],
    *,
    period: str | None = None,
    lags: int = 4,
    trend: int = 0,
    dummies: Sequence[Quarter] = (),
    dummy_lags: int = 0,
    controls: Sequence[str] = (),
    quarter_dependent: bool = False,
    start: Quarter | None = None,
    end: Quarter | None = None,
) -> VAR:
    """Estimate a VAR by least squares.

    `period` names the column of quarters; without it, the index holds them. `trend` is the degree
    of a polynomial in time. Each of `dummies` is a quarter that gets an indicator, as do the
    `dummy_lags` quarters after it. `quarter_dependent` gives each quarter of the year its own
    constant and lag coefficients. `start` and `end` bound the quarters that are explained, so
    the first lags come from before `start`.
    """
    whole_number("lags", lags, 1)
    whole_number("trend", trend, 0)
    whole_number("dummy_lags", dummy_lags, 0)
    variables, controls = listed(variables), listed(controls)
    series = _series(data, variables, controls, period, lags, start, end)
    sample = series.iloc[lags:]
    quarters = pd.PeriodIndex(sample.index)
    events, notes = _events(listed(dummies), dummy_lags, quarters)
    seasons = 4 if quarter_dependent else 1
    parameters = seasons * (1 + lags * len(variables)) + trend + len(events) + len(controls)
    _require_length(series, lags, parameters, len(variables), quarter_dependent)
    if (start is not None and quarters[0] > parse_quarter(start)) or (
        end is not None and quarters[-1] < last_quarter(end)
    ):
        notes += (f"The data and lags allow a sample of only {quarters[0]} to {quarters[-1]}.",)

    time = np.arange(1.0, len(sample) + 1)
    terms = {f"trend^{power}": time**power for power in range(1, trend + 1)}
    terms |= {f"dummy {event}": (quarters == event).astype(float) for event in events}
    terms |= {name: sample[name].to_numpy() for name in controls}
    terms |= _lagged(series[variables], lags, quarter_dependent)
    effects = [pd.Series(quarters.quarter, index=quarters)] if quarter_dependent else []
    regression = Regression(pd.DataFrame(terms, index=quarters), effects)
    return _estimate(regression, sample[variables], lags, quarter_dependent, notes)


def draw_system(var: VAR, draws: int | None, generator: np.random.Generator) -> tuple[Array, Array]:
    """Σ and the lag coefficients, indexed by draw, quarter, equation, and lag then variable.

    Under the prior |Σ|^(−(n+1)/2), Σ is inverse Wishart and the coefficients are normal
    around least squares given Σ. Without `draws`, the one "draw" is least squares itself.
    """
    covariance = var.residual_covariance.to_numpy()
    count, seasons = len(covariance), 4 if var.quarter_dependent else 1
    terms = count * var.lags * seasons
    slopes = var.coefficients.to_numpy().reshape(1, count, -1)[:, :, -terms:]
    covariances = covariance[None]
    if draws is not None:
        freedom = len(var.sample) - var._parameters
        wishart = stats.invwishart(freedom, freedom * covariance)
        covariances = np.reshape(wishart.rvs(draws, generator), (draws, count, count))
        inverse_moments = var.covariance.to_numpy()[-terms:, -terms:] / covariance[-1, -1]
        values, vectors = np.linalg.eigh(inverse_moments)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        noise = generator.standard_normal((draws * count, terms)) @ root
        slopes = slopes + np.linalg.cholesky(covariances) @ noise.reshape(draws, count, terms)
    return covariances, slopes.reshape(len(slopes), count, seasons, -1).swapaxes(1, 2)


def propagate(slopes: Array, impact: Array, horizon: int, quarter: int) -> Array:
    """The variables' paths, by draw and horizon, after an impact in a quarter of the year."""
    count = impact.shape[1]
    history = np.zeros((len(impact), slopes.shape[-1]))
    path = [impact]
    for step in range(1, horizon + 1):
        history = np.hstack([path[-1], history[:, :-count]])
        season = (quarter - 1 + step) % slopes.shape[1]
        path.append(np.einsum("...ij,...j->...i", slopes[:, season], history))
    return np.stack(path, axis=1)


def _series(
    data: pd.DataFrame,
    variables: list[str],
    controls: list[str],
    period: str | None,
    lags: int,
    start: Quarter | None,
    end: Quarter | None,
) -> pd.DataFrame:
    names = [*variables, *controls]
    if not variables or len(set(names)) < len(names):
        raise ParameterError(f"Name at least one variable, and each only once: {listing(names)}.")
    require_columns(data, names if period is None else [period, *names])
    if period is None and isinstance(data.index, pd.RangeIndex):
        raise ParameterError("Name the column of quarters with `period`, or make it the index.")
    values = pd.DataFrame({name: numbers(data[name]) for name in names})
    table = by_quarter(values, data.index if period is None else data[period])
    first = None if start is None else parse_quarter(start) - lags
    last = None if end is None else last_quarter(end)
    window = table.loc[first:last]  # type: ignore[misc]
    if window.empty and not table.empty:
        raise ParameterError(
            f"The data run from {table.index[0]} to {table.index[-1]}, and no quarter lies "
            "between the start and the end that were asked for."
        )
    return unbroken(window)


def _events(
    dummies: list[Quarter], dummy_lags: int, quarters: pd.PeriodIndex
) -> tuple[list[pd.Period], tuple[str, ...]]:
    dates = [parse_quarter(dummy) for dummy in dummies]
    events = sorted({date + lag for date in dates for lag in range(dummy_lags + 1)})
    outside = [event for event in events if event not in quarters]
    notes = (f"No dummy is needed for {listing(outside)}, outside the sample.",) if outside else ()
    return [event for event in events if event in quarters], notes


def _require_length(
    series: pd.DataFrame, lags: int, parameters: int, variables: int, quarter_dependent: bool
) -> None:
    needed = lags + parameters + variables + _SPARE
    if len(series) < needed:
        simpler = ", or lags that do not depend on the quarter" if quarter_dependent else ""
        raise EstimationError(
            f"The sample is too short: {len(series)} quarters ({series.index[0]} to "
            f"{series.index[-1]}), where {lags} lags and {parameters} parameters an equation need "
            f"at least {needed}. Use more data, fewer lags or variables{simpler}."
        )


def _lagged(series: pd.DataFrame, lags: int, quarter_dependent: bool) -> dict[str, Array]:
    terms = {
        f"{name} lag {lag}": column.to_numpy()[lags - lag : -lag]
        for lag in range(1, lags + 1)
        for name, column in series.items()
    }
    if not quarter_dependent:
        return terms
    season = np.asarray(pd.PeriodIndex(series.index).quarter)[lags:]
    return {
        f"{term} in Q{quarter}": values * (season == quarter)
        for quarter in range(1, 5)
        for term, values in terms.items()
    }


def _estimate(
    regression: Regression,
    sample: pd.DataFrame,
    lags: int,
    quarter_dependent: bool,
    notes: tuple[str, ...],
) -> VAR:
    residuals = regression.residuals(sample)
    if np.linalg.matrix_rank(residuals / sample.std().to_numpy(), tol=1e-8) < sample.shape[1]:
        raise EstimationError(
            f"Some combination of {listing(sample.columns)} is predicted exactly, so their "
            "surprises cannot be told apart. Leave out the variable that the others determine."
        )
    freedom = len(sample) - regression.parameters
    covariance = residuals.T @ residuals / freedom
    inverse_moments = regression.projection @ regression.projection.T
    names = pd.MultiIndex.from_product(
        [sample.columns, regression.names], names=["equation", "term"]
    )
    return VAR(
        pd.Series(regression.coefficients(sample).T.ravel(), index=names),
        pd.DataFrame(np.kron(covariance, inverse_moments), index=names, columns=names),
        len(sample),
        notes,
        degrees_of_freedom=freedom,
        sample=sample,
        residuals=pd.DataFrame(residuals, index=sample.index, columns=sample.columns),
        residual_covariance=pd.DataFrame(covariance, index=sample.columns, columns=sample.columns),
        _parameters=regression.parameters,
        lags=lags,
        quarter_dependent=quarter_dependent,
    )
