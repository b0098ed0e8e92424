"""Read typed columns: a DataFrame and Parquet."""

import io
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import pandas as pd

from basket.readers.cells import cell_text, clean_text
from basket.readers.table import Sheet, check_size, check_unpacked, collect_rows


def columns_sheet(
    header: Sequence[Any], columns: Iterable[Iterable[Any]], notices: tuple[str, ...] = ()
) -> Sheet:
    cleaned = cache(clean_text)  # Equal cells then share one string.

    def text(value: Any) -> str:
        return cleaned(value if isinstance(value, str) else cell_text(value))

    rows = collect_rows(zip(*(map(text, column) for column in columns), strict=True))
    return Sheet(rows, header=list(map(text, header)), notices=notices)


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    check_size(len(frame), len(frame.columns), frame.size)
    if any(frame.index.names) or pd.api.types.is_string_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    header = [" ".join(map(cell_text, label)) for label in labels]
    return columns_sheet(header, (column.array for _, column in frame.items()))


def read_parquet(content: bytes, encoding: str | None) -> list[Sheet]:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    check_size(about.num_rows, about.num_columns, about.num_rows * about.num_columns)
    check_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    return [frame_sheet(file.read(use_threads=False).to_pandas(use_threads=False))]


def unless_missing(code: Any, ranges: Sequence[tuple[Any, Any]]) -> Any:
    """None for a code that SPSS's user declared missing, such as 99."""
    if pd.isna(code) or any(low <= code <= high for low, high in ranges):
        return None
    return code
