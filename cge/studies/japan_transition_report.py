"""The transition study's page, with the paper's own figure numbers."""

from collections.abc import Mapping

import pandas as pd

from cge.dynamics.climate import DELAYED_UNTIL, FLAT_FROM
from cge.dynamics.parameters import CARBON_CYCLE
from cge.report.page import Report
from cge.report.transition_plots import bar_panels, line_panels, plot_paths, title
from cge.results.result import Result
from cge.studies.japan_transition import PUBLISHED, WITHOUT_PROCESS_TAX, Study, gdp_2050

_MACRO = (
    *("gdp", "aggregate_consumption", "aggregate_capital", "aggregate_investment"),
    *("aggregate_employment", "welfare", "emissions", "carbon_stock"),
)
_SECTORAL = ("value_added", "price", "employment", "capital", "investment", "tobins_q")
_PAPERS_SECTORS = ("petroleum_coal", "electricity", "minerals", "machinery", "real_estate")
_VERDICTS = {True: "holds", False: "does not hold", None: "could not be tested"}


def report(study: Study) -> Report:
    ours, paper = study.long_run.iloc[0], PUBLISHED["long_run_100"]
    orderly, disorderly = (gdp_2050(study.paths[name]) for name in ("orderly", "disorderly"))
    prices = "illustrative carbon prices" if study.illustrative else "the carbon prices supplied"
    page = Report(
        "Carbon taxes on the way to 2050",
        f"A tax of $100 a tonne changes long-run GDP by {ours['gdp']:+.1f}% and emissions by "
        f"{ours['emissions']:+.1f}%. For Japan, Matsumura, Naka and Sudo (2023) report "
        f"{paper['gdp']:+.1f}% and {paper['emissions']:+.1f}%.\n\nAt {prices}, GDP in 2050 is "
        f"{orderly:+.1f}% from its 2019 level in the orderly transition and {disorderly:+.1f}% in "
        "the disorderly one.",
    )
    page.section("Beside the paper").bullets(verdicts(study))
    page.table(comparison(study), "Percent changes, with nothing tuned.", name="paper", decimals=2)
    page.table(
        study.long_run.rename(columns={"gdp": "GDP"}),
        "Long-run percent changes under $100 a tonne, with one assumption changed at a time.",
        name="assumptions",
        decimals=2,
    )
    for section in (_long_run, _scenarios, _static_approach, _announcements, _tax_mixes, _method):
        section(page, study)
    return page


def comparison(study: Study) -> pd.DataFrame:
    rows = {}
    for heading, ours, key in (
        ("$100 a tonne", study.long_run.iloc[0].to_dict(), "long_run_100"),
        ("$100 more than the orderly price of 2050", study.further_100, "further_100_in_2050"),
    ):
        for name, word in (("gdp", "GDP"), ("emissions", "emissions")):
            rows[f"{heading}: long-run {word}"] = ours[name], PUBLISHED[key][name]
    stock = study.early_carbon_stock(5), PUBLISHED["carbon_stock_five_years_ahead"]
    rows["Announcing five years ahead: carbon stock in 2050"] = stock
    return pd.DataFrame(rows, ["here", "paper"]).T.rename_axis("result")


def verdicts(study: Study) -> list[str]:
    static, early, mix = (_VERDICTS[each] for each in study.findings().values())
    excess = study.static_excess
    gains = [
        f"{study.mix_gain(each):+.2f} points with {each}"
        for each in WITHOUT_PROCESS_TAX
        if each in study.mixes
    ]
    return [
        f"The static approach overstates the loss: {static}. From 2020 to 2050 its loss of GDP "
        f"exceeds the path's by {excess.mean():.2f} points on average, and is the larger in "
        f"{(excess > 0).sum()} of {len(excess)} quarters. The paper has it larger in all.",
        f"Early announcement lowers the carbon stock: {early}. The stock in 2050 changes by "
        f"{study.early_carbon_stock(1):+.3f}% with one year's notice and "
        f"{study.early_carbon_stock(5):+.3f}% with five.",
        f"Leaving process emissions untaxed costs less GDP: {mix}. "
        + (
            f"At equal emissions, GDP in 2050 differs from that under all three taxes by "
            f"{', and '.join(gains)}."
            if gains
            else "The other taxes cannot reach the same emissions."
        ),
    ]


