"""Tables as JSON takes them."""

from typing import Any

import pandas as pd


def json_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """With None for what is missing. pandas's own JSON would round a small p-value to 0."""
    rows = table.to_dict("index").values()
    return [{name: None if pd.isna(value) else value for name, value in x.items()} for x in rows]
