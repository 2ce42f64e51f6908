"""The British Columbia study's page. Numbered figures and tables follow the paper's numbering."""

import pandas as pd

from cge.errors import listing
from cge.report.did_plots import plot_sector_effects
from cge.report.evidence_plots import (
    plot_agreement,
    plot_agreement_sweep,
    plot_calibration,
    plot_sutva,
)
from cge.report.page import Report
from cge.report.sector_plots import (
    plot_exposure,
    plot_intensity_measures,
    plot_sector_changes,
    plot_variants,
)
from cge.studies import bc_carbon_tax_findings as findings
from cge.studies import bc_carbon_tax_published as paper
from cge.studies import bc_carbon_tax_tables as tables
from cge.studies.bc_carbon_tax import Study
from cge.studies.bc_carbon_tax_employment import MEASURES, Employment, exposures
from cge.studies.bc_carbon_tax_published import REGION

_CHANGE = "Change in employment, %"
_MULTIPLIER = "Multiplier on the trade elasticities"


def report(study: Study) -> Report:
    page = Report("British Columbia's carbon tax: model against evidence", findings.finding(study))
    page.text(
        f"This follows {paper.CITATION}, and keeps its figure and table numbers. The authors' "
        "accounts are proprietary, and some elasticities unprinted. Ours are estimated or assumed, "
        "so expect their pattern and not their digits."
    )
    _sectors(page, study)
    _comparison(page, study)
    if study.employment:
        _employment(page, study.employment)
    _design(page, study)
    _specification(page, study)
    _elasticities(page, study)
    _sensitivity(page, study)
    _provenance(page, study)
    return page


def _sectors(page: Report, study: Study) -> None:
    accounts = study.accounts
    measures = (accounts.intensity(), accounts.trade_exposure, accounts.output)
    page.section("Who is exposed")
    page.figure(
        plot_exposure(*(each[REGION] for each in measures)),
        "Figure 1. British Columbia's sectors in 2007. Intensity counts direct and indirect "
        "emissions within the province. A circle's area is the sector's output.",
        name="figure_1",
    )
    page.table(
        tables.table_1(study),
        "Table 1. The benchmark, in $ million and tonnes per $1,000. Output, exports and emissions "
        "are set to the paper's, but for the emissions of pulp and paper, which contradict its "
        "printed intensity.",
        name="table_1",
    )


def _comparison(page: Report, study: Study) -> None:
    output, source = study.accounts.output[REGION], findings.source(study)
    billions, predicted = (
        (output / 1000).rename("Output, $ billion"),
        study.predictions.coefficients,
    )
    modelled = pd.DataFrame(
        {"Employment": study.changes, "Output": study.result.change("output", region=REGION)}
    )
    page.section("Model against evidence").text(findings.agreement(study))
    page.figure(
        plot_sector_changes(predicted.to_frame(), billions, _CHANGE),
        f"Figure 2. What {source} predict at $30 a tonne, given our intensities.",
        name="figure_2",
    )
    page.figure(
        plot_sector_changes(modelled, billions, "Change, %"),
        "Figure 3. What the model gives at $30 a tonne.",
        name="figure_3",
    )
    page.table(
        tables.employment_changes(study),
        "Change in employment at $30 a tonne, in percent. The paper's are from its text.",
        name="employment_changes",
        decimals=1,
    )
    page.figure(
        plot_agreement(study.changes, predicted, output),
        f"Figure 4. Change in employment in the model, against what {source} predict. Weights are "
        "sectors' output.",
        name="figure_4",
    )
    printed = tables.agreement_on_printed_intensities(study)
    page.table(
        tables.table_4(study),
        "Table 4. Agreement across sectors. With the paper's intensities in the predictions, our "
        f"unweighted correlation is {printed['correlation']:.2f} and slope {printed['slope']:.2f}.",
        name="table_4",
        decimals=2,
    )
    page.text(findings.gaps(study))


def _employment(page: Report, employment: Employment) -> None:
    analysis = employment.analysis
    rows = analysis.result._sample.rows
    page.section("Estimates from the employment table").text(analysis.finding())
    page.text(employment.limits)
    page.table(
        tables.beside_the_paper(employment.table_2, paper.TABLE_2),
        f"Table 2. Log employment from {rows['year'].min()} to {rows['year'].max()}, under five "
        "sets of fixed effects. Standard errors are clustered by province and industry.",
        name="table_2",
    )
    columns = "; ".join(f"({n}) {text.lower()}" for n, text in enumerate(MEASURES.values(), 1))
    page.table(
        tables.beside_the_paper(employment.table_3, paper.TABLE_3),
        f"Table 3. Measures of intensity: {columns}; (5) as (1), with trade exposure.",
        name="table_3",
    )
    for part in analysis.parts():
        if part.name in ("bootstrap", "placebo", "event_study"):
            if part.figure:
                page.figure(part.figure(), part.figure_caption, name=part.name)
            page.table(part.table, part.caption, name=part.name)
    page.bullets(analysis.notes())


def _design(page: Report, study: Study) -> None:
    groups = study.control_groups.sort_index()
    groups["regions"] = [listing(regions, 12) for regions in groups["regions"]]
    page.section("Do spillovers spoil the design?").text(
        "Difference-in-differences assumes that the tax leaves other provinces alone: the stable "
        "unit treatment value assumption, or SUTVA. The model is solved for each year from 2007 to "
        "2012, and the regression is run on its results twice: as they are, and purged, with the "
        "other provinces held at their benchmark."
    )
    page.table(
        tables.table_5(study),
        "Table 5. The regression on the model's data. These have no noise, so standard errors "
        "would measure only misfit, and are left out.",
        name="table_5",
    )
    page.text(findings.spillovers(study))
    page.table(
        tables.plain(study.sutva.table()),
        "The bias, beside the coefficients that best describe the model's true effects.",
        name="sutva",
    )
    page.figure(plot_sutva(study.sutva), "Where the bias comes from.", name="bias_sources")
    page.table(tables.plain(groups), "The best control group of each size.", name="control_groups")
    page.table(
        tables.plain(study.breaking_point.table).rename_axis("multiplier"),
        "The test at other trade elasticities. Leakage is in percent.",
        name="breaking_point",
    )
    page.text(findings.power(study))
    page.table(tables.plain(study.power), "The design on noisy data.", name="monte_carlo")


