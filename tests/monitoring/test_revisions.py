"""Data on the record are not forgotten, and every change to them is told and kept."""

from pathlib import Path

import pytest

import basket
from basket.monitoring.record import parse_record, record_bytes
from basket.monitoring.request import prepare
from basket.render.plain import plain_text
from basket.reports.monitoring.history import history
from tests.monitoring.trials import NAMES, design, monitor

FAULTS = Path(__file__).parents[1] / "data" / "faults" / "monitoring"
FUTILE, ON = "stop for futility", "continue"


def of_file(name, **options):
    return basket.monitor(FAULTS / "design.toml", FAULTS / f"{name}.csv", **options)


def prepared(responders, patients, cohorts=NAMES, **options):
    return prepare(design(), basket.Trial(cohorts, responders, patients), **options)


def lines(result):
    return [tuple(row) for row in result.revisions.fillna("").itertuples(index=False)]


@pytest.fixture(scope="module")
def look():
    return of_file("look", prediction_draws=0)


@pytest.fixture(scope="module")
def first():
    return monitor([4, 0, 2], [10] * 3)


def test_a_stopped_cohort_that_the_data_lack_stays_in_the_model(look):
    end = of_file("final_without_stopped_cohort", record=look)
    assert end.cohorts.equals(of_file("final", record=look).cohorts)
    skin = end.cohorts.iloc[3]
    assert (skin.decision, skin.prob_above) == ("No-go", pytest.approx(0.872, abs=5e-4))
    [warning] = end.warnings
    assert "the record's counts are used: Colon 0 of 10." in warning
    assert end.trial.derivation[-1] in warning and end.revisions.empty


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (([6, 0], [15, 10], NAMES[:2]), {}),
        (([6, 0], [15, 10], NAMES[:2]), {"drop": "Skin"}),
        (([6, 0, 0], [15, 10, 0], NAMES), {}),
    ],
    ids=["open", "dropped", "a row of zeros"],
)
def test_no_cohort_on_record_is_forgotten(first, data, options):
    result = monitor(*data[:2], cohorts=data[2], record=first, **options)
    assert (result.trial.responders[2], result.trial.patients[2]) == (2, 10)
    assert "Skin 2 of 10" in result.warnings[0]


def test_a_correction_neither_trusts_nor_erases_a_cohort_that_the_data_lack(first):
    with pytest.raises(basket.InputError, match=r"lack Colon \(0 of 10\)"):
        prepared([4, 2], [10, 10], ["Lung", "Skin"], record=first, at=1)
    assert list(prepared([4, 0, 2], [10, 0, 10], record=first, at=1).counts.outcomes) == [10, 0, 10]


@pytest.mark.parametrize(
    ("steps", "colon"),
    [
        ([([3, 0, 2], [9, 9, 9], {"drop": "Colon"})], (0, 9)),
        ([([4, 2, 2], [10] * 3, {}), ([5, 2, 3], [12, 14, 12], {"drop": "Colon"})], (2, 14)),
        ([([4, 3, 2], [10] * 3, {}), ([5, 0, 3], [12, 10, 12], {"drop": "Colon"})], (0, 10)),
        ([([4, 0, 2], [10] * 3, {}), ([5, 1, 3], [12, 13, 12], {})], (1, 13)),
    ],
)
def test_counts_that_were_given_between_analyses_are_not_forgotten(steps, colon):
    record = None
    for responders, patients, options in steps:
        result = monitor(responders, patients, record=record, prediction_draws=0, **options)
        record = parse_record(record_bytes(result.record))
    counts = prepared([8, 5], [20, 20], ["Lung", "Skin"], record=record).counts
    assert (counts.responders[1], counts.outcomes[1]) == colon


def test_an_older_record_that_had_forgotten_a_cohort_gives_it_back(first):
    [look] = first.record.analyses
    emptied = [x.model_copy(update={"responders": 0, "outcomes": 0}) for x in look.cohorts[1:2]]
    second = look.model_copy(update={"stage": 2, "cohorts": (look.cohorts[0], *emptied)})
    record = first.record.model_copy(update={"analyses": (look, second), "latest_counts": ()})
    assert prepared([8, 5], [20, 20], ["Lung", "Skin"], record=record).counts.outcomes[1] == 10


def test_a_dropped_cohort_with_no_counts_anywhere_is_warned_of():
    data = basket.Trial(["Lung", "Skin"], [3, 2], [9, 9])
    result = basket.monitor(design(), data, drop="Colon", prediction_draws=0)
    assert any("has counts for Colon" in each for each in result.warnings)


def test_a_cohort_that_has_stopped_is_not_dropped_as_well(first):
    result = monitor([4, 0, 2], [10] * 3, record=first, drop="Colon", prediction_draws=0)
    assert (result.record.changes.dropped, result.departures) == ((), ())
    assert result.warnings == (
        "Colon had already stopped, so it is not dropped. It keeps that decision.",
    )


def test_a_change_behind_a_stop_gets_a_warning_and_a_line_in_the_history(look):
    end = of_file("final_stopped_cohort_corrected", record=look)
    assert end.cohorts.action[1] == FUTILE
    assert lines(end) == [("look 1", "Colon", False, 0, 10, FUTILE, 2, 10, ON)]
    assert "Colon (from 0 of 10 to 2 of 10)" in end.warnings[0]
    assert "Colon (from stop for futility to continue)" in end.warnings[0]
    assert "0/10      2/10     Stop for futility  Continue" in plain_text(history(end))
    again = of_file("final_stopped_cohort_corrected", record=end)
    assert (again.record, again.warnings) == (end.record, end.warnings)


