"""Choose the sheet of a file that holds the trial."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from basket.core.errors import InputError
from basket.readers.choices import Question, quoted
from basket.readers.sheet_to_table import locate_table
from basket.readers.table import InputTable, Sheet
from basket.readers.tables.headers import header_score, names_categories


def choose_subjects(parse: Callable[[], list[Sheet]], identifier: str | None) -> InputTable:
    """The table of a subjects file. An error says that it is this file's, of the two."""
    named = [identifier] if identifier else []
    try:
        return locate_table(choose_sheet(parse(), None, named), named, across=False)
    except Question as question:
        remedy = "Save its table on its own, as UTF-8 text or in a workbook."
        cause = f"The subjects file leaves a doubt. {question.question}"
        raise InputError(f"{cause} {remedy}") from None
    except InputError as error:
        raise InputError(*(f"Subjects file: {problem}" for problem in error.problems)) from None


def choose_sheet(sheets: list[Sheet], name: str | None, named: Sequence[str] = ()) -> Sheet:
    if name is not None:
        if not any(sheet.name for sheet in sheets):
            raise InputError("A sheet was named, but only a workbook or an R workspace has sheets.")
        for sheet in sheets:
            if sheet.name.strip().casefold() == str(name).strip().casefold():
                return sheet
        names = quoted([sheet.name for sheet in sheets])
        raise Question(f'There is no sheet "{name}". The sheets are {names}.', "sheet")
    candidates = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    if len(candidates) > 1:
        candidates = [sheet for sheet in candidates if _holds_trial(sheet, named)] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError("The workbook has no sheet of cells.")
    names = quoted([sheet.name for sheet in candidates])
    raise Question(f"Which sheet holds the trial? The candidates are {names}.", "sheet")


def _holds_trial(sheet: Sheet, named: Sequence[str]) -> bool:
    with suppress(InputError):
        table = locate_table(sheet, named)
        header = list(table.headers.values())
        return len(table) > 0 and (header_score(header, named) > 1 or names_categories(header))
    return False
