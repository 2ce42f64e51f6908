"""The parts from which the OECD builds the output elasticity of tax revenue.

Caldara and Kamps (2010), section 3. `TaxIdentification.tax_categories` puts them together.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cge.empirics.estimates import Estimates
from cge.empirics.panel import numbers, require_columns
from cge.empirics.regression import Regression
from cge.errors import DataError, EstimationError, ParameterError, listing, unknown

_FEWEST_PERIODS = 5


def schedule_elasticity(
    *, earnings: ArrayLike, marginal_rates: ArrayLike, average_rates: ArrayLike
) -> float:
    """The elasticity of an income tax to earnings, Σ γ_i marginal_i / Σ γ_i average_i.

    γ_i is the total of `earnings` at point i of the distribution, in any unit.
    """
    weights, marginal, average = _aligned(
        earnings=earnings, marginal_rates=marginal_rates, average_rates=average_rates
    )
    if (weights < 0).any() or not weights @ average > 0:
        raise DataError("Earnings cannot be negative, and the schedule must raise some revenue.")
    return float(weights @ marginal / (weights @ average))


def base_elasticities(
    *, wage_bill: ArrayLike, output: ArrayLike, potential_output: ArrayLike, profit_share: float
) -> Estimates:
    """The elasticities to output of `wages`, `profits` and `consumption`.

    The series are real levels in consecutive periods. That of wages is the slope η, with its
    robust error, of Δlog(wage bill/potential) on Δlog(output/potential). Profits are the rest
    of output, so theirs is (1 − (1 − profit_share) η)/profit_share. That of consumption is 1.
    """
    if not 0 < profit_share < 1:
        raise ParameterError(f"profit_share must lie between 0 and 1, not {profit_share}.")
    levels = _aligned(wage_bill=wage_bill, output=output, potential_output=potential_output)
    if (levels <= 0).any():
        raise DataError("The wage bill, output and potential output must be positive levels.")
    if levels.shape[1] < _FEWEST_PERIODS:
        raise EstimationError(f"The sample is too short: give at least {_FEWEST_PERIODS} periods.")
    wages, gap = np.diff(np.log(levels[:2] / levels[2]))
    fit = Regression(pd.DataFrame({"output gap": gap})).fit(wages)
    names = pd.Index(["wages", "profits", "consumption"], name="base")
    loadings = np.array([1, 1 - 1 / profit_share, 0])
    constants = np.array([0, 1 / profit_share, 1])
    variance = fit.covariance.to_numpy().item()
    return Estimates(
        pd.Series(constants + loadings * fit.coefficients.iloc[0], index=names),
        pd.DataFrame(variance * np.outer(loadings, loadings), index=names, columns=names),
        fit.observations,
        ("The elasticity of consumption is assumed, not estimated.",),
        degrees_of_freedom=fit.degrees_of_freedom,
    )


def checked_categories(categories: pd.DataFrame, bases: Estimates) -> pd.DataFrame:
    """The table of tax categories as numbers, with a standard error of zero where none is given."""
    require_columns(categories, ["revenue", "base", "elasticity"])
    table = categories.reindex(columns=["revenue", "elasticity", "standard_error"])
    table = pd.DataFrame({name: numbers(table[name]) for name in table.columns})
    table = table.fillna({"standard_error": 0.0})
    invalid = table.isna().any(axis="columns") | (table["standard_error"] < 0)
    if invalid.any():
        raise DataError(
            f"The tax category {listing(table.index[invalid])} needs a revenue, an elasticity, "
            "and a standard error that is not negative."
        )
    if not table["revenue"].sum() > 0:
        raise DataError("The revenue of the tax categories must add up to more than zero.")
    for base in categories["base"]:
        if base not in bases.coefficients.index:
            raise ParameterError(unknown("tax base", base, bases.coefficients.index))
    return table.assign(base=categories["base"])


def _aligned(**series: ArrayLike) -> np.ndarray:
    rows = [numbers(pd.Series(np.ravel(values), name=name)) for name, values in series.items()]
    if len({len(row) for row in rows}) > 1 or any(row.isna().any() for row in rows):
        raise DataError(f"{listing(series)} need the same length, with nothing missing.")
    return np.array(rows)
