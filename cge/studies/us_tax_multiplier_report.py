"""The report on Caldara and Kamps's study. Every figure in its text comes from the results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cge.empirics.macro.var import VAR
from cge.report.multipliers import plot_multiplier_curve, plot_multiplier_distributions
from cge.report.page import Report
from cge.report.responses import plot_response
from cge.studies.us_tax_multiplier import PAPER_CURVE, PUBLISHED, Study, impact_row

_LANDMARKS = {
    "elasticity at which the multiplier is zero": "zero_elasticity",
    "elasticity at which it is smallest": "trough_elasticity",
    "elasticity at which it is largest": "peak_elasticity",
    "largest multiplier": "bound",
    "revenue over GDP": "tax_share",
}


def report(study: Study) -> Report:
    """The finding, the curve, Table 1 beside the paper's, and what sampling error adds."""
    medians = {
        study.names[key]: result.coefficients["elasticity"] for key, result in study.known.items()
    }
    page = Report("What decides the tax multiplier", finding(study))
    page.section("One curve, many identifications").text(_IDEA)
    page.figure(
        plot_multiplier_curve(study.curve, medians),
        "The impact multiplier, with each identification at its median elasticity.",
        name="curve",
    )
    page.section("Table 1, beside the paper's").text(agreement(study))
    page.table(
        table_1(study),
        "Table 1. Medians and 95% credible sets, with the VAR taken as known.",
        name="table_1",
    )
    page.figure(
        plot_multiplier_distributions({study.names[key]: study.known[key] for key in PUBLISHED}),
        "What each identification believes, and the multipliers that follow.",
        name="distributions",
    )
    page.section("Sampling uncertainty and later quarters")
    if study.var is None:
        page.text("Both need the VAR itself. Give quarterly data with --data to add them.")
    else:
        _add_posterior(page, study)
    page.section("Data and method").text(_source(study.var)).bullets(_BELIEFS)
    if study.var is not None:
        page.table(landmarks(study), "The curve's landmarks.", name="landmarks", decimals=3)
        page.bullets(study.var.notes)
    return page.table(
        study.curve.table(sorted(set(medians.values())))[["multiplier", "revenue"]].reset_index(),
        "Output gained and the change in revenue on impact, per unit of tax cut.",
        name="impact",
        decimals=2,
    )


def finding(study: Study) -> str:
    """How far the multiplier moves with the identification alone."""
    medians = pd.Series(
        {study.names[key]: study.known[key].coefficients["quarter 0"] for key in PUBLISHED}
    )
    text = (
        "The data do not decide the tax multiplier: the assumed elasticity of revenue to output "
        f"does. On one and the same VAR, a tax cut of $1 changes output on impact by between "
        f"{_dollars(medians.min())} ({medians.idxmin()}) and {_dollars(medians.max())} "
        f"({medians.idxmax()}), at the medians of five identifications. Below an elasticity of "
        f"{study.curve.zero_elasticity:.2f} the cut lowers output, and no elasticity gives more "
        f"than {_dollars(study.curve.bound)}."
    )
    if not study.posterior:
        return text
    _, lower, upper = impact_row(study.posterior["blanchard_perotti"])["multiplier"]
    return (
        f"{text} Even with Blanchard and Perotti's elasticity taken as certain, sampling error "
        f"leaves a 95% credible set of {_dollars(lower)} to {_dollars(upper)}."
    )


def agreement(study: Study) -> str:
    """How close the table is to the paper's, and why one row is not."""
    gaps = np.array(
        [
            np.subtract(list(impact_row(study.known[key]).values()), PUBLISHED[key])
            for key in PUBLISHED
            if key != "penalty_function"
        ]
    )
    elasticity, multiplier = np.abs(gaps).max(axis=(0, 2))
    implied = np.sqrt(PAPER_CURVE.tax_variance / PAPER_CURVE.output_variance)
    return (
        f"Outside the penalty function's row, the largest gap to the paper, whose data are the "
        f"United States in 1960-97, is {elasticity:.3f} in an elasticity and {multiplier:.3f} in a "
        "multiplier. That row follows the paper's formula, not its printed "
        f"{PUBLISHED['penalty_function'][0][0]:.2f}: the formula makes the elasticity the ratio of "
        f"the two surprises' standard deviations, which is {implied:.2f} on the paper's own curve."
    )


