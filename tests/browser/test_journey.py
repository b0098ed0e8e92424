"""One trial from its design to its reports, as in docs/example-trial.md."""

from pathlib import Path

import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parent.parent.parent
TRIAL = ROOT / "sample_data" / "monitoring"


def apply_design(me, name, finding):
    me.page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(TRIAL / name)
    return me.sees(f"Source: {Path(name).name}").press("Apply the design").sees(finding)


def word_report(me):
    paragraphs = docx.Document(me.download("Word report")).paragraphs
    return " ".join(" ".join(each.text for each in paragraphs).split())


def test_a_trial_is_designed_monitored_analysed_and_filed(visit):
    me = visit("design").press("Open a design file").upload(TRIAL / "design.toml")
    expect(me.page.get_by_role("spinbutton", name="Cohorts")).to_have_value("6")
    me.settle().press("Simulate").sees("With thresholds calibrated to 10%")
    thresholds = me.page.locator(".basket-table").filter(has_text="Go threshold")
    threshold = thresholds.locator("tbody tr > *").nth(1).inner_text()
    assert 0.9 < float(threshold) < 1
    assert "With thresholds calibrated to 10%" in word_report(me)

    me.press("Monitor this trial").sees("6 cohorts, 144 patients and 2 interim analyses")
    apply_design(me, "look-1.csv", "At interim analysis 1, all 6 cohorts continue.")
    record = me.download("Save the record")

    # Months later, in a new visit, the record is all that is left.
    me = visit("monitor").press("Open a design or a record")
    me.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(record)
    me.sees("The record holds interim analysis 1.")
    stops = "Colon and Bile duct stop for futility; Lung stops for success"
    apply_design(me, "look-2.csv", stops)
    assert stops in word_report(me)

    me.press("Go on to the next analysis").sees(
        "The record holds interim analysis 1 and interim analysis 2."
    )
    expect(me.page.get_by_text("Source:")).to_have_count(0, timeout=5000)
    apply_design(
        me, "final.csv", f"threshold of {threshold}, Thyroid and Ovary met the Go criterion"
    )
    assert me.download("PDF report").read_bytes().startswith(b"%PDF")
    monitored = pd.read_csv(me.download("Table as CSV"))

    finding = "Thyroid and Ovary (2 of 3 remaining cohorts) met the Go criterion"
    me.press("Analyse these data").sees(finding).sees(f") > {threshold}")
    kept = "Lung stopped for success at interim analysis 2 (Go)"
    me.sees(kept)
    analysed = pd.read_csv(me.download("Table as CSV"))
    assert list(analysed.prob_above) == pytest.approx(list(monitored.prob_above), abs=1e-4)
    assert list(analysed.decision) == list(monitored.decision)
    report = word_report(me)
    assert finding in report and kept in report
    assert me.download("PDF report").read_bytes().startswith(b"%PDF")


def test_a_trial_on_own_clocks_starts_from_tapur_and_ends_in_a_final_report(visit, tmp_path):
    me = visit("design").press("Open a design file")
    me.upload(ROOT / "sample_data" / "designs" / "tapur.toml").press("Simulate")
    me.sees("Each cohort's type I error rate is then 9.8%").press("Monitor this trial")

    def apply(counts, finding):
        rows = zip(("Lung", "Colon", "Breast", "Bile duct"), counts.split(), strict=True)
        lines = ["cohort,responders,patients", *(f"{name},{each}" for name, each in rows)]
        (path := tmp_path / f"cut-{len(counts)}.csv").write_text("\n".join(lines))
        apply_design(me, path, finding)

    apply("3,6 0,10 1,10 0,1", "Colon and Breast stop for futility; Lung and Bile duct continue")
    me.press("Go on to the next analysis")
    apply("7,28 0,10 1,10 1,10", "The trial has ended: Lung met the Go criterion")
    report = word_report(me)
    assert "The design as planned" in report and "The trial kept to its design" in report


def test_one_click_sets_a_simon_design_beside_the_methods_or_in_their_place(visit, tmp_path):
    (path := tmp_path / "design.toml").write_text(
        'patients = [24, 24]\nbenchmark = 0.15\nmethods = ["berry"]\nreplicates = 1000\n'
        "simon = { rate = 0.35 }\nscenarios = { none = 0.15, one = [0.15, 0.35] }"
    )
    me = visit("design").press("Open a design file").upload(path).press("Simulate")
    me.sees("PDF report").press("Simon's designs", "tab")
    me.press("Add the optimal design as a comparator").sees("Compared with “Simon, optimal”")
    me.press("Simon's designs", "tab").press("Make the minimax design this design")
    me.sees("With a Go for at least 6 responders")
    expect(me.page.get_by_text("from an earlier design")).to_have_count(0, timeout=5000)
