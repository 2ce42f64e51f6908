"""One table of several results, side by side."""

from collections.abc import Iterable
from typing import Any, Literal

import pandas as pd

from cge.errors import ParameterError, listing, unknown
from cge.results.result import Result

_MEASURES = ("change", "level")


def compare(
    results: Iterable[Result],
    table: str,
    /,
    *,
    measure: Literal["change", "level"] = "change",
    **labels: Any,
) -> pd.DataFrame:
    """A table's percent changes, or its levels, with one column for each scenario."""
    if measure not in _MEASURES:
        raise ParameterError(unknown("measure", measure, _MEASURES))
    results = list(results)
    names = [result.scenario.name for result in results]
    if not names or len(set(names)) < len(names):
        raise ParameterError(
            f"compare takes results with distinct scenario names, and got [{listing(names)}]. "
            "Use Scenario.named."
        )
    columns = [result.table(table, **labels)[measure] for result in results]
    return pd.concat(columns, axis=1, keys=names)
