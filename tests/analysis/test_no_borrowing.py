"""Where nothing is borrowed, nothing is said to be."""

import pytest

import basket
from basket.reports.analysis.results import forest
from basket.reports.export import report_bytes

TRIAL = basket.Trial(("A", "B", "C"), (0, 9, 0), (1, 12, 0), 0.05)
WITHOUT_BORROWING = [
    ("stratified", {}),
    ("mem", {"mem_inclusion": 0}),
    ("fujikawa", {"fujikawa_tau": 1}),
    ("exnex", {"exnex_weight": 0, "exnex_separate_mean": 0, "exnex_separate_sd": 1}),
    ("mfm-exnex", {"exnex_weight": 0, "exnex_separate_mean": 0, "exnex_separate_sd": 1}),
]


@pytest.mark.parametrize(("method", "settings"), WITHOUT_BORROWING)
def test_a_go_from_the_prior_is_not_called_borrowed(method, settings):
    settings = basket.Settings(**settings)
    result = basket.analyze(TRIAL, method, "exact", settings)
    other = basket.Trial(TRIAL.cohorts, (0, 1, 0), TRIAL.patients, 0.05)
    same = basket.analyze(other, method, "exact", settings).cohorts[0].prob_above
    assert result.cohorts[0].prob_above == pytest.approx(same, abs=1e-4)

    said = " ".join(repr(result).split())
    assert "The Go decision for A depends on the prior" in said and "is the prior alone" in said
    assert "borrowing" not in said and "tumour type" not in said and not result.borrowed.any()
    assert result.to_dict()["new_cohort"]["label"] == "The prior alone"


def test_a_cohort_by_itself_borrows_nothing():
    result = basket.analyze(basket.Trial(("A",), (0,), (1,), 0.05), "pooled")
    assert "A (0/1, benchmark 5%) depends on the prior" in result.warnings[0]


@pytest.mark.parametrize("method", ["stratified", "power-prior"])
def test_a_report_does_not_show_the_prior_as_a_new_tumour_type(method):
    page = report_bytes(basket.analyze(TRIAL, method), "html", comparison=["stratified"]).decode()
    assert "new tumour type" not in page and "depends on the prior under Stratified" in page


def test_the_forest_plot_calls_no_go_borrowed_that_rests_on_the_prior():
    trial = basket.Trial(("A", "B"), (0, 5), (1, 10), 0.01)
    result = basket.analyze(trial, "stratified", "exact")
    [figure] = forest(result)
    assert result.cohorts[0].go and figure.chart.panels[0].right[0][1].endswith("  Go")
