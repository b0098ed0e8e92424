"""The keys of a design, and what follows from them. `design.py` adds the checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, cast

import numpy as np

from basket.core.cohorts import MAX_PATIENTS
from basket.core.settings import Settings, setting
from basket.design.spec.sections import (
    ERROR_NAMES,
    OWN_RULES,
    Accrual,
    Calibrate,
    ConfiguredMethod,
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
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME, name_in_headings
from basket.methods.table import DEFAULT_METHOD, METHODS, NO_BORROWING


@dataclass(frozen=True, kw_only=True)
class DesignKeys:
    """The fields are the keys of a design file."""

    patients: tuple[int, ...]
    """One number is the size of every cohort. The other lists then say how many there are."""
    benchmark: tuple[float, ...]
    scenarios: Mapping[str, Truth]
    cohorts: tuple[str, ...] = cast(tuple[str, ...], None)
    """Numbered, if they are not named."""
    methods: tuple[str | Mapping[str, Any], ...] = (DEFAULT_METHOD,)
    """Each a name, or a table of `method`, a `label` and settings that replace the design's.

    A table with `go_from` is a comparator with its own `patients`, `looks` and `final` too.
    """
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
        "A Go needs the posterior probability of exceeding the benchmark to be above this.",
        0,
        1,
        by_cohort=True,
    )
    go_from: Each | None = setting(
        None,
        "design",
        "Responders for a Go",
        "A cohort meets the Go criterion with this many responders or more.",
        1,
        MAX_PATIENTS,
        whole=True,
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
    response_name: str = DEFAULT_RESPONSE_NAME
    """What the reports call the response rate."""

    @property
    def configured_methods(self) -> list[ConfiguredMethod]:
        return [self.configured(each) for each in self.methods]

    def configured(self, entry: str | Mapping[str, Any]) -> ConfiguredMethod:
        table = {"method": entry} if isinstance(entry, str) else entry
        method, changes = METHODS[table["method"]], settings_in(table)
        name, label = method.name, method.label
        own_rules = rules_in(table)
        if changes or own_rules or "label" in table:
            told = ", ".join(f"{key} {value}" for key, value in changes.items())
            told = "count rule" if own_rules else told
            name = label = table.get("label", f"{method.label} ({told})")
        settings = replace(self.settings, **changes, threshold=self.fixed_threshold)
        return ConfiguredMethod(
            name=name, label=label, method=method.name, settings=settings, own_rules=own_rules
        )

    # Their names in earlier releases, which programs may still use.
    approaches, approach = configured_methods, configured

    @property
    def methods_under_the_rule(self) -> list[ConfiguredMethod]:
        """All but the comparators that have rules of their own."""
        return [each for each in self.configured_methods if not each.own_rules]

    @property
    def all_looks(self) -> list[Look]:
        """With a look that is repeated listed each time."""
        return [each for look in self.looks for each in look.repeats(self.patients)]

    @property
    def any_looks(self) -> list[Look]:
        """The design's, and those of its comparators once they have been checked."""
        own = (each.get("looks", ()) for each in self.methods if isinstance(each, Mapping))
        return [each for each in chain(self.looks, *own) if isinstance(each, Look)]

    @property
    def has_own_clocks(self) -> bool:
        return any(each and each.by_cohort for each in (*self.looks, self.final))

    @property
    def baseline(self) -> ConfiguredMethod:
        """The separate analyses that borrowing is compared with: the first listed, if any is."""
        listed = (each for each in self.methods_under_the_rule if each.method == NO_BORROWING)
        return next(listed, None) or self.configured(NO_BORROWING)

    @property
    def labels(self) -> dict[str, str]:
        """By the name that the result's tables give each method."""
        return {each.name: each.label for each in self.configured_methods}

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
        """An exact design still simulates its design priors, and its comparators' estimates."""
        has_priors = any(isinstance(each, DesignPrior) for each in self.truths)
        return not self.exact or has_priors or any(x.own_rules for x in self.configured_methods)

    @property
    def may_overrule(self) -> bool:
        return any(look.stops_for_futility and not look.binding for look in self.any_looks)

    @property
    def error_kind(self) -> str:
        searched = self.worst_case and self.worst_case.error
        return self.calibrate.error if self.calibrate else searched or Calibrate().error

    @property
    def short_name(self) -> str:
        """The response's name, as a table's heading or an axis has it."""
        return name_in_headings(self.response_name)

    @property
    def error_name(self) -> str:
        return ERROR_NAMES[self.error_kind]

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


def settings_in(method: Mapping[str, Any]) -> dict[str, Any]:
    """Those that a table in the list of methods changes."""
    return {
        key: value for key, value in method.items() if key not in ("method", "label", *OWN_RULES)
    }


def rules_in(method: Mapping[str, Any]) -> dict[str, Any]:
    return {key: method[key] for key in OWN_RULES if key in method}
