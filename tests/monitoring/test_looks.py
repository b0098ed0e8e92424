"""Which analysis the data are at, and what the record carries from one to the next."""

import re

import pytest
from scipy import stats

import basket
from basket.reports.export import report_bytes
from basket.reports.monitoring.results import cohort_table
from tests.monitoring.trials import NAMES, design, monitor

FUTILE, ON, EARLY = "stop for futility", "continue", "too early"


@pytest.mark.parametrize(
    ("responders", "patients", "analysis", "actions", "warned"),
    [
        ([0, 0, 0], [0, 0, 0], None, [EARLY] * 3, ""),
        ([4, 0, 2], [10, 10, 9], None, [EARLY] * 3, ""),
        ([4, 0, 2], [10, 10, 10], "look 1", [ON, FUTILE, ON], ""),
        ([4, 0, 2], [12, 11, 10], "look 1", [ON, FUTILE, ON], "held late"),
        ([6, 1, 2], [15, 15, 15], "look 2", [ON, FUTILE, ON], "no record of interim analysis 1"),
        ([6, 0, 1], [15, 10, 15], "look 2", [ON, FUTILE, FUTILE], "Colon at interim analysis 1"),
        ([7, 0, 6], [20, 10, 20], "final", ["Go", FUTILE, "No-go"], "Colon at interim analysis 1"),
        ([7, 0, 1], [20, 10, 15], "final", ["Go", FUTILE, FUTILE], "Skin at interim analysis 2"),
        ([7, 5, 6], [20, 10, 20], "look 1", ["complete", ON, "complete"], "held late"),
        ([7, 6, 0], [20, 20, 20], "final", ["Go", "No-go", "No-go"], "analyses 1 and 2"),
        ([0, 0, 0], [10, 10, 10], "final", [FUTILE] * 3, ""),
    ],
)
def test_with_no_record_the_sizes_tell_the_analysis(
    responders, patients, analysis, actions, warned
):
    result = monitor(responders, patients)
    assert (result.analysis, list(result.cohorts.action)) == (analysis, actions)
    assert warned in " ".join(result.warnings) if warned else not result.warnings


def test_it_says_what_the_next_look_waits_for():
    result = monitor([4, 0, 2], [10, 7, 9], pending={"Skin": 1})
    assert result.waits_for == ("more evaluable patients in Colon (3) and Skin (1)",)
    assert "too early for interim analysis 1" in repr(result)


def test_a_look_is_held_once_and_its_stops_stand():
    first = monitor([4, 0, 2], [10] * 3)
    assert monitor([4, 0, 2], [10] * 3, record=first).record == first.record

    between = monitor([5, 0, 2], [13, 10, 14], record=first)
    assert (between.analysis, between.record.analyses) == (None, first.record.analyses)
    assert list(between.cohorts.action) == [EARLY, FUTILE, EARLY]

    second = monitor([6, 0, 4], [15, 10, 15], record=between)
    assert monitor([6, 0, 4], [18, 10, 15], record=second).cohorts.action[0] == ON
    end = monitor([7, 5, 6], [20, 15, 20], record=second)
    assert end.cohorts.prob_above[1] > 0.9
    assert list(end.cohorts.decision) == ["Go", "No-go", "No-go"]
    assert end.warnings == (
        "Colon had 10 patients when it stopped at interim analysis 1, and now has 15. It keeps "
        "its decision. If the stop was overruled, say so.",
    )


def test_the_user_may_state_the_analysis():
    assert monitor([4, 0, 2], [10] * 3, at="none").record.analyses == ()
    early = monitor([4, 0, 0], [10, 10, 0], at=1)
    assert list(early.cohorts.action) == [ON, FUTILE, EARLY]
    assert monitor([4, 0, 0], [10, 10, 0], record=early).record == early.record
    final = monitor([7, 2, 2], [18, 19, 17], at="final")
    assert list(final.cohorts.decision) == ["Go", "No-go", "No-go"]
    with pytest.raises(basket.InputError, match=r"no analysis 3\. Choose from 1, 2, final, none"):
        monitor([4, 0, 2], [10] * 3, at=3)


def test_only_the_latest_analysis_can_be_corrected_and_only_on_request():
    first = monitor([4, 0, 2], [10] * 3, overrule="Colon")
    corrected = monitor([4, 1, 2], [10] * 3, record=first, at=1)
    assert (len(corrected.record.analyses), corrected.departures) == (1, ())
    end = monitor([7, 2, 2], [20] * 3, record=monitor([6, 2, 2], [15] * 3, record=corrected))
    with pytest.raises(
        basket.InputError, match="gone on to the final analysis, so interim analysis 1"
    ):
        monitor([4, 0, 2], [10] * 3, record=end, at=1)
    with pytest.raises(basket.InputError, match="--at final"):
        monitor([6, 2, 2], [20] * 3, record=end)
    assert monitor([6, 2, 2], [20] * 3, record=end, at="final").cohorts.decision[0] == "No-go"


def test_data_that_are_not_cumulative_get_a_warning():
    result = monitor([1, 3, 2], [5, 12, 12], record=monitor([4, 2, 2], [10] * 3))
    assert (
        "behind interim analysis 1 have changed for Lung (from 4 of 10 to 1 of 5)."
        in result.warnings[0]
    )


