"""A design: the trial to simulate, its decision rules, and the scenarios to try it in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, cast

import numpy as np

from basket.common.errors import raise_any
from basket.design import candidates, checks, contradictions
from basket.design.checks import OWN_SETTINGS
from basket.design.cohort_count import cohort_count
from basket.design.parts import (
    Accrual,
    Approach,
    Calibrate,
    DesignPrior,
    Each,
    Look,
    Search,
    Simon,
    SizeSearch,
    Timing,
    Truth,
    WorstCase,
)
from basket.methods.table import DEFAULT_METHOD, METHODS, NO_BORROWING, settings_used_by
from basket.settings import Settings, check_fields, setting
from basket.trial import is_number, one_each

_OPTIONAL_TABLES = {
    "calibrate": Calibrate,
    "sample_size": SizeSearch,
    "accrual": Accrual,
    "final": Timing,
    "simon": Simon,
    "worst_case": WorstCase,
    "search": Search,
}


@dataclass(frozen=True, kw_only=True)
class Design:
    """The fields are the keys of a design file, and its tables may be given as dicts.

    Once made, `patients`, `benchmark`, `cohorts` and each scenario hold a value for each cohort.
    """

    patients: tuple[int, ...]
    """One number is the size of every cohort. The other lists then say how many there are."""
    benchmark: tuple[float, ...]
    scenarios: Mapping[str, Truth]
    cohorts: tuple[str, ...] = cast(tuple[str, ...], None)
    """Numbered, if they are not named."""
    methods: tuple[str | Mapping[str, Any], ...] = (DEFAULT_METHOD,)
    """Each a name, or a table of `method`, a `label` and settings that replace the design's."""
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
    threshold: Each | None = setting(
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
    accrual: Accrual | None = None
    final: Timing | None = None
    simon: Simon | None = None
    exact: bool = setting(
        False, "design", "Exact", "Sum over every outcome instead of simulating.", flag=True
    )
    worst_case: WorstCase | None = None
    """True stands for a table with no keys, and False for none."""
    search: Search | None = None

    def __post_init__(self) -> None:
        # Until the checks have passed, a field may hold anything that a file or a caller gave.
        self._store(methods=_as_list(self.methods), looks=_as_list(self.looks))
        count = cohort_count(self) if is_number(self.patients) else 1
        self._store(patients=one_each(self.patients, count))
        raise_any(checks.size_problems(self))
        problems = check_fields(self)
        self._make_parts(problems)
        raise_any(chain(problems, checks.entry_problems(self)))
        self._make_plain()
        raise_any(contradictions.of(self))

    def _make_parts(self, problems: list[str]) -> None:
        count = len(self.patients)
        numbered = tuple(f"Cohort {number}" for number in range(1, count + 1))
        looks = enumerate(self.looks, 1)
        self._store(
            benchmark=one_each(self.benchmark, count),
            cohorts=numbered if self.cohorts is None else one_each(self.cohorts, 1),
            looks=tuple(checks.part(Look, each, f"look {n}", problems) for n, each in looks),
            settings=checks.part(Settings, self.settings, "settings", problems),
        )
        if isinstance(self.worst_case, bool):
            self._store(worst_case=WorstCase() if self.worst_case else None)
        for name, kind in _OPTIONAL_TABLES.items():
            if (given := getattr(self, name)) is not None:
                self._store(**{name: checks.part(kind, given, name, problems)})
        if checks.has_scenarios(self):
            scenarios: dict[str, object] = dict(self.scenarios)
            for name, given in scenarios.items():
                if isinstance(given, Mapping | DesignPrior):
                    scenarios[name] = checks.part(DesignPrior, given, f'"{name}"', problems)
            self._store(scenarios=scenarios)

    def _make_plain(self) -> None:
        """A value of Python's own type for each cohort."""

        def each(kind: type, values: object) -> tuple[Any, ...]:
            return tuple(map(kind, one_each(values, len(self.patients))))

        def plain(look: Look) -> Look:
            patients = None if look.patients is None else each(int, look.patients)
            return replace(look, patients=patients, futility=look.futility_bound)

        self._store(
            patients=each(int, self.patients),
            benchmark=each(float, self.benchmark),
            cohorts=each(str, self.cohorts),
            scenarios={
                name: truth if isinstance(truth, DesignPrior) else each(float, truth)
                for name, truth in self.scenarios.items()
            },
            looks=tuple(map(plain, self.looks)),
            methods=tuple(map(self._plain_method, self.methods)),
            final=self.final if self.final != Timing() else None,
            search=self.search and candidates.made_plain(self.search),
        )

    def _plain_method(self, given: str | Mapping[str, Any]) -> str | dict[str, Any]:
        if isinstance(given, str):
            return given
        settings = replace(self.settings, **checks.settings_in(given))
        return {key: getattr(settings, key, value) for key, value in given.items()}

    def _store(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def approaches(self) -> list[Approach]:
        return [self.approach(each) for each in self.methods]

    def approach(self, entry: str | Mapping[str, Any]) -> Approach:
        table = {"method": entry} if isinstance(entry, str) else entry
        method, changes = METHODS[table["method"]], checks.settings_in(table)
        name, label = method.name, method.label
        if changes or "label" in table:
            told = ", ".join(f"{key} {value}" for key, value in changes.items())
            name = label = table.get("label", f"{method.label} ({told})")
        settings = replace(self.settings, **changes, threshold=self.fixed_threshold)
        return Approach(name=name, label=label, method=method.name, settings=settings)

    @property
    def baseline(self) -> Approach:
        """The separate analyses that borrowing is compared with: the first listed, if any is."""
        listed = (each for each in self.approaches if each.method == NO_BORROWING)
        return next(listed, None) or self.approach(NO_BORROWING)

    @property
    def labels(self) -> dict[str, str]:
        """By the name that the result's tables give each method."""
        return {each.name: each.label for each in self.approaches}

    @property
    def fixed_threshold(self) -> Each:
        """The threshold of a design that is not calibrated."""
        return self.settings.threshold if self.threshold is None else self.threshold

    @property
    def truths(self) -> list[Truth]:
        """The distinct scenarios, and the global null if an error is to be checked in it."""
        null = [self.benchmark] if self.calibrate or self.may_overrule or self.region else []
        return list(dict.fromkeys([*null, *self.scenarios.values()]))

    @property
    def is_any_simulated(self) -> bool:
        """An exact design still simulates its design priors."""
        return not self.exact or any(isinstance(each, DesignPrior) for each in self.truths)

    @property
    def may_overrule(self) -> bool:
        return any(look.futility and not look.binding for look in self.looks)

    @property
    def error_kind(self) -> str:
        searched = self.worst_case and self.worst_case.error
        return self.calibrate.error if self.calibrate else searched or Calibrate().error

    @property
    def error_level(self) -> float:
        """That of the calibration, or the usual one, at which methods are compared."""
        return (self.calibrate or Calibrate()).level

    @property
    def calibrating_truths(self) -> list[tuple[float, ...]]:
        """The global null, and the scenarios with an inactive cohort if they are to count."""
        truths = [self.benchmark]
        if self.calibrate and self.calibrate.over != "null":
            fixed = (each for each in self.scenarios.values() if isinstance(each, tuple))
            truths += [each for each in fixed if np.less_equal(each, self.benchmark).any()]
        return list(dict.fromkeys(truths))

    @property
    def region(self) -> WorstCase | None:
        """Where the worst case is sought. Calibrating to it asks for it too."""
        over_all = self.calibrate and self.calibrate.over == "all"
        return self.worst_case or (WorstCase() if over_all else None)

    @property
    def power_scenario(self) -> str | None:
        """The one that methods are compared in: of fixed rates, and nearest to half active."""
        if self.sample_size:
            return self.sample_size.scenario
        fixed = {name: each for name, each in self.scenarios.items() if isinstance(each, tuple)}
        active = {name: np.greater(each, self.benchmark).mean() for name, each in fixed.items()}
        some = [name for name, share in active.items() if share]
        return min(some, key=lambda name: abs(active[name] - 0.5), default=None)


def settings_simulated(methods: Iterable[str], settings: Settings, cohorts: int) -> list[str]:
    """The settings that shape a simulation, which runs no NUTS and one Gibbs chain a trial."""
    used = settings_used_by(methods, settings, "exact", cohorts)
    return [name for name in used if name not in (*OWN_SETTINGS, "chains")]


def _as_list(given: object) -> tuple[Any, ...]:
    """One entry may stand for a list of one."""
    return (given,) if isinstance(given, Mapping) else one_each(given, 1)
