"""A model's solutions laid out as the panel that an econometrician would collect."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cge.errors import DataError, ParameterError, listing
from cge.model.scenario import Scenario
from cge.progress import track
from cge.results.result import Result

Case: TypeAlias = Scenario | Result
Cases: TypeAlias = Case | Mapping[Any, Case]
_KEYS = ["region", "sector", "year"]
_TREATED, _UNTREATED, _WHOLE = "treated", "untreated", "all"
_SEPARATE = "The regions are separate economies, so by construction nothing spills over."
# A treatment that a solver finds, such as a permit price, is zero only to this tolerance.
_UNCHANGED = 1e-9


def pseudo_panel(
    model: Any,
    scenarios: Cases,
    *,
    outcome: str = "employment",
    treatment: str = "carbon_price",
    intensity: str | pd.Series | pd.DataFrame | Mapping[Any, float] | None = None,
    baseline: Mapping[int, Case] | None = None,
    **labels: Any,
) -> pd.DataFrame:
    """Noise-free data from a model, with one row a region, sector and year.

    The columns are region, sector, year, tax, intensity, and the outcome three times: as solved,
    as OUTCOME_purged, where untreated regions stay at their baseline, and as OUTCOME_baseline.

    Args:
        scenarios: For a static model, a Scenario for each year, of which the first is the
            baseline. For a dynamic model, one Scenario, or one for each of several separate
            economies by name; quarters are averaged. A Result may stand for any Scenario.
        outcome, treatment: Tables of the results. An economy with no regions is called
            "treated", and gets an "untreated" twin that stays at the baseline.
        intensity: Values by sector, or by region and sector, or the name of a table whose
            benchmark holds them: by default a static model's "intensity". A DataFrame gives
            the panel each of its columns.
        baseline: What would have happened in each year without the policy, if that changes.
        labels: Narrow the outcome, as in `Result.level`: factor="labour".
    """
    results = solve_cases(model, scenarios)
    first = next(iter(results.values()))
    if dynamic := "year" in _dimensions(first.level(outcome)):
        if baseline is not None:
            raise ParameterError("A path's baseline is its own benchmark: leave `baseline` out.")
        rows, emission_changes = _from_paths(results, outcome, treatment, labels), {}
    else:
        cases = results, _baselines(model, results, baseline)
        levels = [_by_year(each, outcome, labels) for each in cases]
        taxes = [_by_year(each, treatment, {}) for each in cases]
        rows = _rows(levels, taxes, outcome, treatment)
        emission_changes = _emission_changes(*(each[max(each)] for each in cases))
    if "region" not in rows:
        rows = rows.assign(region=_TREATED)
    if lone := rows["region"].nunique() == 1:
        twin = rows.assign(region=_UNTREATED, tax=rows["base_tax"], level=rows["base"])
        rows = pd.concat([rows, twin], ignore_index=True)
    if "sector" not in rows:
        rows = rows.assign(sector=_WHOLE)

    moved = (rows["tax"] - rows["base_tax"]).abs() > _UNCHANGED * max(rows["tax"].abs().max(), 1)
    rows["tax"] = rows["tax"].where(moved, rows["base_tax"])
    # Separate economies cannot spill over, and what moves before their tax is anticipation.
    kept = moved.groupby([rows["region"], rows["year"]]).transform("any") | dynamic
    panel = rows[[*_KEYS, "tax"]].assign(**_intensities(rows, first, intensity))
    panel[outcome] = rows["level"]
    panel[f"{outcome}_purged"] = rows["level"].where(kept, rows["base"])
    panel[f"{outcome}_baseline"] = rows["base"]
    panel.attrs = {
        "noise_free": True,
        "outcome": outcome,
        "treatment": treatment,
        "labels": labels,
        "notes": (_SEPARATE,) if lone or dynamic else (),
        "emission_changes": emission_changes,
    }
    return panel


def solve_cases(
    model: Any, cases: Cases, starts: Mapping[Any, Result] | None = None
) -> dict[Any, Result]:
    """Solve each scenario from its entry in `starts`, or else from the one before it.

    A year always starts from the year before, whose factorisation usually still serves.
    """
    results: dict[Hashable, Result] = {}
    last = None
    for key, case in track(named_cases(cases).items(), "Solving"):
        if isinstance(case, Scenario):
            start = starts.get(key, last) if starts and not isinstance(key, Integral) else last
            case = model.solve(case, solver="newton" if start is None else "auto", start=start)
        results[key] = last = case
    return results


def named_cases(cases: Cases) -> dict[Hashable, Case]:
    """The cases by key. One alone is the treated economy."""
    named: dict[Any, Case] = dict(cases) if isinstance(cases, Mapping) else {_TREATED: cases}
    if not named or not all(isinstance(each, Scenario | Result) for each in named.values()):
        raise ParameterError(
            "`scenarios` takes a Scenario or a dict of them, such as "
            "{2007: cge.Scenario(), 2008: cge.Scenario('tax', carbon_price=10)}."
        )
    return named


def with_setting(cases: Cases, setting: Scenario) -> dict[Any, Scenario]:
    """Each case's scenario, under its own name, with some parameters set on top of it."""
    named = named_cases(cases)
    plain = {
        key: each.scenario if isinstance(each, Result) else each for key, each in named.items()
    }
    return {key: (each + setting).named(each.name) for key, each in plain.items()}


