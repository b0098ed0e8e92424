"""With no benchmark the pages only estimate, and a benchmark brings the decisions back."""

from pathlib import Path

import pytest

import basket
from basket.analysis.saved import Saved, saved_bytes
from tests.ui.editing import type_in
from tests.ui.test_pages import Dashboard

VERSION_5 = Path(__file__).parents[1] / "data" / "formats" / "analysis-5.json"
RULE = {"Go threshold", "Target (%)", "Minimum responders"}


@pytest.fixture
def page():
    page = Dashboard().set("Table", "cohort,r,n\nLung,8,19\nSkin,1,20").set("Read the table")
    page.workspace.method, page.workspace.engine, page.workspace.compared = "berry", "exact", []
    return page


def labels(page):
    return {each.label for each in page.controls()}


def tabs(page):
    return [tab.label for tab in page.app.tabs]


def shown(page):
    return " ".join(each.proto.body for each in page.app.get("html"))


def decisions(page):
    return [each.decision for each in page.me.analysis.result.cohorts]


def test_with_no_benchmark_every_page_estimates_and_invites_one(page):
    assert not page.app.warning and "enter the null response rate" in page.said()
    page.go("analysis")
    assert decisions(page) == [None, None] and "Tipping points" not in tabs(page)
    assert "centred on 15%" in shown(page) and "estimate_only" not in shown(page)
    for name in ("analysis", "compare"):
        assert not labels(page.go(name)) & {*RULE, "Estimate only"}
        assert not page.app.warning and "Go " not in shown(page)
    assert "enter the null response rate" in page.said()


def test_a_benchmark_brings_back_the_decisions_and_the_entries_for_them(page):
    page.go("analysis").set("Benchmark (%)", 5.0).set("Target (%)", 6.0).set("Go threshold", 0.8)
    type_in(page.workspace.trial, "Skin", min_responders=2)
    assert decisions(page.run()) == ["Go", "Consider"] and "Tipping points" in tabs(page)
    before = page.me.analysis.result.settings
    page.set("Benchmark (%)", None)
    assert page.me.analysis.result.settings == basket.Settings(estimate_only=True)
    assert not page.app.error and not labels(page) & RULE
    assert page.set("Benchmark (%)", 5.0).me.analysis.result.settings == before


def test_with_a_benchmark_one_toggle_leaves_out_the_decisions(page):
    page.go("analysis").set("Benchmark (%)", 20.0).set("Target (%)", 30.0).set("Estimate only")
    assert decisions(page) == [None, None] and not labels(page) & RULE and not page.app.error
    assert "Pr(ORR &gt; 20%)" in shown(page)
    assert page.set("Estimate only", False).control("Target (%)").value == 30
    assert decisions(page) == ["Go", "No-go"]


def test_a_saved_analysis_that_assumed_a_benchmark_opens_with_its_decisions(page, tmp_path):
    result = basket.analyze(page.trial, "berry", "exact", basket.Settings(threshold=0.8))
    (path := tmp_path / "saved.json").write_bytes(saved_bytes(Saved(result)))
    page.upload(path).go("analysis")
    assert page.me.analysis.result == result and page.control("Go threshold").value == 0.8
    assert "as it was saved" in page.said() and "15% is assumed" in page.said()
    assert decisions(page.set("Go threshold", 0.9)) == ["Go", "No-go"]
    assert "15% is assumed" in page.go("data").said()
    page.set("Table", "cohort,r,n\nBone,3,9").set("Read the table")
    assert decisions(page.go("analysis")) == [None]


def test_a_saved_estimate_gives_decisions_once_it_has_a_benchmark():
    page = Dashboard().upload(VERSION_5).go("analysis")
    assert page.me.analysis.result == basket.load_analysis(VERSION_5)
    assert "as it was saved" in page.said()
    assert decisions(page.set("Benchmark (%)", 15.0)) == ["Go"] * 3 + ["No-go"] * 3


def test_a_design_starts_from_a_trial_with_no_benchmark(page):
    page.go("design").set("Start from the loaded trial")
    assert page.design.benchmark == (0.15, 0.15) and "a design needs one" in page.said()
    assert page.design.settings == basket.Settings() and "Estimate only" not in labels(page)
