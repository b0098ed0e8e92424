"""Read CDISC Dataset-JSON: versions 1.0 and 1.1, and the NDJSON form with a row on each line."""

import json
import re
from typing import Any

from basket.core.errors import InputError
from basket.readers.formats.data_frames import columns_sheet
from basket.readers.table import Sheet, check_size

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|"[^"\n]*"\s*[,\]]|[-\d.]+\s*,))')
_SAVED_ANALYSIS = re.compile(rb'"format"\s*:\s*"basket-analysis"')
_OWN_KEYS = {"datasetJSONVersion", "itemGroupOID", "clinicalData", "referenceData"}
_SPACE = re.compile(r"\s*")
_DAMAGED = "The Dataset-JSON file is damaged or incomplete"


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def is_saved_analysis(content: bytes) -> bool:
    is_object = content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return is_object and bool(_SAVED_ANALYSIS.search(content))


def read_dataset_json(text: str) -> Sheet:
    first, *lines = _values(text)
    if isinstance(first, dict) and first.get("format") == "basket-analysis":
        raise InputError(
            "This JSON is a saved analysis, not trial data. Open it on the Data page, with "
            "basket verify, or with basket.load_analysis."
        )
    if not isinstance(first, dict) or _OWN_KEYS.isdisjoint(first):
        raise InputError(
            "This is JSON, but neither CDISC Dataset-JSON nor a saved analysis. "
            "Save the table as CSV."
        )
    try:
        return _sheet(first, lines)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{_DAMAGED}: it does not describe its columns and rows.") from None


def _values(text: str) -> list[Any]:
    """The one value of a JSON file, or the many of an NDJSON file."""
    decoder, values, position = json.JSONDecoder(), [], 0
    text = text.rstrip()
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            value, position = decoder.raw_decode(text, space.end())
            values.append(value)
            check_size(len(values) - 1, 0, 0)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This JSON is damaged or incomplete at {place}.") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("This is JSON, but not of a table. Save the table as CSV.") from None
    return values


def _sheet(data_set: dict[str, Any], lines: list[Any]) -> Sheet:
    if study := data_set.get("clinicalData") or data_set.get("referenceData"):
        if len(study["itemGroupData"]) != 1:
            raise InputError("The Dataset-JSON file must hold one data set. Export one to a file.")
        (data_set,) = study["itemGroupData"].values()
        columns, rows = data_set["items"], data_set["itemData"]
    else:
        columns, rows = data_set["columns"], [*data_set.get("rows", []), *lines]
    if (declared := str(data_set.get("records", len(rows)))) != str(len(rows)):
        raise InputError(f"{_DAMAGED}: it declares {declared} rows and holds {len(rows)}.")
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise InputError(f"{_DAMAGED}: row {number} does not have {len(columns)} values.")
    check_size(len(rows), len(columns), len(rows) * len(columns))
    return columns_sheet([column["name"] for column in columns], zip(*rows, strict=True))
