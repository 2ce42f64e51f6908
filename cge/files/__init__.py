"""The one layer through which tables are read and files are written."""

from cge.files.tables import read_table
from cge.files.writing import (
    atomic_path,
    safe_filename,
    to_json,
    write_csv,
    write_json,
    write_table,
    write_text,
    write_workbook,
)

__all__ = [
    "atomic_path",
    "read_table",
    "safe_filename",
    "to_json",
    "write_csv",
    "write_json",
    "write_table",
    "write_text",
    "write_workbook",
]
