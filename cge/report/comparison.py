"""Several scenarios of one model, as a page and as files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cge.files import safe_filename, write_csv, write_json
from cge.report.page import Report
from cge.report.style import GREY, PALETTE, new_figure
from cge.results.comparison import compare
from cge.results.result import Result
from cge.results.storage import long_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERSION = 1
_MOST_BARS = 20
_MOST_ROWS = 60
_MOST_FINDINGS = 3
_TIME = ("period", "quarter", "year")


def headlines(results: Sequence[Result]) -> dict[str, tuple[pd.DataFrame, bool]]:
    """Each headline table across scenarios, and whether it is in percent.

    A table that is zero in the benchmark has no percent change, so it is shown in levels.
    """
    tables = {}
    for name in results[0]._headlines or results[0].tables:
        base = results[0].table(name)["benchmark"]
        percent = bool((base.fillna(0) != 0).any())
        if len(base):
            tables[name] = compare(results, name, measure="change" if percent else "level"), percent
    return tables


def largest(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """The rows that move most, in their own order. A path is thinned evenly instead."""
    if len(frame) <= count:
        return frame
    if _timed(frame):
        return frame.iloc[np.unique(np.linspace(0, len(frame) - 1, count).astype(int))]
    order = np.argsort(-frame.abs().max(axis=1).fillna(0).to_numpy(), kind="stable")
    return frame.iloc[np.sort(order[:count])]


def plot_comparison(
    frame: pd.DataFrame, *, label: str = "Change from the benchmark, %"
) -> "Figure":
    """A table from `compare`: bars by label, or lines over time."""
    if _timed(frame) and len(frame) > 2:
        figure, axes = new_figure()
        dates = (
            frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
        )
        drawn = [axes.plot(dates, frame[name].to_numpy())[0] for name in frame]
        axes.set_ylabel(label)
    else:
        frame, count = largest(frame, _MOST_BARS), frame.shape[1]
        figure, axes = new_figure(height=1.3 + len(frame) * (0.14 + 0.11 * count))
        places, width = np.arange(len(frame)), 0.8 / count
        drawn = [
            axes.barh(places + width * (at + 0.5) - 0.4, frame[name], width, color=_colour(at))
            for at, name in enumerate(frame)
        ]
        axes.set_yticks(places, [_label(each) for each in frame.index])
        axes.set(xlabel=label, ylim=(len(frame) - 0.5, -0.5))
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
    names = [str(name) for name in frame]
    columns = max(1, min(len(names), 80 // (max(map(len, names)) + 6)))
    figure.legend(drawn, names, loc="outside upper center", ncols=columns, frameon=False)
    return figure


def write_comparison(
    model: Any, results: Sequence[Result], failures: Mapping[str, str], title: str, folder: Path
) -> Path:
    """Write every result, summary.json and report.html, and return the page's path."""
    solved: dict[str, dict[str, Any]] = {}
    taken: set[str] = set()
    for result in results:
        stem = safe_filename(result.scenario.name)
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        result.save(folder / "results" / f"{stem}.json")
        solved[result.scenario.name] = _facts(result) | {"file": f"results/{stem}.json"}
    tables = {result.scenario.name: long_table(result) for result in results}
    write_csv(pd.concat(tables, names=["scenario"]), folder / "results.csv")
    summary = {"version": _VERSION, "scenarios": solved, "failures": failures}
    write_json(summary, folder / "summary.json")
    return _report(model, results, failures, title).write(folder)


def _report(
    model: Any, results: Sequence[Result], failures: Mapping[str, str], title: str
) -> Report:
    tables = headlines(results)
    findings = [_finding(result.scenario.name, tables) for result in results]
    findings += [f"No equilibrium was found for {name}." for name in failures]
    report = Report(title, "\n\n".join(findings))
    for name, (frame, percent) in tables.items():
        heading = _words(name)[:1].upper() + _words(name)[1:]
        report.section(heading)
        unit = "percent change from the benchmark" if percent else "level"
        if frame.size > 1 and frame.abs().max().max() > 1e-9:
            cut = (
                f" The {_MOST_BARS} largest."
                if len(frame) > _MOST_BARS and not _timed(frame)
                else ""
            )
            figure = plot_comparison(frame, label=unit.capitalize())
            report.figure(figure, f"{heading}, {unit}.{cut}", name=name)
        shown = largest(frame, _MOST_BARS if _timed(frame) else _MOST_ROWS)
        cut = f" {len(shown)} of {len(frame):,} rows; results.csv has all." * (
            len(shown) < len(frame)
        )
        report.table(shown, f"{heading}, {unit}.{cut}", name=name, decimals=3)
    if failures:
        report.section("Not solved").bullets(failures.values())
    report.section("Scenarios and assumptions")
    report.bullets(repr(result.scenario)[:600] for result in results)
    report.bullets(dict.fromkeys(note for result in results for note in result.notes))
    facts = pd.DataFrame({result.scenario.name: _facts(result) for result in results}).T
    facts["max_residual"] = facts["max_residual"].map("{:.0e}".format)
    facts = facts.rename(columns={"max_residual": "largest residual"}).rename_axis("scenario")
    report.table(facts, "How each scenario was solved.", name="solves")
    if len(model.parameters):
        report.table(model.parameters.table(), "Parameters in the benchmark.", name="parameters")
    return report


def _finding(scenario: str, tables: Mapping[str, tuple[pd.DataFrame, bool]]) -> str:
    clauses = [
        _clause(name, frame[scenario].dropna(), percent)
        for name, (frame, percent) in tables.items()
        if frame[scenario].notna().any()
    ]
    return f"Under “{scenario}”, {'; '.join(clauses[:_MOST_FINDINGS]) or 'solved'}."


def _clause(name: str, values: pd.Series, percent: bool) -> str:
    def amount(value: float) -> str:
        return f"{round(value, 2) + 0.0:+.2f}%" if percent else f"{value:,.4g}"

    subject = f"{'the change in ' * percent}{_words(name)}"
    low, high = values.min(), values.max()
    if amount(low) == amount(high):
        return f"{subject} is {amount(low)}"
    first, last = _label(values.idxmin()), _label(values.idxmax())
    return f"{subject} is between {amount(low)} ({first}) and {amount(high)} ({last})"


def _facts(result: Result) -> dict[str, Any]:
    names = ("solver", "variables", "iterations", "max_residual")
    return {name: getattr(result, name) for name in names}


def _timed(frame: pd.DataFrame) -> bool:
    return frame.index.nlevels == 1 and frame.index.name in _TIME


def _words(name: str) -> str:
    return " ".join("GDP" if word == "gdp" else word for word in name.split("_"))


def _label(label: object) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]
