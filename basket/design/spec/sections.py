"""The tables of a design file. Each field is a key."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, replace
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.cohorts import BENCHMARK_RANGE, MAX_COHORTS, MAX_PATIENTS
from basket.core.settings import Settings, setting

# One value for all cohorts, or one for each.
Each = float | tuple[float, ...]

MOST_PATIENTS = MAX_COHORTS * MAX_PATIENTS
MOST_MONTHS = 1200
USUAL_FUTILITY = 0.1

# The keys of a design that a comparator may have its own values of.
OWN_RULES = ("patients", "looks", "final", "go_from")


def key(default: Any, label: str, help: str, *bounds: float, **named: Any) -> Any:
    return setting(default, "design", label, help, *bounds, **named)


ERROR_KINDS = {"family-wise": "Family-wise", "per-cohort": "Per-cohort"}
ERROR_NAMES = {
    "family-wise": "family-wise error rate",
    "per-cohort": "per-cohort type I error rate",
}
_ERROR_HELP = (
    "Family-wise: the probability of a Go in any inactive cohort. Per-cohort: each inactive "
    "cohort's own probability of Go."
)


@dataclass(frozen=True, kw_only=True)
class Calibrate:
    error: str = key(
        "family-wise",
        "Error rate to control",
        _ERROR_HELP,
        choices=ERROR_KINDS,
    )
    level: float = key(
        0.1,
        "Error level",
        "The highest type I error rate that is allowed.",
        0.001,
        0.5,
        percent=True,
    )
    over: str = key(
        "null",
        "Where it must hold",
        "Borrowing inflates the error rate once some cohorts are active, so a threshold that "
        "holds it when none is may not hold it elsewhere.",
        choices={
            "null": "Under the global null",
            "scenarios": "In my scenarios too",
            "all": "In the worst case",
        },
    )
    by_cohort: bool = key(
        False,
        "A threshold for each cohort",
        "Each cohort gets the lowest threshold that holds its own error, so that a small cohort "
        "does not set the threshold for a large one.",
        flag=True,
    )


@dataclass(frozen=True, kw_only=True)
class WorstCase:
    """The true rates among which the largest error is sought."""

    lowest: float = key(
        0.0, "Lowest plausible rate", "No cohort's true rate is below this.", 0, 1, percent=True
    )
    highest: float = key(
        1.0, "Highest plausible rate", "No cohort's true rate is above this.", 0, 1, percent=True
    )
    error: str | None = key(
        None,
        "Error rate to maximise",
        _ERROR_HELP,
        choices=ERROR_KINDS,
    )


@dataclass(frozen=True, kw_only=True)
class Accrual:
    """Patients arrive at random, at a steady rate in each cohort."""

    rate: Each = key(
        MISSING, "Patients a month", "The mean rate of arrivals.", 0, 10_000, by_cohort=True
    )
    opens: Each = key(
        0.0, "Opens in month", "When the cohort starts to enrol.", 0, MOST_MONTHS, by_cohort=True
    )
    delay: float = key(
        0.0,
        "Months to response assessment",
        "The time from a patient's enrolment until the response is known.",
        0,
        MOST_MONTHS,
    )
    not_evaluable: float = key(
        0.0,
        "Not evaluable",
        "The share of patients who are not evaluable for response. They are left out, and not "
        "replaced.",
        0,
        0.95,
        percent=True,
    )
    total: int | None = key(
        None,
        "Maximum patients in the trial",
        "Enrolment ends in every cohort once the trial has this many.",
        1,
        MOST_PATIENTS,
        whole=True,
        unset="No cap",
    )
    closes: float | None = key(
        None,
        "Enrolment closes in month",
        "Enrolment ends in every cohort then.",
        0.01,
        MOST_MONTHS,
        unset="When full",
    )


@dataclass(frozen=True, kw_only=True)
class Timing:
    """An analysis is held once all that is given holds. With nothing, once all outcomes are in."""

    outcomes: int | None = key(
        None,
        "Evaluable in all",
        "Evaluable patients in the whole trial.",
        1,
        MOST_PATIENTS,
        whole=True,
    )
    more: float | None = key(
        None,
        "Average increase",
        "Further evaluable patients since the last analysis, on average for each open cohort.",
        0.01,
        MAX_PATIENTS,
    )
    month: float | None = key(None, "Month", "Months since the start.", 0.01, MOST_MONTHS)
    least: int | None = key(
        None,
        "Minimum increase",
        "Further evaluable patients since the last analysis, in every open cohort.",
        1,
        MAX_PATIENTS,
        whole=True,
    )
    by_cohort: bool = key(
        False,
        "By cohort",
        "Each cohort has this analysis when its own patients have been assessed, and does not wait "
        "for the others.",
        flag=True,
    )

    @property
    def needs_accrual(self) -> bool:
        return any((self.outcomes, self.more, self.month, self.least))


@dataclass(frozen=True, kw_only=True)
class Look(Timing):
    """An interim look: its time, and when a cohort stops there."""

    patients: tuple[int, ...] | None = None
    """Each cohort enrols this many, and then waits for the look."""
    every: int | None = key(
        None,
        "Then every",
        "The analysis is repeated after each so many further patients, until the cohort is full.",
        1,
        MAX_PATIENTS,
        whole=True,
    )
    pause: bool = key(
        True,
        "Pause",
        "Enrolment in the cohort waits for the analysis. Without a pause, the analysis uses the "
        "cohort's first patients, and the rest overrun.",
        flag=True,
    )
    futile_up_to: Each | None = key(
        None,
        "Stop with at most",
        "A cohort stops as a No-go with this many responders or fewer.",
        0,
        MAX_PATIENTS,
        whole=True,
        by_cohort=True,
    )
    go_from: Each | None = key(
        None,
        "Go with at least",
        "A cohort stops as a Go with this many responders or more.",
        1,
        MAX_PATIENTS,
        whole=True,
        by_cohort=True,
    )
    futility: float | None = key(
        None,
        "Futility",
        "A cohort stops as a No-go when its probability is below this.",
        0,
        1,
    )
    success: float | None = key(
        None, "Success", "A cohort stops as a Go when its probability is above this.", 0, 1
    )
    by: str = key(
        "posterior",
        "By",
        "Posterior: the probability that the rate exceeds the benchmark. Predictive: the "
        "probability that the cohort, at its planned size, meets the Go criterion with no "
        "borrowing.",
        choices={"posterior": "Posterior", "predictive": "Predictive"},
    )
    futility_against: Each | None = key(
        None,
        "Futility vs",
        "The rate that takes the benchmark's place in the probability for futility.",
        *BENCHMARK_RANGE,
        by_cohort=True,
        percent=True,
    )
    success_against: Each | None = key(
        None,
        "Success vs",
        "The rate that takes the benchmark's place in the probability for success.",
        *BENCHMARK_RANGE,
        by_cohort=True,
        percent=True,
    )
    success_for: str = key(
        "each",
        "For",
        "Each: a cohort can succeed by itself. All: only if all that remain do so together.",
        choices={"each": "Each cohort", "all": "All that remain"},
    )
    binding: bool = key(
        True,
        "Binding",
        "A futility stop that is not binding may be overruled, so calibration does not rely on it.",
        flag=True,
    )

    @property
    def futility_bound(self) -> float:
        """A look that gives no bound at all stops for futility at the usual one."""
        if self.futility is not None:
            return self.futility
        return USUAL_FUTILITY if self.success is None and not self.has_counts else 0

    @property
    def has_counts(self) -> bool:
        return self.futile_up_to is not None or self.go_from is not None

    @property
    def needs_posterior(self) -> bool:
        return bool(self.futility) or self.success is not None

    @property
    def stops_for_futility(self) -> bool:
        return bool(self.futility) or self.futile_up_to is not None

    @property
    def stops_for_success(self) -> bool:
        return self.success is not None or self.go_from is not None

    def stops_by_count(self, responders: Array) -> tuple[Array, Array]:
        """Whether these meet the boundary for futility, and that for success. Cohorts come last."""
        most = -1 if self.futile_up_to is None else self.futile_up_to
        return np.less_equal(responders, most), np.greater_equal(responders, self.go_from or np.inf)

    def without_futility(self) -> "Look":
        return replace(self, futility=0.0, futile_up_to=None, futility_against=None)

    def repeats(self, caps: Sequence[int]) -> list["Look"]:
        """The look at each of the sizes that `every` gives it, while any cohort is not full."""
        if not (self.every and self.patients):
            return [self]
        further = range(0, max(np.subtract(caps, self.patients)), self.every)
        sizes = (np.minimum(np.add(self.patients, more), caps) for more in further)
        return [replace(self, every=None, patients=tuple(each.tolist())) for each in sizes]


def analysis_name(label: str) -> str:
    """As a sentence has it, from "look 1" or "final" as a result's tables do."""
    label = label.lower()
    return "the final analysis" if label == "final" else label.replace("look", "interim analysis")


