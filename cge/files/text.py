"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from cge.errors import CGEWarning, DataError
from cge.files.grid import Grid, check_extent
from cge.files.numbers import parse_number

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LATIN_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_PAGES = [
    *("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "euc_jp", "gb18030", "big5", "cp949"),
]
_SEPARATORS = "\t;,|"
_ANY_SEPARATOR = re.compile(f"[{_SEPARATORS}]")
_DECLARED = re.compile(r'"?sep=(.)"?[^\r\n]*', re.IGNORECASE)
_SAMPLE = 200_000
_END = "end-of-file"


def decode(data: bytes, name: str) -> str:
    """The text of a file. A legacy code page has to be inferred, and a warning names it."""
    encoding = next((each for mark, each in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or b"\0" in data:
            raise DataError(
                f"{name} is damaged at byte {error.start:,}, or is neither text nor a workbook. "
                "Save it again as CSV (UTF-8) or xlsx."
            ) from error
        text = _decode_legacy(data, name)
    if "\0" in text:
        raise DataError(f"{name} is neither text nor a workbook. Save it as CSV or xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise DataError(f"{name} is a web page or XML. Open it and save it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def find_separator(text: str) -> str:
    """The declared separator, or the one that leaves most fields free of the others."""
    if declared := _DECLARED.match(text):
        return declared[1]
    sample = text[:_SAMPLE]

    def clean_fields(separator: str) -> int:
        try:
            rows = list(islice(_rows(sample, separator), 200))
        except csv.Error:
            return 0
        fields = (field for row in rows if len(row) > 1 for field in row)
        return sum(
            not _ANY_SEPARATOR.search(field) or np.isfinite(parse_number(field, ","))
            for field in fields
        )

    scores = {separator: clean_fields(separator) for separator in _SEPARATORS}
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    return " " if _parted_by_spaces(sample) else ","


def _parted_by_spaces(sample: str) -> bool:
    """Whether lines hold several numbers or codes each, and are not one column of phrases."""
    lines = [line.split() for line in sample.splitlines()[:200] if line.strip()]
    numeric = sum(len(line) > 2 and np.isfinite(parse_number(line[-1], ".")) for line in lines)
    return bool(numeric > len(lines) / 2) and len({len(line) for line in lines[1:-1]}) == 1


def text_grid(text: str, name: str, separator: str, most_rows: int | None = None) -> Grid:
    """The cells of delimited text, or of its first rows."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    rows: list[list[str]] = []
    try:
        head = islice(_rows(text[:2_000_000], separator), 20)
        width = max(map(len, head), default=0)
        if most_rows is None:
            check_extent(name, text.count("\n"), width)
        # The last line shows whether a quotation mark was left open.
        for row in islice(_rows(f"{text}\n{_END}", separator), most_rows):
            rows.append([cell.strip() for cell in row])
            width = max(width, len(row))
    except csv.Error as error:
        raise _open_quote(name, len(rows) + 1) from error
    if most_rows is None and rows.pop() != [_END]:
        raise _open_quote(name, len(rows) + 1)
    if len(rows) * width > 5_000_000:
        check_extent(name, len(rows) - (rows[-1] == []), width, sum(map(len, rows)))
    cells = np.full((len(rows), width), "", dtype=object)
    for position, row in enumerate(rows):
        cells[position, : len(row)] = row
    return replace(Grid.of(cells), separator=separator)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    # StringIO would hold four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _open_quote(name: str, row: int) -> DataError:
    return DataError(f"Row {row:,} of {name} opens a quotation mark that is never closed.")


def _decode_legacy(data: bytes, name: str) -> str:
    # Only the words with special characters tell code pages apart; digits would drown them.
    start = re.search(rb"[\x80-\xff]", data)
    sample = data[max(start.start() - 100, 0) if start else 0 :][: 10 * _SAMPLE]
    fields = re.findall(rb'[^\t\r\n;,"]+', sample)
    words = b" ".join(list(dict.fromkeys(each for each in fields if not each.isascii()))[:300])
    encoding = min(_LATIN_PAGES, key=lambda page: _oddities(words.decode(page, "replace")))
    special = sum(byte > 127 for byte in words)
    if 2 * len(re.findall(rb"[\x80-\xff](?=.?[\x80-\xff])", words)) > special > 3:
        from charset_normalizer import from_bytes

        best = from_bytes(words, cp_isolation=_OTHER_PAGES).best()
        encoding = best.encoding if best else encoding
    text = data.decode(encoding, "replace")
    example = words.decode(encoding, "replace")[:40]
    warnings.warn(
        f"{name} is not UTF-8 and was read as {encoding}, giving {example!r}. "
        "If that looks wrong, save it as CSV (UTF-8).",
        CGEWarning,
        stacklevel=2,
    )
    return text


def _oddities(text: str) -> int:
    """How often the text has what Latin-script words do not: symbols or capitals inside them."""
    count = 0
    for before, character, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if character.isascii() or character in "\xa0’–—€£°":
            continue
        if not character.isalpha() or character in "ƒˆªºµ":
            count += character == "\ufffd" or before.isalpha() or after.isalpha()
        else:
            count += character.isupper() and before.islower()
    return count
