"""Indirect inference: the parameters at which a model reproduces econometric estimates."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from cge.empirics.binding import Binding, Free, Results
from cge.empirics.calibration_caveats import at_limits, identification, looseness
from cge.empirics.did import DifferenceInDifferences, difference_in_differences
from cge.empirics.did_sample import EXPOSURES, FORMS
from cge.empirics.estimates import Estimates, critical_value, with_notes
from cge.empirics.minimum_distance import Distance, Weights
from cge.empirics.pseudo_data import pseudo_panel, with_setting
from cge.empirics.regression import Array
from cge.errors import CGEWarning, EstimationError, ParameterError, listing, unknown
from cge.model.scenario import Scenario, as_scenario
from cge.progress import track

_NO_COVARIANCE = "No standard errors: the targets have none, so they are weighted alike."


class Overidentification(NamedTuple):
    """The least J, and how often a true model would miss its targets by as much."""

    statistic: float
    restrictions: int
    p_value: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Estimates):
    """The parameters' estimates, with the covariance (G'V⁻¹G)⁻¹ that the targets' V implies.

    `fit` sets each target beside the model's value, and `unidentified` names the parameters that
    the targets cannot determine.
    """

    fit: pd.DataFrame
    overidentification: Overidentification
    unidentified: tuple[str, ...]
    _model: Any
    _free: Free
    _distance: Distance
    _sets: dict[float, pd.DataFrame] = field(default_factory=dict)

    @property
    def scenario(self) -> Scenario:
        """The estimated values, to add to any other scenario."""
        return self._free.scenario(self._best)

    def profile(self, values: Iterable[float], parameter: str | None = None) -> pd.Series:
        """J less its minimum, with one parameter held at each value and the rest fitted again."""
        names, free = self.coefficients.index, self._free
        if parameter is not None and parameter not in names:
            raise ParameterError(unknown("free parameter", parameter, names))
        position = 0 if parameter is None else list(names).index(parameter)
        held, low, high = [float(v) for v in values], free.lower[position], free.upper[position]
        if outside := [value for value in held if not low <= value <= high]:
            raise ParameterError(
                f"{names[position]} was freed from {low:g} to {high:g}, not {listing(outside)}."
            )
        found = [self._distance.profile(self._best, position, v)[0] for v in track(held, "Profile")]
        excess = np.array(found) - self.overidentification.statistic
        return pd.Series(excess, pd.Index(held, name=names[position]), name="distance")

    def confidence_set(self, level: float = 0.95) -> pd.DataFrame:
        """The values around each estimate that the profile of J does not reject.

        Unlike `interval`, it follows the model's curvature and respects the limits. Where
        `bounded_below` or `bounded_above` is false, the set runs to the end of the search.
        """
        critical = critical_value(level, self.degrees_of_freedom)
        if level not in self._sets:
            steps = np.fmin(1.1 * critical * self.standard_errors, self._distance.sizes(self._best))
            rows = []
            for position, step in enumerate(track(steps, "Confidence sets")):
                (lower, below), (upper, above) = (
                    (np.nan, False)
                    if self.withheld
                    else self._distance.edge(self._best, position, side * step, critical)
                    for side in (-1, 1)
                )
                rows.append((lower, upper, below, above))
            columns = ["lower", "upper", "bounded_below", "bounded_above"]
            self._sets[level] = pd.DataFrame(rows, self.coefficients.index, columns)
        return self._sets[level].copy()

    def predict(
        self, scenario: Scenario, table: str, /, *, level: float = 0.95, **labels: Any
    ) -> pd.DataFrame:
        """A table's percent change under the estimates, with the uncertainty that they carry.

        Standard errors come from the delta method. With one free parameter, `lower` and `upper`
        span the changes across its confidence set; with several, they too are the delta method's.
        """

        def changes(results: Results) -> pd.Series:
            change = results[table].change(table, **labels)
            return change if isinstance(change, pd.Series) else pd.Series({table: change})

        binding = Binding(self._model, {table: as_scenario(scenario)}, self._free, changes)
        estimate, slopes = binding.predict(self._best), binding.slopes(self._best)
        errors = np.sqrt(np.einsum("ij,jk,ik->i", slopes, self.covariance.to_numpy(), slopes))
        margin = errors * critical_value(level, self.degrees_of_freedom)
        lower, upper = estimate - margin, estimate + margin
        if self.withheld:
            lower = upper = np.full(len(estimate), np.nan)
        elif len(self._best) == 1:
            across = np.array([binding.predict(np.array([each])) for each in self._span(level)])
            lower, upper = across.min(axis=0), across.max(axis=0)
        columns = {"estimate": estimate, "standard_error": errors, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=binding.names)

    def summary(self) -> str:
        """The estimates, the fit of each target, the test of the model and every caveat."""
        table = self.table().drop(columns="p_value").dropna(axis="columns", how="all")
        lines = [
            each.to_string(float_format="{:.4g}".format, na_rep="")
            for each in (table, self.fit.dropna(axis="columns", how="all"))
        ]
        test = self.overidentification
        if not np.isnan(test.p_value):
            lines.append(
                f"Over-identification: J = {test.statistic:.3g} on {test.restrictions} "
                f"restriction(s), p = {test.p_value:.3g}"
            )
        return with_notes("\n\n".join(lines), self._caveats)

    @property
    def _best(self) -> Array:
        return self.coefficients.to_numpy(copy=True)

    def _span(self, level: float) -> Array:
        """Values across the one parameter's confidence set, closer together near the estimate."""
        found, centre = self.confidence_set(level).iloc[0], self._best[0]
        reach = self._distance.reach(self._best)[0]
        ends = [
            end if np.isfinite(end) else centre + np.sign(end) * reach
            for end in (found["lower"], found["upper"])
        ]
        inner = [centre + (end - centre) * share for end in ends for share in (0.15, 0.5, 0.85)]
        return np.unique([centre, *inner, *ends])