@dataclass(frozen=True, kw_only=True)
class PartialLook(Look):
    """A look of a trial that added or dropped cohorts, or had one empty. No file holds it."""

    absent: tuple[bool, ...]
    """By cohort: the look does not stop it, and it holds up no other cohort's success."""
    dropped_later: tuple[bool, ...]
    """By cohort: it is open at the look, even if it gets no more patients."""


@dataclass(frozen=True, kw_only=True)
class DesignPrior:
    """A scenario from which each trial draws its own true rates."""

    rates: Each = key(
        MISSING,
        "Rates",
        "Each cohort's mean rate if the drug works there.",
        0,
        1,
        by_cohort=True,
        percent=True,
    )
    chance: Each = key(
        1.0,
        "Probability of activity",
        "The probability that the drug works in a cohort. Otherwise its rate is its benchmark.",
        0,
        1,
        by_cohort=True,
        percent=True,
    )
    worth: float | None = key(
        None,
        "Worth in patients",
        "The rate is drawn from the Beta distribution with that mean and a + b equal to this. "
        "If unset, it is the mean itself.",
        0.1,
        1_000_000,
    )
    together: bool = key(
        False, "Together", "All cohorts share one draw, so they rise and fall together.", flag=True
    )


# A scenario: each cohort's true rate, or the prior that they are drawn from.
Truth = tuple[float, ...] | DesignPrior


