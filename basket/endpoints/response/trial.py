"""A trial's cohorts, and the rules that every source of counts must meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.cohorts import (
    BENCHMARK_RANGE,
    MAX_COHORTS,
    MAX_PATIENTS,
    TrialDecision,
    is_missing,
    is_number,
    name_fault,
    one_each,
)
from basket.core.errors import InputError
from basket.core.front_end import is_on_page, worded
from basket.core.words import given_percent, listed, percent
from basket.endpoints.trial_data import TrialData

if TYPE_CHECKING:
    from basket.endpoints.endpoint import Endpoint
    from basket.inference.likelihoods.binomial import Binomial

DEFAULT_BENCHMARK = 0.15
DEFAULT_RESPONSE_NAME = "ORR"
RESPONSE_NAME_LABEL = "Name of the response rate"
MAX_RESPONSE_NAME_LENGTH = 60
LONGEST_NAME_IN_A_HEADING = 14
# One below this was most likely typed as a proportion where a percentage was wanted.
SMALL_BENCHMARK = 0.01


@dataclass(frozen=True)
class Trial(TrialData):
    """Responders and patients by cohort.

    Args:
        cohorts: Their names.
        responders: The number in each cohort.
        patients: The number in each cohort.
        benchmark: The null response rate: one for all cohorts, or one for each. With None,
            15% is assumed, and every result says so, unless the setting `estimate_only` is true.
        derivation: Sentences on how the counts came from their source. None is about one patient.
        decisions: Those that monitoring has settled so far.
        response_name: What reports call the response rate, such as "DCR" or "PSA50 rate".

    Raises:
        InputError: A name is missing or repeated, or a count or a benchmark is impossible.
            Or `response_name` is blank, or is not one line of at most 60 characters.
    """

    cohorts: tuple[str, ...]
    responders: tuple[int, ...]
    patients: tuple[int, ...]
    benchmark: tuple[float, ...] | None = None
    derivation: tuple[str, ...] = ()
    decisions: tuple[TrialDecision, ...] = ()
    response_name: str = DEFAULT_RESPONSE_NAME

    in_percent = True
    data_label_meaning = "responders/patients"

    def __post_init__(self) -> None:
        names, responders = tuple(self.cohorts), tuple(self.responders)
        patients = tuple(self.patients)
        benchmark = None if self.benchmark is None else one_each(self.benchmark, len(names))
        if problems := find_problems(names, responders, patients, benchmark):
            raise InputError(*problems)
        if fault := response_name_fault(self.response_name):
            raise InputError(f"{worded('response_name', RESPONSE_NAME_LABEL)} {fault}.")
        if unknown := [each.cohort for each in self.decisions if each.cohort not in names]:
            raise InputError(f'The trial has a decision for "{unknown[0]}", but no such cohort.')
        object.__setattr__(self, "cohorts", tuple(map(str, names)))
        object.__setattr__(self, "responders", tuple(map(int, responders)))
        object.__setattr__(self, "patients", tuple(map(int, patients)))
        object.__setattr__(self, "benchmark", benchmark and tuple(map(float, benchmark)))
        object.__setattr__(self, "derivation", tuple(self.derivation))
        object.__setattr__(self, "decisions", tuple(self.decisions))
        object.__setattr__(self, "response_name", self.response_name.strip())

    @property
    def endpoint(self) -> "Endpoint":
        from basket.endpoints.response.endpoint import RESPONSE

        return RESPONSE

    def likelihood(self) -> "Binomial":
        from basket.inference.likelihoods.binomial import Binomial

        return Binomial(np.array(self.responders), np.array(self.patients))

    def count_columns(self) -> dict[str, Sequence[int]]:
        return {"Responders": self.responders, "Patients": self.patients}

    def observed(self) -> Array:
        return np.divide(self.responders, np.where(self.patients, self.patients, np.nan))

    @property
    def benchmarks(self) -> tuple[float, ...]:
        """The benchmarks in force: the user's, or the default for every cohort."""
        return self.benchmark or (DEFAULT_BENCHMARK,) * len(self)

    @property
    def benchmark_assumed(self) -> bool:
        return self.benchmark is None

    def exceeds_benchmark(self) -> Array:
        return np.array(self.responders) > np.round(np.multiply(self.patients, self.benchmarks), 9)

    @property
    def quantity(self) -> str:
        return self.response_name

    @property
    def short_quantity(self) -> str:
        return name_in_headings(self.response_name)

    def shown(self, value: float) -> str:
        return percent(value)

    def shown_as_given(self, value: float) -> str:
        return given_percent(value)

    def data_label(self, row: int) -> str:
        return f"{self.responders[row]}/{self.patients[row]}"

    def observed_text(self, row: int) -> str:
        benchmark = given_percent(self.benchmarks[row])
        return f"{self.data_label(row)}, benchmark {benchmark}"

    def warnings(self) -> list[str]:
        return [assumed_benchmark_warning()] if self.benchmark_assumed else self.small_benchmarks()

    def small_benchmarks(self) -> list[str]:
        """A warning if any is under 1%."""
        pairs = zip(self.cohorts, self.benchmarks, strict=True)
        if not (small := {name: rate for name, rate in pairs if rate < SMALL_BENCHMARK}):
            return []
        whose = "every cohort" if len(small) == len(self) else listed(small)
        rate = next(iter(small.values()))
        return [
            f"The benchmark is under {SMALL_BENCHMARK:.0%} for {whose}. Check that "
            f"{given_percent(rate)} is meant, and not {given_percent(100 * rate)}."
        ]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "cohort": self.cohorts,
                "responders": self.responders,
                "patients": self.patients,
                "benchmark": self.benchmarks,
            }
        )


