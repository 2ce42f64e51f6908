"""The report on Metcalf and Stock's study. Every figure in its text comes from the results."""

import pandas as pd

from cge.empirics.estimates import Estimates
from cge.report.page import Report
from cge.report.responses import plot_response
from cge.studies.eu_carbon_tax import (
    COUNTRY,
    COVERAGE,
    HIGH_TAX,
    OUTCOMES,
    RATE,
    SHARE,
    SPANS,
    TAX,
    Row,
    Study,
    published,
)

_OUTCOMES = {"gdp": "GDP", "employment": "Employment"}
_METHODS = {"dl": "distributed lag", "lp": "local projection"}
_LEVEL_YEAR = "year 5"


def report(study: Study) -> Report:
    """The finding, Table 2 beside the authors', the responses, and their limits."""
    whole = {
        f"{_OUTCOMES[row.outcome]}, {_METHODS[row.method]}": response
        for row, response in study.responses.items()
        if row.sample == "EU2"
    }
    levels = {name: response.cumulative() for name, response in whole.items()}
    page = Report("Carbon taxes, growth and jobs in Europe", finding(study))
    page.section("Table 2, beside the authors'").text(agreement(study))
    page.table(
        table_2(study),
        "Table 2. Effect on annual growth, in percentage points, with standard errors. dl is the "
        "distributed lag and lp the local projection. EU2 is every country; CT20 is those whose "
        f"rate reached ${HIGH_TAX:g}.",
        name="table_2",
    )
    page.section("Year by year").figure(
        plot_response(whole, label="Growth, percentage points"),
        f"Growth after a lasting tax of ${TAX:g} on {COVERAGE:.0%} of emissions, in all countries.",
        name="growth",
    )
    page.figure(
        plot_response(levels, label="Level, percent"),
        "The same responses added up, which gives the effect on the level.",
        name="levels",
    )
    page.section("How far to trust it").bullets([*_LIMITS, *study.notes])
    page.table(
        _checks(study),
        "The local projection on all countries, with one of the paper's choices changed. "
        '"Uncertain shocks" adds the error in the tax\'s own persistence to the standard errors.',
        name="checks",
    )
    page.section("Data and method").text(_METHOD)
    page.table(_taxes(study), "Table 1. The carbon taxes in the data.", name="table_1", decimals=2)
    return page.table(
        _by_year(study), "Every response, year by year.", name="responses", decimals=2
    )


def finding(study: Study) -> str:
    """What the tax does to growth, and how large a loss the data rule out."""
    rows = pd.concat([study.averages(row).table() for row in study.responses])
    falls = int((rows["upper"] < 0).sum())
    rises = int((rows["lower"] > 0).sum())
    verdict = (
        "A carbon tax is followed by slower growth in some estimates."
        if falls
        else "There is no sign that a carbon tax slows GDP growth or employment growth."
    )
    if rows["upper"].isna().all():
        verdict = "The data are too thin to test whether a carbon tax affects growth."
    gdp, employment = (
        study.responses[Row(outcome, "lp", "EU2")].cumulative().table().loc[_LEVEL_YEAR]
        for outcome in OUTCOMES
    )
    return (
        f"{verdict} Of {len(rows)} estimates, {(rows['estimate'] > 0).sum()} are positive; at the "
        f"5% level, {rises} {'is' if rises == 1 else 'are'} significantly positive and {falls} "
        f"significantly negative. Five years after a tax of ${TAX:g} on {COVERAGE:.0%} of "
        f"emissions, the local projection moves the level of GDP by {gdp['estimate']:+.1f}% "
        f"(95% band {gdp['lower']:+.1f} to {gdp['upper']:+.1f}) and employment by "
        f"{employment['estimate']:+.1f}% ({employment['lower']:+.1f} to "
        f"{employment['upper']:+.1f})."
    )


def agreement(study: Study) -> str:
    """How close the table is to the authors' corrected one."""
    estimates, errors = study.gaps()
    gaps = (
        f"The largest gap to the authors' corrected Table 2 is {estimates:.2g} points in an "
        f"estimate and {errors:.2%} in a standard error."
    )
    if estimates > 1e-5:
        return f"{gaps} Their own panel reproduces the table, so these data differ from it."
    return (
        f"{gaps} The errors differ only in the local projections: the authors average each "
        "covariance between horizons over the rows that both samples share, where this sums."
    )


def table_2(study: Study) -> pd.DataFrame:
    """Each row's estimates with their standard errors, ours and then the paper's."""
    rows = {}
    for row in study.responses:
        rows[(*row, "ours")] = _cells(study.averages(row))
        rows[(*row, "paper")] = _cells(published(*row))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis([*Row._fields, "source"])


def _cells(estimates: Estimates) -> dict[str, str]:
    errors = estimates.standard_errors
    return {
        str(name): f"{value:z.2f} ({error:.2f})"
        for (name, value), error in zip(estimates.coefficients.items(), errors, strict=True)
    }


def _by_year(study: Study) -> pd.DataFrame:
    tables = {
        tuple(row): pd.DataFrame(
            {
                "growth": response.coefficients,
                "error of growth": response.standard_errors,
                "level": response.cumulative().coefficients,
                "error of level": response.cumulative().standard_errors,
            }
        )
        for row, response in study.responses.items()
    }
    return pd.concat(tables, names=[*Row._fields, "horizon"])


def _checks(study: Study) -> pd.DataFrame:
    rows = {}
    for outcome in OUTCOMES:
        variants = {"as in the paper": study.responses[Row(outcome, "lp", "EU2")]}
        variants |= {name: each for (of, name), each in study.checks.items() if of == outcome}
        for name, response in variants.items():
            level = _cells(response.cumulative())[_LEVEL_YEAR]
            rows[outcome, name] = _cells(response.average(*SPANS)) | {"level in year 5": level}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["outcome", "variant"])


def _taxes(study: Study) -> pd.DataFrame:
    taxed = study.panel[study.panel[RATE] > 0].sort_values("year", kind="stable")
    countries = taxed.groupby("country" if "country" in taxed else COUNTRY, sort=False)
    return pd.DataFrame(
        {
            "first year with a rate": countries["year"].first().astype(str),
            "latest rate, $ a tonne": countries[RATE].last(),
            "share of emissions covered": countries[SHARE].last(),
        }
    )


_LIMITS = (
    "The estimates are causal only if changes in the tax are unrelated to other news about growth, "
    "given the fixed effects and, in the local projection, the past two years.",
    "An estimate that is not significant does not show that the effect is zero: read the bands.",
    "The response includes what governments did with the revenue, which the data do not record.",
    "Tax changes are few and lumpy. On simulated panels like that, the bands cover the truth less "
    "often than they claim.",
)
_METHOD = f"""Gilbert E. Metcalf and James H. Stock (2020), "Measuring the Macroeconomic Impact of \
Carbon Taxes". Their panel draws on the World Bank, the OECD, Eurostat, CSO Ireland and Statistics \
Norway. Rates are in 2018 dollars at purchasing power parity.

Both estimators have country and year fixed effects. In EU2 the rate is weighted by the share of \
emissions that it covers, and rises by ${TAX:g} × {COVERAGE:g}. In CT20 it is unweighted, and \
rises by ${TAX:g}.

The distributed lag regresses growth on the tax and six of its lags, with errors clustered by \
country. The local projection regresses growth in each later year on the tax, given two lags of \
both, with robust errors. It then finds the shocks that hold the tax at its new level (Sims's \
device), and adds up their effects."""
