"""Open a path, a file object or a DataFrame. A file's format is told by its bytes, not its name."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath
from typing import IO, Any, TypeAlias

import pandas as pd

from basket.core.errors import InputError
from basket.core.files import explained, read_bytes, read_to_limit
from basket.readers.cells import clean_text
from basket.readers.formats import data_frames
from basket.readers.formats.dataset_json import is_json, read_dataset_json
from basket.readers.formats.decoding import decode
from basket.readers.formats.delimited import read_delimited
from basket.readers.formats.r_data import read_r
from basket.readers.formats.sas_spss_stata import read_data_set, read_xpt
from basket.readers.formats.subprocess_parsing import Parser, parse_in_subprocess
from basket.readers.table import Sheet, too_large

MAX_FILE_BYTES = 100 * 2**20

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame

# How each begins, its name and its parser.
_BINARY_FORMATS: list[tuple[bytes, str, Parser]] = [
    (rb"HEADER RECORD\*{7}LIB", "SAS", read_xpt),
    (rb"\0{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", "SAS", partial(read_data_set, "sas7bdat")),
    (rb"\$FL[23]", "SPSS", partial(read_data_set, "sav")),
    (rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01", "Stata", partial(read_data_set, "dta")),
    (rb"PAR1\x15", "Parquet", data_frames.read_parquet),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "R or compressed", read_r),
    (rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n", "R", read_r),
]
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), a password-protected workbook or a Word file",
    b"%PDF": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"**COMPRESSED**": "a SAS CPORT file, which only SAS can open",
    b"<?xml": "an XML document",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
}


def open_source(source: Source, encoding: str | None = None) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        return [data_frames.frame_sheet(source)]
    if isinstance(source, str | os.PathLike):
        return parse_document(os.fspath(source), read_bytes(source, MAX_FILE_BYTES), encoding)
    if not hasattr(source, "read"):
        raise InputError(f"Give a path, an open file or a DataFrame, not {type(source).__name__}.")
    name = getattr(source, "name", "")
    name = os.fspath(name) if isinstance(name, str | os.PathLike) else ""
    with explained("read", name or "the file"):
        # A stream that was read before would otherwise lose its first rows unnoticed.
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)
        content = read_to_limit(source, MAX_FILE_BYTES)
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    return parse_document(name, content, encoding)


def parse_document(name: str, content: bytes, encoding: str | None = None) -> list[Sheet]:
    if len(content) > MAX_FILE_BYTES:
        raise too_large(f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MB.")
    # A Windows path splits at both kinds of slash. Folders stay out of reports.
    base_name = PureWindowsPath(name).name.encode(errors="replace").decode()
    return [_with_source(sheet, clean_text(base_name)) for sheet in _sheets(content, encoding)]


def _with_source(sheet: Sheet, file: str) -> Sheet:
    if sheet.name and file:
        origin = f'sheet "{sheet.name}" of {file}'
    elif sheet.name:
        origin = f'sheet "{sheet.name}"'
    else:
        origin = file
    return replace(sheet, notices=(f"Source: {origin}.", *sheet.notices)) if origin else sheet


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def _sheets(content: bytes, encoding: str | None) -> list[Sheet]:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"This is {kind}. Save the table as CSV or xlsx.")
    if is_workbook(content):
        from basket.readers.formats.xlsx import read_workbook

        return read_workbook(content)
    for signature, kind, parser in _BINARY_FORMATS:
        if re.match(signature, content):
            return parse_in_subprocess(parser, kind, content, encoding)
    text, notices = decode(content, encoding)
    return [read_dataset_json(text) if is_json(text) else read_delimited(text, notices)]
