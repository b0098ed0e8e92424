"""A design: the trial to simulate, its decision rules, and the scenarios to try it in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, cast

from basket.common.errors import raise_any
from basket.design import checks
from basket.design.checks import OWN_SETTINGS
from basket.methods.table import DEFAULT_METHOD, settings_used_by
from basket.settings import Settings, check_fields, setting
from basket.trial import MAX_PATIENTS, one_each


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

    patients: tuple[int, ...]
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

    patients: tuple[int, ...]
    benchmark: tuple[float, ...]
    scenarios: Mapping[str, tuple[float, ...]]
    cohorts: tuple[str, ...] = cast(tuple[str, ...], None)
    """Numbered, if they are not named."""
    methods: tuple[str, ...] = (DEFAULT_METHOD,)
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
    threshold: float | tuple[float, ...] | None = setting(
        None,
        "design",
        "Go threshold",
        "A Go needs P(rate > benchmark) above this.",
        0,
        1,
        by_cohort=True,
    )
    calibrate: Calibrate | None = None
    looks: tuple[Look, ...] = ()
    sample_size: SizeSearch | None = None
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        # Until the checks have passed, a field may hold anything that a file or a caller gave.
        one_look = isinstance(self.looks, Mapping | Look)
        self._store(
            patients=one_each(self.patients, 1),
            methods=one_each(self.methods, 1),
            looks=(self.looks,) if one_look else one_each(self.looks, 1),
        )
        raise_any(checks.size_problems(self))
        problems = check_fields(self)
        self._make_parts(problems)
        raise_any(chain(problems, checks.entry_problems(self)))
        raise_any(checks.contradictions(self))
        self._make_plain()

    def _make_parts(self, problems: list[str]) -> None:
        count = len(self.patients)
        numbered = tuple(f"Cohort {number}" for number in range(1, count + 1))
        self._store(
            benchmark=one_each(self.benchmark, count),
            cohorts=numbered if self.cohorts is None else one_each(self.cohorts, 1),
            looks=tuple(checks.part(Look, each, "looks", problems) for each in self.looks),
            settings=checks.part(Settings, self.settings, "settings", problems),
        )
        for name, kind in (("calibrate", Calibrate), ("sample_size", SizeSearch)):
            if (given := getattr(self, name)) is not None:
                self._store(**{name: checks.part(kind, given, name, problems)})

    def _make_plain(self) -> None:
        """A value of Python's own type for each cohort."""

        def each(kind: type, values: object) -> tuple[Any, ...]:
            return tuple(map(kind, one_each(values, len(self.patients))))

        self._store(
            patients=each(int, self.patients),
            benchmark=each(float, self.benchmark),
            cohorts=each(str, self.cohorts),
            scenarios={name: each(float, rates) for name, rates in self.scenarios.items()},
            looks=tuple(replace(look, patients=each(int, look.patients)) for look in self.looks),
        )

    def _store(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def fixed_threshold(self) -> float | tuple[float, ...]:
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
