"""Estimation without decisions: in Python, on the command line, in reports and in saved files."""

import io
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from scipy.stats import beta

import basket
from basket.analysis.results import renamed
from basket.analysis.saved import Saved, open_saved, saved_bytes
from basket.analysis.verification import verify
from basket.core.cohorts import TrialDecision
from basket.design.spec.files import design_text
from basket.design.spec.presets import design_like
from basket.methods.table import METHODS
from basket.render.document import Figure, Table
from basket.reports.analysis.appendices import APPENDICES
from basket.reports.analysis.comparison import methods_finding, priors_finding
from basket.reports.analysis.finding import finding
from basket.reports.analysis.report import analysis_document, reproduction
from basket.reports.export import json_text, report_bytes
from tests.endpoints.normal import NormalTrial

VERSION_5 = Path(__file__).parents[1] / "data" / "formats" / "analysis-5.json"
ONLY = basket.Settings(estimate_only=True)
TRIAL = basket.Trial(("Lung", "Skin", "Bone", "Liver"), (8, 7, 1, 0), (20, 20, 20, 0))
DECIDING = re.compile(r"\bGo\b|No-go|Consider|[Tt]hreshold|[Tt]ipping|Decision|Minimum resp")
AGAINST_A_BENCHMARK = re.compile(r"Pr\(ORR|^Benchmark|p-value|exceed", re.MULTILINE)
DESIGN = {"patients": [10, 10], "benchmark": 0.2, "scenarios": {"null": 0.2}}


@pytest.fixture
def counts(tmp_path):
    (path := tmp_path / "counts.csv").write_text("cohort,responders,patients\nA,8,20\nB,1,20\n")
    return path


def words_of(block):
    if isinstance(block, Table):
        yield from (block.title, block.note, *(column.title for column in block.columns))
        yield from (cell["text"] for row in block.rows() for cell in row["cells"])
    elif isinstance(block, Figure):
        yield from (block.title, block.note)
        for panel in block.chart.panels:
            yield from (text for _, text in panel.right)
            for mark in panel.marks:
                for part in ("name", "hover", "text", "scale_title"):
                    yield from map(str, np.ravel(getattr(mark, part, ())))
    else:
        yield block.text


def whole_report(analysis):
    asked = analysis.trial, analysis.method, analysis.settings
    comparison = basket.compare(*asked, methods=["exnex", "stratified", "pooled"])
    sections = analysis_document(analysis, comparison, appendices=list(APPENDICES)).sections
    words = [text for each in sections for block in each.blocks for text in words_of(block)]
    return "\n".join([*(each.title for each in sections), *words])


@pytest.mark.parametrize("method", METHODS)
def test_the_posterior_is_the_usual_one_and_nothing_is_decided(method):
    result = basket.analyze(TRIAL, method, "exact", ONLY)
    usual = basket.analyze(TRIAL, method, "exact").summary
    empty = ["benchmark", "prob_above", "prob_above_averaged", "go", "decision"]
    assert result.summary.drop(columns=empty).equals(usual.drop(columns=empty))
    assert list(result.summary) == list(usual) and result.summary[empty].isna().all(axis=None)
    printed = json.loads(json_text(result))
    assert {cohort[name] for cohort in printed["cohorts"] for name in empty} == {None}
    for rate in (printed["new_cohort"], *printed["typical"]):
        assert (rate["benchmark"], rate["prob_above"]) == (None, None)
    assert not DECIDING.search(repr(result)) and not AGAINST_A_BENCHMARK.search(repr(result))
    assert open_saved(saved_bytes(Saved(result))).analysis == result and verify(result).identical


def test_a_report_with_no_benchmark_decides_nothing_and_sets_nothing_against_one():
    settings = replace(ONLY, prevalence=(1, 2, 3, 4))
    result = basket.analyze(TRIAL, settings=settings)
    text = whole_report(result)
    assert DECIDING.findall(text) == [] and AGAINST_A_BENCHMARK.findall(text) == []
    assert "an assumption, not a benchmark" in text and "Check against the exact engine" in text
    found = result.to_dict()["diagnostics"]
    assert found["prob_above_mcse"] is found["exact_check"]["go"] is None
    assert not verify(open_saved(saved_bytes(Saved(result))).analysis).disagreements


