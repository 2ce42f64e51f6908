"""Caldara and Kamps (2010), "The Identification of Tax Multipliers in Structural VARs".

Output and tax revenue move together, and a VAR cannot say which moves which. One number settles
it: the elasticity of revenue to output. Every way of identifying a tax shock is a belief about
that number, so the multipliers that different authors report lie on one curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cge.empirics.macro.identification import TaxIdentification
from cge.empirics.macro.multiplier_curve import MultiplierCurve
from cge.empirics.macro.multipliers import Multipliers, dynamic_multipliers, impact_multiplier
from cge.empirics.macro.quarters import Quarter
from cge.empirics.macro.var import VAR, vector_autoregression
from cge.empirics.panel import numbers, require_columns
from cge.errors import DataError, listing
from cge.files import read_table
from cge.progress import track

# Published, in section 2.2. These three figures fix the whole curve.
PAPER_CURVE = MultiplierCurve.from_landmarks(zero_elasticity=1.11, peak_elasticity=3.84, bound=1.05)

# Published: Table 1's elasticity and impact multiplier, as a median and its 95% credible set.
PUBLISHED = {
    "blanchard_perotti": ((2.16, 2.16, 2.16), (0.69, 0.69, 0.69)),
    "oecd": ((2.00, 1.19, 2.81), (0.62, 0.06, 0.95)),
    "sign_restrictions": ((2.26, 0.13, 7.11), (0.75, -0.67, 1.05)),
    "penalty_function": ((3.28, 3.28, 3.28), (1.03, 1.03, 1.03)),
    "dsge": ((1.60, 1.32, 2.10), (0.37, 0.16, 0.67)),
}
IDENTIFICATIONS = {
    "blanchard_perotti": TaxIdentification.blanchard_perotti(),
    "oecd": TaxIdentification.oecd(),
    "sign_restrictions": TaxIdentification.sign_restrictions(),
    "penalty_function": TaxIdentification.penalty_function(),
    "dsge": TaxIdentification.dsge(),
    "cholesky_output_first": TaxIdentification.cholesky("output"),
    "cholesky_tax_first": TaxIdentification.cholesky("tax"),
}

# Output, taxes and spending, as Blanchard and Perotti and as Caldara and Kamps (2017) head them.
_LAYOUTS = (("xx", "tt", "gg"), ("gdp", "tax", "g"), ("output", "tax", "spending"))
_PERIODS = ("quarter", "period", "date", "dates")


@dataclass(frozen=True, kw_only=True)
class Specification:
    """The VAR. Columns that are not named are recognised by their headings.

    The paper's appendix on its VAR is missing from the draft. Of the variants of Blanchard and
    Perotti's specification, the default is the one that gives the paper's curve.
    """

    output: str | None = None
    tax: str | None = None
    further: Sequence[str] | None = None
    period: str | None = None
    take_logs: bool = False
    tax_share: float | None = None
    lags: int = 4
    trend: int = 2
    dummies: Sequence[Quarter] = ("1975Q2",)
    dummy_lags: int = 4
    quarter_dependent: bool = True
    start: Quarter | None = None
    end: Quarter | None = None


@dataclass(frozen=True)
class Study:
    """Each identification's multipliers: with the VAR known and, given data, over its posterior."""

    curve: MultiplierCurve
    names: dict[str, str]
    known: dict[str, Multipliers]
    var: VAR | None = None
    posterior: dict[str, Multipliers] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """What summary.json holds."""
        rows = {key: impact_row(result) for key, result in self.known.items()}
        summary = {
            "version": 1,
            "source": "paper" if self.var is None else "data",
            "zero_elasticity": self.curve.zero_elasticity,
            "trough_elasticity": self.curve.trough_elasticity,
            "peak_elasticity": self.curve.peak_elasticity,
            "multiplier_bound": self.curve.bound,
            "tax_share": self.curve.tax_share,
            "table": {key: row for key, row in rows.items() if key in PUBLISHED},
            "further_identifications": {key: rows[key] for key in rows if key not in PUBLISHED},
        }
        if self.var is None:
            return summary
        return summary | {
            "variables": list(self.var.sample.columns),
            "sample": [str(self.var.sample.index[end]) for end in (0, -1)],
            "observations": self.var.observations,
            "with_sampling_uncertainty": {
                key: impact_row(result) | {"path": _triples(result)[1:]}
                for key, result in self.posterior.items()
            },
            "notes": self.var.notes,
        }


