"""What the British Columbia study finds, in sentences computed from its results."""

import math

import pandas as pd

from cge.errors import listing
from cge.studies import bc_carbon_tax_published as paper
from cge.studies.bc_carbon_tax import LIMITS, MULTIPLIER, Study
from cge.studies.bc_carbon_tax_published import FULL_RATE, REGION


def finding(study: Study) -> str:
    return "\n\n".join([effects(study), agreement(study), design(study), multiplier(study)])


def effects(study: Study) -> str:
    names, changes = study.accounts.sectors["description"].str.lower(), study.changes

    def named(chosen: pd.Series) -> str:
        parts = [f"{names[each]} ({_signed(chosen[each], 1)}%)" for each in chosen.index]
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    total, emitted = (
        study.result.change(f"regional_{table}", region=REGION)
        for table in ("employment", "emissions")
    )
    gains = changes[changes > 0].nlargest(1)
    growth = f", and grow most in {named(gains)}" if len(gains) else ""
    return (
        f"In the model, a tax of ${FULL_RATE:g} a tonne changes British Columbia's emissions by "
        f"{_signed(emitted, 1)}% and its employment by {_signed(total, 1)}%. Jobs fall most in "
        f"{named(changes.nsmallest(3))}{growth}."
    )


def agreement(study: Study) -> str:
    ours, printed = study.agreement.T["correlation"], paper.TABLE_4
    sectors = len(study.changes)
    alike = round(study.agreement["unweighted"]["sign"] * sectors)
    return (
        f"The model and {source(study)} move {alike} of {sectors} sectors the same way. Their "
        f"correlation is {_number(ours['unweighted'])}, or {_number(ours['weighted'])} weighted by "
        f"output; the paper finds {printed['unweighted']['correlation']} and "
        f"{printed['weighted']['correlation']}."
    )


def design(study: Study) -> str:
    sutva = study.sutva
    outcome = "survives" if sutva.verdict == "holds" else "does not survive"
    return (
        f"The research design {outcome} spillovers to other provinces: they distort its estimated "
        f"effects by {sutva.relative_bias:.1%}, and its main coefficient by "
        f"{abs(sutva.bias_in_standard_errors['intensity']):.2f} standard errors."
    )


def multiplier(study: Study) -> str:
    calibration = study.calibration
    estimate, error = calibration.coefficients[MULTIPLIER], calibration.standard_errors[MULTIPLIER]
    text = (
        f"Fitted to the estimates, the trade elasticities are {estimate:.2f} times the "
        f"paper's (standard error {error:.2f})."
    )
    if min(abs(estimate - limit) for limit in LIMITS) < 1e-3:
        text = (
            f"No trade elasticities from {LIMITS[0]:g} to {LIMITS[1]:g} times the paper's match "
            f"the estimates: the search stops at {estimate:.0f}."
        )
    if calibration.withheld:
        return f"{text} With one treated province, those estimates support no confidence set."
    lower, upper, below, above = calibration.confidence_set().loc[MULTIPLIER]
    span = f"from {lower:.2f} to " + (f"{upper:.2f}" if above else f"{upper:g}, the largest tried")
    if error > estimate / 2 or not (below and above):
        return (
            f"{text} The evidence pins this multiplier only loosely: it cannot reject any value "
            f"{span}."
        )
    return f"{text} The 95% confidence set runs {span}."


def gaps(study: Study) -> str:
    """Where the model and the estimates part, and what the sectors' costs have to do with it."""
    accounts, predicted = study.accounts, study.predictions.coefficients
    fit = study.agreement["unweighted"]
    misfit = study.changes - fit["intercept"] - fit["slope"] * predicted
    production = accounts.production.loc[REGION]
    fixed = (production["capital"] + production["resource"]) / accounts.output[REGION]

    def describe(sectors: pd.Index) -> str:
        shares = 100 * fixed[sectors]
        return (
            f"{listing(sectors)}, where capital and resources earn {shares.min():.0f} to "
            f"{shares.max():.0f}% of output"
        )

    untaxed = 100 * math.expm1(study.estimates.coefficients["tax"] * FULL_RATE)
    return (
        "The estimates know a sector only by its intensity. In the model it also matters how much "
        "of the tax the owners of fixed factors can absorb. The model lies furthest below the "
        f"fitted line in {describe(misfit.nsmallest(3).index)}, and furthest above it in "
        f"{describe(misfit.nlargest(2).index)}.\n\n"
        f"The estimates also imply a change of about {_signed(untaxed, 1)}% in a sector that emits "
        "nothing. Any other shock to the province would pass for that term, and the model, whose "
        "labour supply hardly moves, has no counterpart to it. It shifts every prediction alike, "
        "so it affects the signs but hardly the correlation."
    )


