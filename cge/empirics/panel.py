"""Checks and transformations of long tables with one row a unit and year."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from cge.errors import DataError, listing, unknown

# Statistical agencies' marks for a value that is suppressed, unreliable or not available.
_MISSING = frozenset({"", "x", "f", ".", "..", "...", ":", "-", "na", "n/a", "#n/a", "nan"})


def require_columns(panel: pd.DataFrame, names: Iterable[str]) -> None:
    """Refuse a table that lacks one of the columns, or has it twice."""
    for name in names:
        if name not in panel.columns:
            raise DataError(unknown("column", name, panel.columns))
        if list(panel.columns).count(name) > 1:
            raise DataError(f"The table has two columns called {name!r}. Rename or remove one.")


def numbers(column: pd.Series) -> pd.Series:
    """A column as floats. Blanks and marks such as `x` and `..` are NaN; other text is refused."""
    values = pd.to_numeric(column, errors="coerce").astype(float)
    suspect = column[~np.isfinite(values.to_numpy()) & column.notna().to_numpy()]
    invalid = [each for each in suspect.unique() if str(each).strip().casefold() not in _MISSING]
    if invalid:
        raise DataError(
            f"The column {column.name!r} should hold finite numbers, but has "
            f"{listing((repr(str(each)) for each in invalid), 3)}. Correct or blank those cells."
        )
    return values


def years(column: pd.Series) -> pd.Series:
    """A column of whole numbers, or of dates, as calendar years."""
    if pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.year
    values = pd.to_numeric(column, errors="coerce").astype(float)
    if len(invalid := column[(values % 1 != 0).to_numpy()].unique()):
        raise DataError(
            f"The column {column.name!r} should hold whole years, such as 2008, but has "
            f"{listing((repr(str(each)) for each in invalid), 3)}."
        )
    return values.astype("int64")


def check_panel(panel: pd.DataFrame, unit: str | Sequence[str], year: str) -> pd.DataFrame:
    """A copy with whole years and rows numbered from 0, once each unit and year has one row."""
    keys = [*_names(unit), year]
    require_columns(panel, keys)
    if panel.empty:
        raise DataError("The panel has no rows.")
    checked = panel.reset_index(drop=True)
    for key in keys:
        blank = checked[key].isna() | (checked[key].astype(str).str.strip() == "")
        if blank.any():
            rows = listing(np.flatnonzero(blank) + 1)
            raise DataError(f"The column {key!r} is blank in data row {rows}. Fill or drop it.")
    checked[year] = years(checked[year])
    repeated = checked.loc[checked.duplicated(keys), keys].drop_duplicates()
    if len(repeated):
        cases = listing((f"({', '.join(map(str, row))})" for row in repeated.to_numpy()), 3)
        raise DataError(
            f"The panel has more than one row for the same {', '.join(keys)}: {cases}. "
            "Remove or add up the duplicates, or name the column that tells them apart."
        )
    return checked


def lag(
    panel: pd.DataFrame, column: str, periods: int = 1, *, unit: str | Sequence[str], year: str
) -> pd.Series:
    """The same unit's value `periods` years earlier, or later if negative, in a checked panel.

    It follows the calendar, not the order of rows: NaN where that year has no row.
    """
    units = [panel[name] for name in _names(unit)]
    present = pd.MultiIndex.from_arrays([*units, panel[year]])
    wanted = pd.MultiIndex.from_arrays([*units, panel[year] - periods])
    return panel[column].set_axis(present).reindex(wanted).set_axis(panel.index)


def logarithm(column: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """The natural log, NaN where there is none, and a note that counts those rows."""
    values = numbers(column)
    counts = {
        "zero": (values == 0).sum(),
        "negative": (values < 0).sum(),
        "missing or suppressed": values.isna().sum(),
    }
    logs = pd.Series(np.log(values.where(values > 0)), index=column.index, name=column.name)
    if not (total := sum(counts.values())):
        return logs, ()
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return logs, (
        f"Dropped {total:,} of {len(values):,} rows where {column.name} has no logarithm: {kinds}.",
    )


def _names(unit: str | Sequence[str]) -> list[str]:
    return [unit] if isinstance(unit, str) else list(unit)
