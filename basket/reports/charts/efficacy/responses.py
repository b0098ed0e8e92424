"""How the patients' plots colour and mark a best overall response."""

from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array
from basket.readers.efficacy import best_response
from basket.readers.efficacy.patient_data import PatientData
from basket.reports.charts.layout import Style

_STYLES = {
    best_response.COMPLETE: Style("Complete response", "#5a3fc0", "star"),
    best_response.PARTIAL: Style("Partial response", "#3b9fd9", "triangle-up"),
    best_response.STABLE: Style("Stable disease", "#e6b422", "circle"),
    best_response.PROGRESSIVE: Style("Progressive disease", "#c8501e", "square"),
}
_RESPONDER = Style("Responder", "#0072b2", "triangle-up")
_OTHER_RESPONDER = Style("Other response", "#009e73", "pentagon")
_NON_RESPONDER = Style("Non-responder", "#a9b0bb", "circle")
_OTHER = Style("Other or not evaluable", "#a9b0bb", "diamond")
_UNKNOWN = Style("", "#0072b2", "circle")


def by_response(data: PatientData) -> Iterator[tuple[Style, Array]]:
    """Each style, with whether each patient has it."""
    responses, rest = data.responses, np.ones(len(data.cohort), bool)
    if responses is None:
        yield _UNKNOWN, rest
        return
    if best_response.COMPLETE not in responses.categories:
        yield _RESPONDER, responses.is_responder
        yield _NON_RESPONDER, ~responses.is_responder
        return
    for category, style in _STYLES.items():
        yield style, responses.is_in(category)
        rest &= ~responses.is_in(category)
    yield _OTHER_RESPONDER, rest & responses.is_responder
    yield _OTHER, rest & ~responses.is_responder