def _baselines(
    model: Any, results: Mapping[Any, Result], baseline: Mapping[int, Case] | None
) -> dict[Any, Result]:
    if len(results) < 2 or not all(isinstance(year, Integral) for year in results):
        raise ParameterError(
            "A static model needs a scenario for each of two or more whole years, the first "
            "without the policy: {2007: cge.Scenario(), 2008: reform}."
        )
    if baseline is None:
        return dict.fromkeys(results, results[min(results)])
    if not isinstance(baseline, Mapping) or set(baseline) != set(results):
        raise ParameterError(f"`baseline` needs a scenario for each of {listing(results, 12)}.")
    return solve_cases(model, baseline)


def _by_year(results: Mapping[Any, Result], table: str, labels: Mapping[str, Any]) -> pd.Series:
    levels = {int(year): results[year].level(table, **labels) for year in sorted(results)}
    if not isinstance(next(iter(levels.values())), pd.Series):
        return pd.Series(levels).rename_axis("year")
    return pd.concat(levels, names=["year"])


def _from_paths(
    results: Mapping[Any, Result], outcome: str, treatment: str, labels: Mapping[str, Any]
) -> pd.DataFrame:
    parts = []
    for name, result in results.items():
        if not isinstance(name, str):
            raise ParameterError(
                f"A dynamic model's path has its own years, so {name!r} is no use as a key. "
                "Give one scenario, or a dict of them by the names of separate economies."
            )
        levels, taxes = (
            (_annual(result.level(table, **chosen)), _annual(result.benchmark(table, **chosen)))
            for table, chosen in ((outcome, labels), (treatment, {}))
        )
        rows = _rows(levels, taxes, outcome, treatment).assign(region=name)
        first, last = (rows[rows["year"] == end] for end in rows["year"].agg(["min", "max"]))
        if np.allclose(first["base"], last["base"], atol=0, equal_nan=True):
            # A path that starts from a steady state was in it the year before.
            earlier = {"year": first["year"] - 1, "tax": first["base_tax"], "level": first["base"]}
            parts.append(first.assign(**earlier))
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