@pytest.mark.parametrize(
    ("responders", "patients", "action"),
    [
        (0, 15, FUTILE),  # Fewer responders
        (9, 15, ON),  # More new responders than new patients
        (2, 9, ON),  # Fewer patients
        (7, 15, None),
        (2, 15, None),
    ],
)
def test_counts_that_cannot_have_grown_from_the_record_are_a_revision(
    first, responders, patients, action
):
    result = monitor([6, 0, responders], [15, 10, patients], record=first)
    line = ("look 1", "Skin", False, 2, 10, ON, responders, patients, action)
    assert lines(result) == ([line] if action else [])
    assert bool(result.warnings) == bool(action)


def test_a_revision_names_the_other_cohorts_whose_action_it_would_change():
    planned = design(methods=["pooled"], looks=[{"patients": 10, "futility": 0.1}])
    look = monitor([4, 1, 1], [10] * 3, planned, prediction_draws=0)
    result = monitor([0, 1, 1], [10] * 3, planned, record=look, prediction_draws=0)
    assert list(result.revisions.revised_action) == [FUTILE] * 3


def test_a_look_on_the_wrong_file_is_offered_for_correction_and_corrected(look):
    wrong = of_file("look_wrong_file", prediction_draws=0)
    offer = prepare(FAULTS / "design.toml", FAULTS / "look.csv", record=wrong).correction
    assert offer.at == 1 and "--" not in offer.question

    doubted = of_file("look", record=wrong, prediction_draws=0)
    assert "hold it again on the right ones" in doubted.warnings[0]
    right = of_file("look", record=doubted, at=offer.at, prediction_draws=0)
    assert right.cohorts.equals(look.cohorts) and right.looks.equals(look.looks)
    assert lines(right) == [
        ("look 1", "Lung", True, 0, 10, FUTILE, 5, 10, ON),
        ("look 1", "Colon", True, 5, 10, ON, 0, 10, FUTILE),
    ]
    assert right.warnings[0].startswith("Interim analysis 1 was held again.")
    end = of_file("final", record=right)
    assert lines(end) == lines(right) and "a correction of interim analysis 1" in " ".join(
        repr(end).split()
    )


def test_a_wrong_file_that_was_taken_for_a_later_analysis_is_taken_back(first):
    wrong = monitor([7, 6, 5], [20] * 3)
    assert prepared([4, 0, 2], [10] * 3, record=wrong).correction.at == 1
    with pytest.raises(basket.InputError, match="--at 1"):
        monitor([4, 0, 2], [10] * 3, record=wrong)
    right = monitor([4, 0, 2], [10] * 3, record=wrong, at=1)
    assert right.looks.equals(first.looks)
    assert "The final analysis was taken back." in right.warnings[0]


def test_a_final_analysis_with_inferred_stops_is_offered_as_the_analysis_that_the_data_are_at():
    end = monitor([7, 0, 6], [20, 10, 20])
    assert prepared([8, 0, 6], [20, 10, 20], record=end).correction.at == "final"
    assert prepared([4, 0, 2], [10] * 3, record=end).correction.at == 1


def test_a_final_decision_that_a_new_size_takes_back_is_in_the_history():
    planned = design(looks=[])
    end = monitor([7, 2, 2], [20] * 3, planned)
    result = monitor([7, 2, 2], [20] * 3, planned, record=end, sizes={"Skin": 30})
    assert lines(result)[0] == ("final", "Lung", True, 7, 20, "Go", 7, 20, "")


@pytest.mark.parametrize(
    ("options", "start"),
    [({"drop": "Skin"}, "Dropping Skin"), ({"overrule": "Colon"}, "Overruling the stop of Colon")],
)
def test_what_cannot_be_taken_back_is_known_beforehand_and_only_once(first, options, start):
    data = [5, 0, 3], [12, 10, 12]
    [sentence] = prepared(*data, record=first, **options).irreversible
    assert sentence.startswith(start)
    done = monitor(*data, record=first, **options)
    assert prepared(*data, record=done, **options).irreversible == ()


def test_going_on_from_a_contradicted_look_cannot_be_taken_back(first):
    usual = prepared([6, 0, 4], [15, 10, 15], record=first, sizes={"Lung": 25})
    assert (usual.irreversible, usual.correction) == ((), None)
    request = prepared([6, 2, 4], [15, 10, 15], record=first)
    assert request.correction is None
    assert (
        "interim analysis 1, which can no longer be corrected once interim analysis 2"
        in request.irreversible[0]
    )
    added = prepared([4, 0, 2, 1], [10] * 4, [*NAMES, "Liver"], record=first, add="Liver")
    assert added.irreversible[0].startswith("Adding Liver")


def test_later_data_are_not_offered_as_the_right_file_for_a_look(look):
    data = FAULTS / "final_stopped_cohort_corrected.csv"
    request = prepare(FAULTS / "design.toml", data, record=look, overrule="Colon")
    assert request.correction is None