def test_a_look_by_the_calendar_needs_the_month():
    planned = design(accrual={"rate": 2}, looks=[{"month": 5}])
    unknown = monitor([4, 0, 2], [10] * 3, planned)
    assert (unknown.analysis, unknown.waits_for) == (None, ("month 5",))
    assert "Give the month" in unknown.warnings[0]
    for options in ({"month": 5.2}, {"at": 1}):
        result = monitor([4, 0, 2], [10] * 3, planned, **options)
        assert (result.analysis, result.departures) == ("look 1", ())


def test_the_threshold_is_the_designs_and_is_calibrated_once(monkeypatch):
    planned = design(calibrate={"level": 0.05}, methods=["pooled", "stratified"], replicates=500)
    threshold = basket.simulate(planned).errors.threshold[1]
    first = monitor([4, 2, 2], [10] * 3, planned, method="Stratified")
    assert first.record.threshold == (threshold,) * 3 and threshold > 0.96

    monkeypatch.delattr("basket.monitoring.departures.error_rates.simulate")
    second = monitor([6, 5, 2], [15] * 3, planned, record=first)
    end = monitor([10, 7, 2], [20] * 3, planned, record=second)
    assert 0.9 < end.cohorts.prob_above[1] < threshold
    assert list(end.cohorts.decision) == ["Go", "No-go", "No-go"]
    assert f"calibrated threshold of {threshold}" in repr(end)


def test_cohorts_are_matched_by_name_and_never_by_position():
    shuffled = monitor([2, 4, 0], [10] * 3, cohorts=["skin", "LUNG", "Colon"]).cohorts
    assert (tuple(shuffled.cohort), list(shuffled.responders)) == (NAMES, [4, 0, 2])

    other = {"cohorts": ["NSCLC", "Colon", "Skin"]}
    with pytest.raises(basket.InputError, match='no cohort "NSCLC", and the data have no "Lung"'):
        monitor([4, 0, 2], [10] * 3, **other)
    first = monitor([4, 0, 2], [10] * 3, names={"NSCLC": "Lung"}, **other)
    assert monitor([5, 0, 2], [12, 10, 12], record=first, **other).cohorts.responders[0] == 5
    with pytest.raises(basket.InputError, match='both taken as "Skin"'):
        monitor([4, 0, 2], [10] * 3, names={"NSCLC": "Skin"}, **other)


def test_options_mean_the_designs_cohorts_when_the_data_swap_their_names():
    names = {"Lung": "Colon", "Colon": "Lung"}
    first = monitor([2, 5, 4], [10] * 3, names=names)
    again = monitor([3, 6, 4], [12] * 3, record=first, names=names, pending={"Lung": 1})
    assert list(again.cohorts.responders) == [6, 3, 4]
    assert list(again.cohorts.pending) == [1, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pending": {"Liver": 1}}, 'In pending, there is no cohort "Liver"'),
        ({"pending": {"Lung": -1}}, "For Lung, the number of pending patients is -1"),
        ({"pending": [1, 0, 0]}, "pending needs the cohorts' names"),
        ({"sizes": {"Lung": 0}}, "With the changes stated: Row 1"),
        ({"drop": "Liver"}, 'In drop, there is no cohort "Liver"'),
        ({"add": "lung"}, "in the design already"),
        ({"overrule": "Lung"}, "Lung has no stop for futility to overrule"),
        ({"overrule": {"Colon": 2}}, "no stop for futility at interim analysis 2"),
        ({"month": float("nan")}, "month must be a number"),
        ({"method": "berry"}, "no method 'berry'. Choose from stratified"),
    ],
)
def test_a_faulty_statement_is_named(options, message):
    with pytest.raises(basket.InputError, match=message):
        monitor([4, 0, 2], [10] * 3, **options)


def test_a_go_that_is_only_borrowed_gets_the_analysis_s_warning():
    result = monitor([12, 12, 3], [20] * 3, design(methods=["pooled"], looks=[]))
    assert result.warnings[0].startswith(
        "The Go decision for Skin (3/20, benchmark 20%) depends on"
    )

    planned = design(methods=["pooled"], looks=[{"patients": 10, "success": 0.99}])
    look = monitor([8, 8, 1], [10] * 3, planned, prediction_draws=0)
    later = monitor([8, 8, 5], [10, 10, 14], planned, record=look, at="final")
    for result in (look, later):
        assert "The Go decision for Skin (1/10" in result.warnings[-1]


def test_the_table_has_the_action_beside_the_cohort_and_the_credible_interval():
    [table] = cohort_table(monitor([4, 0, 2], [10] * 3, design(settings={"level": 0.9})))
    columns = {each.title: each for each in table.columns}
    limits = columns["90% CrI"]
    assert list(columns)[:2] == ["Cohort", "Action"]
    assert (limits.values[0], limits.upper[0]) == pytest.approx(stats.beta.interval(0.9, 5, 7))


def test_the_response_is_named_by_the_design_or_else_by_the_data():
    trial = basket.Trial(NAMES, (4, 0, 2), (10,) * 3, response_name="CBR")
    for planned, name in ((design(), "CBR"), (design(response_name="DCR"), "DCR")):
        result = basket.monitor(planned, trial)
        page = report_bytes(result, "html").decode()
        assert result.trial.response_name == name and f"Posterior mean {name}" in page
        assert not re.search(r"\bORR\b", page[page.index("<body") :])
