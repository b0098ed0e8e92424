"""What was typed stays as it was typed. Streamlit's own test harness shows none of these routes."""

from dataclasses import replace
from pathlib import Path

import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

import basket
from tests.readers.files import adrs, delimited

ROOT = Path(__file__).parent.parent.parent
MONITORING = ROOT / "sample_data" / "monitoring"
COUNTS = "cohort,responders,patients\nLung,8,20\nSkin,7,20\nBone,2,20\n"


@pytest.fixture
def counts(tmp_path):
    (path := tmp_path / "counts.csv").write_text(COUNTS)
    return path


def analysed_exactly(me):
    me.press("Analysis", "link").page.get_by_text("Exact", exact=True).click()
    return me.sees("Posterior ORR by cohort")


def saved(me):
    return basket.load_analysis(me.download("Save analysis"))


def saved_design(me):
    return basket.read_design(me.download("Save the design"))


def open_file(me, path):
    me.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(path)
    return me.settle()


def test_the_benchmark_and_the_target_last_across_pages(visit, counts):
    me = analysed_exactly(visit().upload(counts).sees("are loaded"))
    me.fill("Benchmark (%)", "20").unfold("Target and prevalence").fill("Target (%)", "40")
    for page, sign in (
        ("Methods", "Reading the figures"),
        ("Analysis", "Posterior ORR by cohort"),
        ("Compare", "Posterior ORR by method"),
    ):
        me.press(page, "link").sees(sign)
    me.fill("Go threshold", "0.8")
    assert me.value("Benchmark (%)") == "20"
    assert me.unfold("Target and prevalence").value("Target (%)") == "40"

    trial, settings = replace(basket.read_trial(counts), benchmark=0.2), {"threshold": 0.8}
    right = basket.compare(trial, settings=basket.Settings(target=0.4, **settings)).summary
    table = pd.read_csv(me.download("Table as CSV"))
    assert table.method.nunique() == 5 and "Consider" in set(table.decision)
    assert list(table.decision) == list(right[right.method.isin(table.method)].decision)

    me.fill("Target (%)", "").fill("Benchmark (%)", "").press("Analysis", "link")
    result = saved(me.sees("an assumption, not a benchmark"))
    assert (result.trial.benchmark, result.settings) == (None, basket.Settings(estimate_only=True))

    me.fill("Benchmark (%)", "20").sees("met the Go criterion")
    assert me.value("Go threshold") == "0.8"


def test_a_saved_analysis_keeps_its_target_and_gives_its_title_to_no_other(visit, counts, tmp_path):
    trial = basket.Trial(("A", "B"), (8, 7), (20, 20), 0.2)
    result = basket.analyze(trial, "berry", "exact", basket.Settings(target=0.4))
    basket.write_report(result, path := tmp_path / "saved.json", title="Old title", study="OLD-1")
    me = visit().upload(path).sees("as it was saved").press("Compare", "link")
    me.sees("Posterior ORR by method").fill("Go threshold", "0.8").press("Analysis", "link")
    assert saved(me.sees("Posterior ORR by cohort")).settings.target == 0.4

    me.press("Data", "link").upload(counts).sees("the report's title “Old title”")
    report = docx.Document(me.press("Analysis", "link").sees("Lung").download("Word report"))
    text = " ".join(each.text for each in report.paragraphs)
    assert "Lung" in text and "Old title" not in text and "OLD-1" not in text


def test_benchmarks_typed_by_cohort_follow_the_sidebars(visit, counts):
    me = analysed_exactly(visit().upload(counts).sees("are loaded")).fill("Benchmark (%)", "20")
    grid = me.press("Data", "link").sees("are loaded").grid("Benchmark (%)")
    assert grid.column(3)[:3] == ["20"] * 3
    expect(me.page.get_by_text("No benchmark was given")).to_have_count(0, timeout=1000)
    grid.type(0, 3, "30").type(1, 3, "0.4")
    me.sees("0.4 means 0.4%").press("Analysis", "link").sees("0.4 means 0.4%")
    assert saved(me.sees("Posterior ORR by cohort")).trial.benchmark == (0.3, 0.004, 0.2)
    assert me.value("Benchmark (%)") == ""


