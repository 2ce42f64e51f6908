"""The British Columbia study's tables, with the paper's figures beside ours."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cge.empirics.agreement import agreement
from cge.empirics.did import DifferenceInDifferences, difference_in_differences
from cge.empirics.estimates import Estimates
from cge.empirics.prediction import predict_changes
from cge.empirics.side_by_side import TERM_LABELS, side_by_side
from cge.studies import bc_carbon_tax_published as paper
from cge.studies.bc_carbon_tax import MULTIPLIER, Study
from cge.studies.bc_carbon_tax_published import FULL_RATE, REGION

_METRICS = {"sign": "Same sign", "correlation": "Correlation", "slope": "Slope"}
_SHOWN_SECTORS = ["COL", "CEM", "PRM", "TRN", "SER"]


def table_1(study: Study) -> pd.DataFrame:
    accounts, printed = study.accounts, paper.bundled("published_bc_profile")
    columns = {
        "description": accounts.sectors["description"],
        "output": accounts.output[REGION].round(),
        "export share": accounts.trade_exposure[REGION],
        "emissions, Mt": (accounts.intensity(indirect=False) * accounts.output / 1000)[REGION],
        "paper's emissions": printed["emissions"],
        "intensity": accounts.intensity()[REGION],
        "paper's intensity": printed["intensity"],
    }
    return pd.DataFrame(columns).rename_axis("sector")


def employment_changes(study: Study) -> pd.DataFrame:
    columns = {
        "description": study.accounts.sectors["description"],
        "our model": study.changes,
        "paper's model": pd.Series(paper.EMPLOYMENT_CHANGES),
        "from the estimates": study.predictions.coefficients,
    }
    return pd.DataFrame(columns).sort_values("our model").rename_axis("sector")


def table_4(study: Study) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    for kind, printed in paper.TABLE_4.items():
        columns |= {kind: study.agreement[kind], f"paper, {kind}": pd.Series(printed)}
    return pd.DataFrame(columns).loc[list(_METRICS)].rename(index=_METRICS)


def agreement_on_printed_intensities(study: Study) -> pd.Series:
    """Unweighted, had the predictions used the intensities of the paper's Table 1."""
    intensity = paper.bundled("published_bc_profile")["intensity"]
    predicted = predict_changes(study.estimates, intensity, FULL_RATE).coefficients
    return agreement(study.changes, predicted)


def table_5(study: Study) -> pd.DataFrame:
    with_trade = difference_in_differences(study.panel, trade="trade")
    fits = (study.sutva.contaminated, study.sutva.purged, with_trade)
    columns = {}
    for (name, printed), fit in zip(paper.TABLE_5.items(), fits, strict=True):
        columns[name] = {term: f"{value:z.5f}" for term, value in fit.coefficients.items()}
        columns[name]["observations"] = f"{fit.observations:,}"
        columns[f"paper, {name}"] = {term: f"{value:.4f}" for term, value in printed.items()}
        columns[f"paper, {name}"]["observations"] = f"{paper.TABLE_5_OBSERVATIONS:,}"
    rows = ["intensity", "trade", "tax", "observations"]
    return pd.DataFrame(columns).loc[rows].rename(index=TERM_LABELS)


def functional_forms(study: Study) -> pd.DataFrame:
    forms = ("linear", "quadratic", "cubic", "log")
    fits = {form: difference_in_differences(study.panel, form=form) for form in forms}
    table = pd.DataFrame({form: fit.coefficients for form, fit in fits.items()})
    table = table.loc[[term for term in TERM_LABELS if term in table.index]]
    table.loc["within R²"] = [fit.within_r_squared for fit in fits.values()]
    return table.rename(index=TERM_LABELS).rename_axis(None)


def multipliers(study: Study) -> pd.DataFrame:
    calibration, sweep = study.calibration, study.sweep
    rows = {
        "Slope of one": (sweep.slope_one, paper.SLOPE_ONE),
        "Best fit, by R²": (sweep.best_fit, paper.BEST_FIT),
        "Minimum distance": (calibration.coefficients[MULTIPLIER], None),
        "Its standard error": (calibration.standard_errors[MULTIPLIER], None),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["ours", "paper"], dtype=float)


def assumptions(study: Study) -> pd.DataFrame:
    changes, predicted = study.variants.assumptions, study.predictions.coefficients
    agreed = changes.apply(agreement, predicted=predicted).loc[["correlation", "slope"]]
    table = pd.concat([changes.loc[_SHOWN_SECTORS], agreed]).T
    return table.assign(welfare=study.variants.welfare).rename_axis(columns=None)


def beside_the_paper(
    ours: Mapping[str, DifferenceInDifferences], printed: Mapping[str, Estimates]
) -> pd.DataFrame:
    """Our columns, with the paper's beneath. Neither has stars, since one province was treated."""
    starless = {
        name: replace(each, withheld="One treated region.") for name, each in printed.items()
    }
    theirs = side_by_side(starless).rename(index=lambda label: label and f"paper: {label}")
    return pd.concat([side_by_side(ours), theirs])


def plain(table: pd.DataFrame) -> pd.DataFrame:
    """With the library's column names and terms spelt out."""
    table = table.rename(columns=lambda name: name.replace("_", " "))
    return table.rename(index=TERM_LABELS).dropna(axis="columns", how="all")
