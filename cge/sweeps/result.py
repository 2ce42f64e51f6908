"""The outcome of a sweep, as labelled tables."""

from __future__ import annotations

import html
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import ParameterError, SolveError, unknown
from cge.model.labels import Floats, is_several, label_text, select
from cge.model.scenario import Scenario
from cge.sweeps.design import Design
from cge.sweeps.job import Record
from cge.sweeps.outputs import PERCENT, Layout
from cge.sweeps.statistics import Mask, describe_values, variance_shares
from cge.sweeps.store import read_store

# A parameter or a dimension with one of these names gets a suffix in the tables.
_OWN_COLUMNS = (
    *("point", "weight", "status", "solver", "iterations", "max_residual", "reason"),
    *("output", "unit", "value", "interactions"),
)
# Variation this small is the solver's tolerance, not the parameters' doing.
_RELATIVE_NOISE, _PERCENT_NOISE = 1e-9, 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Each point's outputs or its reason for failing, and statistics over the points."""

    design: Design
    scenario: Scenario
    _records: Mapping[int, Record]

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names that `values` accepts."""
        return tuple(self._blocks)

    @property
    def points(self) -> pd.DataFrame:
        """By point: its parameters, its status (solved, failed or pending) and its solve."""
        rows = [self._records.get(point) for point in range(len(self.design))]
        return self._places().assign(
            status=["pending" if not r else "failed" if r.reason else "solved" for r in rows],
            solver=[row.solver if row else "" for row in rows],
            iterations=[row.iterations if row else 0 for row in rows],
            max_residual=[row.max_residual if row else np.nan for row in rows],
            reason=[row.reason if row else "" for row in rows],
        )

    @property
    def failures(self) -> pd.DataFrame:
        """The parameters of each failed point, and the reason."""
        points = self.points
        return points.loc[points["status"] == "failed", [*self._parameter_columns(), "reason"]]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before reading the statistics."""
        total, finished, solved = len(self.design), len(self._records), int(self._solved.sum())
        notes = []
        if finished < total:
            notes.append(f"{total - finished:,} of {total:,} points have not been run yet.")
        if solved < finished:
            first = min(point for point, record in self._records.items() if record.reason)
            reason = self._records[first].reason
            notes.append(
                f"{finished - solved:,} of {total:,} points failed. Point {first}: {reason}"
            )
        if 0 < solved < total:
            notes.append(
                "The statistics cover the solved points only, which may not be typical."
                if self.design._weights is None
                else "A quadrature needs every point, so it gives no means or intervals."
            )
        return tuple(notes)

    def values(self, output: str, /, **labels: Any) -> Any:
        """An output by point, NaN where unsolved: a Series, or a table with a column an entry."""
        layout, values = self._block(output)
        index = _index(layout)
        chosen = select(output, index, labels)
        points = pd.RangeIndex(len(values), name="point")
        settled: Any = [dimension for dimension, label in labels.items() if not is_several(label)]
        if index is None or len(settled) == index.nlevels:
            # Labels may exist but not together, as for a sector that one region lacks.
            return pd.Series(
                values[:, chosen[0]].copy() if len(chosen) else np.nan, points, name=output
            )
        columns = index[chosen].droplevel(settled) if settled else index[chosen]
        return pd.DataFrame(values[:, chosen], points, columns)

    def table(self) -> pd.DataFrame:
        """The tidy table: one row for each solved point and each entry of each output."""
        places = self._places()[self._solved].reset_index()
        taken = {*_OWN_COLUMNS, *places.columns}
        entries = pd.DataFrame(
            [
                {"output": layout.output, "unit": layout.unit}
                | dict(zip(_apart(layout.dimensions, taken, "label"), label, strict=True))
                for layout, _ in self._blocks.values()
                for label in layout.labels
            ],
            dtype=object,
        )
        dimensions = [name for name in entries.columns if name not in ("output", "unit")]
        table = places.merge(entries.reindex(columns=["output", *dimensions, "unit"]), how="cross")
        return table.assign(value=self._matrix()[self._solved].ravel())

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Each entry's mean, standard deviation, interval (lower, upper) and extremes.

        The interval lies between quantiles of the points. For a quadrature it is Chebyshev's,
        mean ± deviation / √(1 − level), which covers at least `level`.
        """
        statistics = describe_values(self.design, self._matrix(), level)
        return pd.DataFrame({"unit": self._units(), **statistics}, self._entries())

    def variance_shares(self) -> pd.DataFrame:
        """The share of each entry's variance that each parameter causes alone.

        These are first-order Sobol indices, and `interactions` is the rest. An entry that does
        not vary has none.
        """
        values = self._matrix()
        noise = _RELATIVE_NOISE * np.abs(values[self._solved]).max(axis=0, initial=0.0)
        noise += _PERCENT_NOISE * np.array([unit == PERCENT for unit in self._units()])
        shares = variance_shares(self.design, values, self._solved, noise)
        return pd.DataFrame(shares, self._entries(), [*self._parameter_columns(), "interactions"])

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:,.4g}".format, max_rows=40)
        return "\n".join([self._heading(), *[table][: len(self.outputs)], *self.notes])

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:,.4g}".format, na_rep="", max_rows=40)
        return (
            "".join(f"<p>{html.escape(text)}</p>" for text in (self._heading(), *self.notes))
            + table
        )

    def _heading(self) -> str:
        return f"{self._title()}: {self._solved.sum():,} solved of {self.design.description}"

    def _title(self) -> str:
        return "Sweep" if self.scenario == Scenario() else f"Sweep of {self.scenario.name}"

    @cached_property
    def _solved(self) -> Mask:
        solved = np.zeros(len(self.design), dtype=bool)
        solved[[point for point, record in self._records.items() if not record.reason]] = True
        return solved

    @cached_property
    def _blocks(self) -> dict[str, tuple[Layout, Floats]]:
        """Each output's values by point and entry, over all the labels that any point has."""
        groups: dict[tuple[Layout, ...], list[int]] = {}
        for point in np.flatnonzero(self._solved).tolist():
            groups.setdefault(self._records[point].layouts, []).append(point)
        parts: dict[str, list[tuple[Layout, list[int], Floats]]] = {}
        for layouts, points in groups.items():
            values = np.array([self._records[point].values for point in points])
            ends = np.cumsum([len(layout.labels) for layout in layouts])
            for layout, block in zip(layouts, np.split(values, ends[:-1], axis=1), strict=True):
                parts.setdefault(layout.output, []).append((layout, points, block))
        return {name: _merge(each, len(self.design)) for name, each in parts.items()}

    def _block(self, output: str) -> tuple[Layout, Floats]:
        if not self._blocks:
            raise SolveError(f"No point of the sweep is solved. {' '.join(self.notes)}")
        if output not in self._blocks:
            raise ParameterError(unknown("output", output, self._blocks))
        return self._blocks[output]

    def _matrix(self) -> Floats:
        return np.hstack([np.empty((len(self.design), 0)), *(v for _, v in self._blocks.values())])

    def _units(self) -> list[str]:
        return [layout.unit for layout, _ in self._blocks.values() for _ in layout.labels]

    def _entries(self) -> pd.MultiIndex:
        pairs = [
            (name, label_text(label))
            for name, (layout, _) in self._blocks.items()
            for label in layout.labels
        ]
        # Levels in order of appearance keep the index sorted, so that looking up is quiet.
        codes, levels = zip(
            *(pd.factorize(pd.Index([p[i] for p in pairs])) for i in (0, 1)), strict=True
        )
        return pd.MultiIndex(list(levels), list(codes), names=["output", "label"])

    def _parameter_columns(self) -> list[str]:
        return _apart(self.design.points.columns, _OWN_COLUMNS, "parameter")

    def _places(self) -> pd.DataFrame:
        places = self.design.points.set_axis(self._parameter_columns(), axis="columns")
        weights = self.design._weights
        return places if weights is None else places.assign(weight=weights)


