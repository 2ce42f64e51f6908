"""Several regressions in one table, as journals print them."""

import math
from collections.abc import Mapping

import pandas as pd

from cge.empirics.did import DifferenceInDifferences
from cge.empirics.did_sample import DESIGNS, EXPOSURES
from cge.empirics.estimates import Estimates

TERM_LABELS = {
    "intensity": "tax × intensity",
    "intensity_squared": "tax × intensity²",
    "intensity_cubed": "tax × intensity³",
    "log_intensity": "tax × log intensity",
    "trade": "tax × trade",
    "tax": "tax",
}


def side_by_side(columns: Mapping[str, Estimates]) -> pd.DataFrame:
    """One column of text for each set of estimates, with standard errors beneath in parentheses.

    Stars mark p < 0.1, 0.05 and 0.01, and only where p-values are not withheld.
    """
    found = dict.fromkeys(term for each in columns.values() for term in each.coefficients.index)
    terms = [term for term in EXPOSURES if term in found]
    terms += [term for term in found if term not in EXPOSURES]
    coefficients = pd.DataFrame(
        {
            name: [text for term in terms for text in _cells(each, term)]
            for name, each in columns.items()
        },
        index=[label for term in terms for label in (TERM_LABELS.get(term, term), "")],
    )
    facts = {name: _facts(each) for name, each in columns.items()}
    labels = list(dict.fromkeys(label for each in facts.values() for label in each))
    footer = pd.DataFrame(
        {name: [each.get(label, "") for label in labels] for name, each in facts.items()}, labels
    )
    return pd.concat([coefficients, footer]) if labels else coefficients


def _cells(estimates: Estimates, term: str) -> tuple[str, str]:
    if term not in estimates.coefficients:
        return "", ""
    stars = "*" * sum(estimates.p_values[term] < level for level in (0.1, 0.05, 0.01))
    error = estimates.standard_errors[term]
    estimate = _digits(estimates.coefficients[term]) + stars
    return estimate, "" if math.isnan(error) else f"({_digits(error)})"


def _digits(value: float) -> str:
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    if 1e-6 <= abs(value) < 1e-4:
        return f"{value:.7f}"
    return f"{value:#.3g}"


def _facts(estimates: Estimates) -> dict[str, str]:
    facts = {}
    if estimates.observations is not None:
        facts["observations"] = f"{estimates.observations:,}"
    if isinstance(estimates, DifferenceInDifferences):
        facts["R²"] = f"{estimates.r_squared:.3f}"
        facts |= dict.fromkeys(DESIGNS[estimates._sample.specification.design].parts, "yes")
    return facts