def calibrate(
    model: Any,
    scenarios: Scenario | Mapping[Any, Scenario],
    *,
    free: str | Iterable[str] | Mapping[str, Any],
    targets: Estimates | pd.Series | Mapping[Any, float],
    moments: Callable[[Any], Any] | None = None,
) -> Calibration:
    """Estimate parameters θ by minimising J = (b(θ) − b̂)' V⁻¹ (b(θ) − b̂).

    b̂ and V are the targets and their covariance, and b(θ) is what the same estimator finds in the
    model's own data. The search is local, and starts at the values in the scenarios.

    Args:
        scenarios: What the data went through: one Scenario, or a dict of them, such as by year.
        free: A name, a list of names, or limits by name: {"elasticity": (0.1, 10)} for one value
            in all its entries, {"elasticity": {"coal": (0.1, 10)}} for one entry, or
            {"elasticity": Times((0.1, 10))} for a factor on them all. None sets no limits.
        targets: Estimates, or plain values, which give no standard errors.
        moments: b as a function of the Result, or of the dict of Results: it returns Estimates,
            a Series or a dict named like the targets. By default it is the targets'
            difference-in-differences on `pseudo_panel(model, results)`.
    """
    cases, targets = with_setting(scenarios, Scenario()), _as_estimates(targets)
    parameters = Free.read(model, list(cases.values()), free)
    if moments is None:
        moments = partial(_pseudo_estimates, model, _specification(targets))
    if not callable(moments):
        raise ParameterError(
            "`moments` is a function of the results, as lambda result: result.change('output')."
        )

    def measure(results: Results) -> Any:
        return moments(results if isinstance(scenarios, Mapping) else next(iter(results.values())))

    binding = Binding(model, cases, parameters, measure, targets.coefficients.index)
    if not (finite := np.isfinite(binding.predict(parameters.start))).all():
        undefined = listing(targets.coefficients.index[~finite])
        raise EstimationError(
            f"The model's value for {undefined} is not a number: drop that target."
        )
    weights = Weights.of(targets)
    distance = Distance(
        binding.predict,
        binding.slopes,
        targets.coefficients.to_numpy(),
        weights.matrix,
        parameters.lower,
        parameters.upper,
    )
    return _calibration(model, parameters, targets, weights, distance)


def _calibration(
    model: Any, free: Free, targets: Estimates, weights: Weights, distance: Distance
) -> Calibration:
    best, names = distance.minimise(free.start), free.names
    matrix, lost, rank = distance.covariance(best)
    covariance = pd.DataFrame(matrix, names, names)
    doubts = [*identification(covariance, lost), *at_limits(free, best, distance)]
    for doubt in doubts:
        warnings.warn(doubt, CGEWarning, stacklevel=3)
    withheld = targets.withheld if weights.known else _NO_COVARIANCE
    test = _test(distance(best), len(weights.matrix) - rank, targets, withheld)
    estimates, notes = pd.Series(best, names), [*doubts, *weights.notes]
    if not withheld:
        notes += looseness(estimates, covariance, test.p_value)
    fit = targets.coefficients.to_frame("target").assign(
        standard_error=targets.standard_errors, model=distance.predict(best)
    )
    return Calibration(
        estimates,
        covariance if weights.known else covariance * np.nan,
        None,
        tuple(notes),
        degrees_of_freedom=targets.degrees_of_freedom,
        withheld=withheld,
        fit=fit,
        overidentification=test,
        unidentified=tuple(names[lost]),
        _model=model,
        _free=free,
        _distance=distance,
    )


def _test(
    statistic: float, restrictions: int, targets: Estimates, withheld: str | None
) -> Overidentification:
    """χ², or F where the targets' own tests use Student's t."""
    freedom = targets.degrees_of_freedom
    p_value: Any = np.nan
    if restrictions and not withheld:
        p_value = (
            special.chdtrc(restrictions, statistic)
            if freedom is None
            else special.fdtrc(restrictions, freedom, statistic / restrictions)
        )
    return Overidentification(statistic, restrictions, float(p_value))


def _as_estimates(targets: Any) -> Estimates:
    if isinstance(targets, Estimates):
        return targets
    if not isinstance(targets, Mapping | pd.Series):
        raise ParameterError(
            f"`targets` takes Estimates, or a dict or Series of values, not a "
            f"{type(targets).__name__}: see cge.Estimates.from_standard_errors."
        )
    return Estimates.from_standard_errors(targets, dict.fromkeys(targets.keys(), 0.0))


def _specification(targets: Estimates) -> dict[str, Any]:
    """How the targets were estimated: as they record, or else as their names suggest."""
    terms = list(targets.coefficients.index)
    if others := [term for term in terms if term not in EXPOSURES or term == "trade"]:
        raise ParameterError(
            f"Say how the model yields {listing(others)}: pass `moments`, a function of its "
            "results, such as lambda result: result.change('employment')."
        )
    if isinstance(targets, DifferenceInDifferences):
        named = targets._sample.specification
        return {"design": named.design, "form": named.form, "log": named.log}
    forms = [form for form, own in FORMS.items() if set(terms) <= {*own, "tax"}]
    return {"form": forms[0] if forms else "linear"}


def _pseudo_estimates(model: Any, specification: dict[str, Any], results: Any) -> Estimates:
    panel = pseudo_panel(model, results)
    if "intensity" not in panel:
        raise ParameterError(
            "The model has no table called intensity. Report one, or pass moments=lambda results: "
            "cge.difference_in_differences(cge.pseudo_panel(model, results, intensity=...))."
        )
    return difference_in_differences(panel, **specification)