def outcomes(study: Study) -> pd.DataFrame:
    rows = {
        result.scenario.name: {
            "price in 2050, $": result.level("carbon_price", year=FLAT_FROM, quarter=1),
            "GDP in 2050, %": gdp_2050(result),
            "emissions in 2050, %": result.change("annual_emissions", year=FLAT_FROM),
            "lifetime welfare, %": result.change("lifetime_welfare"),
        }
        for result in study.solved
    }
    return pd.DataFrame(rows).T.rename_axis("scenario")


def _long_run(page: Report, study: Study) -> None:
    page.section("Each tax in the long run")
    page.figure(
        bar_panels({"Column sum of the Leontief inverse": study.importance}),
        "Figure 4. How much each sector matters as a supplier, when capital is made of the goods "
        "that investors buy, and when each sector makes its own.",
        name="figure_04",
    )
    page.figure(
        bar_panels({"Real GDP, % change": study.fuel_tax_effect}),
        "Figure 5. One point of tax on the fuel of every sector but the fuel sector itself.",
        name="figure_05",
    )
    table = study.trade_offs.rename(columns=lambda name: f"{title(name)}, % change")
    page.figure(
        bar_panels(_by_column(pd.DataFrame(table.xs("process_tax")))),
        "Figure 6. The whole economy's response to a 1% process tax on one sector at a time.",
        name="figure_06",
    )
    fuel = table.drop("process_tax", level="tax").droplevel("tax").drop(study.model.network.fuel)
    page.figure(
        bar_panels(_by_column(fuel)),
        "Figure 7. Its response to a 1% tax on the fuel of one sector at a time, or of households.",
        name="figure_07",
    )


def _scenarios(page: Report, study: Study) -> None:
    paths = study.paths
    page.section("Three scenarios")
    page.text(
        "Carbon intensity falls by 55% from 2020 to 2050 in all three. The disorderly economy "
        f"expects the hot house until {DELAYED_UNTIL}. Changes are from the steady state of 2019, "
        "which has no growth."
    )
    source = "illustrative, and not the NGFS's" if study.illustrative else "as supplied"
    page.figure(
        line_panels({"Carbon price, $ a tonne": _levels(paths, "carbon_price")}, FLAT_FROM),
        f"Figure 8. The carbon prices: {source}.",
        name="figure_08",
    )
    rates = {
        f"{title(tax)}, %": 100 * _levels(paths, tax).groupby(["year", "quarter"]).max()
        for tax in ("fuel_tax", "process_tax", "household_fuel_tax")
    }
    on_fuel, on_sales = (
        paths["disorderly"].level(tax, year=FLAT_FROM, quarter=1).idxmax()
        for tax in ("fuel_tax", "process_tax")
    )
    page.figure(
        line_panels(rates, FLAT_FROM),
        "Figure 9. The tax rates that collect those prices, in the sector where each is highest: "
        f"in 2050, {on_fuel} for fuel and {on_sales} for processes.",
        name="figure_09",
    )
    page.figure(
        line_panels(_macro(paths), FLAT_FROM),
        "Figure 10. The economy. Welfare is each quarter's utility as equivalent consumption, and "
        "counts no climate damage. World emissions are taken to move with the country's.",
        name="figure_10",
    )
    for number, name in ((11, "orderly"), (12, "disorderly")):
        page.figure(
            plot_paths(paths[name], _SECTORAL, until=FLAT_FROM, sector=_shown(study)),
            f"Figure {number}. Sectors in the {name} scenario, with prices and value added "
            "deflated by consumer prices before tax.",
            name=f"figure_{number}",
        )
    added = {name: _by_sector(path, "value_added", FLAT_FROM) for name, path in paths.items()}
    page.table(
        pd.DataFrame(added),
        "Value added in 2050, deflated by consumer prices before tax: percent change.",
        name="value_added_2050",
        decimals=2,
    )


def _static_approach(page: Report, study: Study) -> None:
    both = {"path": study.paths["orderly"], "static approach": study.static}
    page.section("The static approach")
    page.figure(
        line_panels(_macro(both), FLAT_FROM),
        "Figure 13. The orderly path, and a steady state for each quarter's taxes.",
        name="figure_13",
    )
    panels = {
        f"{title(table)}, % change": pd.DataFrame(
            {name: _by_sector(result, table, DELAYED_UNTIL) for name, result in both.items()}
        )
        for table in ("value_added", "capital")
    }
    page.figure(bar_panels(panels), "Figure 14. The two by sector, in 2030.", name="figure_14")


