"""The exact interval and test that stand beside the posterior."""

import json
from dataclasses import replace

import pytest
from scipy.stats import binomtest

import basket
from basket.core.cohorts import TrialDecision
from basket.render.paged import page
from basket.reports.analysis.results import estimates, forest
from basket.reports.export import json_text, report_bytes
from tests.endpoints.normal import NormalTrial

EXACT = ["observed_lower", "observed_upper", "p_value"]
TRIAL = basket.Trial(
    ("Lung", "Skin", "Bone", "Liver"), (8, 0, 12, 0), (20, 9, 12, 0), (0.2, 0.1, 0.3, 0.2)
)


def analysed(trial=TRIAL, method="stratified", **settings):
    return basket.analyze(trial, method, "exact", basket.Settings(**settings))


def titles(table):
    return [column.title for column in table.columns]


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_the_limits_and_p_values_are_scipys(level):
    result = analysed(level=level)
    *enrolled, empty = json.loads(json_text(result))["cohorts"]
    for row, cohort in enumerate(enrolled):
        counts = cohort["responders"], cohort["patients"]
        limits = binomtest(*counts).proportion_ci(level, "exact")
        right = [*limits, binomtest(*counts, cohort["benchmark"], "greater").pvalue]
        assert [cohort[name] for name in EXACT] == pytest.approx(right)
        assert list(result.summary.loc[row, EXACT]) == pytest.approx(right)
    assert [empty[name] for name in EXACT] == [None] * 3


def test_an_assumed_benchmark_is_not_tested():
    result = analysed(replace(TRIAL, benchmark=None))
    assert [cohort["p_value"] for cohort in result.to_dict()["cohorts"]] == [None] * 4
    table = estimates(result)[0]
    assert "95% CI" in titles(table) and "p-value" not in str([titles(table), table.note])


def test_they_come_last_and_are_not_saved():
    comparison = basket.compare(TRIAL, "stratified", methods=["pooled"])
    newest = ["stopped_at", "lower_averaged", "upper_averaged", *EXACT]
    assert list(comparison.main.summary)[-7:] == ["benchmark_assumed", *newest]
    assert list(comparison.summary)[-8:] == ["shrinkage", "effective_size", *newest]
    assert b"observed_lower" not in report_bytes(comparison.main, "json")


def test_another_endpoint_has_none():
    result = basket.analyze(NormalTrial(("A", "B"), (0.1, 0.5), (10, 10)), "berry", "exact")
    assert not set(EXACT) & {*result.summary, *result.to_dict()["cohorts"][0]}
    assert "Clopper" not in repr(result)


def test_the_main_table_gives_them_before_the_posterior():
    table = estimates(analysed(replace(TRIAL, benchmark=0.2)))[0]
    assert titles(table)[1:6] == ["n/N", "Observed ORR", "95% CI", "p-value", "Posterior mean ORR"]
    cells = [cell["text"].replace("\xa0", " ") for cell in table.rows()[0]["cells"]]
    assert cells[:5] == ["Lung", "8/20", "40.0%", "19.1% to 63.9%", "0.0321"]
    assert "Clopper–Pearson" in table.note and "one-sided exact binomial" in table.note
    assert "interim" not in table.note


def test_the_note_says_that_interim_analyses_are_ignored():
    monitored = replace(TRIAL, decisions=(TrialDecision("Lung", "Go"),))
    note = estimates(analysed(monitored))[0].note
    assert "The exact interval and test take no account of interim analyses" in note


@pytest.mark.parametrize("benchmark", [0.2, (0.125, 0.1, 0.3, 0.2)])
@pytest.mark.parametrize("target", [None, (0.4, 0.4, 0.5, 0.5)])
def test_the_main_table_fits_across_a_page_and_no_column_is_lost(benchmark, target):
    names = ("Cholangiocarcinoma", "Rhabdomyosarcoma", "Bone", "Liver")
    trial = basket.Trial(names, (58, 0, 12, 3), (120, 9, 12, 7), benchmark)
    main, further, *_ = estimates(analysed(trial, "mfm-bd", target=target))
    assert len(page.fitted(main)) == len(page.fitted(further)) == 1
    shown = titles(main) + titles(further)
    assert shown.count("Cluster") == 1 and shown.count("Benchmark") == (benchmark != 0.2)


def test_the_forest_plot_has_them_in_a_lane_of_their_own():
    result = analysed()
    marks = forest(result)[0].chart.panels[0].marks
    named = {mark.name: mark for mark in marks}
    posterior, observed = named["Posterior"], named["Observed ORR"]
    assert all(0.3 < gap < 0.5 for gap in observed.y - posterior.y)
    interval = marks[[mark.name for mark in marks].index("Observed ORR") - 1]
    assert list(interval.x[:2]) == pytest.approx(list(binomtest(8, 20).proportion_ci()))
    assert interval.y[0] == observed.y[0]
    assert "p-value against 20%: 0.0321" in observed.hover[0]
