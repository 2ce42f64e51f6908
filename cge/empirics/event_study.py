"""A difference-in-differences year by year, to see whether the groups diverged before the tax."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cge.empirics.did_sample import Sample, first_years
from cge.empirics.estimates import Estimates
from cge.errors import EstimationError, ParameterError, unknown


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EventStudy(Estimates):
    """One term's coefficient in each `year`, or each `period` since the tax if regions differ.

    Coefficients are per unit of exposure, not of tax, and relative to `reference`. The tax begins
    at `start`. `implied` is the path that the pooled estimate gives: its coefficient times the
    treated regions' mean change in the tax.
    """

    term: str
    reference: int
    start: int
    implied: pd.Series

    @property
    def pre_trend_p_value(self) -> float:
        """The F test that every coefficient before the tax is zero; NaN if there can be none."""
        before = [period for period in self.coefficients.index if period < self.start]
        if self.withheld or not before or self.degrees_of_freedom is None:
            return float("nan")
        leads = self.select(before)
        values, covariance = leads.coefficients.to_numpy(), leads.covariance.to_numpy()
        if np.linalg.matrix_rank(covariance) < len(before):
            return float("nan")
        statistic = values @ np.linalg.solve(covariance, values) / len(before)
        return float(special.fdtrc(len(before), self.degrees_of_freedom, statistic))


def event_study(
    sample: Sample, pooled: Estimates, term: str | None, reference: int | None
) -> EventStudy:
    """Replace the tax, in every term, by a dummy for each year of the treated regions but one."""
    terms = sample.specification.terms
    term = terms[0] if term is None else term
    if term not in terms:
        raise ParameterError(unknown("term", term, terms))
    periods, start = _periods(sample)
    observed = sorted(int(period) for period in periods.dropna().unique())
    if reference is None:
        reference = max((period for period in observed if period < start), default=None)
    if reference is None:
        raise EstimationError("An event study needs the treated regions in a year before the tax.")
    if reference not in observed:
        raise ParameterError(
            f"The reference {reference} is not a {periods.name} of the treated regions, "
            f"which run from {observed[0]} to {observed[-1]}."
        )

    dummies = pd.DataFrame({each: periods == each for each in observed if each != reference})
    blocks: dict[Any, pd.DataFrame] = {
        name: dummies.mul(exposure, axis="index").rename_axis(columns=str(periods.name))
        for name, exposure in sample.exposures().items()
    }
    regressors = blocks.pop(term)
    others = pd.concat(blocks, axis="columns") if blocks else None
    remedy = (
        f"Yearly effects of {term!r} need untreated regions in every year, enough treated "
        "industries, and for 'tax' a design without region trends."
    )
    regression = sample.regression(regressors, controls=others, remedy=remedy)
    fit = regression.fit(sample.rows["outcome"])
    tax = sample.rows["tax"].groupby(periods).mean().set_axis(observed)
    return EventStudy(
        fit.coefficients,
        fit.covariance,
        fit.observations,
        pooled.notes,
        degrees_of_freedom=fit.degrees_of_freedom,
        withheld=pooled.withheld or fit.withheld,
        term=term,
        reference=reference,
        start=start,
        implied=((tax - tax.loc[reference]) * pooled.coefficients[term]).rename("implied"),
    )


def _periods(sample: Sample) -> tuple[pd.Series, int]:
    """Each treated row's place in time, NaN for the rest, and the place where the tax begins."""
    starts = first_years(sample)
    if starts.empty:
        raise EstimationError("An event study needs a tax that changes during the panel's years.")
    elapsed = sample.rows["year"] - sample.rows["region"].map(starts).astype(float)
    if starts.nunique() > 1:
        return elapsed.rename("period"), 0
    return (elapsed + starts.iloc[0]).rename("year"), int(starts.iloc[0])
