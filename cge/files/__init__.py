"""The one layer through which tables are read and files are written."""

from cge.files.tables import read_table
from cge.files.versions import Format
from cge.files.writing import (
    atomic_path,
    to_json,
    unique_filename,
    write_csv,
    write_json,
    write_table,
    write_text,
    write_workbook,
)

__all__ = [
    "Format",
    "atomic_path",
    "read_table",
    "to_json",
    "unique_filename",
    "write_csv",
    "write_json",
    "write_table",
    "write_text",
    "write_workbook",
]
