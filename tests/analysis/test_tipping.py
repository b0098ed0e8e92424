from dataclasses import replace

import pandas as pd
import pytest

import basket
from tests.reference_cases import trial_of


def by_trying_each(result, row, direction):
    trial = result.trial
    for change in range(1, trial.patients[row] + 1):
        responders = list(trial.responders)
        responders[row] += direction * change
        if not 0 <= responders[row] <= trial.patients[row]:
            break
        again = basket.analyze(
            replace(trial, responders=responders), result.method, "exact", result.settings
        )
        if again.cohorts[row].decision != result.cohorts[row].decision:
            return change, again.cohorts[row].decision
    return None, None


@pytest.mark.parametrize(
    ("method", "responders", "patients"),
    [("mfm-bd", [0, 3, 6, 0], [8, 9, 10, 0]), ("stratified", [5, 95, 45], [150] * 3)],
)
def test_tipping_points_are_those_found_by_trying_every_count(method, responders, patients):
    settings = basket.Settings(target=0.35)
    result = basket.analyze(trial_of(responders, patients, 0.2), method, "exact", settings)
    points = basket.tipping_points(result).astype(object)
    points = points.where(pd.notna(points), None)
    assert points.fewer.notna().any() and points.more.notna().any()
    for row, found in enumerate(points.itertuples()):
        assert (found.fewer, found.decision_with_fewer) == by_trying_each(result, row, -1)
        assert (found.more, found.decision_with_more) == by_trying_each(result, row, 1)


def test_the_command_and_the_report_give_them(command, tmp_path):
    (path := tmp_path / "t.csv").write_text("cohort,r,n,benchmark\nA,5,10,0.2\nB,0,10,0.2\n")
    report = tmp_path / "out.html"
    options = ("--method=stratified", "--tipping-points", "--compare=pooled", "--report", report)
    printed = command("analyze", path, *options)[1]
    for text in (printed, report.read_text(encoding="utf-8")):
        assert "is 2 responders, in A." in text
        assert "No-go with 2 fewer" in text and "Go with 4 more" in text
    assert "under all 2 methods" in report.read_text(encoding="utf-8")
