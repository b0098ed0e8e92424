"""A design: the trial to simulate, its decision rules, and the scenarios to try it in."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from basket.core.cohorts import is_number, one_each
from basket.core.errors import InputError, raise_any
from basket.core.settings import Settings, check_fields
from basket.design.spec import checks, contradictions, search_candidates
from basket.design.spec.checks import OWN_SETTINGS
from basket.design.spec.cohort_count import cohort_count
from basket.design.spec.keys import DesignKeys, rules_in, settings_in
from basket.design.spec.sections import (
    OWN_RULES,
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

# The settings of the final rule that one on counts leaves no part to.
POSTERIOR_CRITERIA = ("target", "target_threshold", "rule", "min_responders")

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
        raise_any(self._contradictions())
        self._store(methods=tuple(map(self._with_plain_rules, self.methods)))

    def alone(self, method: str) -> "Design":
        """The design under one of its methods, by the name that a result's tables give it."""
        place = list(self.labels).index(method)
        entry, configured = self.methods[place], self.configured_methods[place]
        if isinstance(entry, str) or not configured.own_rules:
            return self if len(self.methods) == 1 else replace(self, methods=(entry,), search=None)
        without_rules = {key: value for key, value in entry.items() if key not in OWN_RULES}
        return self.with_count_rules(
            without_rules | {"label": configured.label}, configured.own_rules
        )

    def with_count_rules(
        self, method: str | Mapping[str, Any], rules: Mapping[str, Any]
    ) -> "Design":
        """The same cohorts, accrual and scenarios, under other values of OWN_RULES."""
        usual = {name: getattr(Settings, name) for name in POSTERIOR_CRITERIA}
        keys: dict[str, Any] = {"looks": (), "final": None, **rules}
        keys |= dict.fromkeys(("threshold", "calibrate", "sample_size", "search", "simon"))
        worst_case = self.region and replace(self.region, error=self.error_kind)
        settings = replace(self.settings, **usual)
        return replace(
            self, methods=(method,), settings=settings, exact=False, worst_case=worst_case, **keys
        )

    def _contradictions(self) -> Iterator[str]:
        return contradictions.of(self)

    def _with_plain_rules(self, given: str | Mapping[str, Any]) -> str | Mapping[str, Any]:
        """A comparator's rules are checked, and made plain, as a design of their own."""
        if isinstance(given, str) or not (rules := rules_in(given)):
            return given
        place = f"In the comparator {self.configured(given).label}"
        if "go_from" not in rules:
            raise InputError(
                f"{place}, go_from is missing. Its own rules must be counts of responders."
            )
        try:
            own = self.with_count_rules(given["method"], rules)
        except InputError as error:
            raise InputError(*(f"{place}: {each}" for each in error.problems)) from None
        if any(look.needs_posterior for look in own.looks):
            raise InputError(
                f"{place}, each interim analysis needs futile_up_to or go_from, and no bound on a "
                "probability."
            )
        plain = {key: getattr(own, key) for key in OWN_RULES if getattr(own, key)}
        return {key: value for key, value in given.items() if key not in OWN_RULES} | plain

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
            futility = None if look.has_counts and not look.futility else look.futility_bound
            return replace(look, patients=patients, futility=futility)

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


class MonitoredDesign(Design):
    """A design as its trial has come to run. Its boundaries may no longer suit its sizes."""

    def _contradictions(self) -> Iterator[str]:
        return contradictions.of(self, with_boundaries=False)


def settings_simulated(methods: Iterable[str], settings: Settings, cohorts: int) -> list[str]:
    """The settings that shape a simulation, which runs no NUTS and one Gibbs chain a trial."""
    used = settings_used_by(methods, settings, "exact", cohorts)
    return [name for name in used if name not in (*OWN_SETTINGS, "chains")]


def _as_list(given: object) -> tuple[Any, ...]:
    """One entry may stand for a list of one."""
    return (given,) if isinstance(given, Mapping) else one_each(given, 1)
