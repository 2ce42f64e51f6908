"""Results on disk: the versioned format that loads again, and exports for other tools."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import DataError
from cge.files import Format, unique_filename, write_csv, write_text, write_workbook
from cge.model.parameters import Value
from cge.model.scenario import ByLabel, Hold, Scenario, Shock, Times
from cge.results.result import Result

_FORMAT = Format("cge-result", 1, "a whole saved result", "result.save(path) writes one.")


def save_result(result: Result, path: str | Path) -> None:
    document = {
        "scenario": encode_scenario(result.scenario),
        "solver": result.solver,
        "variables": result.variables,
        "iterations": result.iterations,
        "max_residual": result.max_residual,
        "notes": result.notes,
        "headlines": result._headlines,
        "tables": {name: _encode_table(result, name) for name in result.tables},
    }
    write_text(json.dumps(_FORMAT.stamp(document), allow_nan=False, default=_plain), path)


def load_result(path: str | Path) -> Result:
    """Open a result that `Result.save` wrote, in this release or any earlier one."""
    document = _FORMAT.read(path)
    try:
        tables = document["tables"]
        return Result(
            decode_scenario(document["scenario"]),
            document["solver"],
            document["variables"],
            document["iterations"],
            document["max_residual"],
            {name: _decode_table(table, "level") for name, table in tables.items()},
            {name: _decode_table(table, "benchmark") for name, table in tables.items()},
            tuple(document["notes"]),
            tuple(document["headlines"]),
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise DataError(f"{path} is damaged ({error!r}): save the result again.") from None


def export_result(result: Result, path: str | Path) -> None:
    path = Path(path)
    tables = {name: result.table(name) for name in result.tables}
    if path.suffix.lower() == ".xlsx":
        write_workbook({"summary": result.summary(), **tables}, path)
    elif path.suffix.lower() == ".csv":
        write_csv(long_table(result), path)
    else:
        taken: set[str] = set()
        for name, table in tables.items():
            write_csv(table, path / f"{unique_filename(name, taken)}.csv")


def long_table(result: Result) -> pd.DataFrame:
    """Every entry of every table, one row each."""
    return result._stacked({name: result.table(name) for name in result.tables})


def encode_scenario(scenario: Scenario) -> dict[str, Any]:
    return {
        "name": scenario.name,
        "shocks": [[name, _encode_shock(shock)] for name, shock in scenario._shocks],
        "fixed": [[name, _encode_shock(shock)] for name, shock in scenario._fixed],
        "held": [
            {**vars(swap), "at": _encode_shock(swap.at), "labels": dict(swap.labels)}
            for swap in scenario._held
        ],
    }


def decode_scenario(stored: Mapping[str, Any]) -> Scenario:
    held = (
        Hold(
            tuple(swap["targets"]),
            tuple(swap["free"]),
            _decode_shock(swap["at"]),
            tuple((dimension, tuple(labels)) for dimension, labels in swap["labels"].items()),
        )
        for swap in stored["held"]
    )
    return Scenario(stored["name"])._replace(
        shocks=tuple((name, _decode_shock(shock)) for name, shock in stored["shocks"]),
        fixed=tuple((name, _decode_shock(shock)) for name, shock in stored["fixed"]),
        held=tuple(held),
    )


def _encode_shock(shock: Shock) -> object:
    if isinstance(shock, ByLabel):
        return [[label, _encode_shock(each)] for label, each in shock.entries]
    return {"times": shock.factor} if isinstance(shock, Times) else shock


def _decode_shock(stored: Any) -> Shock:
    if isinstance(stored, list):
        return ByLabel(tuple((decode_label(label), _decode_shock(each)) for label, each in stored))
    return Times(stored["times"]) if isinstance(stored, dict) else float(stored)


def _encode_table(result: Result, name: str) -> dict[str, Any]:
    table = result.table(name)
    indexed = isinstance(result._levels[name], pd.Series)
    return {
        "dimensions": list(table.index.names) if indexed else [],
        "labels": table.index.tolist() if indexed else [],
        "benchmark": _numbers(table["benchmark"]),
        "level": _numbers(table["level"]),
    }


def _decode_table(stored: Mapping[str, Any], column: str) -> Value:
    values = np.array(stored[column], dtype=float)
    dimensions = stored["dimensions"]
    if not dimensions:
        return float(values[0])
    labels = [decode_label(label) for label in stored["labels"]]
    if len(dimensions) == 1:
        return pd.Series(values, index=pd.Index(labels, name=dimensions[0]))
    return pd.Series(values, index=pd.MultiIndex.from_tuples(labels, names=dimensions))


def _numbers(values: pd.Series) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def decode_label(stored: Any) -> Any:
    """JSON has no tuples, so a label of several dimensions is stored as a list."""
    return tuple(stored) if isinstance(stored, list) else stored


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)
