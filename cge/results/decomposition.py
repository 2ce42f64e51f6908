"""Splitting a result among its shocks by Shapley values.

Each shock gets its effect averaged over every order in which the shocks could arrive. The parts
add up exactly, do not depend on any order, and need no smooth path, so corners do no harm.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb
from typing import Any

import pandas as pd

from cge.errors import ParameterError
from cge.model.scenario import Scenario, as_scenario
from cge.progress import track
from cge.results.result import Result

_MOST_SHOCKS = 10


def decompose(
    solve: Callable[[Scenario, Result | None], Result],
    shocks: Scenario | Sequence[Scenario],
    table: str,
    percent: bool,
    labels: dict[str, Any],
) -> pd.DataFrame:
    closure, parts = _split(shocks)
    count = len(parts)
    groups = [group for size in range(count + 1) for group in combinations(range(count), size)]
    results: dict[tuple[int, ...], Result] = {}
    effects = {}
    for group in track(groups, "Combinations of shocks"):
        scenario = sum((parts[at] for at in group), closure)
        results[group] = solve(scenario, results.get(group[:-1]))
        both = results[group].table(table, **labels)
        effects[group] = both["change"] if percent else both["level"] - both["benchmark"]
    columns = {
        part.name: sum(
            (effects[tuple(sorted((*group, at)))] - effects[group])
            / (count * comb(count - 1, len(group)))
            for group in groups
            if at not in group
        )
        for at, part in enumerate(parts)
    }
    whole = effects[groups[-1]]
    if effects[()].abs().max() > 1e-7 * whole.abs().max():
        columns["closure"] = effects[()]
    return pd.DataFrame(columns | {"total": whole})


def _split(shocks: Scenario | Sequence[Scenario]) -> tuple[Scenario, list[Scenario]]:
    """The closure, which every combination shares, and the shocks."""
    if isinstance(shocks, Scenario):
        whole, names = shocks, dict.fromkeys(name for name, _ in shocks._shocks)
        parts = [
            Scenario(name)._replace(shocks=tuple(s for s in whole._shocks if s[0] == name))
            for name in names
        ]
    else:
        given = [as_scenario(each) for each in shocks]
        whole = sum(given, Scenario())
        parts = [each._replace(fixed=(), held=()) for each in given]
    names_taken = {part.name for part in parts} - {"total", "closure"}
    if not 0 < len(parts) <= _MOST_SHOCKS or len(names_taken) < len(parts):
        raise ParameterError(
            f"A decomposition takes 1 to {_MOST_SHOCKS} shocks, each with its own name other than "
            f"'total' and 'closure', and these are {[part.name for part in parts]}. Group them as "
            "a list of scenarios."
        )
    held, fixed = tuple(dict.fromkeys(whole._held)), tuple(dict.fromkeys(whole._fixed))
    return Scenario("closure")._replace(held=held, fixed=fixed), parts
