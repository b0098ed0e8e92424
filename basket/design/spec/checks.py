"""What can be wrong with each entry of a design by itself, and where."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, asdict, fields
from itertools import islice
from typing import Any

from basket.core.cohorts import MAX_COHORTS, is_number, name_fault, one_each
from basket.core.errors import MAX_PROBLEMS, InputError
from basket.core.front_end import is_on_page, worded
from basket.core.settings import Settings, check_fields, of_topics, specs_of
from basket.core.words import given_percent
from basket.design.spec.keys import DesignKeys, settings_in
from basket.design.spec.sections import DesignPrior, Look
from basket.endpoints.response.trial import (
    RESPONSE_NAME_LABEL,
    count_fault,
    find_problems,
    response_name_fault,
)
from basket.methods.table import METHODS

MAX_SCENARIOS = 201
MAX_LOOKS = 200
MAX_METHODS = 24

# A design gives these at its top, not among its settings.
OWN_SETTINGS = ("threshold", "seed")

ALWAYS_DECIDES = (
    "estimate_only cannot be set: a design's error rates and power, and the monitoring of its "
    "trial, are those of its decisions. Drop it."
)

# Where the Design page has each table of the file. A setting's label needs no place.
_ON_PAGE = {
    "settings": "",
    "calibrate": "Under Decision rule, ",
    "worst_case": "Under Decision rule, ",
    "accrual": "In the accrual, ",
    "final": "In the final analysis, ",
    "simon": "Under Comparators, ",
    "sample_size": "Under Search, ",
    "search": "Under Search, ",
}


def size_problems(design: DesignKeys) -> Iterator[str]:
    """These come first, since the work of every other check grows with them."""
    if len(design.patients) > MAX_COHORTS:
        yield f"There are {len(design.patients):,} cohorts, and the limit is {MAX_COHORTS}."
    if len(design.looks) > MAX_LOOKS:
        yield f"There are {len(design.looks):,} interim analyses, and the limit is {MAX_LOOKS}."
    if len(design.methods) > MAX_METHODS:
        yield f"There are {len(design.methods):,} methods, and the limit is {MAX_METHODS}."


def entry_problems(design: DesignKeys) -> Iterator[str]:
    if fault := response_name_fault(design.response_name):
        yield f"{worded('response_name', RESPONSE_NAME_LABEL)} {fault}."
    if isinstance(design.settings, Settings) and design.settings.estimate_only:
        yield at_place("settings", ALWAYS_DECIDES)
    yield from _cohort_problems(design)
    yield from _scenario_problems(design)
    yield from _method_problems(design)
    yield from _look_problems(design)


def has_scenarios(design: DesignKeys) -> bool:
    return isinstance(design.scenarios, Mapping) and 0 < len(design.scenarios) <= MAX_SCENARIOS


def key_problems(kind: type, values: Mapping[str, Any]) -> Iterator[str]:
    known, specs = [each.name for each in fields(kind)], specs_of(kind)
    all_keys = f" The keys are {', '.join(known)}."
    for key in values:
        if key in known:
            continue
        if near := difflib.get_close_matches(str(key)[:100], known, 1):
            yield f"there is no key {key!r}. Did you mean {near[0]}?"
        else:
            yield f"there is no key {key!r}.{all_keys}"
            all_keys = ""  # Once is enough.
    for each in fields(kind):
        if each.default is each.default_factory is MISSING and each.name not in values:
            label = specs[each.name].label if each.name in specs else each.name
            yield f"{worded(each.name, label)} is missing."


def at_place(place: str, fault: str) -> str:
    """`place` is a table of the design file."""
    lead = worded(f"In {place}, ", _ON_PAGE.get(place, f"In {place}, "))
    return f"{lead}{fault}"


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
    problems += [at_place(place, fault) for fault in faults]
    return given


def _cohort_problems(design: DesignKeys) -> Iterator[str]:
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


def _scenario_problems(design: DesignKeys) -> Iterator[str]:
    scenarios, count = design.scenarios, len(design.patients)
    if not has_scenarios(design):
        yield f"Give from 1 to {MAX_SCENARIOS} scenarios, each a name and the cohorts' true rates."
        return
    for name, given in scenarios.items():
        if fault := name_fault(name):
            yield f"A scenario's name {fault}."
        if isinstance(given, DesignPrior | Mapping):
            continue
        rates = one_each(given, count)
        if len(rates) != count:
            yield f'Scenario "{name}" has {len(rates)} rates, but there are {count} cohorts.'
        for number, rate in enumerate(rates[:MAX_COHORTS], 1):
            if not is_number(rate) or not 0 <= rate <= 1:
                yield f'Scenario "{name}", cohort {number}: the true rate {_rate_fault(rate)}.'


def _rate_fault(rate: Any) -> str:
    if rate is None:
        return "is missing"
    if is_on_page():
        return f"is {given_percent(rate)}, but must be from 0% to 100%"
    return f"is {rate!r}, but must be a rate from 0 to 1 (20% is 0.2)"


def _method_problems(design: DesignKeys) -> Iterator[str]:
    if not design.methods:
        yield worded(
            f"Choose at least one method: {', '.join(METHODS)}.",
            "Choose at least one method in the sidebar.",
        )
    for given in design.methods:
        name = given.get("method") if isinstance(given, Mapping) else given
        if not isinstance(name, str) or name not in METHODS:
            yield worded(
                f"There is no method {name!r}. Choose from {', '.join(METHODS)}.",
                "Under Comparators, choose the Method of each row.",
            )
        elif isinstance(given, Mapping) and isinstance(design.settings, Settings):
            yield from _prior_problems(given, design.settings)


def _prior_problems(method: Mapping[str, Any], settings: Settings) -> list[str]:
    name, changes = method["method"], settings_in(method)
    place = worded(f"methods, under {name}", f"the comparator {METHODS[name].label}")
    if "label" in method and (fault := name_fault(method["label"])):
        return [f"In {place}, the label {fault}."]
    if "estimate_only" in changes:
        return [f"In {place}, {ALWAYS_DECIDES}"]
    if shared := [name for name in changes if name in (*of_topics("decision"), *OWN_SETTINGS)]:
        return [
            f"In {place}, {shared[0]} is the same for all methods. Give it once, for the design."
        ]
    problems: list[str] = []
    part(Settings, asdict(settings) | changes, place, problems)
    return problems


def _look_problems(design: DesignKeys) -> Iterator[str]:
    count = len(design.patients)
    for number, look in enumerate(design.looks, 1):
        if not isinstance(look, Look) or look.patients is None:
            continue
        sizes = one_each(look.patients, count)
        if len(sizes) != count:
            yield (
                f"Interim analysis {number} has {len(sizes)} sizes, but there are {count} cohorts."
            )
        elif fault := next(filter(None, (count_fault("patients", n) for n in sizes)), None):
            yield f"Interim analysis {number}: {fault}."
        elif 0 in sizes:
            yield f"Interim analysis {number} needs at least one patient in each cohort."
