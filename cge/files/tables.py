"""Read a user's table."""

from pathlib import Path

import pandas as pd

from cge.errors import DataError


def read_table(
    source: str | Path | pd.DataFrame, *, sheet: str | None = None, range: str | None = None
) -> pd.DataFrame:
    """A table with one row of headers, from a file or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return source.copy()
    path = Path(source)
    try:
        if path.suffix.lower() == ".dta":
            return pd.read_stata(path)
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            return pd.read_excel(path, sheet_name=sheet or 0, engine="calamine")
        return pd.read_csv(path, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {path}: {error}") from error