def _specification(page: Report, study: Study) -> None:
    measures = pd.DataFrame(exposures(study.accounts).loc[REGION])
    measures = measures[list(MEASURES)].rename(columns=MEASURES)
    best = measures.corrwith(study.changes).abs().idxmax()
    fit = study.employment.analysis.result if study.employment else study.sutva.contaminated
    data = "the employment table" if study.employment else "the model's data, not on real ones"
    page.section("Is the regression well specified?").text(
        f"The measure of intensity that best explains our changes is “{str(best).lower()}”. "
        f"In the paper it is “{MEASURES['intensity'].lower()}”."
    )
    page.figure(
        plot_intensity_measures(study.changes, measures, _CHANGE),
        "Figure 5. The model's changes against four measures of intensity.",
        name="figure_5",
    )
    page.figure(
        plot_sector_effects(fit.sector_effects(), fit.exposure["intensity"], fit),
        f"Figure 6. One coefficient for each sector, estimated on {data}.",
        name="figure_6",
    )
    page.table(
        tables.functional_forms(study), "Other forms, on the model's data.", name="functional_forms"
    )


def _elasticities(page: Report, study: Study) -> None:
    profile = plot_calibration(study.calibration, study.profile)
    profile.axes[0].set_xlabel(_MULTIPLIER)
    page.section("What the evidence says about trade elasticities")
    page.text(findings.multiplier(study))
    page.figure(
        plot_variants(study.variants.trade, _CHANGE),
        "Figure 7. The model with its three trade elasticities halved and doubled.",
        name="figure_7",
    )
    page.figure(
        plot_agreement_sweep(study.sweep, _MULTIPLIER),
        "Figure 9. The unweighted regression of Figure 4, as the trade elasticities change.",
        name="figure_9",
    )
    page.table(tables.multipliers(study), f"{_MULTIPLIER}.", name="multipliers", decimals=2)
    page.bullets(study.sweep.reasons.values()).text(findings.fit(study))
    page.figure(profile, "How far the model is from the estimates.", name="profile")
    page.table(
        tables.plain(study.calibration.fit), "The targets and the model at its best.", name="fit"
    )
    page.text(findings.welfare(study))


def _sensitivity(page: Report, study: Study) -> None:
    production = study.variants.production
    spread = production.max(axis="columns") - production.min(axis="columns")
    page.section("How much the assumptions matter").text(
        "The paper takes production elasticities from two studies, and prints neither. Our first "
        "table is assumed: 0.2 for materials, 0.4 for energy and 0.7 for labour in every sector. "
        f"The second is {'yours' if study.own_elasticities else 'assumed too'}. Across both "
        f"tables and both nestings, a sector's change differs by at most {spread.max():.1f} points "
        f"({spread.idxmax()})."
    )
    page.figure(
        plot_variants(production, _CHANGE),
        "Figure 8. Energy substitutes for capital and labour together (KL-E), or for capital "
        "(KE-L), under two tables of elasticities.",
        name="figure_8",
    )
    page.table(
        tables.plain(study.variants.second_table),
        "The second table. Fossil fuel sectors use none of these elasticities.",
        name="second_elasticities",
    )
    page.table(
        tables.assumptions(study),
        "Each assumption moved on its own: percent changes in five sectors' employment, unweighted "
        "agreement with the estimates, and the percent change in the province's welfare.",
        name="assumptions",
        decimals=2,
    )


def _provenance(page: Report, study: Study) -> None:
    result = study.result
    revenue = result.level("carbon_revenue", region=REGION)
    page.section("Assumptions and provenance").bullets(
        [
            "Published: trade elasticities of 4, 4 and 8; fuel elasticities of 0.25, 0.5 and "
            "0.75; labour supply elasticities of 0.05 and 0.3; and the regression estimates.",
            "The tax is $10 in 2008 and rises by $5 a year. Each rate, in force from July, stands "
            "for its whole year, and each year is a separate long-run equilibrium.",
            f"From the paper's footnote 3: credits exceed revenue by ${paper.DEFICIT:,.0f} million "
            f"in ${paper.REVENUE:,.0f} million. The model's revenue, which is not set to that "
            f"figure, is ${revenue:,.0f} million.",
            f"Assumed: {paper.CAPITAL_SHARE:.0%} of the rebate cuts the capital tax, "
            f"{paper.LABOUR_SHARE:.0%} cuts the labour tax, and the rest is a lump sum.",
            "Assumed: the production elasticities; that half of capital is mobile, with an "
            "elasticity of 4 among its uses, while fossil fuel sectors have no fixed factor but "
            "their resource; and supply elasticities of 4 for coal and 1 for crude oil and gas.",
            f"The {result.variables:,} conditions were solved by Pyomo and {result.solver}, with "
            f"a largest residual of {result.max_residual:.0e}. Newton's method, which solves the "
            f"other cases, agrees to {study.route_gap:.0e}.",
        ]
    )
    page.table(paper.bundled("provenance"), "The Canadian accounts for 2007.", name="provenance")
    page.text(
        "The accounts are adapted from tables of Statistics Canada, Environment and Climate Change "
        "Canada and the Canada Energy Regulator, none of which endorses them."
    )