def spillovers(study: Study) -> str:
    sutva, groups, limit = study.sutva, study.control_groups, study.breaking_point
    regions, sectors = (listing(sutva.sources(by).index[:3]) for by in ("region", "sector"))
    best, tried = groups.iloc[0], limit.table.index
    breaks = (
        f"The design holds at every multiple of the trade elasticities tried, from {tried[0]:g} to "
        f"{tried[-1]:g}."
        if limit.value is None
        else f"The design fails with trade elasticities {limit.value:.3g} times the paper's."
    )
    return (
        f"{sutva.finding()} The largest parts of the bias come from {regions}, and from "
        f"the sectors {sectors}. "
        f"Of the emissions cut in British Columbia, {sutva.leakage:.1f}% reappear in other "
        "provinces; the model does not count leakage abroad.\n\n"
        f"The control group with the least bias is {listing(best['regions'], 12)}, with a standard "
        f"error {best['relative_standard_error']:.1f} times that of using every province. {breaks}"
    )


def power(study: Study) -> str:
    row = study.power.loc["intensity"]
    noise = (
        "Noise like that of the employment panel"
        if study.employment
        else "Noise like that of Canadian payroll data (6% for each industry and 2% for each "
        "province, with a yearly persistence of 0.7)"
    )
    return (
        f"{noise} was added to the model's data 1,000 times. With clustered errors, the design "
        f"finds the intensity effect in {row['power']:.0%} of draws, and its 95% interval covers "
        f"the true effect in {row['coverage']:.0%}. With no effect at all, it finds one in "
        f"{row['false_positives']:.0%}, where 5% is due."
    )


def welfare(study: Study) -> str:
    def said(row: pd.Series) -> str:
        span = f" (95% interval {_signed(row['lower'], 3)} to {_signed(row['upper'], 3)}%)"
        return f"{_signed(row['estimate'], 3)}%{'' if pd.isna(row['lower']) else span}"

    enacted, balanced = (said(row) for _, row in study.welfare.iterrows())
    return (
        f"At the estimated multiplier, the tax changes British Columbia's welfare by {enacted}. "
        "That counts as a gain the deficit, which a static model never repays. Without the deficit "
        f"the change is {balanced}. The intervals carry only the uncertainty of the multiplier, "
        f"between {LIMITS[0]:g} and {LIMITS[1]:g}, and welfare leaves out the benefit of lower "
        "emissions."
    )


def fit(study: Study) -> str:
    test = study.calibration.overidentification
    text = (
        "Minimum distance runs the same regression on the model's data at each multiplier, and "
        "compares both coefficients with their estimates, weighted by their precision."
    )
    if not pd.isna(test.p_value):
        outcome = "rejects" if test.p_value < 0.05 else "does not reject"
        text += (
            f" The over-identification test {outcome} the model at 5% "
            f"(J = {test.statistic:.2f}, p = {test.p_value:.2f})."
        )
    if study.correlated is None:
        return "\n\n".join([text, *study.calibration.notes])
    correlation, estimate = study.correlated
    return (
        f"{text}\n\nThe paper prints no covariance of its coefficients, so we take it as zero. "
        f"With the correlation of {_number(correlation)} that this design gives under independent "
        f"noise, the multiplier would be {estimate:.2f}. The published errors also rest on one "
        "treated province, and may be too small."
    )


def source(study: Study) -> str:
    return "the published estimates" if study.target == "published" else "the panel's estimates"


def _number(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _signed(value: float, decimals: int) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")