def test_the_benchmark_outlasts_a_change_of_parameter(visit, tmp_path):
    header, *rows = adrs()
    code, response = header.index("PARAMCD"), header.index("AVALC")
    best = [row for row in rows if row[code] == "BOR"]
    other = [list(row) for row in best]
    for row in other:
        row[code], row[response] = "CBOR", "PR"
    (path := tmp_path / "adrs.csv").write_bytes(delimited([header, *best, *other]))

    def read(me, parameter):
        me.choose("Parameter", f"{parameter}: Best overall response")
        return me.sees(f'PARAMCD is "{parameter}"')

    me = analysed_exactly(read(visit().upload(path).sees("Which parameter"), "BOR"))
    before = saved(me.fill("Benchmark (%)", "20"))
    read(read(me.press("Data", "link").sees('PARAMCD is "BOR"'), "CBOR"), "BOR")
    assert saved(me.press("Analysis", "link").sees("Posterior ORR by cohort")) == before
    assert before.trial.benchmark == (0.2, 0.2)


def test_a_deleted_cohorts_threshold_goes_to_no_other_and_a_half_edited_table_stops_all(
    visit, counts
):
    me = analysed_exactly(visit().upload(counts).sees("are loaded")).fill("Benchmark (%)", "15")
    me.unfold("Target and prevalence").press("By cohort").grid("Go threshold").type(0, 1, "0.5")
    me.page.keyboard.press("Escape")
    assert saved(me.sees("Not for Lung")).settings.threshold == (0.5, 0.9, 0.9)

    me.press("Data", "link").sees("are loaded").grid("Benchmark (%)").delete(0).add("Colon")
    me.press("Analysis", "link").sees("Row 3 (Colon): the number of responders is missing")
    expect(me.page.locator(".js-plotly-plot")).to_have_count(0, timeout=5000)
    grid = me.press("Data", "link").sees("Row 3 (Colon)").grid("Benchmark (%)")
    grid.type(2, 1, "1").type(2, 3, "15").type(2, 2, "12", enter=False)
    result = saved(me.press("Analysis", "link").sees("Colon  (1/12)"))
    assert (result.trial.cohorts, result.settings.threshold) == (("Skin", "Bone", "Colon"), 0.9)


def test_a_download_straight_after_typing_holds_the_typed_value(visit, counts):
    me = analysed_exactly(visit().upload(counts).sees("are loaded"))
    assert saved(me.fill("Benchmark (%)", "25", enter=False)).trial.benchmark == (0.25,) * 3
    me.fill("Title (optional)", "Typed last", enter=False)
    assert b"Typed last" in me.download("Save analysis").read_bytes()

    me.press("Design", "link").sees("Simulate")
    assert saved_design(me.fill("Simulated trials", "4321", enter=False)).replicates == 4321
    me.grid("Patients").type(1, 1, "33", enter=False)
    assert saved_design(me).patients == (20, 33, 20, 20, 20, 20)


def test_scenarios_and_searches_follow_the_cohorts(visit):
    me = visit("design").sees("Simulate").press("Search", "tab")
    for toggle in ("Find the smallest cohort size", "Find the best settings and sizes"):
        me.page.get_by_text(toggle).click()
        me.settle()
    me.choose("Scenario", "1 active").press("Scenarios", "tab")
    me.grid("Cohort 6").type(1, 1, "60").type(1, 0, "Lung alone")
    me.press("Cohorts", "tab").grid("Patients").type(0, 0, "Lung").type(1, 2, "10")
    design = saved_design(me.fill("Cohorts", "3"))
    assert design.cohorts == ("Lung", "Cohort 2", "Cohort 3")
    assert design.scenarios == {
        "0 active": (0.2, 0.1, 0.2),
        "Lung alone": (0.6, 0.1, 0.2),
        "2 active": (0.45, 0.35, 0.2),
        "3 active": (0.45, 0.35, 0.45),
    }
    assert (design.sample_size.scenario, design.search.totals) == ("Lung alone", (45, 60, 75))
    assert me.press("Scenarios", "tab").grid("Lung").column(1)[:2] == ["20", "60"]


def test_a_good_design_is_opened_straight_after_a_refused_one(visit, tmp_path):
    (bad := tmp_path / "bad.toml").write_text("patients = [")
    me = visit("design").sees("Simulate")
    for size in (7, 8, 9):
        (good := tmp_path / "good.toml").write_text(
            f"patients = [{size}, {size}]\nbenchmark = 0.2\nscenarios.null = 0.2\n"
            'methods = ["stratified", {method = "berry", sigma_scale = 0.5}, "exnex"]\n'
        )
        open_file(me.press("Open a design file"), bad).sees("bad.toml cannot be opened")
        open_file(me, good)
        expect(me.page.get_by_test_id("stPopoverBody")).to_have_count(0)
        design = saved_design(me.settle())
        assert (design.patients, design.methods) == ((size,) * 2, basket.read_design(good).methods)


