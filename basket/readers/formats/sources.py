"""Open a path, a file object or a DataFrame. A file's format is told by its bytes, not its name."""

import os
from pathlib import Path, PureWindowsPath
from typing import IO, Any, TypeAlias

import pandas as pd

from basket.common.errors import InputError
from basket.common.files import read_to_limit
from basket.readers.cells import cell_text, tidy
from basket.readers.formats import sas
from basket.readers.formats.decoding import decode
from basket.readers.formats.delimited import read_delimited
from basket.readers.table import Document, Sheet, check_size, collect_rows

MAX_FILE_BYTES = 100 * 2**20

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), a password-protected workbook or a Word file",
    b"%PDF": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x1f\x8b": "a compressed file or an R data file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PAR1\x15": "a Parquet file",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"**COMPRESSED**": "a SAS CPORT file, which only SAS can open",
    b"<?xml": "an XML document",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
}


def open_source(source: Source, encoding: str | None = None) -> Document:
    if isinstance(source, pd.DataFrame):
        return Document("", [_frame_sheet(source)])
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"Give a path, an open file or a DataFrame, not {type(source).__name__}.")
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    name = os.fspath(name) if isinstance(name, str | os.PathLike) else ""
    try:
        content = _content(source)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name or 'the file'}: {reason}.") from None
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    return parse_document(name, content, encoding)


def parse_document(name: str, content: bytes, encoding: str | None = None) -> Document:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MB. "
            "Save only the rows and columns that are needed."
        )
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"This is {kind}. Save the table as CSV, xlsx, XPT or sas7bdat.")
    if is_workbook(content):
        from basket.readers.formats.workbook import read_workbook

        sheets = read_workbook(content)
    elif sas.is_sas(content):
        sheets = [sas.read_sas(content, encoding)]
    else:
        sheets = [read_delimited(*decode(content, encoding))]
    # A Windows path splits at both kinds of slash. Folders stay out of reports.
    base_name = PureWindowsPath(name).name.encode(errors="replace").decode()
    return Document(tidy(base_name), sheets)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def _content(source: str | os.PathLike[str] | IO[Any]) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        with Path(source).expanduser().open("rb") as file:
            return read_to_limit(file, MAX_FILE_BYTES)
    # A stream that was read before would otherwise lose its first rows unnoticed.
    if getattr(source, "seekable", bool)():
        source.seek(0)
    return read_to_limit(source, MAX_FILE_BYTES)


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    check_size(len(frame), len(frame.columns), frame.size)
    if any(frame.index.names) or pd.api.types.is_string_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    header = [" ".join(map(cell_text, label)).strip() for label in labels]
    columns = [map(cell_text, column.array) for _, column in frame.items()]
    return Sheet(collect_rows(zip(*columns, strict=True)), header=header)
