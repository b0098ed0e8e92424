"""Match the data's cohorts to the design's by name, and apply the changes that the user states."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.endpoints.response.trial import count_fault
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.reading import TrialSoFar
from basket.monitoring.record import Added, Changes, CohortCounts, Record
from basket.readers.choices import Question, quoted


def _key(name: str) -> str:
    return " ".join(str(name).casefold().split())


def find(name: str, cohorts: Sequence[str]) -> str | None:
    """Letter case and spacing do not matter, unless they tell two cohorts apart."""
    matching = [each for each in cohorts if _key(each) == _key(name)]
    return name if name in cohorts else matching[0] if len(matching) == 1 else None


def cohort_named(name: str, design: Design, changes: Changes) -> str | None:
    return changes.names.get(name) or find(name, [*design.cohorts, *changes.added])


def by_cohort(
    given: Mapping[str, Any], option: str, design: Design, changes: Changes
) -> dict[str, Any]:
    """An option's values under the design's names, which come before any names in the data."""
    if not isinstance(given, Mapping):
        raise InputError(f"{option} needs the cohorts' names, as in {{{design.cohorts[0]!r}: 2}}.")
    own = [*dict.fromkeys([*design.cohorts, *changes.added])]
    named = {name: find(name, own) or changes.names.get(name) for name in given}
    if unknown := [str(name) for name, found in named.items() if found is None]:
        cohorts = quoted(own)
        raise InputError(f"In {option}, there is no cohort {quoted(unknown)}. They are {cohorts}.")
    return {found: given[name] for name, found in named.items() if found}


def changed(
    design: Design,
    earlier: Changes,
    trial: TrialSoFar,
    names: Mapping[str, str],
    add: Mapping[str, str | None],
    sizes: Mapping[str, int],
    drop: Iterable[str],
) -> Changes:
    """The record's changes, and those stated now."""
    added = {name: _added(design, trial, name, like) for name, like in add.items()}
    changes = earlier.model_copy(update={"added": earlier.added | added})
    targets = {name: by_cohort({to: 0}, "names", design, changes) for name, to in names.items()}
    renamed = {find(name, trial.cohorts) or name: next(iter(to)) for name, to in targets.items()}
    changes = changes.model_copy(update={"names": earlier.names | renamed})

    sizes = by_cohort(sizes, "sizes", design, changes)
    raise_any(_count_problems(sizes, "patients"))
    dropped = by_cohort(dict.fromkeys(drop), "drop", design, changes)
    update = {
        "sizes": earlier.sizes | {name: int(size) for name, size in sizes.items()},
        "dropped": tuple(dict.fromkeys([*earlier.dropped, *dropped])),
    }
    return changes.model_copy(update=update)


def _added(design: Design, trial: TrialSoFar, name: str, like: str | None) -> Added:
    if find(name, design.cohorts):
        raise InputError(f'"{name}" is in the design already, so it cannot be added.')
    groups = (
        Plan.of(design, design.configured_methods[0])
        .exchangeable_groups(np.array(design.benchmark))
        .shape[1]
    )
    if like is None and groups > 1:
        raise Question(
            f'The design\'s cohorts differ in their sizes or rules. Whose does "{name}" take?',
            "add NAME=LIKE",
        )
    [like] = by_cohort({like or design.cohorts[0]: 0}, "add", design, Changes())
    benchmark = design.benchmark[design.cohorts.index(like)]
    if trial.benchmark and (in_data := find(name, trial.cohorts)):
        benchmark = trial.benchmark[trial.cohorts.index(in_data)]
    return Added(like=like, benchmark=benchmark)


def _count_problems(counts: Mapping[str, Any], label: str) -> Iterator[str]:
    faults = {name: count_fault(label, count) for name, count in counts.items()}
    return (f"For {name}, {fault}." for name, fault in faults.items() if fault)


def rows_in_data(design: Design, changes: Changes, trial: TrialSoFar) -> dict[str, int]:
    """By the design's name. A cohort that the data lack has no entry."""
    found = [cohort_named(name, design, changes) for name in trial.cohorts]
    if unknown := [name for name, own in zip(trial.cohorts, found, strict=True) if own is None]:
        unmatched = [name for name in design.cohorts if name not in found]
        lacking = f", and the data have no {quoted(unmatched)}" if unmatched else ""
        raise Question(
            f"The design has no cohort {quoted(unknown)}{lacking}. Is each another name for one "
            "of the design's cohorts, or a cohort that was added?",
            "name NAME=COHORT, or --add NAME",
        )
    rows: dict[str, int] = {}
    for row, name in enumerate(map(str, found)):
        if rows.setdefault(name, row) != row:
            both = quoted([trial.cohorts[rows[name]], trial.cohorts[row]])
            raise InputError(f'{both} are both taken as "{name}". Merge them in the data.')
    return rows


def only_on_record(
    design: Design, changes: Changes, trial: TrialSoFar, recorded: Mapping[str, CohortCounts]
) -> list[CohortCounts]:
    """The cohorts that have patients on record, and none in the data."""
    rows = rows_in_data(design, changes, trial)
    lacking = []
    for name in design.cohorts:
        if name not in recorded:
            continue
        row = rows.get(name)
        is_empty = row is not None and trial.patients[row] + trial.pending[row] == 0
        if row is None or (is_empty and recorded[name].outcomes > 0):
            lacking.append(recorded[name])
    return lacking


def counts_of(
    design: Design,
    changes: Changes,
    trial: TrialSoFar,
    recalled: Sequence[CohortCounts],
    pending: Mapping[str, int],
    not_evaluable: Mapping[str, int],
    month: float | None,
) -> Counts:
    """`design` is as it now runs. The counts given, and those `recalled`, replace the data's."""
    rows = rows_in_data(design, changes, trial)

    def column(field: str, values: Sequence[int], given: Mapping[str, int]) -> Array:
        label = field.replace("_", " ")
        given = by_cohort(given, label, design, changes)
        raise_any(_count_problems(given, f"{label} patients"))
        found = {name: values[row] for name, row in rows.items()}
        found |= {each.cohort: getattr(each, field) for each in recalled} | given
        return np.array([found.get(name, 0) for name in design.cohorts], int)

    # A design that expects every patient to be evaluable plans its sizes in outcomes.
    take_a_place = bool(design.accrual and design.accrual.not_evaluable)
    return Counts(
        responders=column("responders", trial.responders, {}),
        outcomes=column("outcomes", trial.patients, {}),
        pending=column("pending", trial.pending, pending),
        not_evaluable=take_a_place * column("not_evaluable", trial.not_evaluable, not_evaluable),
        month=month,
    )


def counts_on_record(design: Design, record: Record | None) -> TrialSoFar:
    """As they were last given, for every cohort of the trial."""
    cohorts = (*design.cohorts, *(record.changes.added if record else ()))
    last = Counts.from_rows(record.counts_by_cohort().values() if record else (), cohorts, None)
    r, n, pending, left_out = (
        tuple(each.tolist())
        for each in (last.responders, last.outcomes, last.pending, last.not_evaluable)
    )
    return TrialSoFar(cohorts, r, n, pending=pending, not_evaluable=left_out)
