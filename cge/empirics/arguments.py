"""Arguments that may be one item or several."""

from typing import Any

import pandas as pd


def listed(items: Any) -> list[Any]:
    """A list, of one item if only one was given."""
    return list(items) if pd.api.types.is_list_like(items) else [items]
