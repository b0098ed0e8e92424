"""What is known of a trial's patients. It holds no identifier: a patient is a position."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.readers.times.names import Kind


@dataclass(frozen=True, eq=False)
class Responses:
    """Arrays are by patient."""

    name: str
    """Of the rate, such as "ORR"."""
    is_responder: Array
    is_counted: Array
    """Whether the patient is in the denominator."""
    categories: tuple[str, ...] = ()
    """Of best overall response, in a table's order. Empty if the data give only yes and no."""
    category: Array | None = None
    """The position of the patient's own among them."""
    has_disease_control: Array | None = None
    is_objective: bool = True
    """Whether the responders are those with an objective response, whatever the rate is called."""
    not_evaluable_left_out: bool = False

    def is_in(self, category: str) -> Array:
        if category not in self.categories:
            return np.zeros(len(self.is_responder), bool)
        return np.asarray(self.category == self.categories.index(category))


@dataclass(frozen=True, eq=False)
class EventTimes:
    """One time-to-event parameter. Arrays are by patient."""

    name: str
    """Such as "PFS"."""
    label: str
    """Such as "Progression-free survival"."""
    kind: Kind | None
    months: Array
    """NaN for a patient who has no such time."""
    is_event: Array
    says_ongoing: bool = False
    """Whether the data call a censored time ongoing."""

    @property
    def state(self) -> str:
        """That of a patient who has not had the event."""
        if self.kind is Kind.OS:
            return "Alive"
        return "On treatment" if self.kind is Kind.TREATMENT else "Event-free"


class Endpoint(NamedTuple):
    """As a report states it."""

    name: str
    source: str
    """The parameter or the column that holds it."""
    assessor: str | None = ""
    """None for one that nobody assesses, such as overall survival."""


@dataclass(frozen=True)
class StudyFacts:
    """Each is "" if it is not known."""

    study: str = ""
    cutoff: str = ""
    population: str = ""
    endpoints: tuple[Endpoint, ...] = ()


@dataclass(frozen=True, eq=False)
class PatientData:
    cohorts: tuple[str, ...]
    cohort: Array
    """By patient, the position of the cohort."""
    benchmark: tuple[float, ...] | None
    responses: Responses | None
    event_times: tuple[EventTimes, ...]
    best_change: Array | None
    """By patient, the best percentage change in tumour size, or NaN."""
    on_treatment: EventTimes | None
    first_response: Array | None
    """By patient, the month of the first response, or NaN."""
    facts: StudyFacts
    derivation: tuple[str, ...]
    warnings: tuple[str, ...]
