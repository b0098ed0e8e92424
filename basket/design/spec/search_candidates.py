"""The designs among which a search chooses, and what can be wrong with its table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any, TypeVar

import numpy as np

from basket.core.cohorts import MAX_PATIENTS, is_number, one_each
from basket.core.errors import InputError
from basket.core.front_end import worded
from basket.core.settings import SPECS, Settings, of_topics
from basket.design.spec import checks
from basket.design.spec.keys import DesignKeys
from basket.design.spec.plan import Plan
from basket.design.spec.sections import MOST_PATIENTS, ConfiguredMethod, Each, Search, WorstCase
from basket.methods.table import METHODS

AnyDesign = TypeVar("AnyDesign", bound=DesignKeys)

MOST_CANDIDATES = 200
NULL = "No cohort active"


@dataclass(frozen=True)
class Candidate:
    plan: Plan
    changes: dict[str, Any]
    """The settings that the search has set."""

    @property
    def total(self) -> int:
        return int(self.plan.patients.sum())


def candidates(design: DesignKeys, search: Search) -> Iterator[Candidate]:
    for configured in design.methods_under_the_rule:
        for sizes, changes in product(sizes_tried(design, search), _changes(configured, search)):
            settings = replace(configured.settings, **changes)
            plan = Plan.of(design, replace(configured, settings=settings), sizes)
            yield Candidate(plan, {name: getattr(settings, name) for name in changes})


def as_design(design: AnyDesign, plan: Plan, threshold: Each) -> AnyDesign:
    """With its threshold fixed, the global null among its scenarios, and its worst case."""
    null = {} if design.benchmark in design.scenarios.values() else {NULL: design.benchmark}
    return replace(
        design,
        patients=tuple(plan.patients.tolist()),
        looks=plan.written_looks,
        methods=(plan.method.name,),
        settings=replace(plan.settings, threshold=Settings().threshold),
        scenarios=null | dict(design.scenarios),
        threshold=threshold,
        worst_case=replace(design.region or WorstCase(), error=design.error_kind),
        calibrate=None,
        search=None,
        sample_size=None,
        simon=None,
    )


def sizes_tried(design: DesignKeys, search: Search) -> list[tuple[int, ...]]:
    """Each cohort's share of a total is rounded by itself, so that equal cohorts stay equal."""
    shares = np.array(design.patients) / sum(design.patients)
    totals = sorted(search.totals or [sum(design.patients)])
    scaled = (np.maximum(np.floor(shares * total + 0.5), 1).astype(int) for total in totals)
    return list(dict.fromkeys(tuple(each.tolist()) for each in scaled))


def scored_scenarios(design: DesignKeys, search: Search) -> list[str]:
    """Those named, or else all with fixed rates in which the goal has a meaning."""
    if search.scenarios:
        return list(search.scenarios)
    fixed = {name: each for name, each in design.scenarios.items() if isinstance(each, tuple)}
    return [
        name
        for name, rates in fixed.items()
        if search.goal != "power" or np.greater(rates, design.benchmark).any()
    ]


def _changes(configured: ConfiguredMethod, search: Search) -> list[dict[str, Any]]:
    """Each combination of the values to try, without the settings that the method then ignores."""
    found = []
    for values in product(*search.settings.values()):
        changes = dict(zip(search.settings, values, strict=True))
        settings = replace(configured.settings, **changes)
        read = METHODS[configured.method].settings_read(settings, "exact", 1)
        if (own := {name: changes[name] for name in changes if name in read}) not in found:
            found.append(own)
    return found


def made_plain(search: Search) -> Search:
    """One value may stand for a list of one."""
    lists = {
        name: () if (given := getattr(search, name)) is None else one_each(given, 1)
        for name in ("totals", "scenarios")
    }
    settings = search.settings
    if isinstance(settings, Mapping):
        settings = {name: one_each(values, 1) for name, values in settings.items()}
    return replace(search, settings=settings, totals=lists["totals"], scenarios=lists["scenarios"])


