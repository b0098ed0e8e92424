"""Read typed columns: a DataFrame, Parquet, and R's rds and rda files."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from basket.common.errors import InputError
from basket.common.files import read_to_limit
from basket.readers.cells import cell_text, tidy
from basket.readers.table import MAX_UNPACKED_BYTES, Sheet, check_size, check_unpacked, collect_rows

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_R_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_R_OBJECT = re.compile(rb"[XAB]\r?\n")


def columns_sheet(
    header: Sequence[Any], columns: Iterable[Iterable[Any]], notices: tuple[str, ...] = ()
) -> Sheet:
    tidied = cache(tidy)  # Equal cells then share one string.

    def text(value: Any) -> str:
        return tidied(value if isinstance(value, str) else cell_text(value))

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


def read_r(content: bytes, encoding: str | None) -> list[Sheet]:
    """A sheet for each data frame or matrix."""
    import rdata

    # The library would unpack without a limit.
    for signature, unpack in _UNPACKERS.items():
        if content.startswith(signature):
            content = read_to_limit(unpack(io.BytesIO(content)), MAX_UNPACKED_BYTES)
            check_unpacked(len(content))
            break
    is_workspace = bool(_R_WORKSPACE.match(content))
    if not is_workspace and not _R_OBJECT.match(content):
        raise InputError("This is a compressed file. Unpack it first.")
    parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    found = rdata.conversion.convert(parsed, default_encoding=encoding or "utf-8")
    sheets = []
    for name, value in (found if isinstance(found, dict) else {"": found}).items():
        table = _labelled_matrix(value) if hasattr(value, "dims") else value
        if isinstance(table, pd.DataFrame):
            sheets.append(replace(frame_sheet(table), name=cell_text(name)))
    if not sheets:
        raise InputError("The R file holds no data frame. Save one with saveRDS().")
    return sheets


def _labelled_matrix(array: Any) -> Any:
    if array.ndim != 2:
        return None
    frame = array.to_pandas()
    # The library calls an unnamed dimension "dim_0".
    return frame.rename_axis(index=None) if frame.index.name == "dim_0" else frame
