"""Read the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

import openpyxl

from basket.common.errors import InputError
from basket.readers.cells import Tidied, cell_text
from basket.readers.table import Row, Sheet, check_size, collect_rows, rows_named

MAX_UNPACKED_BYTES = 200 * 2**20
UNCALCULATED = "an uncalculated formula"

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]* hidden="(?:1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            # openpyxl warns of features that it would lose on saving, and may quote a cell.
            warnings.filterwarnings("ignore", module="openpyxl")
            _check_archive(archive)
            return list(_sheets(content, archive))
    except InputError:
        raise
    except Exception:  # A damaged archive fails in zip, XML or openpyxl code in countless ways.
        raise InputError(
            "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."
        ) from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            "This is a zip archive or another kind of document, not an xlsx workbook. "
            "Save the table as CSV, xlsx, XPT or sas7bdat."
        )
    # zipfile never unpacks more than a member declares.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB. "
            "Save the sheet as CSV."
        )


def _sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    # A program that writes formulas stores 0 or nothing as their result, and sets this flag.
    never_calculated = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
    cells = 0
    with closing(_open(content, results=True)) as workbook:
        for worksheet in workbook.worksheets:
            markup = archive.read(worksheet._worksheet_path)
            rows = collect_rows(_records(worksheet))
            if never_calculated and _FORMULA.search(markup):
                with closing(_open(content, results=False)) as formulas:
                    rows = _mark_uncalculated(rows, formulas[worksheet.title])
            width = max((len(row.cells) for row in rows), default=0)
            cells += width * len(rows)
            check_size(len(rows), width, cells)
            rows = [Row(number, (*row, *[""] * (width - len(row)))) for number, row in rows]
            yield Sheet(rows, worksheet.title, notices=_hidden(worksheet, markup, rows))


def _open(content: bytes, results: bool) -> Any:
    file = io.BytesIO(content)
    return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)


def _cells(worksheet: Any) -> Iterator[Any]:
    # Some programs declare a wrong size, which would cut the table short.
    worksheet.reset_dimensions()
    return worksheet.iter_rows()


def _records(worksheet: Any) -> Iterator[list[str]]:
    tidied = Tidied()
    for row in _cells(worksheet):
        record = [tidied[_text(cell)] for cell in row]
        while record and not record[-1]:
            record.pop()
        yield record


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return value
    if type(value) in (int, float) and "%" in (style := cell.number_format):
        scale = 100 if "%" in _LITERAL_IN_FORMAT.sub("", style) else 1
        return f"{(Decimal(str(value)) * scale).normalize():f}%"
    return cell_text(value)


def _mark_uncalculated(rows: list[Row], worksheet: Any) -> list[Row]:
    by_number = {row.number: list(row.cells) for row in rows}
    for row in _cells(worksheet):
        for cell in (cell for cell in row if cell.data_type == "f"):
            record = by_number.setdefault(cell.row, [])
            record += [""] * (cell.column - len(record))
            if record[cell.column - 1] in ("", "0", "0%"):
                record[cell.column - 1] = UNCALCULATED
    return [Row(*item) for item in sorted(by_number.items())]


def _hidden(worksheet: Any, markup: bytes, rows: list[Row]) -> tuple[str, ...]:
    notices = [] if worksheet.sheet_state == "visible" else ["The sheet is hidden in the workbook."]
    hidden = set(map(int, _HIDDEN_ROW.findall(markup))) & {row.number for row in rows}
    if hidden:
        notices.append(f"Hidden or filtered rows were read too: {rows_named(sorted(hidden))}.")
    return tuple(notices)
