"""A design: the trial to simulate, its decision rules, and the scenarios to try it in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from basket.core.cohorts import is_number, one_each
from basket.core.errors import raise_any
from basket.core.settings import Settings, check_fields
from basket.design.spec import checks, contradictions, search_candidates
from basket.design.spec.checks import OWN_SETTINGS
from basket.design.spec.cohort_count import cohort_count
from basket.design.spec.keys import DesignKeys, settings_in
from basket.design.spec.sections import (
    Accrual,
    Calibrate,
    DesignPrior,
    Look,
    Search,
    Simon,
    SizeSearch,
    Timing,
    WorstCase,
)
from basket.methods.table import settings_used_by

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
class Design(DesignKeys):
    """A planned trial, its decision rules, and the scenarios to try it in.

    Its keyword arguments are the keys of a design file, whose tables are given as dicts. Once made,
    `patients`, `benchmark`, `cohorts` and each scenario hold a value for each cohort.

    Raises:
        InputError: An entry is at fault, or two contradict each other. It lists every problem.
    """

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
            looks=tuple(
                checks.part(Look, each, f"interim analysis {n}", problems) for n, each in looks
            ),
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
            search=self.search and search_candidates.made_plain(self.search),
        )

    def _plain_method(self, given: str | Mapping[str, Any]) -> str | dict[str, Any]:
        if isinstance(given, str):
            return given
        settings = replace(self.settings, **settings_in(given))
        return {key: getattr(settings, key, value) for key, value in given.items()}

    def _store(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def settings_simulated(methods: Iterable[str], settings: Settings, cohorts: int) -> list[str]:
    """The settings that shape a simulation, which runs no NUTS and one Gibbs chain a trial."""
    used = settings_used_by(methods, settings, "exact", cohorts)
    return [name for name in used if name not in (*OWN_SETTINGS, "chains")]


def _as_list(given: object) -> tuple[Any, ...]:
    """One entry may stand for a list of one."""
    return (given,) if isinstance(given, Mapping) else one_each(given, 1)
