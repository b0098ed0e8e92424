"""A file's cells before the header is known (Sheet), and after (InputTable)."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from basket.core.errors import InputError
from basket.core.words import capitalised, listed
from basket.readers.cells import cell_text
from basket.readers.choices import Question, quoted
from basket.readers.vocabulary import Category, Meaning, category, meaning

MAX_ROWS = 2_100_000
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 200 * 2**20
# A longer table is a data set, and is not searched for the conventions of print.
MAX_PRINTED_ROWS = 2_000


class Row(NamedTuple):
    number: int
    cells: Sequence[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. `header` is set where the format itself names the columns."""

    rows: list[Row]
    name: str = ""
    header: Sequence[str] | None = None
    notices: tuple[str, ...] = ()
    # Between spaces an empty cell leaves no trace, so a short row cannot be lined up.
    marks_empty_cells: bool = True
    # By row number, how many spaces the first cell is set in.
    indents: Mapping[int, int] = field(default_factory=dict)
    # For each column of dates that are stored as numbers, the date of day 0.
    date_origins: Mapping[str, datetime.date] = field(default_factory=dict)


@dataclass(frozen=True)
class InputTable:
    """Named columns of text. `numbers` holds each row's number in its source."""

    columns: dict[str, Sequence[str]]
    numbers: Sequence[int]
    # Each column's header as written, which a blank or repeated one's name is not.
    headers: dict[str, str]
    notices: tuple[str, ...] = ()
    short_rows: Sequence[int] = ()
    transposed: bool = False
    # Made from a tally, so that every column of counts is a category.
    is_tally: bool = False
    # Its cohorts' names were headings, each above its categories of response.
    is_stacked: bool = False
    # The sheet as given, and the number of each column in it (of each row, if transposed).
    sheet: Sheet = field(default_factory=lambda: Sheet([]))
    positions: Mapping[str, int] = field(default_factory=dict)
    # A row for each patient of the trial, where a second file lists them.
    subjects: "InputTable | None" = None
    # In such a list of patients, the columns that were taken from the responses.
    from_responses: Sequence[str] = ()
    _distinct: dict[str, tuple[str, ...]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def first_column(self) -> str:
        return next(iter(self.columns), "")

    def meaning(self, column: str) -> Meaning:
        return meaning(self.headers[column])

    def category(self, column: str) -> Category | None:
        return category(self.headers[column])

    def place(self, index: int, capital: bool = True) -> str:
        number = self.numbers[index]
        place = f"column {column_letter(number)}" if self.transposed else f"row {number}"
        return capitalised(place) if capital else place

    def column_named(self, name: str) -> str | None:
        """The column of this very name, or else the only one that has it in another letter case."""
        name = cell_text(name)
        if name in self.columns:
            return name
        matches = [column for column in self.columns if column.casefold() == name.casefold()]
        return matches[0] if len(matches) == 1 else None

    def find(self, name: str, option: str) -> str:
        """The column that the user means by `name`, or a question for `option`."""
        if (column := self.column_named(name)) is not None:
            return column
        names = quoted(list(self.columns), most=100)
        raise Question(f'There is no column "{cell_text(name)}". The columns are {names}.', option)

    def find_sum(self, names: str, option: str) -> list[str]:
        """The columns that the user means by "CR + PR", or by one name."""
        known = {column.casefold() for column in self.columns}
        pieces, found = cell_text(names).split("+"), []
        while pieces:
            # A name may itself hold a plus sign, so the longest one that exists is taken.
            joined = {n: "+".join(pieces[:n]).strip() for n in range(1, len(pieces) + 1)}
            size = max((n for n in joined if joined[n].casefold() in known), default=len(pieces))
            found.append(self.find(joined[size], option))
            pieces = pieces[size:]
        if len(set(found)) < len(found):
            raise Question(f'"{names}" names a column twice.', option)
        return found

    def take(self, indices: Sequence[int]) -> "InputTable":
        columns = {name: [cells[i] for i in indices] for name, cells in self.columns.items()}
        return replace(self, columns=dict(columns), numbers=[self.numbers[i] for i in indices])

    def with_column(self, name: str, cells: Sequence[str]) -> "InputTable":
        """The table with a further column, or with other cells in one that it has."""
        headers = self.headers | {name: self.headers.get(name, name)}
        return replace(self, columns=self.columns | {name: cells}, headers=headers)

    def without(self, names: Collection[str]) -> "InputTable":
        kept = {name: cells for name, cells in self.columns.items() if name not in names}
        return replace(self, columns=kept, headers={name: self.headers[name] for name in kept})

    def distinct(self, column: str) -> tuple[str, ...]:
        """The column's values, in order of first appearance."""
        if column not in self._distinct:
            self._distinct[column] = tuple(dict.fromkeys(self.columns[column]))
        return self._distinct[column]

    def rows_by(self, column: str) -> dict[str, list[int]]:
        """The rows that hold each of the column's values."""
        rows_of: dict[str, list[int]] = {}
        for index, value in enumerate(self.columns[column]):
            rows_of.setdefault(value, []).append(index)
        return rows_of

    def combinations(self, *columns: str) -> int:
        """How many different combinations of values the columns hold."""
        return len(set(zip(*(self.columns[name] for name in columns), strict=True)))

    def is_constant(self, column: str, within: str) -> bool:
        return self.combinations(column, within) == len(self.distinct(within))

    def is_flag(self, column: str) -> bool:
        return set(self.distinct(column)) <= {"0", "1"}


def sum_of(columns: Iterable[str]) -> str:
    """The name by which several columns are added up."""
    return " + ".join(columns)


def collect_rows(records: Iterable[Sequence[str]]) -> list[Row]:
    """Number the records and keep those that hold something, stopping at the size limits."""
    rows, cells = [], 0
    for number, record in enumerate(records, start=1):
        cells += len(record)
        check_size(number, len(record), cells)
        if any(record):
            rows.append(Row(number, record))
    return rows


def check_size(rows: int, columns: int, cells: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or cells > MAX_CELLS:
        limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        raise too_large(f"The table is too large: the limits are {limits}.")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES >> 20} MB"
        raise too_large(f"The file unpacks to more than the limit of {limit}.")


def too_large(cause: str) -> InputError:
    return InputError(f"{cause} Save only the rows and columns that are needed.")


def column_letter(number: int) -> str:
    """A spreadsheet's name for its column `number`, counted from 1."""
    rest, last = divmod(number - 1, 26)
    return (column_letter(rest) if rest else "") + chr(ord("A") + last)


def rows_named(numbers: Sequence[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(map(str, numbers))}"
