"""Everything that can be wrong with a design, each fault with its place."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, replace
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

from basket.common.errors import MAX_PROBLEMS, InputError
from basket.methods.table import METHODS
from basket.settings import check_fields
from basket.trial import MAX_COHORTS, count_fault, find_problems, is_number, name_fault, one_each

if TYPE_CHECKING:
    from basket.design.spec import Design

MAX_SCENARIOS = 201
MAX_LOOKS = 10

# A design gives these at its top, not among its settings.
OWN_SETTINGS = ("threshold", "seed")

# Calibration needs about this many false Go decisions to place a threshold.
MIN_ERRORS_SEEN = 10


def size_problems(design: Design) -> Iterator[str]:
    """These come first, since the work of every other check grows with them."""
    if len(design.patients) > MAX_COHORTS:
        yield f"There are {len(design.patients):,} cohorts, and the limit is {MAX_COHORTS}."
    if len(design.looks) > MAX_LOOKS:
        yield f"There are {len(design.looks):,} looks, and the limit is {MAX_LOOKS}."


def entry_problems(design: Design) -> Iterator[str]:
    yield from _cohort_problems(design)
    yield from _scenario_problems(design)
    yield from _method_problems(design)


def contradictions(design: Design) -> Iterator[str]:
    """Between entries that are each sound."""
    yield from _look_problems(design)
    yield from _rule_problems(design)
    for name in design.methods:
        if refusal := METHODS[name].refusal(len(design.patients), "exact", design.settings):
            yield refusal


def key_problems(kind: type, values: Mapping[str, Any]) -> Iterator[str]:
    known = [each.name for each in fields(kind)]
    for key in values:
        if key not in known:
            near = difflib.get_close_matches(str(key)[:100], known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(known)}."
            yield f"there is no key {key!r}. {hint}"
    for each in fields(kind):
        if each.default is each.default_factory is MISSING and each.name not in values:
            yield f"{each.name} is missing."


def part(kind: type, given: Any, place: str, problems: list[str]) -> Any:
    """A table of the design as its own class. Its faults are added to `problems`."""
    if not isinstance(given, kind | Mapping):
        problems.append(f"{place} must be a table of keys and values, not {given!r}.")
        return None
    faults = []
    if isinstance(given, Mapping):
        faults = list(islice(key_problems(kind, given), MAX_PROBLEMS + 1))
    if not faults:
        try:
            given = kind(**given) if isinstance(given, Mapping) else given
            faults = check_fields(given)
        except InputError as error:
            faults = list(error.problems)
    problems += [f"In {place}, {fault}" for fault in faults]
    return given


def _cohort_problems(design: Design) -> Iterator[str]:
    count = len(design.patients)
    if not count:
        yield "patients is empty. Give a size for each cohort, such as [20, 20, 20]."
        return
    uneven = [name for name in ("benchmark", "cohorts") if len(getattr(design, name)) != count]
    for name in uneven:
        yield f"{name} has {len(getattr(design, name))} values, but patients has {count}."
    if not uneven:
        yield from find_problems(design.cohorts, [0] * count, design.patients, design.benchmark)
        for row, size in enumerate(design.patients, 1):
            if is_number(size) and size == 0:
                yield f"Row {row}: a planned cohort needs at least one patient."


def _scenario_problems(design: Design) -> Iterator[str]:
    scenarios, count = design.scenarios, len(design.patients)
    if not isinstance(scenarios, Mapping) or not 0 < len(scenarios) <= MAX_SCENARIOS:
        yield f"Give from 1 to {MAX_SCENARIOS} scenarios, each a name and the cohorts' true rates."
        return
    for name, given in scenarios.items():
        rates = one_each(given, count)
        if fault := name_fault(name):
            yield f"A scenario's name {fault}."
        if len(rates) != count:
            yield f'Scenario "{name}" has {len(rates)} rates, but there are {count} cohorts.'
        for number, rate in enumerate(rates[:MAX_COHORTS], 1):
            if not is_number(rate) or not 0 <= rate <= 1:
                fault = f"is {rate!r}, but must be a rate from 0 to 1 (20% is 0.2)"
                fault = "is missing" if rate is None else fault
                yield f'Scenario "{name}", cohort {number}: the true rate {fault}.'


def _method_problems(design: Design) -> Iterator[str]:
    if not design.methods:
        yield f"Choose at least one method: {', '.join(METHODS)}."
    for position, name in enumerate(design.methods):
        if not isinstance(name, str) or name not in METHODS:
            yield f"There is no method {name!r}. Choose from {', '.join(METHODS)}."
        elif name in design.methods[:position]:
            yield f"The method {name} is listed twice."


def _look_problems(design: Design) -> Iterator[str]:
    count = len(design.patients)
    sizes = [one_each(look.patients, count) for look in design.looks]
    for number, look in enumerate(sizes, 1):
        if len(look) != count:
            yield f"Look {number} has {len(look)} sizes, but there are {count} cohorts."
            return
        if fault := next(filter(None, (count_fault("patients", n) for n in look)), None):
            yield f"Look {number}: {fault}."
            return
        if min(look) < 1:
            yield f"Look {number} needs at least one patient in each cohort."
        if all(seen >= planned for seen, planned in zip(look, design.patients, strict=True)):
            yield f"Look {number} comes when every cohort is full. Give it fewer patients."
    for number, (before, look) in enumerate(pairwise(sizes), 2):
        if before == look or any(a > b for a, b in zip(before, look, strict=True)):
            yield f"Look {number} must have more patients than look {number - 1}."


def _rule_problems(design: Design) -> Iterator[str]:
    for name in set(OWN_SETTINGS) & set(design.settings.changed()):
        yield f"Give {name} at the top of the design, not among its settings."
    settings = replace(design.settings, threshold=design.fixed_threshold)
    yield from settings.misfits(design.cohorts, design.benchmark)
    if calibrate := design.calibrate:
        if design.threshold is not None:
            yield "Give threshold or calibrate, not both."
        if design.replicates < (needed := round(MIN_ERRORS_SEEN / calibrate.level)):
            yield f"Calibrating to {calibrate.level} needs at least {needed:,} replicates."
    if search := design.sample_size:
        if not search.sizes:
            yield "In sample_size, smallest must not exceed largest."
        if not isinstance(search.scenario, str) or search.scenario not in design.scenarios:
            yield f"In sample_size, scenario must name a scenario, not {search.scenario!r}."
            return
        rates = one_each(design.scenarios[search.scenario], len(design.patients))
        if all(rate <= b for rate, b in zip(rates, design.benchmark, strict=True)):
            yield (
                f'Scenario "{search.scenario}" has no cohort above its benchmark, so there is no '
                "power to reach. Choose another for the sample size."
            )
