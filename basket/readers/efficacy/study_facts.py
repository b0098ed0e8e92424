"""What a report states about the study, read from the data where they have it."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence

from basket.readers.cells import parse_number
from basket.readers.efficacy.data_sets import Records
from basket.readers.patients.populations import is_population_flag
from basket.readers.responses import is_missing, is_response
from basket.readers.table import InputTable
from basket.readers.tables.filters import Filters
from basket.readers.vocabulary import words

_STUDY = re.compile("studyid|study|protocol(?:id|number|no)?")
_CUTOFF = re.compile("dcut(?:dtc?|dtm|off)|(?:data)?cut(?:off)?(?:date|dtc?)|datacut(?:off)?")
_ASSESSOR = re.compile("parqual|(?:rs|tr|a)?eval(?:id|uator)?|assessor|reviewer|reader")
# Only these two names reach a report, since a column of assessors may name people.
_ASSESSORS = {
    "Investigator": re.compile(r"\b(?:investigators?|inv)\b"),
    "Independent review": re.compile(r"\b(?:independent|bicr|birc|irc|irf|icr|central)\b"),
}
_POPULATIONS = {
    "SAFFL": "Safety population",
    "ITTFL": "Intention-to-treat population",
    "MITTFL": "Modified intention-to-treat population",
    "FASFL": "Full analysis set",
    "PPROTFL": "Per-protocol population",
    "EFFFL": "Efficacy population",
    "RANDFL": "Randomised population",
    "ENRLFL": "Enrolled population",
}
_DATE_FORMS = ("%Y-%m-%d", "%d%b%Y", "%d-%b-%Y", "%d %b %Y", "%Y/%m/%d")


def study(tables: Sequence[InputTable]) -> list[str]:
    """Each table's own. A "Study ID" with a value for each patient is the patient's."""
    of_several = [each for each in tables if len(each) > 1]
    return list(dict.fromkeys(value for _, _, value in _constants(of_several, _STUDY)))


def cutoffs(tables: Sequence[InputTable]) -> list[str]:
    """Each table's own, as 2025-03-31 where the data leave no doubt of that."""
    found = []
    for table, column, value in _constants(tables, _CUTOFF):
        if date := as_date(table, column, value):
            found.append(date.isoformat())
        elif parse_number(value) is None:
            found.append(value)
    return list(dict.fromkeys(found))


def _constants(
    tables: Iterable[InputTable], header: re.Pattern[str]
) -> Iterator[tuple[InputTable, str, str]]:
    """Each column with such a header and a single value: its table, its name and that value."""
    for table in tables:
        for column in filter(lambda name: header.fullmatch("".join(words(name))), table.columns):
            values = [value for value in table.distinct(column) if not is_missing(value)]
            if len(values) == 1:
                yield table, column, values[0]


def as_date(table: InputTable, column: str, cell: str) -> datetime.date | None:
    """None unless it is sure, as 01/02/2025 and a number of unknown origin are not."""
    try:
        if (origin := table.sheet.date_origins.get(column)) is not None:
            return origin + datetime.timedelta(float(cell))
    except (ValueError, OverflowError):
        return None
    day = re.sub(r"[T :]\d\d:\d\d.*", "", cell)
    for form in _DATE_FORMS:
        try:
            return datetime.datetime.strptime(day, form).date()
        except ValueError:
            continue
    return None


def population(where: Filters) -> str:
    """From the filters on patients."""
    names, rules = [], []
    for column, values in where.items():
        rules.append(f"{column} = {' or '.join(value or 'empty' for value in values)}")
        if is_population_flag(column) and all(map(is_response, values)):
            names.append(_POPULATIONS.get(column.upper(), ""))
    if not rules:
        return "All patients in the data"
    rule = " and ".join(rules)
    return f"{names[0]} ({rule})" if len(names) == 1 and names[0] else f"Patients with {rule}"


def assessor_columns(table: InputTable) -> list[str]:
    return [name for name in table.columns if _ASSESSOR.fullmatch("".join(words(name)))]


def assessor(records: Records, column: str) -> str:
    """By the name of the parameter or the column, and by the columns that say who assessed it."""
    table = records.table
    categories = [name for name in table.columns if name.upper().startswith("PARCAT")]
    texts = [records.label if records.code else column]
    texts += [x for name in (*assessor_columns(table), *categories) for x in table.distinct(name)]
    said = " ".join(word for text in texts for word in words(text))
    named = [name for name, pattern in _ASSESSORS.items() if pattern.search(said)]
    return " or ".join(named).capitalize()
