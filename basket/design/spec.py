"""A design: the trial to simulate, its decision rules, and the scenarios to try it in."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from itertools import pairwise
from typing import Any

from basket.common.errors import InputError
from basket.methods.table import DEFAULT_METHOD, METHODS, settings_used_by
from basket.settings import Settings, check_fields, setting
from basket.trial import (
    MAX_PATIENTS,
    count_fault,
    find_problems,
    is_number,
    name_fault,
    one_each,
)

MAX_SCENARIOS = 201
MAX_LOOKS = 10

# A design gives these at its top, not among its settings.
OWN_SETTINGS = ("threshold", "seed")

# Calibration needs about this many false Go decisions to place a threshold.
MIN_ERRORS_SEEN = 10


@dataclass(frozen=True, kw_only=True)
class Calibrate:
    error: str = setting(
        "family-wise",
        "design",
        "Error to control",
        "Family-wise: the chance of any false Go. Per-cohort: each cohort's own chance.",
        choices={"family-wise": "Family-wise", "per-cohort": "Per-cohort"},
    )
    level: float = setting(
        0.1,
        "design",
        "Error level",
        "The error allowed when every cohort's true rate equals its benchmark.",
        0.001,
        0.5,
    )


@dataclass(frozen=True, kw_only=True)
class Look:
    """An interim look, when each cohort has `patients` (one number, or one for each)."""

    patients: Any
    futility: float = setting(
        0.1,
        "design",
        "Futility bound",
        "A cohort stops when P(rate > benchmark) is below this.",
        0,
        1,
    )


@dataclass(frozen=True, kw_only=True)
class SizeSearch:
    """Find the smallest common cohort size that gives every active cohort `power`."""

    scenario: str
    power: float = setting(
        0.8,
        "design",
        "Wanted power",
        "The chance of a Go that every active cohort must reach.",
        0.05,
        0.999,
    )
    smallest: int = setting(
        5, "design", "Smallest size", "The first cohort size to try.", 1, MAX_PATIENTS, whole=True
    )
    largest: int = setting(
        60, "design", "Largest size", "The search gives up after this.", 1, MAX_PATIENTS, whole=True
    )
    step: int = setting(
        1, "design", "Step", "Larger steps are faster, but coarser.", 1, 1000, whole=True
    )

    @property
    def sizes(self) -> range:
        return range(self.smallest, self.largest + 1, self.step)


@dataclass(frozen=True, kw_only=True)
class Design:
    """The fields are the keys of a design file, and its tables may be given as dicts.

    Once made, `patients`, `benchmark`, `cohorts` and each scenario hold a value for each cohort.
    """

    patients: Any
    benchmark: Any
    scenarios: Mapping[str, Any]
    cohorts: Any = None
    methods: Any = (DEFAULT_METHOD,)
    replicates: int = setting(
        10_000,
        "design",
        "Simulated trials",
        "Trials in each scenario. With 10,000, a rate near 10% has a standard error of 0.3 points.",
        10,
        100_000_000,
        whole=True,
    )
    seed: int = setting(
        1, "design", "Seed", "The same design and seed give the same result.", 0, 2**32 - 1, True
    )
    threshold: float | None = setting(
        None, "design", "Go threshold", "A Go needs P(rate > benchmark) above this.", 0, 1
    )
    calibrate: Any = None
    looks: Any = ()
    sample_size: Any = None
    settings: Any = field(default_factory=Settings)

    def __post_init__(self) -> None:
        problems = check_fields(self)
        patients = one_each(self.patients, 1)
        count = len(patients)
        numbered = tuple(f"Cohort {number}" for number in range(1, count + 1))
        looks = (self.looks,) if isinstance(self.looks, Mapping | Look) else one_each(self.looks, 1)
        parts = {
            "patients": patients,
            "benchmark": one_each(self.benchmark, count),
            "cohorts": numbered if self.cohorts is None else one_each(self.cohorts, 1),
            "methods": one_each(self.methods, 1),
            "looks": tuple(_part(Look, each, "looks", problems) for each in looks),
            "settings": _part(Settings, self.settings, "settings", problems),
        }
        for name, kind in (("calibrate", Calibrate), ("sample_size", SizeSearch)):
            if (given := getattr(self, name)) is not None:
                parts[name] = _part(kind, given, name, problems)
        self._store(parts)
        problems += [*_cohort_problems(self), *_scenario_problems(self), *_method_problems(self)]
        if problems := problems or [*_look_problems(self), *_rule_problems(self)]:
            raise InputError(*problems)
        self._store(
            {
                "patients": tuple(map(int, patients)),
                "benchmark": tuple(map(float, self.benchmark)),
                "cohorts": tuple(map(str, self.cohorts)),
                "scenarios": {
                    name: tuple(map(float, one_each(rates, count)))
                    for name, rates in self.scenarios.items()
                },
                "looks": tuple(
                    Look(
                        patients=tuple(map(int, one_each(look.patients, count))),
                        futility=look.futility,
                    )
                    for look in self.looks
                ),
            }
        )

    def _store(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def fixed_threshold(self) -> float:
        """The threshold of a design that is not calibrated."""
        return self.settings.threshold if self.threshold is None else self.threshold

    @property
    def truths(self) -> list[tuple[float, ...]]:
        """The distinct scenarios, and the global null if a calibration is to be checked in it."""
        null = [self.benchmark] if self.calibrate else []
        return list(dict.fromkeys([*null, *self.scenarios.values()]))

    @property
    def error_kind(self) -> str:
        return (self.calibrate or Calibrate()).error


def settings_simulated(methods: Iterable[str], settings: Settings, cohorts: int) -> list[str]:
    """The settings that shape a simulation, which runs no NUTS and one Gibbs chain a trial."""
    used = settings_used_by(methods, settings, "exact", cohorts)
    return [name for name in used if name not in (*OWN_SETTINGS, "chains")]


def key_problems(kind: type, values: Mapping[str, Any]) -> Iterator[str]:
    known = [each.name for each in fields(kind)]
    for key in values:
        if key not in known:
            near = difflib.get_close_matches(str(key), known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(known)}."
            yield f"there is no key {key!r}. {hint}"
    for each in fields(kind):
        if each.default is each.default_factory is MISSING and each.name not in values:
            yield f"{each.name} is missing."


def _part(kind: type, given: Any, place: str, problems: list[str]) -> Any:
    if not isinstance(given, kind | Mapping):
        problems.append(f"{place} must be a table of keys and values, not {given!r}.")
        return None
    faults = list(key_problems(kind, given)) if isinstance(given, Mapping) else []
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
        for number, rate in enumerate(rates, 1):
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
    if len(design.looks) > MAX_LOOKS:
        yield f"There are {len(design.looks)} looks, and the limit is {MAX_LOOKS}."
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
