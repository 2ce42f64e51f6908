"""From a user's panel to the rows, regressors and fixed effects of a difference-in-differences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from cge.empirics.fixed_effects import group_codes
from cge.empirics.panel import check_panel, logarithm, numbers, require_columns
from cge.empirics.regression import FEWEST_CLUSTERS, Regression
from cge.errors import DataError, EstimationError, ParameterError, listing, unknown


@dataclass(frozen=True)
class Design:
    """Fixed effects, each an interaction of columns, and whether regions have linear trends."""

    effects: tuple[tuple[str, ...], ...]
    trends: bool = False

    @property
    def parts(self) -> list[str]:
        """What the design controls for, in words."""
        names = [f"{' × '.join(effect)} effects" for effect in self.effects]
        return [*names, "region trends"] if self.trends else names


_TWO_WAY = (("industry", "year"), ("industry", "region"))
DESIGNS = {
    "additive": Design((("year",), ("industry",), ("region",))),
    "industry_year": Design((("industry", "year"), ("region",))),
    "industry_year_trends": Design((("industry", "year"),), trends=True),
    "two_way": Design(_TWO_WAY),
    "two_way_trends": Design(_TWO_WAY, trends=True),
    "triple_difference": Design((*_TWO_WAY, ("region", "year"))),
}
PAPER_DESIGNS = tuple(DESIGNS)[:5]
"""The columns of Table 2 in Carbone, Rivers, Yamazaki and Yonezawa (2018), in order."""

FORMS = {
    "linear": ("intensity",),
    "quadratic": ("intensity", "intensity_squared"),
    "cubic": ("intensity", "intensity_squared", "intensity_cubed"),
    "log": ("log_intensity",),
}
EXPOSURES: dict[str, Callable[[pd.DataFrame], Any]] = {
    "intensity": lambda rows: rows["intensity"],
    "intensity_squared": lambda rows: rows["intensity"] ** 2,
    "intensity_cubed": lambda rows: rows["intensity"] ** 3,
    "log_intensity": lambda rows: np.log(rows["intensity"].where(rows["intensity"] > 0)),
    "trade": lambda rows: rows["trade"],
    "tax": lambda rows: pd.Series(1.0, index=rows.index),
}
"""What the tax is multiplied by in each term."""


@dataclass(frozen=True, kw_only=True)
class Specification:
    """The choices that `difference_in_differences` documents."""

    outcome: str
    treatment: str
    intensity: str
    trade: str | None
    region: str
    sector: str
    industry: str
    year: str
    design: str
    form: str
    log: bool
    controls: tuple[str, ...]
    clusters: tuple[str, ...]
    small_sample: str

    def __post_init__(self) -> None:
        if self.design not in DESIGNS:
            raise ParameterError(unknown("design", self.design, DESIGNS))
        if self.form not in FORMS:
            raise ParameterError(unknown("form", self.form, FORMS))

    @property
    def terms(self) -> list[str]:
        """The coefficients' names. Region × year effects leave none for the tax alone."""
        terms = [*FORMS[self.form], *(["trade"] if self.trade else [])]
        return terms if self.design == "triple_difference" else [*terms, "tax"]


@dataclass(frozen=True, eq=False)
class Sample:
    """The usable rows of a panel, indexed by their position in it.

    `rows` has the columns region, sector, industry, year, tax, intensity, outcome (in logs if
    asked) and perhaps trade, whatever the panel called them. `schedule` has the first five for
    every row whose tax is known, usable or not.
    """

    specification: Specification
    rows: pd.DataFrame
    schedule: pd.DataFrame
    controls: pd.DataFrame
    clusters: pd.DataFrame
    notes: tuple[str, ...]

    @cached_property
    def treated(self) -> tuple[Any, ...]:
        """The regions in which the tax changes, or failing any, those that have one."""
        changes = self.tax_changes(self.rows) != 0
        rows = self.rows[changes if changes.any() else self.rows["tax"] != 0]
        return tuple(rows["region"].unique().tolist())

    @cached_property
    def treated_clusters(self) -> int:
        """How many clusters hold a treated region's rows."""
        inside = self.rows["region"].isin(self.treated).to_numpy()
        return len(np.unique(self.cluster_codes[inside]))

    @cached_property
    def cluster_codes(self) -> np.ndarray:
        """Each row's cluster. Without clusters, each row is its own."""
        return group_codes(self.clusters) if self.clusters.shape[1] else np.arange(len(self.rows))

    @staticmethod
    def tax_changes(rows: pd.DataFrame) -> pd.Series:
        """The tax less its value in the first year of the same region and industry."""
        units = rows.sort_values("year").groupby(["region", "industry"], observed=True)
        return rows["tax"] - units["tax"].transform("first").reindex(rows.index)

    def exposures(self) -> pd.DataFrame:
        """What the tax is multiplied by, for each row and term."""
        return pd.DataFrame({term: EXPOSURES[term](self.rows) for term in self.specification.terms})

    def nuisance(self) -> pd.DataFrame:
        """The controls, with the regions' trends if the design has them."""
        if not DESIGNS[self.specification.design].trends:
            return self.controls
        elapsed = self.rows["year"] - self.rows["year"].min() + 1
        trends = pd.get_dummies(self.rows["region"], dtype=float).mul(elapsed, axis="index")
        return pd.concat([self.controls, trends], axis="columns")

    def regression(
        self,
        regressors: pd.DataFrame,
        *,
        controls: pd.DataFrame | None = None,
        collinear: Literal["refuse", "drop"] = "refuse",
        remedy: str = "",
    ) -> Regression:
        """These regressors, on all rows or some, with the design's effects and clusters."""
        design, index = DESIGNS[self.specification.design], regressors.index
        rows = self.rows.loc[index]
        nuisance = [self.nuisance().loc[index], controls]
        return Regression(
            regressors,
            [rows[list(effect)] for effect in design.effects],
            controls=pd.concat([each for each in nuisance if each is not None], axis="columns"),
            clusters=self.clusters.loc[index] if self.clusters.shape[1] else None,
            small_sample=self.specification.small_sample,
            collinear=collinear,
            remedy=remedy,
        )

    def withheld(self, regression: Regression) -> str | None:
        """Why the standard errors support no test, if they do not."""
        if regression.observations <= regression.parameters:
            return regression.withheld
        remedy = "Use placebo inference over regions: placebo(), or --placebo."
        if regression.withheld:
            return f"{regression.withheld} {remedy}"
        if len(self.treated) == 1:
            return (
                f"No p-values or intervals: only one region ({self.treated[0]}) is treated, so "
                "the standard errors cannot tell the tax from any other shock to that region and "
                f"may be far too small. {remedy}"
            )
        if self.rows["region"].nunique() == 2:
            return f"No p-values or intervals: two regions make only one comparison. {remedy}"
        return None


