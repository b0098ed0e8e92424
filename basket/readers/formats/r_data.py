"""Read the data frames and matrices of R's rds and rda files, and pass over all else in them."""

import bz2
import datetime
import gzip
import io
import lzma
import math
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from basket.core.errors import InputError
from basket.core.files import read_to_limit
from basket.readers.cells import cell_text
from basket.readers.formats.data_frames import frame_sheet, unless_missing
from basket.readers.table import MAX_UNPACKED_BYTES, Sheet, check_unpacked

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_START = re.compile(rb"(?P<workspace>RD[XAB][23]\r?\n)?(?P<format>[XAB])\r?\n")
_UNREADABLE = (
    "The R file is whole, but holds an object that cannot be read outside R. "
    "Save the data frame on its own, with saveRDS()."
)


def read_r(content: bytes, encoding: str | None) -> list[Sheet]:
    """A sheet for each data frame or matrix."""
    unpack = next((each for start, each in _UNPACKERS.items() if content.startswith(start)), None)
    if unpack:  # The library would unpack without a limit.
        content = read_to_limit(unpack(io.BytesIO(content)), MAX_UNPACKED_BYTES)
        check_unpacked(len(content))
    if not _START.match(content):
        raise InputError("This is a compressed file. Unpack it first.")
    try:
        with warnings.catch_warnings(action="ignore"):  # Of each class that is new to the library.
            tables = list(_tables(_parse(content), encoding or "utf-8"))
    except (ValueError, LookupError, AssertionError, NotImplementedError, RecursionError):
        if unpack:  # Its checksum was right.
            raise InputError(_UNREADABLE) from None
        raise
    if not tables:
        raise InputError("The R file holds no data frame. Save one with saveRDS().")
    return [
        replace(frame_sheet(table), name=cell_text(name), date_origins=dict(table.attrs))
        for name, table in tables
    ]


def _parse(content: bytes) -> Any:
    import rdata

    start = _START.match(content)
    assert start
    try:
        extension = ".rda" if start["workspace"] else ".rds"
        return rdata.parser.parse_data(content, extension=extension).object
    except (ValueError, NotImplementedError):
        if start["format"] != b"X":
            raise
    from basket.readers.formats.r_parser import parse_past_unknown_types

    return parse_past_unknown_types(content[start.end() :])


def _tables(top: Any, encoding: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Only these are converted, as the library fails on many a function and fitted model."""
    attributes = _named(top.attributes, encoding)
    if top.info.type.name == "LIST":
        members = _named(top, encoding)
    elif top.info.type.name == "VEC" and "names" in attributes and "class" not in attributes:
        members = dict(zip(_convert(attributes["names"], encoding), top.value, strict=True))
    else:
        members = {"": top}
    for name, value in members.items():
        attributes = _named(value.attributes, encoding)
        if "class" in attributes and "data.frame" in _convert(attributes["class"], encoding):
            yield name, _data_frame(value, encoding)
        elif "dimnames" in attributes and value.info.type.name in ("INT", "REAL"):
            array = _convert(value, encoding)
            if array.ndim == 2:
                frame = array.to_pandas()
                # The library calls an unnamed dimension "dim_0".
                yield name, frame.rename_axis(index=None) if frame.index.name == "dim_0" else frame


def _data_frame(value: Any, encoding: str) -> pd.DataFrame:
    """Its `attrs` give day 0 for each column of dates, which stay numbers."""
    frame = _convert(value, encoding)
    names = _convert(_named(value.attributes, encoding)["names"], encoding)
    for name, column in zip(names, value.value, strict=True):
        attributes = _named(column.attributes, encoding)
        is_coded = attributes.keys() & {"labels", "value.labels", "na_values", "na_range"}
        if is_coded and "levels" not in attributes:
            frame[name] = _with_labels(frame[name].tolist(), attributes, encoding)
        if "class" in attributes and "Date" in _convert(attributes["class"], encoding):
            frame.attrs[name] = datetime.date(1970, 1, 1)
    return frame


def _with_labels(codes: list[Any], attributes: dict[str, Any], encoding: str) -> list[Any]:
    """Labels in place of codes, as haven and foreign store those of SPSS, Stata and SAS."""

    def values(name: str) -> list[Any]:
        if name not in attributes:
            return []
        return _convert(replace(attributes[name], attributes=None), encoding).tolist()

    labels: dict[Any, str] = {}
    for name in attributes.keys() & {"labels", "value.labels"}:
        if texts := _named(attributes[name].attributes, encoding).get("names"):
            labels |= dict(zip(map(_key, values(name)), _convert(texts, encoding), strict=True))
    missing = [(value, value) for value in values("na_values")]
    if bounds := values("na_range"):
        missing.append((bounds[0], bounds[1]))
    return [labels.get(_key(code), unless_missing(code, missing)) for code in codes]


def _key(code: Any) -> Any:
    """Stata's missing values .a to .z are all NaN, and differ only in one byte."""
    if isinstance(code, float) and math.isnan(code):
        return struct.pack(">d", code)[3:]
    return code


def _named(pairs: Any, encoding: str) -> dict[str, Any]:
    """The members of a pairlist, such as a workspace or an object's attributes, unconverted."""
    members = {}
    while pairs is not None and pairs.info.type.name == "LIST":
        member, rest = pairs.value
        members[_convert(pairs.tag, encoding)] = member
        pairs = rest
    return members


def _convert(value: Any, encoding: str) -> Any:
    from rdata.conversion import convert

    return convert(value, default_encoding=encoding)
