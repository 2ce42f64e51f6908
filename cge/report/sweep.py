"""A sweep as a page and as files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cge.errors import EstimationError
from cge.files import write_csv, write_json
from cge.report.formats import format_number
from cge.report.page import Report
from cge.report.sweep_plots import MOST_ROWS, plot_sweep, plot_variance_shares
from cge.sweeps.outputs import PERCENT
from cge.sweeps.result import Sweep

_VERSION = 1
_MOST_FINDINGS = 3
_MOST_FAILURES = 20
_MOST_COLUMNS = 8
_LEADING_SHARE = 0.5


def write_sweep(sweep: Sweep, folder: Path, level: float = 0.95, title: str = "") -> Path:
    """Write the tables, summary.json and report.html, and return the page's path."""
    points, shares = sweep.points, shares_if_any(sweep)
    write_csv(sweep.table(), folder / "table.csv")
    write_csv(points, folder / "points.csv")
    write_csv(sweep.summary(level), folder / "summary.csv")
    summary = {
        "version": _VERSION,
        "scenario": sweep.scenario.name,
        "design": sweep.design.kind,
        "points": len(points),
        "solved": int((points["status"] == "solved").sum()),
        "max_residual": points["max_residual"].max(),
        "level": level,
        "outputs": sweep.summary(level),
        "variance_shares": shares,
        "failures": sweep.failures,
        "notes": sweep.notes,
    }
    write_json(summary, folder / "summary.json")
    return sweep_report(sweep, level, title).write(folder)


def sweep_report(sweep: Sweep, level: float = 0.95, title: str = "") -> Report:
    """The finding, each output's figures and statistics, the failures, and the design."""
    shares, summary = shares_if_any(sweep), shown_summary(sweep, level)
    report = Report(title or sweep._title(), finding(sweep, level)).bullets(sweep.notes)
    for output in sweep.outputs:
        rows = summary[summary.index.get_level_values("output") == output].droplevel("output")
        report.section(output)
        if rows.drop(columns="unit").isna().all(axis=None):
            report.text("It has no value at any point.")
            continue
        cut = f" Only the {MOST_ROWS} largest entries are drawn." if len(rows) > MOST_ROWS else ""
        caption = f"{output} over the sweep.{cut}"
        report.figure(plot_sweep(sweep, output, level=level), caption, name=output)
        unit = rows["unit"].iloc[0]
        table = rows.drop(columns="unit").rename(columns=lambda name: name.replace("_", " "))
        table = table.reset_index(drop=True) if list(table.index) == [""] else table
        report.table(table, f"{output}, {unit}" if unit else output, name=output)
    if shares is not None:
        report.section("What causes the variation")
        report.text(
            "A parameter's share is the part of the variance that would go, on average, if its "
            "value were known. Interactions are what no parameter causes alone."
        )
        cut = f" The {MOST_ROWS} entries that vary most." if len(shares) > MOST_ROWS else ""
        report.figure(plot_variance_shares(sweep), f"Variance shares.{cut}", name="variance_shares")
        report.table(shares, "Variance shares", name="variance_shares", decimals=3)
    if len(failures := sweep.failures):
        cut = f": the first {_MOST_FAILURES}" if len(failures) > _MOST_FAILURES else ""
        report.section("Failed points")
        report.table(failures.head(_MOST_FAILURES), f"Failed points{cut}", name="failures")
    return _describe_design(report, sweep, level)


def shown_summary(sweep: Sweep, level: float) -> pd.DataFrame:
    """The summary, without intervals where the points stand for no distribution.

    A few chosen values of one parameter have no meaningful mean, so each gets its own column.
    """
    summary, places = sweep.summary(level), sweep.design.points
    few = places.shape[1] == 1 and len(places) <= _MOST_COLUMNS and sweep.design.kind != "scenarios"
    if few and sweep.outputs and not sweep.design._distributions:
        values = pd.concat([pd.DataFrame(sweep.values(name)) for name in sweep.outputs], axis=1)
        columns = [f"at {value:g}" for value in places.iloc[:, 0]]
        by_point = pd.DataFrame(values.to_numpy().T, summary.index, columns)
        return pd.concat([summary["unit"], by_point], axis=1)
    return summary if sweep.design._distributions else summary.drop(columns=["lower", "upper"])


