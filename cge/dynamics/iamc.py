"""Read a time series from the IAMC format, in which the NGFS publishes its scenarios."""

import re
from pathlib import Path

import pandas as pd

from cge.errors import DataError, listing, unknown
from cge.files import read_table

_KEYS = ("variable", "region", "scenario", "model")
_YEAR = re.compile(r"[Xx]?(\d{4})(\.0)?")


def read_iamc(
    source: str | Path | pd.DataFrame,
    *,
    scenario: str | None = None,
    region: str | None = None,
    model: str | None = None,
    variable: str = "Price|Carbon",
    sheet: str | None = None,
) -> pd.Series:
    """One series by year, in the file's own unit, which `attrs["unit"]` holds.

    The table has the columns model, scenario, region, variable and unit, and then a column a year
    or the two columns year and value. A choice may be left out where the file leaves only one.
    Names match whatever their case, and "Japan" matches "REMIND-MAgPIE 3.2-4.6|Japan".
    """
    rows = read_iamc_table(source, sheet)
    for key, wanted in zip(_KEYS, (variable, region, scenario, model), strict=True):
        if wanted is not None:
            rows = _matching(rows, key, wanted)
    for key in _KEYS:
        if len(found := rows[key].unique()) > 1:
            raise DataError(
                f"The table has {variable!r} for more than one {key}: "
                f"{listing(map(repr, found), 12)}. Choose one with `{key}`."
            )
    series = _by_year(rows, variable)
    series.attrs["unit"] = str(rows["unit"].iloc[0])
    return series


def read_iamc_table(source: str | Path | pd.DataFrame, sheet: str | None = None) -> pd.DataFrame:
    """The whole table, with its headers in lower case."""
    try:
        table = read_table(source, sheet=sheet)
    except DataError as error:
        if sheet is not None:
            raise
        # A download from a scenario explorer has the series on "data", beside a "meta" sheet.
        try:
            table = read_table(source, sheet="data")
        except DataError:
            raise error from None
    table = table.rename(columns=lambda header: str(header).strip().casefold())
    if missing := [name for name in (*_KEYS, "unit") if name not in table.columns]:
        raise DataError(
            f"The table is not in the IAMC format: it lacks the column {listing(missing)}."
        )
    return table.astype(dict.fromkeys(_KEYS, str))


def _matching(rows: pd.DataFrame, key: str, wanted: str) -> pd.DataFrame:
    names, target = rows[key].str.strip().str.casefold(), str(wanted).strip().casefold()
    found = names == target
    if key == "region" and not found.any():
        found = names.str.endswith(f"|{target}")
    if not found.any():
        raise DataError(unknown(key, wanted, rows[key].unique()))
    return rows[found]


def _by_year(rows: pd.DataFrame, variable: str) -> pd.Series:
    if {"year", "value"} <= set(rows.columns):
        cells = list(zip(rows["year"], rows["value"], strict=True))
    else:
        cells = [(header, cell) for header, column in rows.items() for cell in column]
    values: dict[int, float] = {}
    for header, cell in cells:
        if not (found := _YEAR.fullmatch(str(header))) or pd.isna(cell):
            continue
        year = int(found[1])
        if year in values:
            raise DataError(f"The table gives {variable!r} twice for {year}: remove one row.")
        try:
            values[year] = float(cell)
        except ValueError:
            raise DataError(f"{variable!r} in {year} is {cell!r}, not a number.") from None
    if not values:
        raise DataError(f"The table has no year with a value of {variable!r} for this choice.")
    return pd.Series(values, name=variable).rename_axis("year").sort_index()
