"""Pending patients in the forms that the reader takes."""

import io

import pandas as pd
import pytest

import basket
from basket.monitoring.data.reading import read_so_far
from tests.monitoring.trials import design

RESPONSES = {"Lung": ["CR", "PR", "SD", "Pending", "NE", ""], "Colon": ["PD", "PD", "Too early"]}
PATIENTS = pd.DataFrame(
    [(cohort, each) for cohort, values in RESPONSES.items() for each in values],
    columns=["COHORT", "AVALC"],
).assign(USUBJID=lambda rows: [f"P{number}" for number in rows.index])


def counts(source, **options):
    trial = read_so_far(
        io.BytesIO(source.encode()) if isinstance(source, str) else source, **options
    )
    return trial.responders, trial.patients, trial.pending, trial.not_evaluable


@pytest.mark.parametrize(
    ("options", "outcomes", "pending", "not_evaluable"),
    [
        ({}, (5, 2), (1, 1), (0, 0)),
        ({"exclude_not_evaluable": True}, (3, 2), (1, 1), (2, 0)),
        ({"pending_values": "missing"}, (4, 2), (2, 1), (0, 0)),
        ({"pending_values": "missing", "exclude_not_evaluable": True}, (3, 2), (2, 1), (1, 0)),
        ({"pending_values": "", "responder_values": ["CR", "PR"]}, (6, 3), (0, 0), (0, 0)),
    ],
)
def test_pending_patients_are_not_outcomes(options, outcomes, pending, not_evaluable):
    assert counts(PATIENTS, **options) == ((2, 0), outcomes, pending, not_evaluable)


def test_a_missing_response_is_pending_only_on_request():
    [_, warning] = basket.monitor(design(), PATIENTS).warnings
    assert warning.startswith("No response is recorded for 1 patient")
    rows = PATIENTS[PATIENTS.AVALC.isin(["CR", "PR", "SD", "PD"])][["USUBJID", "AVALC"]]
    found = counts(rows, subjects=PATIENTS[["USUBJID", "COHORT"]], pending_values="missing")
    assert found[:3] == ((2, 0), (3, 2), (3, 1))


def test_pending_patients_that_a_filter_removes():
    rows = PATIENTS.assign(FASFL=PATIENTS.AVALC.ne("Pending").map({True: "Y", False: "N"}))
    assert counts(rows, where={"FASFL": "Y"})[1:3] == ((5, 2), (0, 1))


@pytest.mark.parametrize(
    "table",
    [
        "cohort,responders,evaluable,pending\nLung,2,5,3\nColon,0,2,\nTotal,2,7,3",
        "cohort,responders,enrolled,Pending (n)\nLung,2,8,3\nColon,0,2,0",
        "cohort,CR,PR,SD,PD,Too early\nLung,1,1,2,1,3\nColon,0,0,0,2,0",
        "cohort,Enrolled,CR,PR,SD,PD,Pending\nLung,8,1,1,2,1,3\nColon,2,0,0,0,2,0",
        ",Lung,Colon\nResponders,2,0\nEvaluable,5,2\nPending,3,0",
        "cohort,response,n\nLung,PR,2\nLung,PD,3\nLung,Pending,3\nColon,PD,2",
    ],
)
def test_tables_of_counts(table):
    assert counts(table)[:3] == ((2, 0), (5, 2), (3, 0))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("cohort,responders,patients,pending\nA,2,5,3", {}, 'Does "patients" include'),
        ("cohort,responders,evaluable,pending\nA,2,5,some", {}, 'Row 2: .* is "some"'),
        ("cohort,responders,enrolled,pending\nA,2,4,3", {}, "A has more responders and pending"),
        ("cohort,responders,patients\nA,2,5", {"pending_values": "Open"}, 'No column is "open"'),
        (PATIENTS, {"responder_values": ["CR", "Pending"]}, "both a response and pending"),
    ],
)
def test_doubts_and_faults(table, options, message):
    with pytest.raises(basket.InputError, match=message):
        counts(table, **options)


def test_an_unfamiliar_response_is_asked_about_and_a_pending_one_is_not(tmp_path):
    responses = ["PR", "PD", "SD", "Withdrew consent", "Pending"]
    rows = [f"{number},Lung,{each}" for number, each in enumerate(responses)]
    (path := tmp_path / "rows.csv").write_text("\n".join(["USUBJID,COHORT,AVALC", *rows]))
    options = {"exclude_not_evaluable": True, "responder_values": ["PR"]}
    with pytest.raises(basket.InputError, match='holds "Withdrew consent", which'):
        read_so_far(path, **options)
    trial = read_so_far(path, not_evaluable_values=["Withdrew consent"], **options)
    assert (trial.patients, trial.pending, trial.not_evaluable) == ((3,), (1,), (1,))