def test_a_benchmark_still_centres_the_prior_and_is_tested():
    stopped = TrialDecision("Bone", "No-go", 1), TrialDecision("Lung", "Go", 2)
    trial = replace(TRIAL, benchmark=0.3, decisions=stopped)
    result, usual = (basket.analyze(trial, "berry", "exact", each) for each in (ONLY, None))
    kept = ["benchmark", "mean", "prob_above", "p_value", "stopped_at"]
    assert result.summary[kept].equals(usual.summary[kept]) and result.notes == ()
    text = whole_report(result)
    assert DECIDING.findall(text) == [] and "Pr(ORR > 30%) by method" in text
    assert "The trial closed Bone and Lung early" in text
    assert open_saved(saved_bytes(Saved(result))).analysis == result


def test_the_finding_gives_the_range_among_cohorts_with_patients():
    def estimate(responders):
        posterior = beta(1 + responders, 21 - responders)
        return "{:.1%} (95% CrI {:.1%} to {:.1%})".format(
            posterior.mean(), *posterior.interval(0.95)
        )

    said = finding(basket.analyze(TRIAL, "stratified", settings=ONLY))[0].text
    assert said.endswith(f"ranged from {estimate(1)} in Bone to {estimate(8)} in Lung.")
    pooled = finding(basket.analyze(TRIAL, "pooled", settings=ONLY))[0].text
    assert f"was {17 / 62:.1%}" in pooled and pooled.endswith("in every cohort with patients.")
    alone = basket.analyze(basket.Trial(("Lung",), (8,), (20,)), "stratified", settings=ONLY)
    assert finding(alone)[0].text.endswith(f"was {estimate(8)} in Lung.")


@pytest.mark.parametrize(
    ("method", "changes", "said"),
    [
        ("mfm-bd", {}, "ORR is centred on 15%"),
        ("exnex", {}, "ORR is centred on 15%"),
        ("berry", {"mu_mean": 1}, f"ORR on {expit(logit(0.15) + 1):.1%}."),
        ("exnex", {"exnex_mu_mean": 0}, "ORR on 50.0% and 15.0%."),
        ("exnex", {"exnex_mu_mean": 0, "exnex_weight": 1}, "ORR on 50.0%."),
        ("exnex", {"exnex_separate_mean": 0, "exnex_second_weight": 0.5}, "centred on 15%"),
        ("stratified", {"beta": 3}, "Beta(1, 3), which needs no benchmark"),
        ("mem", {}, "Beta(1, 1), which needs no benchmark"),
    ],
)
def test_a_note_says_what_centres_the_prior(method, changes, said):
    assert said in basket.analyze(TRIAL, method, "exact", replace(ONLY, **changes)).notes[0]


def test_the_note_is_worded_for_its_reader_and_follows_the_responses_name():
    result = renamed(basket.analyze(TRIAL, "berry", "exact", ONLY), "DCR")
    for_program, for_page = (finding(result, by_label)[-1].text for by_label in (False, True))
    assert "estimate_only" in for_program and "as the Benchmark" in for_page
    assert "the DCR" in for_program and "the DCR" in for_page


def test_the_warning_on_the_partitions_intervals_stays(vemurafenib_trial):
    [warning] = basket.analyze(vemurafenib_trial, engine="exact", settings=ONLY).warnings
    assert "widens the credible interval" in warning


def test_a_target_is_refused_and_the_rest_of_the_rule_has_no_effect():
    with pytest.raises(basket.InputError, match="target is part of a decision rule"):
        replace(ONLY, target=0.4)
    with pytest.raises(basket.InputError, match="estimate_only must be true or false"):
        basket.Settings(estimate_only=1)
    result = basket.analyze(TRIAL, "berry", "exact", replace(ONLY, threshold=0.8, min_responders=2))
    assert "threshold = 0.8 has no effect" in result.notes[1]
    assert "min_responders = 2 has no effect" in result.notes[2]
    with pytest.raises(basket.InputError, match="no decisions"):
        basket.tipping_points(result)


