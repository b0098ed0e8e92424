"""What holds for cohorts under any endpoint: their limits, their names and their decisions."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

MAX_COHORTS = 200
MAX_PATIENTS = 10_000
MAX_NAME_LENGTH = 200
BENCHMARK_RANGE = (0.001, 0.999)

DROPPED_DECISION = "Dropped"


@dataclass(frozen=True)
class TrialDecision:
    """What a monitored trial itself decided for one cohort."""

    cohort: str
    decision: str
    """Go, Consider, No-go or Dropped."""
    stopped_at: int | None = None
    """The look that stopped it: for success if it is a Go, and otherwise for futility."""

    @property
    def closed_early(self) -> bool:
        """No later analysis of the data can then change the decision."""
        return self.stopped_at is not None or self.decision == DROPPED_DECISION


def one_each(values: Any, count: int) -> tuple[Any, ...]:
    """Repeat a single value for every cohort; leave a sequence as it is."""
    single = isinstance(values, str) or not hasattr(values, "__iter__")
    return (values,) * count if single else tuple(values)


def is_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, int) or math.isfinite(value)


def name_fault(name: Any) -> str | None:
    if not isinstance(name, str):
        return "is missing" if is_missing(name) else f"must be text, not {name!r}"
    if not name.strip():
        return "is missing"
    if len(name) > MAX_NAME_LENGTH:
        return f"is longer than {MAX_NAME_LENGTH} characters"
    if any(c < " " or "\ud800" <= c <= "\udfff" or c in "\x7f\ufffe\uffff" for c in name):
        return "holds a line break or another control character"
    return None


def is_missing(value: Any) -> bool:
    return pd.isna(value) is True or (isinstance(value, str) and not value.strip())