def table_1(study: Study) -> pd.DataFrame:
    """Each identification's elasticity and multiplier, ours and then the paper's."""
    rows = {}
    for key, result in study.known.items():
        printed = [_cell(each) for each in PUBLISHED[key]] if key in PUBLISHED else ["", ""]
        rows[study.names[key]] = {
            f"{name}, {source}": cell
            for (name, ours), paper in zip(impact_row(result).items(), printed, strict=True)
            for source, cell in (("ours", _cell(ours)), ("paper", paper))
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("identification")


def landmarks(study: Study) -> pd.DataFrame:
    """The curve's zero, trough and peak, beside those of the paper's curve."""
    curves = {"ours": study.curve, "paper's curve": PAPER_CURVE}
    return pd.DataFrame(
        {
            source: {label: getattr(curve, name) for label, name in _LANDMARKS.items()}
            for source, curve in curves.items()
        }
    )


def posterior_table(study: Study) -> pd.DataFrame:
    """The impact multiplier over the VAR's posterior, and the quarter in which it is largest."""
    rows = {}
    for key, result in study.posterior.items():
        path = result.table().drop("elasticity")
        peak = str(path["estimate"].abs().idxmax())
        rows[study.names[key]] = {
            "elasticity": _cell(impact_row(result)["elasticity"]),
            "impact multiplier": _cell(impact_row(result)["multiplier"]),
            "chance it is negative": f"{result.probability_negative['quarter 0']:.0%}",
            "largest multiplier": _cell(
                [path[end][peak] for end in ("estimate", "lower", "upper")]
            ),
            "in": peak,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("identification")


def _add_posterior(page: Report, study: Study) -> None:
    page.text(
        "The paper takes the VAR as known. Here each draw takes a covariance and lag coefficients "
        "from the VAR's posterior under a flat prior, and then an elasticity."
    )
    page.table(
        posterior_table(study),
        "Medians and 95% credible sets, with sampling uncertainty.",
        name="sampling_uncertainty",
    )
    # Ordering taxes first is an elasticity of zero, which the table alone shows well enough.
    paths = {study.names[k]: each for k, each in study.posterior.items() if "tax_first" not in k}
    page.figure(
        plot_response(paths, label="Output gained per unit of tax cut"),
        "The multiplier in each quarter after a tax cut: the median and its credible sets.",
        name="dynamic_multipliers",
    )


def _source(var: VAR | None) -> str:
    paper = (
        'Dario Caldara and Christophe Kamps (2010), "The Identification of Tax Multipliers in '
        'Structural VARs", draft of 13 June.'
    )
    if var is None:
        return (
            f"{paper} No data were used. Three published figures fix the curve: its zero at "
            f"{PAPER_CURVE.zero_elasticity:.2f}, and its peak of {PAPER_CURVE.bound:.2f} at "
            f"{PAPER_CURVE.peak_elasticity:.2f}. Everything else is computed from them."
        )
    seasonal = ", which depend on the quarter of the year" if var.quarter_dependent else ""
    output, tax, *further = var.sample.columns
    return (
        f"{paper} The curve is estimated from a VAR in {output} (output), {tax} (taxes)"
        f"{''.join(f', {name}' for name in further)}, with {var.lags} lags{seasonal}. It has "
        f"{var._parameters} parameters an equation and {var.observations} observations, from "
        f"{var.sample.index[0]} to {var.sample.index[-1]}."
    )


def _cell(triple: Sequence[float]) -> str:
    median, lower, upper = triple
    return f"{median:z.2f}" + (f" ({lower:z.2f}, {upper:z.2f})" if upper > lower else "")


def _dollars(value: float) -> str:
    return f"{'-' if value < 0 else ''}${abs(value):.2f}"


_IDEA = (
    "Surprises in output and in tax revenue are correlated. Part of that is revenue following "
    "output, and the rest is output responding to taxes. The more revenue is assumed to follow "
    "output, the more of a negative effect of taxes must be hiding behind it. Every point on the "
    "curve fits the data equally well."
)
_BELIEFS = (
    "Blanchard and Perotti: their published elasticity for the United States in 1960-97.",
    "OECD prior: a Beta(2, 2) distribution between 1 and 3, which the paper assumes.",
    "Sign restrictions: an output shock raises output and revenue, and a tax shock raises revenue. "
    "Every rotation that agrees is equally likely.",
    "Penalty function: the rotation in which the output shock moves both variables most.",
    "DSGE prior: a Cobb-Douglas economy with the paper's priors on how tax rates follow output.",
    "Cholesky: the variable that comes first does not respond to the other within the quarter.",
)
