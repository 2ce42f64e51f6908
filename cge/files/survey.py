"""What must be known of a sheet before the workbook parser loads it.

The parser allocates the whole rectangle that the cells span, so one far-away cell could exhaust
the memory. It also returns errors such as #REF!, and formulas never calculated, as blanks.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

from cge.files.grid import column_number

UNCALCULATED = "#UNCALCULATED"
_CELL = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_CELL + rb"""[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(
    _CELL + rb"""([^>]*\bt=["']e["'][^>]*)(?<!/)>(?:<f[^>]*>[^<]*(?:</f>)?)?(?:<v>([^<]*))?"""
)
_NO_VALUE = re.compile(_CELL + rb"([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")


@dataclass
class Survey:
    """How far a sheet's filled cells reach, how many they are, and which have no usable value."""

    height: int = 0
    width: int = 0
    filled: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)


def survey_xlsx(archive: zipfile.ZipFile, title: str) -> Survey:
    """Scan a sheet's XML. The extent that it declares is often wrong, so the cells are counted."""
    survey = Survey()
    for chunk in _whole_rows(archive, _sheet_member(archive, title)):
        if places := _FILLED.findall(chunk):
            survey.filled += len(places)
            survey.height = max(survey.height, *map(int, {row for _, row in places}))
            letters = {letters for letters, _ in places}
            survey.width = max(survey.width, *(column_number(c.decode()) + 1 for c in letters))
        faults = _ERROR.findall(chunk) if b'"e"' in chunk or b"'e'" in chunk else []
        if b"<f" in chunk:
            bare = (each for each in _NO_VALUE.findall(chunk) if b't="str"' not in each)
            faults += [(attributes, UNCALCULATED.encode()) for attributes in bare]
        for attributes, value in faults:
            if place := _PLACE.search(attributes):
                cell = int(place[2]) - 1, column_number(place[1].decode())
                survey.faults[cell] = value.decode() or "#ERROR"
    return survey


def survey_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Scan every sheet, expanding the counts by which rows and cells repeat."""
    surveys: dict[str, Survey] = {}
    survey, row, rows, column = Survey(), 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal survey, row, rows, column
        if tag == "table:table":
            survey, row, rows = surveys.setdefault(attributes["table:name"], Survey()), 0, 0
        elif tag == "table:table-row":
            row, column = row + rows, 0
            rows = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                survey.filled += rows * columns
                survey.height = row + rows
                survey.width = max(survey.width, column + columns)
                if attributes.get("calcext:value-type") == "error":
                    survey.faults[row, column] = "#ERROR"
            column += columns

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return surveys


def _sheet_member(archive: zipfile.ZipFile, title: str) -> str:
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    book = ElementTree.fromstring(archive.read(members["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return members["xl/" + target.lower().lstrip("/").removeprefix("xl/")]


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as file:
        while chunk := file.read(8_000_000):
            rows, _, rest = (rest + chunk).rpartition(b"row>")
            yield rows
    yield rest