def problems(design: DesignKeys, search: Search) -> Iterator[str]:
    if not design.calibrate:
        needed = worded("calibrate", "a calibrated threshold")
        yield f"A search needs {needed}, which gives the error that every candidate must keep to."
    if faults := [*_entry_faults(design, search)] or [*_candidate_faults(design, search)]:
        yield from (checks.at_place("search", fault) for fault in faults)


def _entry_faults(design: DesignKeys, search: Search) -> Iterator[str]:
    for total in search.totals:
        if not is_number(total) or not 1 <= total <= MOST_PATIENTS or total != int(total):
            each = worded("each of totals", "each size to try")
            yield f"{each} must be a whole number of patients, not {total!r}."
    for name in search.scenarios:
        if not isinstance(name, str) or not isinstance(design.scenarios.get(name), tuple):
            yield f"scenarios must name scenarios with fixed rates, not {name!r}."
        elif search.goal == "power" and np.all(
            np.array(design.scenarios[name]) <= design.benchmark
        ):
            yield f'scenario "{name}" has no active cohort, and so no power.'
    if not isinstance(search.settings, Mapping):
        yield "settings must be a table, such as { sigma_scale = [0.5, 1, 2] }."
        return
    for name, values in search.settings.items():
        if name == "estimate_only":
            yield checks.ALWAYS_DECIDES
        elif name in (*of_topics("decision"), *checks.OWN_SETTINGS):
            yield f"{name} is part of the rule, and only a method's own settings are searched."
        elif name not in SPECS:
            yield from checks.key_problems(Settings, {name: values})
        elif not values:
            yield f"{name} has no values to try."
    count = len(design.methods) * max(len(search.totals), 1)
    if (count := count * math.prod(map(len, search.settings.values()))) > MOST_CANDIDATES:
        yield f"there are {count:,} candidates, and the limit is {MOST_CANDIDATES}."


def _candidate_faults(design: DesignKeys, search: Search) -> Iterator[str]:
    if not search.totals and not search.settings:
        yield f"there is nothing to search. Give {worded('totals', 'sizes')}, settings or both."
    if not scored_scenarios(design, search):
        yield "no scenario with fixed rates can give the goal. Add one with an active cohort."
    most = 1 if search.goal == "power" else len(design.cohorts)
    if search.enough and search.enough > most:
        yield (
            f"{worded('enough', 'Required value')} is {search.enough:g}, but the goal is at most "
            f"{most}."
        )
    if max(sizes_tried(design, search)[-1]) > MAX_PATIENTS:
        yield f"the largest total gives a cohort more than {MAX_PATIENTS:,} patients."
    faults: list[str] = []
    for configured, values in product(
        design.methods_under_the_rule, product(*search.settings.values())
    ):
        changes = dict(zip(search.settings, values, strict=True))
        checks.part(Settings, asdict(configured.settings) | changes, "settings", faults)
    if faults:
        yield from dict.fromkeys(fault.removeprefix("In settings, ") for fault in faults)
        return
    tried = list(candidates(design, search))
    for name in search.settings:
        if not any(name in each.changes for each in tried):
            yield f"no method of this design reads {name}."
    for plan in (each.plan for each in tried):
        if not np.diff(plan.stages, axis=0).any(axis=1).all():
            yield f"a trial of {plan.patients.sum()} is too small to keep its analyses apart."
            return
        if refusal := plan.method.refusal(len(design.cohorts), "exact", plan.settings):
            yield refusal
            return
    # Any size may be chosen, and must then be a sound design by itself.
    for plan in {tuple(each.plan.patients): each.plan for each in tried}.values():
        try:
            as_design(design, plan, Settings().threshold)
        except InputError as error:
            yield f"a trial of {plan.patients.sum():,} could not be run. {error.problems[0]}"
            return