def test_a_comparison_is_of_the_estimates():
    trial = basket.Trial(("A", "B"), (8, 1), (10, 20))
    comparison = basket.compare(trial, "pooled", ONLY, methods=["stratified"])
    # The posterior means are 9/12 and 10/32.
    assert methods_finding(comparison).text.endswith(
        "43.8 percentage points, in A: 75.0% by Stratified, against 31.3% by Pooled."
    )
    assert f"{10 / 35:.1%} with α = 1, β = 4" in priors_finding(comparison).text
    for table in (comparison.summary, comparison.sensitivity):
        assert table[["prob_above", "go", "decision"]].isna().all(axis=None)


def test_another_endpoint_can_be_only_estimated():
    trial = NormalTrial(("A", "B"), (0.1, 0.5), (10, 10))
    shown = repr(
        basket.analyze(
            trial, "berry", "exact", replace(trial.endpoint.defaults, estimate_only=True)
        )
    )
    assert "posterior mean mean change ranged" in shown and not DECIDING.search(shown)


def test_the_workbook_and_the_csv_hold_no_decision():
    result = basket.analyze(TRIAL, "stratified", settings=ONLY)
    table = pd.read_csv(io.BytesIO(report_bytes(result, "csv")))
    assert table[["benchmark", "prob_above", "go", "decision", "p_value"]].isna().all(axis=None)
    workbook = report_bytes(result, "xlsx", comparison=["pooled"])
    sheets = pd.read_excel(io.BytesIO(workbook), None, header=None)
    text = "\n".join(sheet.to_csv() for sheet in sheets.values())
    assert "observed_upper" in text and DECIDING.findall(text) == []


def test_the_command_takes_a_plain_flag_and_the_report_repeats_it(command, counts, monkeypatch):
    monkeypatch.chdir(counts.parent)
    asked = "analyze", "--estimate-only", counts, "--method", "stratified"
    status, printed, told = command(*asked, "--json", "--report", "saved.json")
    assert status == 0 and "needs no benchmark" in told and "is assumed" not in told
    lines = [getattr(x, "text", "") for x in reproduction(basket.load_analysis("saved.json"))]
    [again] = (shlex.split(line)[1:] for line in lines if line.startswith("basket analyze"))
    assert "True" not in again and command(*again, "--json")[1] == printed
    status, printed, told = command(*asked, "--tipping-points")
    assert (status, printed) == (2, "") and "no decisions" in told


def test_by_default_the_command_still_decides_and_names_the_setting(command, counts):
    _, printed, told = command("analyze", counts, "--method", "stratified")
    assert "A (1 of 2 cohorts) met the Go criterion" in printed
    assert "15% is assumed" in told and "--estimate-only" in told


@pytest.mark.parametrize(
    "keys",
    [
        {"settings": {"estimate_only": True}},
        {"settings": ONLY},
        {"methods": [{"method": "berry", "estimate_only": True}]},
        {"calibrate": {}, "search": {"settings": {"estimate_only": [True]}}},
    ],
)
def test_a_design_always_decides(keys):
    with pytest.raises(basket.InputError, match=r"estimate_only cannot be set.*its decisions"):
        basket.Design(**DESIGN, **keys)


def test_a_design_like_the_trial_leaves_the_setting_behind():
    design = design_like(TRIAL, replace(ONLY, gamma=2))
    assert design.settings == basket.Settings(gamma=2) and "estimate" not in design_text(design)


def test_a_version_5_file_opens_whole_and_verifies(command):
    then = json.loads(VERSION_5.read_bytes())
    saved = open_saved(VERSION_5.read_bytes())
    assert then["format_version"] == 5 and saved.analysis.settings.estimate_only is True
    assert json.loads(saved_bytes(saved))["analysis"]["cohorts"] == then["analysis"]["cohorts"]
    status, printed, _ = command("verify", VERSION_5)
    assert status == 0 and printed.endswith("with the same clusters.\n")


@pytest.mark.parametrize(
    ("old", "new", "mention"),
    [
        ('"estimate_only": true', '"estimate_only": false', "decisions do not fit"),
        ('"decision": null', '"decision": "Go"', "decisions do not fit"),
        ('"prob_above": null', '"prob_above": 0.5', "do not fit its benchmark"),
    ],
)
def test_a_file_that_contradicts_the_setting_is_damaged(old, new, mention):
    with pytest.raises(basket.InputError, match=mention):
        open_saved(VERSION_5.read_bytes().replace(old.encode(), new.encode(), 1))
