"""Open a file by what it holds, whatever its name says."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

import pandas as pd

from cge.errors import DataError, listing, unknown
from cge.files.grid import Grid
from cge.files.text import decode, find_separator, text_grid
from cge.files.workbook import choose, readable, workbook_grids

MAX_FILE_BYTES = 2_000_000_000
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta", ".parquet")
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}


@dataclass(frozen=True)
class File:
    """The bytes of a table, out of any zip or gzip wrapping."""

    name: str
    data: bytes
    kind: Literal["text", "workbook", "stata", "parquet"]
    sheet: str | None = None

    def grids(self) -> Iterator[Grid]:
        """The cells of each sheet."""
        if self.kind == "workbook":
            yield from workbook_grids(self.data, self.name, self.sheet)
        elif self.kind != "text":
            yield Grid.of_frame(self.frame())
        else:
            text = decode(self.data, self.name)
            yield text_grid(text, self.name, find_separator(text))

    def frame(self) -> pd.DataFrame:
        """A Stata or Parquet file, whose columns have types of their own."""
        return self._stata() if self.kind == "stata" else self._parquet()

    def _parquet(self) -> pd.DataFrame:
        if find_spec("pyarrow") is None:
            raise DataError(f"{self.name} is a Parquet file. To read it, `pip install pyarrow`.")
        with readable(self.name):
            frame = pd.read_parquet(io.BytesIO(self.data))
        return frame.reset_index() if any(frame.index.names) else frame

    def _stata(self) -> pd.DataFrame:
        """Value labels stand in place of their codes."""
        with readable(self.name):
            try:
                frame = pd.read_stata(io.BytesIO(self.data))
            except ValueError:  # labels that are not unique
                frame = pd.read_stata(io.BytesIO(self.data), convert_categoricals=False)
        # Stata's one-byte integers overflow in arithmetic.
        wide = {"i": "int64", "f": "float64", "O": "object"}
        return frame.astype({n: wide.get(t.kind, t) for n, t in frame.dtypes.items()})


def open_file(source: str | Path, sheet: str | None = None) -> File:
    """Load a file within the size limit. In a zip of several tables, `sheet` names one."""
    if not isinstance(source, str | Path):
        raise DataError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    name, data = str(source), _load(Path(source).expanduser())
    if data.startswith(b"\x1f\x8b"):
        with readable(name):
            unpacker = zlib.decompressobj(wbits=31)
            data = unpacker.decompress(data, MAX_FILE_BYTES + 1)
            _check_size(name, len(data))
            if not unpacker.eof or unpacker.unused_data:
                raise EOFError("the compressed data is cut short or in several parts")
    elif data.startswith(b"PK\x03\x04"):
        with readable(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not _WORKBOOK_PARTS & {member.lower() for member in archive.namelist()}:
                member, sheet = _member(archive, name, sheet)
                _check_size(f"{member} in {name}", archive.getinfo(member).file_size)
                name, data = f"{name} ({member})", archive.read(member)
    if not data or data.isspace():
        raise DataError(f"{name} is empty.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return File(name, data, "workbook", sheet)
    if sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheet {sheet!r}.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return File(name, data, "parquet")
    old_stata = 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
    return File(name, data, "stata" if old_stata or data.startswith(b"<stata_dta>") else "text")


def _load(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise DataError(f"{path} is a folder. Name a file in it.")
        _check_size(str(path), path.stat().st_size)
        if not path.is_file():
            raise DataError(f"{path} is a device or a pipe. Save the table to a file.")
        return path.read_bytes()
    except FileNotFoundError:
        nearby = [str(each) for each in path.parent.glob("*") if each.suffix.lower() in _TABLES]
        message = unknown("file", str(path), nearby) if nearby else f"There is no file '{path}'."
        raise DataError(message) from None
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DataError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. "
            "Save only the rows that you need."
        )


def _member(archive: zipfile.ZipFile, name: str, sheet: str | None) -> tuple[str, str | None]:
    """The table in a zip, and `sheet` unless it was spent on naming that table."""
    tables = [
        member
        for member in archive.namelist()
        if member.lower().endswith(_TABLES) and not Path(member).name.startswith(".")
    ]
    if sheet in tables:
        return sheet, None
    main = [each for each in tables if not any(w in each.lower() for w in ("metadata", "readme"))]
    if len(main) == 1:
        return main[0], sheet
    if not main:
        raise DataError(f"{name} holds no CSV file, workbook or Stata file.")
    if sheet is None:
        raise DataError(f"{name} holds several tables: {listing(main, 12)}. Name one with `sheet`.")
    return choose("file", sheet, tables), None
