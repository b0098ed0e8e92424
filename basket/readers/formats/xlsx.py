"""Read the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from functools import cache
from typing import Any

import openpyxl

from basket.core.errors import InputError
from basket.readers.cells import cell_text, clean_text, indent, parse_count
from basket.readers.table import Row, Sheet, check_size, check_unpacked, collect_rows, rows_named

_UNCALCULATED = "an uncalculated formula"

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]* hidden="(?:1|true)"')
_RUN = re.compile(rb"<(?:\w+:)?r>(?:(?!<(?:\w+:)?r>).)*?</(?:\w+:)?r>", re.DOTALL)
_RUN_TEXT = re.compile(rb"(<(?:\w+:)?t(?: [^<>]*)?>)([^<]*)")
_SUPERSCRIPT = re.compile(rb"""vertAlign val=["']superscript""")
_RAISED = re.compile("\ue000([^\ue001]*)\ue001")
_FOOTNOTE = re.compile(r" ?[(\[]?(?:[a-z*†‡§]|\d\d?)(?:, ?\w)*[)\]]? ?")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            # openpyxl warns of features that it would lose on saving, and may quote a cell.
            warnings.filterwarnings("ignore", module="openpyxl")
            _check_archive(archive)
            return list(_sheets(_with_superscripts_marked(content, archive), archive))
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
            "Save the table as CSV or xlsx."
        )
    # zipfile never unpacks more than a member declares.
    check_unpacked(sum(member.file_size for member in archive.infolist()))


def _with_superscripts_marked(content: bytes, archive: zipfile.ZipFile) -> bytes:
    """Read row by row, openpyxl drops formatting, so that 19 with a raised 1 would be 191."""

    def marked(run: re.Match[bytes]) -> bytes:
        if not _SUPERSCRIPT.search(run[0]):
            return run[0]
        return _RUN_TEXT.sub("\\1\ue000\\2\ue001".encode(), run[0])

    names = archive.namelist()
    raised = {name for name in names if _SUPERSCRIPT.search(archive.read(name))}
    if not raised:
        return content
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in names:
            markup = archive.read(name)
            copy.writestr(name, _RUN.sub(marked, markup) if name in raised else markup)
    return file.getvalue()


def _footnoted(text: str) -> str:
    """A raised mark stays apart from a number, and is no part of a name. "mg/m2" keeps its 2."""

    def replacement(mark: re.Match[str]) -> str:
        before = text[: mark.start()].rstrip()
        if not before or parse_count(before):
            return "*"
        is_footnote = _FOOTNOTE.fullmatch(mark[1]) and not before.endswith(("/m", "cm", "mm"))
        return "" if is_footnote else mark[1]

    return _RAISED.sub(replacement, text)


def _sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    # A program that writes formulas stores 0 or nothing as their result, and sets this flag.
    never_calculated = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
    cells = 0
    with closing(_open(content, results=True)) as workbook:
        for worksheet in workbook.worksheets:
            # No public name gives a sheet's markup, so requirements.txt bounds the version.
            markup = archive.read(worksheet._worksheet_path)
            indents: dict[int, int] = {}
            rows = collect_rows(_records(worksheet, indents))
            if never_calculated and _FORMULA.search(markup):
                with closing(_open(content, results=False)) as formulas:
                    rows = _mark_uncalculated(rows, formulas[worksheet.title])
            width = max((len(row.cells) for row in rows), default=0)
            cells += width * len(rows)
            check_size(len(rows), width, cells)
            rows = [Row(number, (*row, *[""] * (width - len(row)))) for number, row in rows]
            notices = _hidden(worksheet, markup, rows)
            yield Sheet(rows, worksheet.title, notices=notices, indents=indents)


def _open(content: bytes, results: bool) -> Any:
    file = io.BytesIO(content)
    return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)


def _cells(worksheet: Any) -> Iterator[Any]:
    # Some programs declare a wrong size, which would cut the table short.
    worksheet.reset_dimensions()
    return worksheet.iter_rows()


def _records(worksheet: Any, indents: dict[int, int]) -> Iterator[list[str]]:
    """Also fills in `indents`."""
    cleaned = cache(clean_text)
    for number, row in enumerate(_cells(worksheet), start=1):
        first = next((cell for cell in row if isinstance(cell.value, str)), None)
        if first:
            steps = int(first.alignment.indent) if first.has_style else 0
            if depth := 2 * steps + indent(first.value):
                indents[number] = depth
        record = [cleaned(_text(cell)) for cell in row]
        while record and not record[-1]:
            record.pop()
        yield record


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _footnoted(value) if "\ue000" in value else value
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
                record[cell.column - 1] = _UNCALCULATED
    return [Row(*item) for item in sorted(by_number.items())]


def _hidden(worksheet: Any, markup: bytes, rows: list[Row]) -> tuple[str, ...]:
    notices = [] if worksheet.sheet_state == "visible" else ["The sheet is hidden in the workbook."]
    hidden = set(map(int, _HIDDEN_ROW.findall(markup))) & {row.number for row in rows}
    if hidden:
        notices.append(f"Hidden or filtered rows were read too: {rows_named(sorted(hidden))}.")
    return tuple(notices)