def prepare(panel: pd.DataFrame, specification: Specification) -> Sample:
    """Check the panel, and drop and count the rows that cannot be used."""
    named = specification
    labels = {"region": named.region, "sector": named.sector, "industry": named.industry}
    amounts = {"tax": named.treatment, "intensity": named.intensity, "outcome": named.outcome}
    amounts |= {"trade": named.trade} if named.trade else {}
    require_columns(
        panel, [*labels.values(), named.year, *amounts.values(), *named.controls, *named.clusters]
    )
    panel = check_panel(panel, list(dict.fromkeys(labels.values())), named.year)
    rows = pd.DataFrame(
        {role: panel[name].astype(object) for role, name in labels.items()}
        | {"year": panel[named.year]}
        | {role: numbers(panel[name]) for role, name in amounts.items()}
    )
    rows["industry"] = _distinct_industries(rows)
    controls = pd.DataFrame({name: numbers(panel[name]) for name in named.controls}, panel.index)
    clusters = panel[list(named.clusters)]

    needed = {name: rows[role] for role, name in amounts.items()} | dict(controls.items())
    logged = [named.outcome] * named.log + [named.intensity] * (named.form == "log")
    usable, notes = _usable(needed | dict(clusters.items()), logged)
    if not usable.any():
        raise DataError(f"No row of the panel can be used. {' '.join(notes)}")
    schedule = rows.loc[rows["tax"].notna(), [*labels, "year", "tax"]]
    rows = rows[usable].copy()
    if named.log:
        rows["outcome"] = np.log(rows["outcome"])
    sample = Sample(specification, rows, schedule, controls[usable], clusters[usable], notes)
    if not sample.treated:
        raise EstimationError(f"No region is treated: {named.treatment!r} is zero in every row.")
    return sample


def design_notes(sample: Sample) -> tuple[str, ...]:
    """Caveats that follow from which regions are treated, and when."""
    notes = []
    if 1 < len(sample.treated) < FEWEST_CLUSTERS:
        notes.append(
            f"Few regions are treated ({listing(sample.treated)}), so clustered errors may be too "
            "small. Check them by placebo inference."
        )
    if sample.specification.design == "industry_year_trends":
        notes.append(
            "The design industry_year_trends has no region effects, so a region's size can pass "
            "for an effect of the tax. Prefer two_way_trends."
        )
    if first_years(sample).nunique() > 1:
        notes.append(
            "Regions are first treated in different years, so those treated early serve as "
            "controls for the rest. That biases the estimates if the effect builds up over time."
        )
    return tuple(notes)


def first_years(sample: Sample) -> pd.Series:
    """The year in which the tax first changes, in each treated region where it does."""
    schedule = sample.schedule[sample.schedule["region"].isin(sample.treated)]
    return schedule[sample.tax_changes(schedule) != 0].groupby("region")["year"].min()


def _distinct_industries(rows: pd.DataFrame) -> pd.Series:
    """An industry's name may recur in several sectors, as "Other" does. Each is its own."""
    if (rows.groupby(["region", "industry"])["sector"].nunique() == 1).all():
        return rows["industry"]
    return rows["sector"].astype(str) + ": " + rows["industry"].astype(str)


def _usable(
    columns: dict[Any, pd.Series], logged: Sequence[str]
) -> tuple[pd.Series, tuple[str, ...]]:
    """Which rows have every value. Each dropped row is counted once, under its first fault."""
    usable = pd.Series(True, index=next(iter(columns.values())).index)
    notes: list[str] = []
    for name in dict.fromkeys([*logged, *columns]):
        values = columns[name][usable].rename(name)
        if name in logged:
            values, dropped = logarithm(values)
            notes += dropped
        elif missing := values.isna().sum():
            notes.append(f"Dropped {missing:,} of {len(values):,} rows where {name} is missing.")
        usable &= values.notna().reindex(usable.index, fill_value=False)
    return usable, tuple(notes)