def shares_if_any(sweep: Sweep) -> pd.DataFrame | None:
    """The variance shares of entries that vary, if there are several parameters to share them."""
    if len(sweep.design._axes) > 1:
        with suppress(EstimationError):
            shares = sweep.variance_shares().dropna()
            return shares if len(shares) else None
    return None


def finding(sweep: Sweep, level: float) -> str:
    """A sentence on each of the first outputs, or on its entry that varies most."""
    solved, total = int((sweep.points["status"] == "solved").sum()), len(sweep.design)
    count = "" if solved == total else f"{solved:,} of "
    sentences = [f"The model was solved at {count}{sweep.design.description}."]
    summary, shares = sweep.summary(level).dropna(subset="lowest"), shares_if_any(sweep)
    for output, rows in list(summary.groupby("output", sort=False))[:_MOST_FINDINGS]:
        entry: Any = (rows["highest"] - rows["lowest"]).idxmax()
        name = " ".join("GDP" if word == "gdp" else word for word in str(output).split("_"))
        name += f" for {entry[1]}" if entry[1] else ""
        name += ", the entry that varies most," * (len(rows) > 1)
        sentence = f"{name[:1].upper()}{name[1:]} {_spread(sweep, rows.loc[entry], level)}"
        if shares is not None and entry in shares.index:
            own: Any = shares.drop(columns="interactions").loc[entry]
            if own.max() >= _LEADING_SHARE:
                sentence += f"; {own.idxmax()} causes {own.max():.0%} of its variance"
        sentences.append(f"{sentence}.")
    return "\n\n".join(sentences)


def _spread(sweep: Sweep, row: Any, level: float) -> str:
    percent = row["unit"] == PERCENT
    said = {name: format_number(value) + "%" * percent for name, value in row.drop("unit").items()}
    if said["lowest"] == said["highest"]:
        return f"{'changes by' if percent else 'is'} {said['lowest']} at every point"
    if not sweep.design._distributions or pd.isna(row["mean"]):
        return (
            f"{'changes by' if percent else 'lies'} between {said['lowest']} and {said['highest']}"
        )
    return (
        f"{'changes by' if percent else 'is'} {said['mean']} on average, with a {100 * level:g}% "
        f"interval from {said['lower']} to {said['upper']}"
    )


def _describe_design(report: Report, sweep: Sweep, level: float) -> Report:
    design, points = sweep.design, sweep.points
    report.section("Design").text(f"{design.description}, each after {sweep.scenario!r}.")
    if design.kind == "scenarios":
        report.bullets(map(repr, design._scenarios[:MOST_ROWS]))
    else:
        ranges = design.points.agg(["min", "max"]).T.set_axis(["lowest", "highest"], axis="columns")
        if design._distributions:
            ranges["assumed distribution"] = design._distributions
        report.table(ranges.rename_axis("parameter"), "The parameters that vary", name="design")
    if design._weights is not None:
        report.text(
            "A quadrature gives means and standard deviations, and no quantiles. The intervals are "
            f"Chebyshev's, which cover at least {100 * level:g}% and are usually too wide."
        )
    elif design._distributions:
        report.text(
            f"The parameters are drawn independently. Each interval, from lower to upper, holds "
            f"the middle {100 * level:g}% of the solved points."
        )
    if (solved := points[points["status"] == "solved"]).size:
        routes = ", ".join(
            f"{n:,} by {name}" for name, n in solved["solver"].value_counts().items()
        )
        report.text(
            f"Solved: {routes}. The largest residual is {solved['max_residual'].max():.0e}."
        )
    return report
