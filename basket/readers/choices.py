"""What the user can decide about a file, and the error that asks for a decision."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from basket.core.cohorts import one_each
from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers.cells import cell_text

NO_COLUMN = ""


@dataclass(frozen=True)
class Choices:
    """The options of `read_trial` that apply to a table. None leaves a choice to the reader."""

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

    @property
    def named_columns(self) -> list[str]:
        named = [value for option, value in vars(self).items() if option.endswith("_column")]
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


def as_cells(values: Any) -> tuple[str, ...]:
    """One value or several, spelled as a table's cells are."""
    return tuple(map(cell_text, one_each(values, 1)))


def quoted(names: Sequence[str], most: int = 20, longest: int = 80) -> str:
    """Names for a message: "a", "b" and "c"."""
    return listed([f'"{name[:longest]}"' for name in names], most)
