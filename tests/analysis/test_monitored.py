"""A monitored trial's own decisions travel with its data."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import basket
from basket.analysis.saved import open_saved, saved_bytes
from basket.analysis.verification import verify
from basket.methods.table import METHODS
from basket.monitoring.trial_with_decisions import with_record
from basket.reports.export import report_bytes
from tests.monitoring.trials import design, monitor

VERSION_3 = Path(__file__).parents[1] / "data" / "formats" / "analysis-3.json"
NAMES = ("Lung", "Colon", "Skin", "Liver", "Bone")
DECISIONS = ["Go", "No-go", "Dropped", "Go", "No-go"]


def ended():
    """On the last counts alone, Lung would be a No-go, and Colon and Skin would each be a Go."""
    planned = design(
        cohorts=NAMES,
        patients=[20] * 5,
        scenarios={"null": [0.2] * 5},
        looks=[{"patients": 10, "futility": 0.1, "success": 0.99}],
    )
    look = monitor([6, 0, 4, 4, 2], [10] * 5, planned, NAMES)
    counts = [6, 9, 8, 12, 2], [40, 19, 15, 20, 20]
    return monitor(*counts, planned, NAMES, record=look, drop="Skin", prediction_draws=0)


@pytest.fixture(scope="module")
def end():
    return ended()


@pytest.fixture(scope="module")
def analysis(end):
    return basket.analyze(end.trial, "stratified")


def one_line(result):
    return " ".join(repr(result).split())


def test_an_analysis_keeps_the_decisions_and_the_estimates(end, analysis):
    plain = basket.analyze(replace(end.trial, decisions=()), "stratified").summary
    assert list(plain.decision[:3]) == ["No-go", "Go", "Go"]
    rows = analysis.summary
    assert list(rows.decision) == DECISIONS and list(rows.go) == [x == "Go" for x in DECISIONS]
    assert list(rows.stopped_at.fillna(0)) == [1, 1, 0, 0, 0]
    assert rows.prob_above.equals(plain.prob_above)
    said = one_line(analysis)
    assert "Colon stopped for futility at interim analysis 1 (No-go)" in said
    assert "Liver (1 of 2 remaining cohorts) met the Go criterion" in said
    assert "Colon and Skin met the Go criterion in this analysis" in said
    assert "Lung stopped early for success, but did not meet the Go criterion" in said
    assert "for success, but the observed ORR" in said and "decision for Lung depends" not in said


def test_no_method_or_prior_makes_a_go_of_a_stopped_or_dropped_cohort(end):
    comparison = basket.compare(end.trial, "berry")
    assert len(comparison.analyses) == len(METHODS)
    for table in (comparison.summary, comparison.sensitivity):
        closed = table[table.cohort.isin(NAMES[:3])]
        assert set(zip(closed.cohort, closed.decision, closed.go, strict=True)) == {
            ("Lung", "Go", True),
            ("Colon", "No-go", False),
            ("Skin", "Dropped", False),
        }
    assert "were the same under all 11 methods: Go for Liver." in one_line(comparison)


def test_a_closed_cohort_has_no_tipping_point(analysis):
    points = basket.tipping_points(analysis)
    assert list(points.decision) == DECISIONS
    assert list(points[["fewer", "more"]].notna().any(axis=1)) == [False] * 3 + [True] * 2


def test_another_rule_than_the_trials_gets_a_warning(end):
    lax = basket.analyze(end.trial, "stratified", settings=basket.Settings(threshold=0.1))
    assert "Bone (No-go in the trial, Go here)" in "".join(lax.warnings)


def test_a_trial_whose_cohorts_all_stopped():
    trial = monitor([0, 0, 0], [10] * 3).trial
    page = report_bytes(basket.analyze(trial, "stratified"), "html").decode()
    assert "Lung, Colon and Skin stopped for futility at interim analysis 1 (No-go)." in page


def test_the_saved_analysis_keeps_the_decisions(analysis, tmp_path):
    basket.write_report(analysis, tmp_path / "saved.json")
    opened = basket.load_analysis(tmp_path / "saved.json")
    assert opened == analysis and verify(opened).identical


def test_a_version_3_file_opens_whole_and_verifies(command):
    saved = open_saved(VERSION_3.read_bytes())
    then, now = (
        json.loads(each)["analysis"] for each in (VERSION_3.read_bytes(), saved_bytes(saved))
    )
    assert now["trial"].pop("response_name") == "ORR"
    now["groups"] = [{name: each[name] for name in then["groups"][0]} for each in now["groups"]]
    assert now["settings"].pop("rule") == "dual"
    assert now["settings"].pop("estimate_only") is False
    assert now == then
    assert list(saved.analysis.summary.decision[:3]) == DECISIONS[:3]
    assert command("verify", VERSION_3)[0] == 0


def test_the_command_takes_the_decisions_and_a_lacking_cohort_from_the_record(
    end, command, tmp_path
):
    record, data = tmp_path / "record.json", tmp_path / "final.csv"
    basket.write_report(end, record)
    data.write_text("cohort,r,n\nbone,2,20\nLung,5,40\nColon,9,19\nLiver,12,20\n")
    arguments = "analyze", data, "--record", record, "--method", "stratified"
    result = json.loads(command(*arguments, "--json")[1])
    assert [each["decision"] for each in result["cohorts"]] == DECISIONS
    assert {each["benchmark"] for each in result["cohorts"]} == {0.2}
    assert "Skin 8 of 15" in result["warnings"][0] and "record for Lung" in result["warnings"][1]
    assert "replace the input" in command(*arguments, "--report", record)[2]
    data.write_text("cohort,r,n\nBrain,2,20\n")
    status, _, error = command(*arguments)
    assert status == 2 and "Brain" in error and "--name" not in error


def test_an_analysis_in_mid_trial_says_that_it_decides_nothing():
    look = monitor([4, 0, 2], [10] * 3, prediction_draws=0)
    trial, [warning] = with_record(look.trial, look.record)
    assert "not the trial's decision" in warning and warning in trial.derivation
