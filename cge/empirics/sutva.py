"""Whether spillovers onto the controls bias a difference-in-differences, according to a model.

The stable unit treatment value assumption (SUTVA) is that a tax leaves the controls alone. Least
squares is linear in the outcome, so the bias is exactly the regression applied to the spillovers.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from cge.empirics.control_groups import best_control_groups
from cge.empirics.did import DifferenceInDifferences, difference_in_differences
from cge.empirics.estimates import Estimates, with_notes
from cge.empirics.panel import numbers, require_columns
from cge.empirics.power import Noise, simulate_design
from cge.empirics.pseudo_data import Cases, pseudo_panel, with_setting
from cge.errors import DataError, EstimationError, ParameterError, listing, unknown
from cge.files import read_table
from cge.model.scenario import Scenario
from cge.progress import track
from cge.sweeps.axes import Axis, read_values

# With a bias of half a standard error, a 95% interval covers 92% of the time.
MOST_STANDARD_ERRORS = 0.5


class BreakingPoint(NamedTuple):
    """The least value at which the design fails, or None, and the test at each value tried."""

    value: float | None
    table: pd.DataFrame

    def __repr__(self) -> str:
        name, least = self.table.index.name, self.table.index[0]
        if self.value is None:
            finding = f"SUTVA holds at every {name} tried."
        elif self.value == least:
            finding = f"SUTVA fails already at the least {name} tried, {least:g}."
        else:
            finding = f"SUTVA first fails at a {name} of {self.value:.3g}."
        return f"{finding}\n{self.table.to_string(float_format='{:.4g}'.format)}"


@dataclass(frozen=True, eq=False, repr=False)
class SutvaTest:
    """The estimates with spillovers and without, and what their difference comes from."""

    contaminated: DifferenceInDifferences
    purged: DifferenceInDifferences
    estimates: Estimates | None
    tolerance: float
    _panel: pd.DataFrame
    _options: Mapping[str, Any]

    @property
    def bias(self) -> pd.Series:
        """Each coefficient with spillovers, less the one without."""
        return (self.contaminated.coefficients - self.purged.coefficients).rename("bias")

    @property
    def bias_in_standard_errors(self) -> pd.Series:
        """Of the empirical estimates, for the terms that they have."""
        errors = np.nan if self.estimates is None else self.estimates.standard_errors
        return (self.bias / errors).reindex(self.bias.index).rename("bias_in_standard_errors")

    @cached_property
    def relative_bias(self) -> float:
        """The bias in the treated rows' fitted effects over those effects, in root mean square."""
        treated = self._regressors[self._treated_rows]
        effect, bias = (np.linalg.norm(treated @ b) for b in (self.purged.coefficients, self.bias))
        if effect <= 1e-10 * np.linalg.norm(self.purged._sample.rows["outcome"][treated.index]):
            raise EstimationError(
                "The tax has no effect on the treated regions in this panel, so there is nothing "
                "for spillovers to bias. Check the scenarios and the outcome."
            )
        return float(bias / effect)

    @property
    def verdict(self) -> str:
        """Either "holds", or "fails" if the bias passes the tolerance or half a standard error."""
        return "fails" if self._strain > 1 else "holds"

    @cached_property
    def true_effect(self) -> pd.Series:
        """The coefficients that best describe the model's own effects on the treated regions."""
        rows, regressors = self._treated_rows, self._regressors
        before = self._in_first_year(regressors)
        columns = (regressors - before)[rows]
        if "tax" not in columns:  # region × year effects leave only differences between sectors
            keys = [self.purged._sample.rows[key][rows] for key in ("region", "year")]
            columns -= columns.groupby(keys).transform("mean")
        return pd.Series(np.linalg.lstsq(columns, self._effects[rows])[0], self.bias.index)

    @property
    def leakage(self) -> float | None:
        """The rise in the controls' emissions, as a percentage of the fall in the treated's."""
        changes = pd.Series(self._panel.attrs.get("emission_changes", {}), dtype=float)
        treated = changes.index.isin(self.purged.treated)
        fall = -changes[treated].sum()
        return float(100 * changes[~treated].sum() / fall) if fall else None

    def table(self) -> pd.DataFrame:
        """One row a coefficient: the true effect, both estimates and the bias."""
        columns = {
            "true_effect": self.true_effect,
            "purged": self.purged.coefficients,
            "contaminated": self.contaminated.coefficients,
            "bias": self.bias,
            "bias_in_standard_errors": self.bias_in_standard_errors,
        }
        return pd.DataFrame(columns).dropna(axis="columns", how="all")

    def sources(self, by: str | Sequence[str] = "region") -> pd.DataFrame:
        """The part of each bias that is due to each control "region", "sector", or both."""
        keys = [by] if isinstance(by, str) else list(by)
        if not keys or not set(keys) <= {"region", "sector"}:
            raise ParameterError(f"`by` is 'region', 'sector' or a list of both, not {by!r}.")
        rows, spillover = self.purged._sample.rows, self._spillover
        weights = pd.DataFrame(self.purged._regression.projection.T, rows.index, self.bias.index)
        parts = weights.mul(spillover, axis="index")[~self._treated_rows | (spillover != 0)]
        totals = parts.groupby([rows[key] for key in keys], sort=False).sum()
        return totals.sort_values(totals.columns[0], key=abs, ascending=False, kind="stable")

    def control_groups(self, term: str | None = None) -> pd.DataFrame:
        """For each number of controls, the regions that leave the least bias in a term.

        The row with the least bias of all comes first. Fewer controls cost precision, which
        `relative_standard_error` measures against using them all.
        """
        term = self.bias.index[0] if term is None else term
        if term not in self.bias.index:
            raise ParameterError(unknown("term", term, self.bias.index))
        groups = best_control_groups(self.purged, self._spillover, term)
        # Among biases that differ only by rounding, the larger group stays first.
        size = (groups["bias"] / (self.purged.coefficients[term] or 1.0)).abs().round(9)
        return groups.loc[size.sort_values(kind="stable").index]

    def simulate(
        self,
        noise: float | DifferenceInDifferences = 0.06,
        *,
        regional_noise: float = 0.02,
        persistence: float = 0.7,
        draws: int = 1000,
        seed: int = 0,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The design's power, coverage and false positives on data with noise and spillovers.

        `noise` and `regional_noise` are the standard deviations of AR(1) shocks to each industry's
        log outcome and to each region's. Estimates from a real panel may stand for all three.
        """
        shocks = (
            Noise.like(noise)
            if isinstance(noise, DifferenceInDifferences)
            else Noise(noise, regional_noise, persistence)
        )
        return simulate_design(self.contaminated, self.true_effect, shocks, draws, seed, level)

    def breaking_point(
        self,
        model: Any,
        scenarios: Cases,
        parameter: str,
        values: Sequence[float] = (0.5, 1, 2, 4, 8, 16),
        *,
        baseline: Mapping[int, Scenario] | None = None,
    ) -> BreakingPoint:
        """Repeat the test along a parameter, on the model and scenarios that made the panel."""
        grid = sorted(read_values(Axis(parameter), values))
        retest = cache(self._retester(model, scenarios, parameter, baseline))
        tests = [retest(float(value)) for value in track(grid, "SUTVA tests")]
        table = pd.DataFrame(
            [(t.bias.iloc[0], t.relative_bias, t.leakage, t.verdict) for t in tests],
            pd.Index(grid, name=parameter),
            ["bias", "relative_bias", "leakage", "verdict"],
        )
        first = next((at for at, test in enumerate(tests) if test.verdict == "fails"), None)
        if not first:
            return BreakingPoint(None if first is None else float(grid[0]), table)
        low, high = grid[first - 1 : first + 1]
        found = optimize.brentq(lambda v: retest(v)._strain - 1, low, high, xtol=(high - low) / 1e3)
        return BreakingPoint(found, table)

    def finding(self) -> str:
        """The verdict and its reason, in plain words."""
        term, errors = self.bias.index[0], self.bias_in_standard_errors.abs().max()
        text = (
            f"SUTVA {self.verdict}: spillovers move the {term} coefficient from "
            f"{self.purged.coefficients[term]:#.3g} to "
            f"{self.contaminated.coefficients[term]:#.3g}. "
            f"They distort the estimated effects by {self.relative_bias:.1%}, against a tolerance "
            f"of {100 * self.tolerance:g}%"
        )
        if np.isnan(errors):
            return f"{text}."
        return (
            f"{text}, and the coefficients by up to {errors:.2f} standard errors, against "
            f"{MOST_STANDARD_ERRORS:g}."
        )

    def summary(self) -> str:
        """The verdict, the table, the main sources of bias and the leakage, as text."""
        lines = [textwrap.fill(self.finding(), 100)]
        lines.append(self.table().to_string(float_format="{:.4g}".format, na_rep=""))
        if self.relative_bias > 1e-8:
            regions, sectors = (listing(self.sources(by).index[:3]) for by in ("region", "sector"))
            lines.append(f"Largest sources of bias: the regions {regions}; the sectors {sectors}.")
        if self.leakage is not None:
            lines.append(f"Carbon leakage to the controls: {self.leakage:z.1f}%")
        notes = [*self._panel.attrs.get("notes", ()), "The verdict is only as good as the model."]
        return with_notes("\n".join(lines), notes)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _strain(self) -> float:
        """The bias as a share of what is allowed."""
        errors = self.bias_in_standard_errors.abs().max() / MOST_STANDARD_ERRORS
        return float(np.fmax(self.relative_bias / self.tolerance, errors))

    @property
    def _treated_rows(self) -> pd.Series:
        return self.purged._sample.rows["region"].isin(self.purged.treated)

    @property
    def _regressors(self) -> pd.DataFrame:
        sample = self.purged._sample
        return sample.exposures().mul(sample.rows["tax"], axis="index")

    @property
    def _spillover(self) -> pd.Series:
        return self.contaminated._sample.rows["outcome"] - self.purged._sample.rows["outcome"]

    @property
    def _effects(self) -> pd.Series:
        """The outcome less its baseline: the panel's column, or else the first year's value."""
        named, outcome = (
            self.contaminated._sample.specification,
            self.purged._sample.rows["outcome"],
        )
        if (column := f"{named.outcome}_baseline") not in self._panel:
            return outcome - self._in_first_year(outcome)
        base = numbers(self._panel[column]).iloc[outcome.index].set_axis(outcome.index)
        return outcome - (np.log(base) if named.log else base)

    def _in_first_year(self, values: Any) -> Any:
        rows = self.purged._sample.rows.sort_values("year", kind="stable")
        units = values.loc[rows.index].groupby([rows["region"], rows["industry"]])
        return units.transform("first").loc[values.index]

    def _retester(
        self, model: Any, scenarios: Cases, parameter: str, baseline: Any
    ) -> Callable[[float], "SutvaTest"]:
        panel, named = self._panel, self.contaminated._sample.specification
        if "treatment" not in panel.attrs:
            raise ParameterError("breaking_point needs a test of the panel from pseudo_panel.")
        measures = [named.intensity, *filter(None, [named.trade]), *named.controls]
        exposure = panel.groupby(["region", "sector"], sort=False)[measures].first()

        def retest(value: float) -> SutvaTest:
            setting = Scenario("", **{parameter: value})
            changed = pseudo_panel(
                model,
                with_setting(scenarios, setting),
                outcome=named.outcome,
                treatment=panel.attrs["treatment"],
                intensity=exposure,
                baseline=baseline and with_setting(baseline, setting),
                **panel.attrs["labels"],
            )
            return sutva_test(changed, self.estimates, tolerance=self.tolerance, **self._options)

        return retest


def sutva_test(
    panel: pd.DataFrame | str | Path,
    estimates: Estimates | None = None,
    *,
    tolerance: float = 0.1,
    **options: Any,
) -> SutvaTest:
    """Estimate a difference-in-differences on a model's panel, with spillovers and without.

    Args:
        panel: From `pseudo_panel`, or any with the outcome's twin OUTCOME_purged.
        estimates: The empirical estimates, by whose standard errors the bias is also judged.
        tolerance: The share by which spillovers may distort the estimated effects.
        options: As for `difference_in_differences`.
    """
    if not isinstance(tolerance, Real) or not tolerance > 0:
        raise ParameterError(f"tolerance is a share above zero, such as 0.1, not {tolerance!r}.")
    table = panel if isinstance(panel, pd.DataFrame) else read_table(panel)
    options = {"outcome": table.attrs.get("outcome", "employment"), **options, "noise_free": True}
    require_columns(table, [options["outcome"]])
    if (twin := f"{options['outcome']}_purged") not in table:
        raise DataError(
            f"The test needs a model's panel, with the column {twin!r}: see cge.pseudo_panel."
        )
    contaminated = difference_in_differences(table, **options)
    purged = difference_in_differences(table, **options | {"outcome": twin})
    if not contaminated._sample.rows.index.equals(purged._sample.rows.index):
        raise DataError(
            f"{options['outcome']} and {twin} are zero or missing in different rows: drop those."
        )
    if purged._sample.rows["region"].isin(purged.treated).all():
        raise EstimationError("Every region is treated, so there is no control to spill over onto.")
    terms = purged.coefficients.index
    if estimates is not None and not (
        isinstance(estimates, Estimates) and terms.isin(estimates.coefficients.index).any()
    ):
        raise ParameterError(f"`estimates` must be Estimates of one or more of {listing(terms)}.")
    test = SutvaTest(contaminated, purged, estimates, float(tolerance), table.copy(), options)
    _ = test.relative_bias  # refuses a panel in which the tax does nothing
    return test
