"""A difference-in-differences and its further analyses, as tables, a page or JSON."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from cge.empirics.bootstrap import Bootstrap
from cge.empirics.did import DifferenceInDifferences
from cge.empirics.estimates import Estimates
from cge.empirics.event_study import EventStudy
from cge.empirics.placebo import Placebo
from cge.empirics.side_by_side import TERM_LABELS, side_by_side
from cge.errors import listing
from cge.report.did_plots import plot_event_study, plot_placebo, plot_sector_effects
from cge.report.formats import format_number
from cge.report.page import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

JSON_VERSION = 1


@dataclass(frozen=True, eq=False)
class Part:
    """One table of the analysis, and the figure that goes with it, drawn only if wanted."""

    name: str
    title: str
    caption: str
    table: pd.DataFrame
    figure: "Callable[[], Figure] | None" = None
    figure_caption: str = ""


@dataclass(frozen=True, eq=False)
class DidAnalysis:
    """A result with whichever further analyses were run. `predictions` are at `tax`."""

    result: DifferenceInDifferences
    comparison: Mapping[str, DifferenceInDifferences] = field(default_factory=dict)
    tax: float | None = None
    predictions: Estimates | None = None
    sector_effects: Estimates | None = None
    event_study: EventStudy | None = None
    bootstrap: Bootstrap | None = None
    placebo: Placebo | None = None

    def parts(self) -> Iterator[Part]:
        """The tables, in reading order."""
        result = self.result
        caption = (
            f"{result.description}\n{result.observations:,} observations; R² "
            f"{result.r_squared:.3f}, within {result.within_r_squared:.3f}."
        )
        yield Part("estimates", "Estimates", caption, _shown(result.table()))
        if self.comparison:
            stars = any(not each.withheld for each in self.comparison.values())
            caption = "Standard errors in parentheses."
            caption += " * p < 0.1, ** p < 0.05, *** p < 0.01." * stars
            yield Part("comparison", "Specifications", caption, side_by_side(self.comparison))
        yield from self._inference()
        yield from self._breakdowns()

    def _inference(self) -> Iterator[Part]:
        if self.bootstrap is not None:
            caption = f"Wild cluster bootstrap, {self.bootstrap.draws:,} draws."
            yield Part("bootstrap", "Bootstrap", caption, _shown(self.bootstrap.table()))
        if self.placebo is not None:
            yield Part(
                "placebo",
                "Placebo inference",
                f"The estimates among {len(self.placebo.placebos):,} placebos.",
                _shown(self.placebo.table()),
                partial(plot_placebo, self.placebo),
                "Each placebo gives the tax to other regions and estimates again.",
            )

    def _breakdowns(self) -> Iterator[Part]:
        if (study := self.event_study) is not None:
            caption = f"Event study: the {study.term} term, relative to {study.reference}."
            if not math.isnan(study.pre_trend_p_value):
                caption += f" No divergence before the tax: p = {study.pre_trend_p_value:.3f}."
            figure = partial(plot_event_study, study)
            hint = "Estimates away from zero before the tax cast doubt on the design."
            yield Part("event_study", "Event study", caption, _shown(study.table()), figure, hint)
        if (effects := self.sector_effects) is not None:
            yield Part(
                "sector_effects",
                "Effects by sector",
                "The coefficient on the tax, estimated for each sector.",
                _shown(effects.table()),
                partial(
                    plot_sector_effects, effects, self.result.exposure["intensity"], self.result
                ),
                "Each sector's own effect, against its intensity in the treated regions.",
            )
        if self.predictions is not None:
            unit = "Percentage change" if self.result._sample.specification.log else "Change"
            caption = f"{unit} predicted for each sector at a tax of {self.tax:g}."
            yield Part("predictions", "Predictions", caption, _shown(self.predictions.table()))

    def notes(self) -> list[str]:
        """Every caveat, once."""
        estimates = [self.result, *self.comparison.values(), self.sector_effects, self.event_study]
        notes = [note for each in estimates if each for note in each._caveats]
        notes += [note for each in (self.bootstrap, self.placebo) if each for note in each.notes]
        return list(dict.fromkeys(notes))

    def finding(self) -> str:
        """The first coefficient and how sure it is, in plain words."""
        result, named = self.result, self.result._sample.specification
        term = result.coefficients.index[0]
        scale, unit = (100, "%") if named.log else (1, "")
        effect = result.coefficients[term] * scale
        size = f"{format_number(abs(effect))}{unit} {'lower' if effect < 0 else 'higher'}"
        exposure = f"log {named.intensity}" if named.form == "log" else named.intensity
        text = (
            f"In {listing(result.treated)}, each unit of {named.treatment} goes with {size} "
            f"{named.outcome} for each extra unit of {exposure}"
            f"{', starting from zero' * (named.form in ('quadratic', 'cubic'))}."
        )
        if result.noise_free:
            return f"{text} The data are noise-free, so this describes the model that made them."
        if self.placebo is not None:
            larger = round(self.placebo.p_values[term] / self.placebo.smallest_p_value) - 1
            return (
                f"{text} Giving the tax to other regions produces an estimate at least as large in "
                f"{larger:,} of {len(self.placebo.placebos):,} placebos "
                f"(p = {self.placebo.p_values[term]:.3g})."
            )
        if result.withheld:
            error = format_number(result.standard_errors[term] * scale)
            spread = f" Its standard error is {error}{unit}." if error else ""
            return f"{text}{spread} {result.withheld}"
        lower, upper = (format_number(end * scale) + unit for end in result.interval().loc[term])
        return f"{text} The 95% interval for the change runs from {lower} to {upper}."

    def report(self) -> Report:
        """A page with the finding, every table and figure, and the caveats."""
        outcome = self.result._sample.specification.outcome
        report = Report(f"Difference-in-differences: {outcome}", self.finding())
        for part in self.parts():
            report.section(part.title)
            if part.figure:
                report.figure(part.figure(), part.figure_caption, name=part.name)
            report.table(part.table, part.caption, name=part.name)
        return report.section("Notes").bullets(self.notes()) if self.notes() else report

    def to_dict(self) -> dict[str, Any]:
        """Everything at full precision, for JSON."""
        data = {"version": JSON_VERSION, **_record(self.result), "notes": self.notes()}
        if self.comparison:
            data["comparison"] = {name: _record(each) for name, each in self.comparison.items()}
        for name in ("predictions", "sector_effects", "event_study", "bootstrap", "placebo"):
            if (part := getattr(self, name)) is not None:
                data[name] = part.table().reset_index().to_dict("records")
        return data


def _record(result: DifferenceInDifferences) -> dict[str, Any]:
    return {
        "design": result._sample.specification.design,
        "coefficients": result.coefficients.to_dict(),
        "standard_errors": result.standard_errors.to_dict(),
        "p_values": result.p_values.to_dict(),
        "covariance": result.covariance.to_dict(),
        "observations": result.observations,
        "clusters": result._regression.clusters,
        "r_squared": result.r_squared,
        "treated": list(result.treated),
        "noise_free": result.noise_free,
    }


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that are withheld, and with terms spelt out."""
    table = table.dropna(axis="columns", how="all")
    return table.rename(index=TERM_LABELS) if table.index.name == "term" else table
