"""Read the data sets of SAS (XPT versions 5 and 8, sas7bdat), SPSS and Stata."""

import contextlib
import datetime
import io
import math
import re
from dataclasses import replace
from typing import Any

from basket.core.errors import InputError
from basket.readers.formats.data_frames import columns_sheet, unless_missing
from basket.readers.formats.decoding import decode
from basket.readers.table import MAX_CELLS, MAX_ROWS, Sheet, check_size

_XPT_RECORD = 80
_XPT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_XPT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}(.{32})", re.DOTALL)
# Every byte is a letter of this encoding, so the text can be decoded afterwards.
_AS_BYTES = "ISO-8859-1"
# SAS's and Stata's formats for a number of days since 1960.
_DATE_FORMAT = re.compile(r"(?:DATE|YYMMDD|MMDDYY|DDMMYY|[BE]8601DA|IS8601DA)[A-Z]?[\d.]*|%td.*")
_DAY_ZERO = datetime.date(1960, 1, 1)

Columns = dict[str, Any]


def read_xpt(content: bytes, encoding: str | None) -> list[Sheet]:
    if len(_XPT_MEMBER.findall(content)) > 1:
        raise InputError("The transport file holds several data sets. Export one to a file.")
    columns, about = _parse("xport", content, encoding=_AS_BYTES)
    rows = _transport_rows(content, len(next(iter(columns.values()))), about)
    sheet = _decoded_sheet({name: cells[:rows] for name, cells in columns.items()}, encoding)
    return [_with_date_origins(sheet, "xport", about)]


def read_data_set(kind: str, content: bytes, encoding: str | None) -> list[Sheet]:
    """`kind` is the usual extension: sas7bdat, sav or dta."""
    import pyreadstat

    # The file names its encoding, but may name a wrong one.
    with contextlib.suppress(pyreadstat.ReadstatError, UnicodeError):
        columns, about = _parse(kind, content)
        return [_with_date_origins(columns_sheet(list(columns), columns.values()), kind, about)]
    columns, about = _parse(kind, content, encoding=_AS_BYTES)
    return [_with_date_origins(_decoded_sheet(columns, encoding), kind, about)]


def _with_date_origins(sheet: Sheet, kind: str, about: Any) -> Sheet:
    if kind == "sav":  # SPSS counts seconds, under formats of the same names.
        return sheet
    formats = about.original_variable_types.items()
    dates = [name for name, style in formats if _DATE_FORMAT.fullmatch(style or "")]
    return replace(sheet, date_origins=dict.fromkeys(dates, _DAY_ZERO))


def _parse(kind: str, content: bytes, **options: Any) -> tuple[Columns, Any]:
    """The columns, with their labels in place of coded values, and the file's description."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options |= {"output_format": "dict", "disable_datetime_conversion": True}
    if kind in ("sav", "dta"):  # A missing value's label, such as "Not evaluable", says why.
        options["user_missing"] = True
    _, about = read(io.BytesIO(content), metadataonly=True, **options)
    rows, width = about.number_rows or 0, about.number_columns
    check_size(rows, width, rows * width)
    # Not every file declares its rows, and one past the limit is enough to refuse it.
    row_limit = min(MAX_ROWS, MAX_CELLS // max(1, width)) + 1
    columns, about = read(io.BytesIO(content), row_limit=row_limit, **options)
    rows = len(next(iter(columns.values())))
    check_size(rows, width, rows * width)
    for name in {*about.variable_value_labels, *about.missing_ranges, *about.missing_user_values}:
        columns[name] = _with_labels(columns[name], name, about)
    return columns, about


def _with_labels(codes: list[Any], name: str, about: Any) -> list[Any]:
    labels = about.variable_value_labels.get(name, {})
    ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())]
    letters = about.missing_user_values.get(name, ())  # Stata's .a to .z.
    meant = {
        code: labels.get(code, None if code in letters else unless_missing(code, ranges))
        for code in set(codes)
    }
    return [meant[code] for code in codes]


def _transport_rows(content: bytes, parsed: int, about: Any) -> int:
    """The true number of rows. The parser stops quietly at a cut, and makes rows of padding."""
    start = _XPT_ROWS.search(content)
    if start is None:
        raise EOFError
    data, row_bytes = content[start.end() :], sum(about.variable_storage_width.values())
    filled = math.ceil(len(data.rstrip(b" \0")) / row_bytes)
    stated = start[2].split()[:1] if start[1] == b"V8" else []
    declared = int(stated[0]) if stated and stated[0].isdigit() else 0
    rows = max(filled, declared)
    if not declared and "string" not in about.readstat_variable_types.values():
        # Zero bytes are also the number 0, so only blanks can mark the end of such rows.
        unpadded = data.rstrip(b"\0")
        if unpadded.endswith(b" "):
            rows = math.ceil(len(unpadded.rstrip(b" ")) / row_bytes)
        elif len(data) - filled * row_bytes >= row_bytes:
            raise InputError(
                "The transport file ends in zero bytes, which may be padding or rows of zeros. "
                "Export it again as version 8, or as CSV."
            )
    if rows > parsed or len(data) < math.ceil(rows * row_bytes / _XPT_RECORD) * _XPT_RECORD:
        raise EOFError
    return rows


def _decoded_sheet(columns: Columns, encoding: str | None) -> Sheet:
    """Text that came as bytes, decoded as a text file would be."""
    lists = [list(columns), *columns.values()]
    texts = list(dict.fromkeys(v for values in lists for v in values if isinstance(v, str)))
    joined = "\n".join(text.replace("\n", " ") for text in texts)
    decoded, notices = decode(joined.encode(_AS_BYTES), encoding)
    if len(parts := decoded.split("\n")) != len(texts):
        raise InputError(f"The file's text is not {encoding}.")
    meant = dict(zip(texts, parts, strict=True))
    header, *cells = ([meant.get(value, value) for value in values] for values in lists)
    return columns_sheet(header, cells, notices=notices)
