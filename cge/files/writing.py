"""Write files whole or not at all, with text that no spreadsheet will run as a formula."""

import json
import math
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cge.errors import DataError

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_NAME_LENGTH = 1_048_576, 16_384, 31


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` only if the block succeeds.

    It has the same suffix as `path`. Missing folders are made.
    """
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise DataError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
    draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close it if it is open in another program, or choose another place."
        ) from error


def unique_filename(text: object, taken: set[str]) -> str:
    """A name that is one plain file on any system, and new to `taken` whatever the case.

    It is added to `taken`.
    """
    stem = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", str(text))).strip("._-")
    stem = stem.encode()[:120].decode(errors="ignore") or "unnamed"
    name = stem = f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name.casefold())
    return name


def write_text(text: str, path: str | Path) -> Path:
    """Write UTF-8 text."""
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
    return Path(path)


def to_json(data: object) -> str:
    """Strict JSON: NaN and infinities are null, a Series an object, a DataFrame its records.

    It is ASCII, so that any terminal or pipe can take it.
    """
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def write_json(data: object, path: str | Path) -> Path:
    """As `to_json`, in UTF-8."""
    text = json.dumps(_plain(data), indent=2, ensure_ascii=False, allow_nan=False)
    return write_text(text + "\n", path)


def write_csv(frame: pd.DataFrame | pd.Series, path: str | Path) -> Path:
    """Write a table at full precision, with its index unless that only counts the rows.

    Text that a spreadsheet would run gets a leading apostrophe, which `read_table` removes.
    """
    table = _with_labels(frame)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].map(_protect).to_numpy())
    with atomic_path(path) as draft:
        header = [_protect(name) for name in table.columns]
        table.to_csv(draft, index=False, header=header, lineterminator="\r\n", encoding="utf-8")
    return Path(path)


def write_workbook(sheets: Mapping[str, pd.DataFrame | pd.Series], path: str | Path) -> Path:
    """Write an xlsx workbook with one table a sheet. Text is stored as text."""
    import xlsxwriter

    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}
    with (
        atomic_path(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, options) as book,
    ):
        bold = book.add_format({"bold": True})
        for name, frame in zip(_sheet_names(sheets), sheets.values(), strict=True):
            _fill(book.add_worksheet(name), _with_labels(frame), bold)
    return Path(path)


def write_table(frame: pd.DataFrame | pd.Series, path: str | Path, *, sheet: str) -> Path:
    """Write one table as CSV or as a workbook, whichever the name asks for."""
    check_table_name(path)
    is_csv = Path(path).suffix.lower() == ".csv"
    return write_csv(frame, path) if is_csv else write_workbook({sheet: frame}, path)


def check_table_name(path: str | Path) -> None:
    """Refuse a name that `write_table` cannot write, before the work is done."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise DataError(f"Cannot write {path}: give a name that ends in .csv or .xlsx.")


def unprotect(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before a would-be formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _protect(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value


def _with_labels(frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """A copy with one row of headers and the index as its first columns."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    table = frame.reset_index(drop=True)
    table.columns = pd.Index([_joined(name) for name in frame.columns], dtype=object)
    index = frame.index
    if index.names != [None] or not pd.api.types.is_integer_dtype(index.dtype):
        for level, name in enumerate(index.names):
            header = "" if name is None else str(name)
            table.insert(level, header, index.get_level_values(level), allow_duplicates=True)
    return table


def _joined(label: object) -> str:
    if isinstance(label, tuple):
        return " / ".join(str(part) for part in label if part != "")
    return str(label)


def _sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel allows: short, distinct whatever the case, without []:*?/\\."""
    names: list[str] = []
    for text in wanted:
        name = stem = re.sub(r"[\[\]:*?/\\]", "_", str(text))[:_SHEET_NAME_LENGTH].strip("'")
        copy = 1
        while not name or name.casefold() in map(str.casefold, names):
            copy += 1
            name = f"{stem[: _SHEET_NAME_LENGTH - 5]} {copy}"
        names.append(name)
    return names


def _fill(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    if len(table) >= _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
        raise DataError(
            f"Sheet {sheet.name!r} would have {len(table):,} rows and {table.shape[1]:,} columns, "
            "more than a workbook holds. Write it as CSV."
        )
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, max(table.shape[1] - 1, 1), 14)
    for column, name in enumerate(table.columns):
        sheet.write_string(0, column, name, bold)
    for row, values in enumerate(table.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(values):
            _put(sheet, row, column, value)


def _put(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, float | int | np.number) and math.isfinite(value):
        sheet.write_number(row, column, float(value))
    elif pd.isna(value) is not True:
        sheet.write_string(row, column, str(value))


def _plain(data: Any) -> Any:
    if isinstance(data, pd.DataFrame):
        return _plain(_with_labels(data).to_dict("records"))
    if isinstance(data, Mapping | pd.Series):
        return {_joined(key): _plain(value) for key, value in data.items()}
    if data is pd.NA or data is pd.NaT:
        return None
    if isinstance(data, np.ndarray | np.generic | pd.Index):
        return _plain(data.tolist())
    if isinstance(data, list | tuple):
        return [_plain(each) for each in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return str(data) if isinstance(data, Path | date) else data