def _announcements(page: Report, study: Study) -> None:
    timings = {f"announced in {DELAYED_UNTIL}": study.paths["disorderly"]}
    timings |= {result.scenario.name: result for result in study.early.values()}
    panels = {name: frame.loc[2023:2034] for name, frame in list(_macro(timings).items())[:-1]}
    stock = _levels(timings, "carbon_stock")
    panels["Carbon stock, % from the surprise's"] = 100 * (stock.div(stock.iloc[:, 0], axis=0) - 1)
    page.section("Announcing early")
    page.figure(
        line_panels(panels, FLAT_FROM),
        f"Figure 15. The disorderly prices, which rise from {DELAYED_UNTIL} however early they "
        "are announced.",
        name="figure_15",
    )
    page.figure(
        plot_paths(study.early[5], _SECTORAL, until=2040, sector=_shown(study)),
        "Figure 16. Sectors, with five years' notice.",
        name="figure_16",
    )


def _tax_mixes(page: Report, study: Study) -> None:
    mixes = {"all three taxes": study.paths["orderly"], **study.mixes}
    panels = dict(list(_macro(mixes).items())[:-1])
    page.section("Mixes of taxes")
    page.bullets(f"With {mix}: {reason}" for mix, reason in study.unreachable.items())
    page.figure(
        line_panels(
            panels | {"Carbon price, $ a tonne": _levels(mixes, "carbon_price")}, FLAT_FROM
        ),
        "Figure 17. Each mix has the carbon price that gives the orderly scenario's emissions in "
        "every quarter.",
        name="figure_17",
    )
    gaps = {
        heading.replace("% change", "points"): frame.sub(frame.iloc[:, 0], axis=0)
        for heading, frame in list(panels.items())[:-1]
    }
    page.figure(
        line_panels(gaps, FLAT_FROM),
        "Figure 18. The same, less the change under all three taxes.",
        name="figure_18",
    )


def _method(page: Report, study: Study) -> None:
    summary, shares = study.to_dict(), study.model.network.investment_shares
    page.section("All paths, and their limits")
    page.table(outcomes(study), "Every path, against 2019.", name="outcomes", decimals=2)
    limits = [
        f"Each path has {summary['sectors']} sectors and {summary['periods']} quarters. The "
        f"largest residual of any condition in any quarter is {summary['max_residual']:.0e}.",
        "The economy is closed and has no other taxes. Technology does not respond to the price.",
    ]
    if (shares.nunique(axis=1) == 1).all():
        limits.append(
            "Every sector is given the national investment mix. The paper has Japan's fixed "
            "capital matrix, which was not available; --investment takes one."
        )
    if study.illustrative:
        limits.append(
            "The carbon prices only have the shape that the paper describes, so of the results "
            "beside the paper's, only those for $100 a tonne are like for like. --prices takes an "
            "NGFS file."
        )
    page.bullets([*limits, *notes(study)])


def notes(study: Study) -> list[str]:
    return [
        f"{result.scenario.name}: {note}"
        for result in study.solved
        if result is not study.static
        for note in result.notes
    ]


def _levels(results: Mapping[str, Result], table: str) -> pd.DataFrame:
    return pd.DataFrame({_words(name): result.level(table) for name, result in results.items()})


def _macro(results: Mapping[str, Result]) -> dict[str, pd.DataFrame]:
    panels = {
        f"{title(table)}, % change": pd.DataFrame(
            {_words(name): result.change(table) for name, result in results.items()}
        )
        for table in _MACRO[:-1]
    }
    first = CARBON_CYCLE["initial_carbon_stock"].value
    return panels | {"Carbon stock, % above 2019": 100 * (_levels(results, _MACRO[-1]) / first - 1)}


def _by_sector(result: Result, table: str, year: int) -> pd.Series:
    return result.change(table, year=year).groupby("sector", sort=False).mean()


def _shown(study: Study) -> list[str]:
    """The sectors that the paper discusses, or else the four hardest hit and the least."""
    changes = _by_sector(study.paths["orderly"], "value_added", FLAT_FROM).sort_values()
    if set(_PAPERS_SECTORS) <= set(changes.index):
        return list(_PAPERS_SECTORS)
    return list(dict.fromkeys([*changes.index[:4], changes.index[-1]]))


def _by_column(frame: pd.DataFrame) -> dict[str, pd.Series]:
    return {str(name): column for name, column in frame.items()}


def _words(name: str) -> str:
    return name.replace("_", " ")
