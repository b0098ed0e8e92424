"""How many cohorts a design has when `patients` is one number for all."""

from collections.abc import Iterator, Mapping, Sized

from basket.core.errors import InputError
from basket.core.settings import Settings, specs_of
from basket.core.words import counted, listed
from basket.design.spec.keys import DesignKeys
from basket.design.spec.sections import Accrual, DesignPrior, Look, Simon


def cohort_count(design: DesignKeys) -> int:
    """The length of the lists that have a value for each cohort, or 1 if there is none.

    The design has not been checked yet, so an entry may hold anything.
    """
    first_with: dict[int, str] = {}
    for place, value in _by_cohort(design):
        if isinstance(value, Sized) and not isinstance(value, str | Mapping):
            first_with.setdefault(len(value), place)
    if len(first_with) > 1 or 0 in first_with:
        lengths = (f"{place} has {counted(count, 'value')}" for count, place in first_with.items())
        raise InputError(
            "patients is one size for all cohorts, but their number cannot be told: "
            f"{listed(lengths)}. Give each list a value for every cohort."
        )
    return next(iter(first_with), 1)


def _by_cohort(design: DesignKeys) -> Iterator[tuple[str, object]]:
    """The entries that may have a value for each cohort, with their places."""
    yield "cohorts", design.cohorts
    yield "benchmark", design.benchmark
    yield "threshold", design.threshold
    yield "go_from", design.go_from
    if isinstance(design.scenarios, Mapping):
        for name, truth in design.scenarios.items():
            yield f'scenario "{name}"', truth
            yield from _of_table(DesignPrior, truth, f'scenario "{name}"')
    for number, look in enumerate(design.looks, 1):
        yield f"patients in interim analysis {number}", _entry(look, "patients")
        yield from _of_table(Look, look, f"look {number}")
    yield from _of_table(Accrual, design.accrual, "accrual")
    yield from _of_table(Simon, design.simon, "simon")
    yield from _of_table(Settings, design.settings, "settings")
    for method in design.methods:
        if isinstance(method, Mapping):
            yield from _of_table(Settings, method, "methods")


def _of_table(kind: type, table: object, place: str) -> Iterator[tuple[str, object]]:
    if isinstance(table, kind | Mapping):
        for key, spec in specs_of(kind).items():
            if spec.by_cohort:
                yield f"{key} in {place}", _entry(table, key)


def _entry(table: object, key: str) -> object:
    return table.get(key) if isinstance(table, Mapping) else getattr(table, key, None)
