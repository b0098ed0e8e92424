"""What the user can decide about a file, and the error that asks for a decision."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from basket.core.cohorts import one_each
from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers.cells import cell_text

NO_COLUMN = ""
_LISTS_OF_NAMES = (
    *("not_evaluable_values", "leave_out"),
    *("time_columns", "event_columns", "censor_columns"),
)


@dataclass(frozen=True)
class Choices:
    """The reading options that apply to a table. None leaves a choice to the reader."""

    patient_level: bool | None = None
    benchmark: Any = None
    cohort_column: str | None = None
    responders_column: str | None = None
    patients_column: str | None = None
    benchmark_column: str | None = None
    patient_id_column: str | None = None
    response_column: str | None = None
    responder_values: tuple[str, ...] | None = None
    response_name: str | None = None
    exclude_not_evaluable: bool = False
    not_evaluable_values: tuple[str, ...] | None = None
    # Responses that the caller sets apart as pending. None if any unfamiliar one may be.
    pending_values: tuple[str, ...] | None = ()
    leave_out: tuple[str, ...] | None = None
    # The user has seen that the table's numbers disagree, and wants the reading all the same.
    is_confirmed: bool = False
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    time_columns: tuple[str, ...] | None = None
    time_unit: str | None = None
    # Each is a column, or "COLUMN=VALUES" with the values that mean an event, or censoring.
    event_columns: tuple[str, ...] = ()
    censor_columns: tuple[str, ...] = ()
    # By column of times, its flag, as the page's user paired them. NO_COLUMN leaves the times out.
    flag_of: Mapping[str, str] = field(default_factory=dict)
    # By column of times, the values of its flag that the page's user said are events.
    events_of: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    change_column: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Choices":
        """From a program's arguments, which may give one value where several are allowed."""
        where, values = options.pop("where", None) or {}, options.pop("responder_values", None)
        for name in _LISTS_OF_NAMES:
            # An empty name stands for none, as it does for a column.
            if (given := options.pop(name, None)) is not None:
                options[name] = tuple(filter(None, as_cells(given)))
        return cls(
            responder_values=None if values is None else as_cells(values),
            where={column: as_cells(kept) for column, kept in where.items()},
            **options,
        )

    @property
    def named_columns(self) -> list[str]:
        named = [value for option, value in vars(self).items() if option.endswith("_column")]
        named += [*(self.time_columns or ()), *self.event_columns, *self.censor_columns]
        parts = [part for name in named if name and "+" in str(name) for part in name.split("+")]
        return [cell_text(name) for name in (*named, *parts, *self.where) if name]


class Question(InputError):
    """An ambiguity that an option settles. The page shows `question`, and names its own control.

    `usage` says what to type for the option, and so is not for the page.
    """

    def __init__(self, question: str, option: str = "", usage: str = "") -> None:
        name, space, values = option.partition(" ")
        flag = f"Choose with --{name.replace('_', '-')}{space}{values}." if option else ""
        message = " ".join(filter(None, [question, flag, usage]))
        super().__init__(message.replace(" \n", "\n"))
        self.question = question
        self.option = option


class DiscrepancyQuestion(Question):
    """The table's numbers contradict the reading. Naming the patients' column overrules them."""

    def __init__(self, findings: str, patients: str) -> None:
        remedy = f'Correct the table or the columns used, or confirm the patients in "{patients}".'
        super().__init__(f"{findings} {remedy}", "patients_column")
        self.findings = findings


class OverlapQuestion(Question):
    """Some rows may hold the patients of others.

    `alternatives` describes the likely answers, by the rows that each leaves out of `rows`.
    """

    def __init__(
        self, causes: str, alternatives: Mapping[tuple[str, ...], str], rows: Sequence[str]
    ) -> None:
        lines = [""]
        for names, reading in alternatives.items():
            flags = " ".join(f'--leave-out "{name}"' for name in names or [""])
            lines.append(f"  {reading}. Give {flags}")
        question = f"{causes} Which rows are the cohorts?"
        super().__init__(question, "leave_out NAME, once for each other row", "\n".join(lines))
        self.alternatives = alternatives
        self.rows = rows


class NotEvaluableQuestion(Question):
    """Which of `candidates`, values or columns, mean that a patient is not evaluable."""

    def __init__(self, question: str, candidates: Sequence[str]) -> None:
        super().__init__(question, 'not_evaluable_values VALUES, or "" for none')
        self.candidates = candidates


class Answer(NamedTuple):
    label: str
    usage: str
    """The option that gives this answer on the command line."""
    choice: str
    value: Any

    def added_to(self, choices: Choices) -> Choices:
        """A choice that is a mapping keeps the entries that it has."""
        value, earlier = self.value, getattr(choices, self.choice)
        if self.choice == "where":
            value = {**earlier, **{x: (*earlier.get(x, ()), *value[x]) for x in value}}
        elif isinstance(value, dict):
            value = {**earlier, **value}
        return replace(choices, **{self.choice: value})


class ClosedQuestion(Question):
    """One with a few possible answers. `label` heads the control that offers them."""

    def __init__(self, question: str, label: str, answers: Sequence[Answer]) -> None:
        lines = "".join(f"\n  {each.label}. Give {each.usage}" for each in answers)
        super().__init__(question, usage=lines)
        self.label = label
        self.answers = answers


@contextlib.contextmanager
def faults_in(source: str) -> Iterator[None]:
    """Where several data sets are read together, an error says which it is about."""
    try:
        yield
    except InputError as error:
        if source:
            error.problems = error.args = tuple(f"{source}: {each}" for each in error.problems)
            if isinstance(error, Question):
                error.question = f"{source}: {error.question}"
        raise


def as_cells(values: Any) -> tuple[str, ...]:
    """One value or several, spelled as a table's cells are."""
    return tuple(map(cell_text, one_each(values, 1)))


def quoted(names: Sequence[str], most: int = 20, longest: int = 80) -> str:
    """Names for a message: "a", "b" and "c"."""
    return listed([f'"{name[:longest]}"' for name in names], most)