def assumed_benchmark_warning() -> str:
    setting = worded("estimate_only (--estimate-only)", "“Estimate only”")
    return (
        f"No benchmark was given, so {DEFAULT_BENCHMARK:.0%} is assumed for every cohort. Set the "
        f"benchmark from the protocol before relying on a decision, or make none with {setting}."
    )


def find_problems(
    names: Sequence[Any],
    responders: Sequence[Any],
    patients: Sequence[Any],
    benchmark: Sequence[Any] | None = None,
    places: Sequence[str] | None = None,
) -> list[str]:
    """Every fault in the cohorts. `places` names each one's row in its source."""
    count = len(names)
    if count == 0:
        return ["There are no cohorts. Give at least one row of responders and patients."]
    if count > MAX_COHORTS:
        return [f"There are {count:,} cohorts, and the limit is {MAX_COHORTS}."]
    if any(len(each) != count for each in (responders, patients, benchmark) if each is not None):
        return [f"Responders, patients and benchmarks need a value for each of {count} cohorts."]

    places = places or [f"Row {row}" for row in range(1, count + 1)]
    problems = []
    first_place: dict[str, str] = {}
    for row, (name, place) in enumerate(zip(names, places, strict=True)):
        faults = _count_faults(responders[row], patients[row])
        if benchmark is not None and (fault := benchmark_fault(benchmark[row])):
            faults.append(fault)
        if fault := name_fault(name):
            faults.insert(0, f"the cohort's name {fault}")
        else:
            if name in first_place:
                first = first_place[name][:1].lower() + first_place[name][1:]
                faults.insert(0, f"the name repeats {first}; rename or merge")
            first_place.setdefault(name, place)
            place = f"{place} ({name})"
        problems += [f"{place}: {fault}." for fault in faults]
    return problems


def name_in_headings(response_name: str) -> str:
    return response_name if len(response_name) <= LONGEST_NAME_IN_A_HEADING else "rate"


def response_name_fault(name: Any) -> str | None:
    """Completes a sentence that begins with the option's name. None if the name will do."""
    if isinstance(name, str) and len(name) > MAX_RESPONSE_NAME_LENGTH:
        return f"is longer than {MAX_RESPONSE_NAME_LENGTH} characters"
    if fault := name_fault(name):
        return fault
    # Unicode has line breaks beyond the control characters.
    return "holds a line break" if len(name.splitlines()) > 1 else None


def benchmark_fault(value: Any) -> str | None:
    low, high = BENCHMARK_RANGE
    if is_missing(value):
        return "the benchmark is missing"
    if isinstance(value, str):
        return f'the benchmark is the text "{value}", which is not a number'
    if is_number(value) and low <= value <= high:
        return None
    if is_on_page():
        allowed = f"from {given_percent(low)} to {given_percent(high)}"
        return f"the benchmark is {given_percent(value)}, but must be {allowed}"
    return f"the benchmark is {value}, but must be a rate from {low} to {high} (15% is 0.15)"


def count_fault(label: str, value: Any) -> str | None:
    if is_missing(value):
        return f"the number of {label} is missing"
    if not is_number(value):
        return f'the number of {label} is "{value}", which is not a number'
    if value < 0:
        return f"the number of {label} is {value}, which is negative"
    if value != int(value):
        return f"the number of {label} is {value}, which is not a whole number"
    if value > MAX_PATIENTS:
        return f"the number of {label} is {int(value):,}, and the limit is {MAX_PATIENTS:,}"
    return None


def _count_faults(responders: Any, patients: Any) -> list[str]:
    found = (count_fault("responders", responders), count_fault("patients", patients))
    faults = [fault for fault in found if fault]
    if not faults and responders > patients:
        faults.append(f"{int(responders)} responders is more than its {int(patients)} patients")
    return faults