@dataclass(frozen=True, kw_only=True)
class ConfiguredMethod:
    """A method with its priors, under the name that the result's tables give it."""

    name: str
    label: str
    method: str
    settings: Settings
    own_rules: Mapping[str, Any] = field(default_factory=dict)
    """For a comparator on counts of responders: its own values of OWN_RULES."""


@dataclass(frozen=True, kw_only=True)
class Simon:
    """Simon's two-stage designs for each cohort, to set beside the Bayesian ones."""

    rate: Each | None = key(
        None,
        "Rate to detect",
        "The true rate at which they must have the power. If unset: each cohort's highest among "
        "the scenarios.",
        *BENCHMARK_RANGE,
        by_cohort=True,
        percent=True,
        unset="From the scenarios",
    )
    level: float = key(
        0.1, "Type I error", "The type I error rate in each cohort.", 0.001, 0.5, percent=True
    )
    power: float = key(
        0.8, "Power", "The probability of Go at the rate to detect.", 0.5, 0.999, percent=True
    )


@dataclass(frozen=True, kw_only=True)
class SizeSearch:
    """Find the smallest common cohort size that gives every active cohort `power`."""

    scenario: str
    power: float = key(
        0.8,
        "Required power",
        "The probability of Go that every active cohort must reach.",
        0.05,
        0.999,
        percent=True,
    )
    smallest: int = key(
        5, "Smallest size", "The first cohort size to try.", 1, MAX_PATIENTS, whole=True
    )
    largest: int = key(
        60, "Largest size", "The search gives up after this.", 1, MAX_PATIENTS, whole=True
    )
    step: int = key(1, "Step", "Larger steps are faster, but coarser.", 1, 1000, whole=True)

    @property
    def sizes(self) -> range:
        return range(self.smallest, self.largest + 1, self.step)


@dataclass(frozen=True, kw_only=True)
class Search:
    """Find the settings and sizes that do best within the calibrated error."""

    goal: str = key(
        "power",
        "Goal",
        "What is to be highest, on average over the scenarios.",
        choices={"power": "Power", "correct-decisions": "Correct decisions"},
    )
    scenarios: tuple[str, ...] = ()
    totals: tuple[int, ...] = ()
    """Sizes of the whole trial, which the cohorts share as they do in the design."""
    settings: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """The values to try for each."""
    enough: float | None = key(
        None,
        "Required value",
        "The smallest trial that reaches this much of the goal is chosen. Power is from 0 to 1.",
        0.01,
        MAX_COHORTS,
        unset="The best of all",
    )