def _rows(
    levels: Sequence[pd.Series], taxes: Sequence[Any], outcome: str, treatment: str
) -> pd.DataFrame:
    """One row for each entry of the outcome, with its baseline and the tax that applies to it."""
    level, base = levels
    names = _dimensions(level)
    others = [name for name in names if name not in _KEYS]
    if len(others) + ("sector" in names) > 1:
        raise ParameterError(
            f"{outcome} is by {listing(name for name in names if name != 'year')}, but a panel is "
            f"by region and sector. Choose one label of the rest, as {others[0]}=..."
        )
    index = level.index.set_names(["sector" if name in others else name for name in names])
    rows = index.to_frame(index=False)
    rows = rows.assign(level=level.to_numpy(), base=base.reindex(level.index).to_numpy())
    tax, base_tax = (_spread(each, rows, treatment) for each in taxes)
    if tax.isna().all():
        raise DataError(f"No label of {treatment} is one of {outcome}: name another treatment.")
    return rows.assign(tax=tax.fillna(0.0), base_tax=base_tax.fillna(0.0))


def _spread(values: Any, rows: pd.DataFrame, name: str) -> pd.Series:
    """Each row's entry of a number or a Series, which is NaN where the Series has none."""
    if not isinstance(values, pd.Series):
        return pd.Series(float(values), index=rows.index)
    columns = [_column(values.index, level, rows, name) for level in range(values.index.nlevels)]
    if values.index.has_duplicates or len(set(columns)) < len(columns):
        raise DataError(f"{name} has more than one value for the same {' and '.join(columns)}.")
    keys = pd.MultiIndex.from_frame(rows[columns]) if len(columns) > 1 else rows[columns[0]]
    return pd.Series(values.reindex(keys).to_numpy(dtype=float), index=rows.index)


def _column(index: pd.Index, level: int, rows: pd.DataFrame, name: str) -> str:
    """The panel's column that a dimension stands for: by its name, or else by its labels."""
    keys = [key for key in _KEYS if key in rows]
    if index.names[level] in keys:
        return str(index.names[level])
    labels = index.unique(level)
    matches = {key: labels.isin(rows[key]).sum() for key in keys}
    if not any(matches.values()):
        raise DataError(
            f"{name} is by {listing(labels, 3)}, which are neither the regions nor the sectors "
            "of the outcome."
        )
    return max(matches, key=matches.__getitem__)


def _intensities(rows: pd.DataFrame, first: Result, given: Any) -> dict[str, pd.Series]:
    if given is None:
        # A path of that name is a policy, and an outcome with no sectors has no use for it.
        usual = "intensity" in first.tables and "year" not in _dimensions(first.level("intensity"))
        if not usual or (rows["sector"] == _WHOLE).all():
            return {}
        given = "intensity"
    if isinstance(given, str):
        given = _annual(first.benchmark(given))
        if "year" in _dimensions(given):
            given = given.iloc[0] if given.index.nlevels == 1 else given.loc[given.index[0][0]]
    if isinstance(given, Mapping):
        given = pd.Series(given)
    measures = dict(given.items()) if isinstance(given, pd.DataFrame) else {"intensity": given}
    # The twin is a copy of the one real economy, whatever that is called.
    real = rows.assign(region=rows["region"].replace(_UNTREATED, rows["region"].iloc[0]))
    columns = {}
    for name, values in measures.items():
        try:
            columns[str(name)] = column = _spread(values, real, str(name))
        except (TypeError, ValueError):
            raise DataError(
                f"{name} must be numbers by sector, or by region and sector, or a table's name."
            ) from None
        if len(missing := rows.loc[column.isna() & (rows["base"] != 0), "sector"].unique()):
            raise DataError(f"There is no {name} for {listing(missing)} in some or all regions.")
    return columns


def _emission_changes(now: Result, then: Result) -> dict[Hashable, float]:
    if "emissions" not in now.tables or "region" not in _dimensions(now.level("emissions")):
        return {}
    change = now.level("emissions") - then.level("emissions")
    return dict(change.groupby("region", sort=False).sum().to_dict())


def _annual(values: Any) -> Any:
    names = _dimensions(values)
    if "quarter" not in names:
        return values
    return values.groupby([name for name in names if name != "quarter"], sort=False).mean()


def _dimensions(values: Any) -> list[Any]:
    return list(values.index.names) if isinstance(values, pd.Series) else []
