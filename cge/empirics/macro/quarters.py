"""Quarters as people type them, and quarterly tables with no quarter missing or repeated."""

import datetime
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from dateutil import parser

from cge.errors import DataError, listing

Quarter = str | float | datetime.date | pd.Period

_YEAR_FIRST = re.compile(r"(?P<year>\d{4})\s*(?:[-:/._]?\s*Q\s*|:0?)(?P<quarter>[1-4])")
_YEAR_LAST = re.compile(r"(?:Q([1-4])|([1-4])Q)\s*[-:/._]?\s*(\d{4})")
_DECIMAL = re.compile(r"([12]\d{3})(?:[.,](\d*?)0*)?")
_FRACTIONS = {"": 1, "25": 2, "5": 3, "75": 4, "1": 1, "2": 2, "3": 3, "4": 4}
_FORMS = "Write quarters as 1975Q2, as 1975.25 or as a date such as 1975-04-01."
_MEND = "Fill the gap, or choose a start and an end on one side of it."


def parse_quarter(value: Quarter) -> pd.Period:
    """The quarter meant by 1975Q2, 1975:2, Q2 1975, 1975.25 or any date within it."""
    month_first, day_first = _parse(value, day_first=False), _parse(value, day_first=True)
    if month_first is None:
        raise DataError(f"{str(value)!r} is not a quarter. {_FORMS}")
    if month_first != day_first:
        raise DataError(f"{value!r} could be in {month_first} or in {day_first}. {_FORMS}")
    return month_first


def last_quarter(value: Quarter) -> pd.Period:
    """The same, for the end of a sample: a bare year, unlike 1997.0, runs to its fourth quarter."""
    text = str(value).strip()
    return parse_quarter(f"{text}Q4" if re.fullmatch(r"\d{4}", text) else value)


def parse_quarters(values: Iterable[Quarter]) -> pd.PeriodIndex:
    """A column of quarters. Dates like 1/4/1975 are read in the order that tells them apart."""
    cells = list(values)
    month_first = [_parse(cell, day_first=False) for cell in cells]
    for row, (cell, quarter) in enumerate(zip(cells, month_first, strict=True), start=1):
        if quarter is None:
            found = "no quarter" if pd.isna(cell) else f"{str(cell)!r}, which is not a quarter"
            raise DataError(f"Row {row} of the data has {found}. {_FORMS}")
    day_first = [_parse(cell, day_first=True) for cell in cells]
    if day_first != month_first and len(set(day_first)) == len(set(month_first)):
        raise DataError(f"The dates could have either the day or the month first. {_FORMS}")
    chosen = max(month_first, day_first, key=lambda quarters: len(set(quarters)))
    return pd.PeriodIndex(chosen, freq="Q", name="period")


def by_quarter(table: pd.DataFrame, periods: Iterable[Quarter]) -> pd.DataFrame:
    """The table in calendar order, indexed by quarter. A quarter may appear only once."""
    quarters = parse_quarters(periods)
    if quarters.has_duplicates:
        repeated = quarters[quarters.duplicated()].unique()
        raise DataError(
            f"The data have more than one row for {listing(repeated)}. Keep one row a quarter; "
            "monthly data must be aggregated first."
        )
    return table.set_axis(quarters).sort_index()


def unbroken(table: pd.DataFrame) -> pd.DataFrame:
    """The run of quarters from the first complete row to the last, which may have no gap."""
    complete = table.dropna().index
    if complete.empty:
        raise DataError(f"No quarter has a value for all of {listing(table.columns)}.")
    calendar = pd.period_range(complete[0], complete[-1], name="period")
    absent = calendar[~calendar.isin(table.index)]
    if len(absent):
        annual = len(set(pd.PeriodIndex(complete).quarter)) == 1
        remedy = "They look annual, and must be quarterly." if annual else _MEND
        raise DataError(f"The data have a gap: there is no row for {listing(absent)}. {remedy}")
    span = table.loc[calendar]
    for name, column in span.items():
        if column.isna().any():
            empty = listing(calendar[column.isna().to_numpy()])
            raise DataError(f"Column {name!r} has a gap: no value for {empty}. {_MEND}")
    return span


def _parse(value: object, *, day_first: bool) -> pd.Period | None:
    if isinstance(value, pd.Period):
        last_day = value.asfreq("D", "end")
        return _period(last_day.year, last_day.quarter)
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if value is pd.NaT:
        return None
    if isinstance(value, datetime.date):
        return _period(value.year, (value.month + 2) // 3)
    text = str(value).strip().upper()
    if match := _YEAR_FIRST.fullmatch(text):
        return _period(int(match["year"]), int(match["quarter"]))
    if match := _YEAR_LAST.fullmatch(text):
        return _period(int(match[3]), int(match[1] or match[2]))
    if match := _DECIMAL.fullmatch(text):
        quarter = _FRACTIONS.get(match[2] or "")
        return _period(int(match[1]), quarter) if quarter else None
    return _parse_date(text, day_first)


def _parse_date(text: str, day_first: bool) -> pd.Period | None:
    # Without four digits of year the century would be a guess.
    if not re.search(r"(?<!\d)[12]\d{3}(?!\d)|^[12]\d{7}$", text) or "Q" in text:
        return None
    day_first = day_first and not text[:4].isdigit()
    try:
        # Two defaults reveal a year or month that the text does not state.
        first, second = (
            parser.parse(text, dayfirst=day_first, default=default, ignoretz=True)
            for default in (datetime.datetime(1, 1, 1), datetime.datetime(2, 7, 1))
        )
    except (ValueError, OverflowError):
        return None
    return _period(first.year, (first.month + 2) // 3) if first == second else None


def _period(year: int, quarter: int) -> pd.Period:
    return pd.Period(year=year, quarter=quarter, freq="Q")
