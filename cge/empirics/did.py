"""Difference-in-differences with a continuous treatment and an intensity of exposure to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cge.empirics.bootstrap import Bootstrap, wild_cluster_bootstrap
from cge.empirics.did_sample import DESIGNS, Sample, Specification, design_notes, prepare
from cge.empirics.estimates import Estimates
from cge.empirics.event_study import EventStudy, event_study
from cge.empirics.panel import numbers
from cge.empirics.placebo import Placebo, placebo_test
from cge.empirics.prediction import predict_changes
from cge.empirics.regression import Regression
from cge.errors import EstimationError, listing
from cge.files import read_table

_REMEDY = (
    "The tax must change in some regions and not alike in all, and intensity must vary within "
    "those. For a tax that all regions share, try the design 'triple_difference'."
)
_NOISE_FREE = (
    "The data are noise-free, as a model's pseudo-data are: the standard errors measure the "
    "regression's misfit, not sampling error."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DifferenceInDifferences(Estimates):
    """The estimates, and the further analyses that share their sample and design."""

    _sample: Sample
    _regression: Regression
    residuals: pd.Series
    r_squared: float
    within_r_squared: float
    noise_free: bool

    @property
    def treated(self) -> tuple[Any, ...]:
        """The regions in which the tax changes."""
        return self._sample.treated

    @property
    def exposure(self) -> pd.DataFrame:
        """Each sector's mean `intensity`, and `trade` if used, over the treated regions' rows."""
        rows = self._sample.rows[self._sample.rows["region"].isin(self.treated)]
        columns = [name for name in ("intensity", "trade") if name in rows]
        return rows.groupby("sector", sort=False)[columns].mean()

    @property
    def description(self) -> str:
        """The outcome, the fixed effects and the kind of standard error, in words."""
        named = self._sample.specification
        errors = "Robust standard errors"
        if named.clusters:
            clusters = f"{' × '.join(named.clusters)} ({self._regression.clusters:,} clusters)"
            errors = f"Standard errors clustered by {clusters}"
        *parts, last = [*DESIGNS[named.design].parts, *named.controls]
        outcome = f"log {named.outcome}" if named.log else named.outcome
        return f"Regression of {outcome}, with {', '.join(parts)} and {last}.\n{errors}."

    def summary(self) -> str:
        """The specification, the table and every caveat, as text."""
        return f"{self.description}\n{super().summary()}"

    def predict(self, tax: float | None = None) -> Estimates:
        """Each treated sector's change at this tax, by default the highest in the sample.

        The change is in percent, or in the outcome's units if it was not logged.
        """
        exposure = self.exposure
        return predict_changes(
            self,
            exposure["intensity"],
            float(self._sample.rows["tax"].max()) if tax is None else tax,
            trade=exposure.get("trade"),
            log=self._sample.specification.log,
        )

    def sector_effects(self) -> Estimates:
        """One coefficient on the tax for each sector, with no form imposed on intensity."""
        sample, rows = self._sample, self._sample.rows
        if "tax" not in self.coefficients:
            raise EstimationError(
                "Region × year effects absorb the level of the sectors' effects. "
                "Use the design 'two_way'."
            )
        regressors = pd.DataFrame(
            {sector: rows["tax"] * (rows["sector"] == sector) for sector in rows["sector"].unique()}
        ).rename_axis(columns="sector")
        regression = sample.regression(regressors, collinear="drop")
        fit = regression.fit(rows["outcome"])
        lone = _lone_cluster_notes(sample)
        too_few = "No p-values or intervals: too few treated clusters." if lone else None
        return Estimates(
            fit.coefficients,
            fit.covariance,
            fit.observations,
            (*self.notes, *fit.notes, *lone),
            degrees_of_freedom=fit.degrees_of_freedom,
            withheld=self.withheld or fit.withheld or too_few,
        )

    def event_study(self, term: str | None = None, reference: int | None = None) -> EventStudy:
        """One term, by default the first, year by year against the last year before the tax."""
        return event_study(self._sample, self, term, reference)

    def bootstrap(self, draws: int = 999, seed: int = 0, level: float = 0.95) -> Bootstrap:
        """P-values and intervals from the wild cluster bootstrap, with the null imposed."""
        withheld, notes = self._regression.withheld, []
        if self.noise_free:
            withheld = "No p-values or intervals: noise-free data have no noise to resample."
        elif self._sample.treated_clusters == 1:
            withheld = (
                "No p-values or intervals: the bootstrap fails when only one cluster is treated. "
                "Use placebo inference over regions."
            )
        elif len(self.treated) == 1:
            notes.append(
                f"The bootstrap takes the clusters within {self.treated[0]} to be independent. A "
                "shock that they share would pass for an effect; placebo inference allows for it."
            )
        outcome = self._sample.rows["outcome"]
        return wild_cluster_bootstrap(
            self._regression, outcome, draws, seed, level, withheld, notes
        )

    def placebo(self, draws: int = 999, seed: int = 0) -> Placebo:
        """Re-estimate with the tax given to other regions: every way, or `draws` at random."""
        return placebo_test(self._sample, self.coefficients, draws, seed)


def difference_in_differences(
    panel: pd.DataFrame | str | Path,
    *,
    outcome: str = "employment",
    treatment: str = "tax",
    intensity: str = "intensity",
    trade: str | None = None,
    region: str = "region",
    sector: str = "sector",
    industry: str | None = None,
    year: str = "year",
    design: str = "two_way",
    form: str = "linear",
    log: bool = True,
    controls: str | Sequence[str] = (),
    clusters: str | Sequence[str] | None = None,
    small_sample: str = "dummies",
    noise_free: bool | None = None,
) -> DifferenceInDifferences:
    """Estimate, for industry i in region r and year t,

        ln y_irt = β₁ intensity_ir · tax_rt + β₂ tax_rt + β₃ trade_ir · tax_rt + λ_ir + λ_it + ε_irt

    as in equations 1 and 9 of Carbone, Rivers, Yamazaki and Yonezawa (2018). The coefficients are
    named "intensity", "tax" and, if a `trade` column is named, "trade".

    Args:
        panel: A table or file with one row a region, industry and year. The arguments from
            `outcome` to `year` name its columns.
        industry: A division of sectors. By default the column "industry", or else the sector.
        design: The fixed effects: "additive", "industry_year", "industry_year_trends",
            "two_way" (as above), "two_way_trends" or "triple_difference".
        form: How intensity enters: "linear", "quadratic", "cubic" or "log".
        log: Whether to take the outcome's logarithm.
        controls: Further columns to hold constant.
        clusters: The columns whose combinations are the clusters: by default region and
            industry. An empty list gives heteroskedasticity-robust errors.
        small_sample: "dummies" (as in statsmodels), "nested" (as in fixest) or "none".
        noise_free: Whether a model made the data. By default `panel.attrs["noise_free"]`, or
            else true if the fit is exact or the untreated regions' outcome never moves.
    """
    table = read_table(panel).copy(deep=False)
    table.attrs = {}  # pandas would copy them at every step
    if levels := [name for name in table.index.names if name and name not in table.columns]:
        table = table.reset_index(levels)
    industry = industry or ("industry" if "industry" in table.columns else sector)
    specification = Specification(
        outcome=outcome,
        treatment=treatment,
        intensity=intensity,
        trade=trade,
        region=region,
        sector=sector,
        industry=industry,
        year=year,
        design=design,
        form=form,
        log=log,
        controls=_names(controls),
        clusters=_names([region, industry] if clusters is None else clusters),
        small_sample=small_sample,
    )
    sample = prepare(table, specification)
    regressors = sample.exposures().mul(sample.rows["tax"], axis="index")
    regression = sample.regression(regressors, remedy=_REMEDY)
    fit = regression.fit(sample.rows["outcome"])

    attributes: Mapping[Any, Any] = panel.attrs if isinstance(panel, pd.DataFrame) else {}
    if noise_free is None:
        noise_free = attributes.get("noise_free")
    if noise_free is None:
        exact = fit.within_r_squared > 1 - 1e-14 and regression.observations > regression.parameters
        noise_free = exact or _controls_stand_still(table, sample)
    withheld = sample.withheld(regression)
    notes = (*attributes.get("notes", ()), *sample.notes, *design_notes(sample))
    if noise_free:
        withheld = withheld or "No p-values or intervals: there is no sampling error to test."
        notes = (_NOISE_FREE, *notes)
    return DifferenceInDifferences(
        fit.coefficients.rename_axis("term"),
        fit.covariance,
        fit.observations,
        notes,
        degrees_of_freedom=fit.degrees_of_freedom,
        withheld=withheld,
        _sample=sample,
        _regression=regression,
        residuals=fit.residuals,
        r_squared=fit.r_squared,
        within_r_squared=fit.within_r_squared,
        noise_free=bool(noise_free),
    )


def _names(columns: str | Sequence[str]) -> tuple[str, ...]:
    return (columns,) if isinstance(columns, str) else tuple(dict.fromkeys(columns))


def _controls_stand_still(table: pd.DataFrame, sample: Sample) -> bool:
    """Whether the outcome, or its twin purged of spillovers, is constant wherever untreated."""
    rows = sample.rows[~sample.rows["region"].isin(sample.treated)]
    values = rows["outcome"]
    if (purged := f"{sample.specification.outcome}_purged") in table.columns:
        values = numbers(table[purged]).reset_index(drop=True).loc[rows.index]
    units = values.groupby([rows["region"], rows["industry"]])
    spread = units.max() - units.min()
    return bool((units.count() > 1).any() and (spread <= 1e-12 * units.max().abs()).all())


def _lone_cluster_notes(sample: Sample) -> tuple[str, ...]:
    inside = sample.rows["region"].isin(sample.treated)
    codes = pd.Series(sample.cluster_codes, index=sample.rows.index)[inside]
    counts = codes.groupby(sample.rows["sector"][inside], sort=False).nunique()
    if not len(lone := counts.index[counts == 1]):
        return ()
    return (
        f"The effects of {listing(lone)} each rest on one treated cluster, whose own noise their "
        "standard errors leave out: those are too small.",
    )
