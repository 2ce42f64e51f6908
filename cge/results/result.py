"""The immutable outcome of a solve, for static and dynamic models alike."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cge.errors import ParameterError, unknown
from cge.model.labels import is_several, label_text, select
from cge.model.parameters import Value
from cge.model.scenario import Scenario

if TYPE_CHECKING:
    from cge.accounts.sam import SAM

_HEADLINE_ROWS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An equilibrium as named tables, each in levels and as a change from the benchmark.

    `result.tables` lists the names. Labels narrow a table: `change("employment", region="BC")`.
    """

    scenario: Scenario
    solver: str
    variables: int
    iterations: int
    max_residual: float
    _levels: Mapping[str, Value]
    _benchmark: Mapping[str, Value]
    notes: tuple[str, ...] = ()
    # The tables that `summary` shows.
    _headlines: tuple[str, ...] = ()
    # Whatever lets the model start from here; never stored.
    _start: Any = field(default=None)

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `level`, `benchmark`, `change` and `table` accept."""
        return tuple(self._levels)

    def level(self, name: str, /, **labels: Any) -> Any:
        """A table in this equilibrium: a Series, or a number when the labels leave one entry."""
        return _narrow(name, self._levels[self._known(name)], labels)

    def benchmark(self, name: str, /, **labels: Any) -> Any:
        """The same table in the benchmark."""
        return _narrow(name, self._benchmark[self._known(name)], labels)

    def change(self, name: str, /, **labels: Any) -> Any:
        """Percent change from the benchmark; NaN where the benchmark is zero."""
        return _percent(self.level(name, **labels), self.benchmark(name, **labels))

    def table(self, name: str, /, **labels: Any) -> pd.DataFrame:
        """The benchmark, the level and the percent change, side by side."""
        level, benchmark = self.level(name, **labels), self.benchmark(name, **labels)
        columns = {"benchmark": benchmark, "level": level, "change": _percent(level, benchmark)}
        return pd.DataFrame(columns, index=None if isinstance(level, pd.Series) else [name])

    def summary(self) -> pd.DataFrame:
        """The headline tables in one, with at most a dozen rows of each."""
        parts = {}
        for name in dict.fromkeys((*self._freed(), *(self._headlines or self.tables))):
            table = self.table(name)
            if name in self._freed() and (moved := table["level"] != table["benchmark"]).any():
                table = table[moved]
            if len(table) > _HEADLINE_ROWS and table.index.name == "year":
                table = table.iloc[:: -(-len(table) // _HEADLINE_ROWS)]
            elif len(table) > _HEADLINE_ROWS:
                order = np.argsort(-table["change"].abs().fillna(0).to_numpy(), kind="stable")
                table = table.iloc[np.sort(order[:_HEADLINE_ROWS])]
            parts[name] = table
        return self._stacked(parts)

    def sam(self) -> SAM:
        """The social accounting matrix of this equilibrium, balanced, at its own prices."""
        from cge.accounts.sam import SAM

        cells = self.level("payment").unstack(fill_value=0.0)
        accounts = list(dict.fromkeys([*cells.columns, *cells.index]))
        square = cells.reindex(index=accounts, columns=accounts, fill_value=0.0)
        return SAM(square.rename_axis(index=None, columns=None))

    def save(self, path: str | Path) -> None:
        """Store every table as versioned JSON, which `load_result` opens."""
        from cge.results.storage import save_result

        save_result(self, path)

    def export(self, path: str | Path) -> None:
        """Write every table to a workbook (`.xlsx`), one long `.csv`, or a folder of CSV files."""
        from cge.results.storage import export_result

        export_result(self, path)

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary().to_string(float_format='{:,.4f}'.format)}"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:,.4f}".format, na_rep="")
        return f"<p>{html.escape(self._heading())}</p>{table}"

    def _freed(self) -> list[str]:
        """The parameters that the closure solved for."""
        return [name for swap in self.scenario._held for name in swap.free if name in self._levels]

    def _heading(self) -> str:
        return (
            f"{self.scenario.name}: {self.variables:,} variables solved by {self.solver}, "
            f"largest residual {self.max_residual:.0e}"
        )

    def _stacked(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """Rows of several tables in one, by table and label."""
        parts = {}
        for name, table in tables.items():
            indexed = isinstance(self._levels[name], pd.Series)
            parts[name] = table.set_axis([label_text(at) if indexed else "" for at in table.index])
        return pd.concat(parts, names=["table", "label"])

    def _known(self, name: str) -> str:
        if name not in self._levels:
            raise ParameterError(unknown("table", name, self._levels))
        return name


def _narrow(name: str, value: Value, labels: Mapping[str, Any]) -> Value:
    if not isinstance(value, pd.Series):
        select(name, None, labels)
        return value
    if not labels:
        return pd.Series(value.to_numpy(copy=True), index=value.index, name=name)
    chosen = value.iloc[select(name, value.index, labels)].rename(name)
    settled: list[Any] = [dimension for dimension, label in labels.items() if not is_several(label)]
    if len(settled) == value.index.nlevels:
        # Both labels exist but not together, as for a sector that one region lacks.
        return float(chosen.iloc[0]) if len(chosen) else np.nan
    return chosen.droplevel(settled) if settled else chosen


def _percent(level: Any, benchmark: Any) -> Value:
    if isinstance(level, pd.Series):
        base = benchmark.to_numpy()
        ratio = level.to_numpy() / np.where(base != 0, base, np.nan)
        return pd.Series(100 * (ratio - 1), index=level.index, name=level.name)
    return 100 * (level / benchmark - 1) if benchmark else np.nan