def run(
    data: str | Path | pd.DataFrame | None = None,
    specification: Specification | None = None,
    *,
    sheet: str | None = None,
    elasticities: Sequence[float] = (),
    horizon: int = 20,
    draws: int = 10_000,
    seed: int = 0,
) -> Study:
    """Table 1, on the paper's curve or on that of `data`, with any `elasticities` of your own."""
    beliefs = IDENTIFICATIONS | {
        f"elasticity_{each:g}": TaxIdentification.fixed(each) for each in elasticities
    }
    curve, var, posterior = PAPER_CURVE, None, {}
    if data is not None:
        specification = specification or Specification()
        var = _estimate(read_table(data, sheet=sheet), specification)
        output, tax = var.sample.columns[:2]
        roles: dict[str, Any] = {"output": output, "tax": tax, "tax_share": specification.tax_share}
        curve = MultiplierCurve.from_var(var, **roles)
        posterior = {
            key: dynamic_multipliers(var, belief, **roles, horizon=horizon, draws=draws, seed=seed)
            for key, belief in track(beliefs.items(), "Identifications")
        }
    known = {
        key: impact_multiplier(curve, belief, draws=draws, seed=seed)
        for key, belief in beliefs.items()
    }
    return Study(curve, {key: each.name for key, each in beliefs.items()}, known, var, posterior)


def impact_row(result: Multipliers) -> dict[str, list[float]]:
    """A row of Table 1: the `elasticity` and the `multiplier`, each [median, lower, upper]."""
    elasticity, multiplier = _triples(result)[:2]
    return {"elasticity": elasticity, "multiplier": multiplier}


def _triples(result: Multipliers) -> list[list[float]]:
    return pd.concat([result.coefficients, result.interval()], axis="columns").to_numpy().tolist()


def _estimate(table: pd.DataFrame, chosen: Specification) -> VAR:
    headings = {str(name).casefold(): name for name in table.columns}
    variables = _variables(headings, chosen)
    require_columns(table, variables)
    if chosen.take_logs:
        table = table.assign(**{name: _logarithm(table[name]) for name in variables})
    period = chosen.period or next((headings[each] for each in _PERIODS if each in headings), None)
    if period is None and isinstance(table.index, pd.RangeIndex):
        period = table.columns[0]
    return vector_autoregression(
        table,
        variables,
        period=period,
        lags=chosen.lags,
        trend=chosen.trend,
        dummies=chosen.dummies,
        dummy_lags=chosen.dummy_lags,
        quarter_dependent=chosen.quarter_dependent,
        start=chosen.start,
        end=chosen.end,
    )


def _variables(headings: dict[str, str], chosen: Specification) -> list[str]:
    """Output, taxes, and then any further variables."""
    layouts = [[headings.get(name) for name in layout] for layout in _LAYOUTS]
    for output, tax, spending in layouts:
        output, tax = chosen.output or output, chosen.tax or tax
        if output and tax:
            # Spending joins by default only beside the two columns that it comes with.
            usual = [spending] if spending and [output, tax, spending] in layouts else []
            return [output, tax, *(usual if chosen.further is None else chosen.further)]
    raise DataError(
        f"Cannot tell which of {listing(headings.values(), 12)} are output and tax revenue. Name "
        "them with --output and --tax, or head them output and tax. Both are logs of real values."
    )


def _logarithm(column: pd.Series) -> pd.Series:
    values = numbers(column)
    if (values <= 0).any():
        raise DataError(
            f"The column {column.name!r} is not always positive, so it has no logarithm. "
            "If it is in logs already, do not take them again."
        )
    return values.transform("log")
