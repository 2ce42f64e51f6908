"""Workbooks: xlsx, xls and ods."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from cge.errors import CGEError, DataError, unknown
from cge.files.grid import Grid, check_extent
from cge.files.survey import Survey, survey_ods, survey_xlsx

MAX_UNPACKED_BYTES = 1_000_000_000


def workbook_grids(data: bytes, name: str, sheet: str | None) -> Iterator[Grid]:
    """The named sheet, or each sheet in turn. Formulas give their stored values."""
    with readable(name):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        surveys = _before_opening(archive, name) if archive else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    for title in names if sheet is None else [choose("sheet", sheet, names)]:
        with readable(name):
            survey = surveys.get(title, Survey())
            if archive and not surveys:
                survey = survey_xlsx(archive, title)
                _check(survey, title, name)
            page = book.get_sheet_by_name(title)
            top, left = page.start or (0, 0)
            rows = page.to_python()
        cells = np.full((len(rows), len(rows[0]) if rows else 0), "", dtype=object)
        for position, row in enumerate(rows):
            cells[position] = [cell.strip() if type(cell) is str else cell for cell in row]
        del rows, page
        if survey.faults:
            height = max(survey.height, top + cells.shape[0])
            whole = np.full((height, max(survey.width, left + cells.shape[1])), "", dtype=object)
            whole[top : top + cells.shape[0], left : left + cells.shape[1]] = cells
            for place, fault in survey.faults.items():
                whole[place] = fault
            cells, top, left = whole, 0, 0
        yield Grid.of(cells, top, left, sheet=title)


def choose(kind: str, wanted: str, names: list[str]) -> str:
    """The name that was asked for, whatever its case and padding."""
    alike = [each for each in names if each.strip().casefold() == str(wanted).strip().casefold()]
    if not alike:
        raise DataError(unknown(kind, wanted, names))
    return wanted if wanted in alike else alike[0]


@contextmanager
def readable(name: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a DataError."""
    try:
        yield
    except (CGEError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is not an Exception
        raise DataError(
            f"Cannot read {name}: {error}. It may be damaged or protected by a password; "
            "open it and save it again."
        ) from error


def _before_opening(archive: zipfile.ZipFile, name: str) -> dict[str, Survey]:
    """Check the unpacked size, and the sheets of an ods file, which are all loaded at once."""
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise DataError(
            f"{name} unpacks to {size / 1e6:,.0f} MB and the limit for a workbook is "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet that you need as CSV."
        )
    if "xl/workbook.bin" in archive.namelist():
        raise DataError(f"{name} is a binary workbook (xlsb). Save it as xlsx.")
    surveys = survey_ods(archive) if "content.xml" in archive.namelist() else {}
    for title, survey in surveys.items():
        _check(survey, title, name)
    return surveys


def _check(survey: Survey, title: str, name: str) -> None:
    check_extent(f"Sheet {title!r} of {name}", survey.height, survey.width, survey.filled)