def monitoring(visit, tmp_path):
    (design := tmp_path / "design.toml").write_text(
        'cohorts = ["Lung", "Skin", "Bone"]\npatients = [20, 20, 20]\nbenchmark = 0.2\n'
        'methods = ["stratified"]\nreplicates = 200\nscenarios.null = 0.2\n'
        "[[looks]]\npatients = 10\nfutility = 0.1\n"
    )
    me = open_file(visit("monitor").press("Open a design or a record"), design)
    return me.sees("3 cohorts, 60 patients")


def give_data(me, path):
    me.page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(path)
    return me.sees(f"Source: {path.name}")


def test_a_planned_size_outlasts_an_upload(visit, counts, tmp_path):
    me = monitoring(visit, tmp_path).unfold("Changes to the trial")
    me.grid("Planned size").type(0, 1, "30")
    assert give_data(me, counts).grid("Planned size").column(1) == ["30", "20", "20"]
    table = pd.read_csv(me.press("Apply the design").sees("Download").download("Table as CSV"))
    assert list(table.planned) == [30, 20, 20] and table.decision.isna()[0]


def test_a_quick_look_offers_its_stops_and_its_record_is_not_erased_unasked(visit, tmp_path):
    (look := tmp_path / "look.csv").write_text(
        "cohort,responders,patients\nLung,4,10\nSkin,3,10\nBone,0,10\n"
    )
    me = give_data(monitoring(visit, tmp_path), look).press("Apply the design")
    me.sees("Bone stops for futility").unfold("Changes to the trial")
    me.choose("Stops for futility that are overruled", "Bone, interim 1").sees("earlier data or")

    me.press("Design", "link").press("Monitor this trial").sees("has not been saved")
    me.press("Keep this trial").sees("Bone stops for futility")
    me.press("Design", "link").press("Monitor this trial").sees("has not been saved")
    assert b"stop for futility" in me.download("Save the record").read_bytes()
    me.press("Go on to the other trial").sees("6 cohorts, 120 patients")


def test_a_phone_shows_the_forest_plot_and_the_monitors_actions(visit, counts):
    def fits_across(locator):
        box = locator.bounding_box()
        return box["x"] >= 0 and box["x"] + box["width"] <= 390

    me = analysed_exactly(visit().upload(counts).sees("are loaded"))
    me.page.set_viewport_size({"width": 390, "height": 844})
    expect(me.page.locator(".annotation-text").filter(has_text="Lung")).to_be_attached()
    area = me.settle().page.locator(".js-plotly-plot .nsewdrag").first
    assert area.bounding_box()["width"] > 280 and fits_across(area)

    me = visit("monitor").press("Try an example").sees("Source: look-1.csv")
    me.press("Apply the design").sees("At interim analysis 1")
    me.page.set_viewport_size({"width": 390, "height": 844})
    assert fits_across(me.settle().page.get_by_role("columnheader", name="Action").first)


def test_a_row_typed_without_a_pause_arrives_whole_and_runs_the_page_once(visit):
    me = visit("design").sees("Simulate").press("Scenarios", "tab")
    grid = me.grid("Cohort 6").select(1, 1)
    me.page.evaluate(
        """() => {
          window.runs = 0;
          const app = document.querySelector("[data-test-script-state]");
          const count = () => (runs += app.dataset.testScriptState === "running");
          new MutationObserver(count).observe(app, { attributeFilter: ["data-test-script-state"] });
        }"""
    )
    for typed in ("31", "32,5", "33%", "34.5", "35"):
        grid.keys.type(typed, delay=120)
        grid.keys.press("Tab", delay=120)
    assert me.page.evaluate("runs") == 0
    assert saved_design(me).scenarios["1 active"] == (0.31, 0.325, 0.33, 0.345, 0.35, 0.2)


def test_a_number_out_of_range_is_named_and_holds_up_the_downloads(visit, counts):
    me = analysed_exactly(visit().upload(counts).sees("are loaded")).fill("Benchmark (%)", "15")
    me.fill("Go threshold", "95")
    me.sees("Go threshold must be a number from 0 to 1, not 95")
    expect(me.page.get_by_role("button", name="Save analysis")).to_have_count(0)
    assert saved(me.fill("Go threshold", "0.95")).settings.threshold == 0.95