def load_sweep(path: str | Path) -> Sweep:
    """Open the store of a finished, stopped or running sweep. It needs no model."""
    plan, records = read_store(path)
    return Sweep(plan.design, plan.scenario, records)


def _merge(parts: list[tuple[Layout, list[int], Floats]], size: int) -> tuple[Layout, Floats]:
    first = parts[0][0]
    columns: dict[tuple[Hashable, ...], int] = {}
    for layout, points, _ in parts:
        if (layout.unit, layout.dimensions) != (first.unit, first.dimensions):
            raise ParameterError(
                f"The output {first.output!r} has another unit or other dimensions at point "
                f"{points[0]} than at point {parts[0][1][0]}. Give a function that keeps to one."
            )
        for label in layout.labels:
            columns.setdefault(label, len(columns))
    values = np.full((size, len(columns)), np.nan)
    for layout, points, block in parts:
        values[np.ix_(points, [columns[label] for label in layout.labels])] = block
    return replace(first, labels=tuple(columns)), values


def _index(layout: Layout) -> pd.Index | None:
    if not layout.dimensions:
        return None
    index = pd.MultiIndex.from_tuples(layout.labels, names=layout.dimensions)
    return index if index.nlevels > 1 else index.get_level_values(0)


def _apart(names: Iterable[str], taken: Iterable[str], suffix: str) -> list[str]:
    return [f"{name} ({suffix})" if name in taken else name for name in names]
