from dataclasses import replace

import pytest

from basket import InputError, Settings, Trial
from basket.core.cohorts import TrialDecision
from basket.ui.workspace import AnalysisRequest, Workspace
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.upload import Upload
from tests.ui.editing import add_row, delete_row, type_in

TRIAL = Trial(("Lung", "Colon", "Skin"), (8, 0, 4), (20, 10, 15), derivation=("Read.",))
WITH_BENCHMARKS = replace(TRIAL, benchmark=(0.1, 0.2, 0.3))


def given(trial, workspace=None):
    workspace = workspace or Workspace()
    workspace.upload = Upload("trial.csv", b"")
    workspace.read(trial)
    return workspace


def test_the_later_of_the_two_ways_to_give_a_benchmark_holds():
    draft = given(WITH_BENCHMARKS).trial
    draft.set_benchmark_for_all(0.25)
    assert draft.trial().benchmark == (0.25,) * 3
    draft.set_benchmark_for_all(0.35)
    draft.set_benchmark_for_all(None)
    assert draft.trial() == WITH_BENCHMARKS

    draft.set_benchmark_for_all(0.25)
    type_in(draft, "Colon", benchmark=0.05)
    assert (draft.trial().benchmark, draft.benchmark_for_all) == ((0.25, 0.05, 0.25), None)


def test_another_reading_of_the_file_keeps_the_entries_for_when_their_cohorts_return():
    workspace = given(TRIAL)
    for name, rate in zip(TRIAL.cohorts, (0.1, 0.2, 0.3), strict=True):
        type_in(workspace.trial, name, benchmark=rate)
    type_in(workspace.trial, "Colon", threshold=0.8)
    workspace.trial.heading.title = "Mine"
    before = workspace.analysis_request()

    workspace.read(Trial(("Lung",), (3,), (20,)))
    assert workspace.trial.trial().benchmark == (0.1,)
    assert "the Go threshold of Colon" in workspace.notices[0]
    workspace.read(None)
    workspace.read(TRIAL)
    assert workspace.analysis_request() == before and workspace.trial.heading.title == "Mine"
    assert workspace.notices == []


def test_another_trial_says_what_it_dropped_and_what_it_kept():
    workspace = given(TRIAL)
    workspace.trial.set_benchmark_for_all(0.25)
    type_in(workspace.trial, "Lung", threshold=0.8)
    type_in(workspace.trial, "Skin", min_responders=2, responders=5)
    workspace.trial.heading.study = "VE-1"
    given(Trial(("Bone", "Lung"), (1, 2), (9, 9), 0.3), workspace)

    request = workspace.analysis_request()
    assert request.settings == Settings(threshold=(0.9, 0.8))
    assert request.trial.benchmark == (0.3, 0.3) and workspace.trial.heading.study == ""
    dropped, kept = workspace.notices
    for entry in ("edits to the names and counts", "Minimum responders of Skin", "25%", "“VE-1”"):
        assert entry in dropped
    assert "the Go threshold of Lung" in kept


def test_a_cohorts_own_setting_goes_with_the_cohort_and_to_no_other():
    workspace = given(WITH_BENCHMARKS)
    type_in(workspace.trial, "Lung", threshold=0.5)
    type_in(workspace.trial, "Lung", name="NSCLC")
    assert workspace.analysis_request().settings.threshold == (0.5, 0.9, 0.9)
    delete_row(workspace.trial, "NSCLC")
    add_row(workspace.trial, name="Bone", responders=1, patients=9, benchmark=0.1)
    assert workspace.analysis_request().settings.threshold == 0.9


@pytest.mark.parametrize(
    ("method", "engine", "conflict", "message"),
    [
        ("berry", "mcmc", {"nuts_iterations": 1000}, "NUTS iterations .* exceed NUTS warm-up"),
        ("mfm-bd", "mcmc", {"gibbs_iterations": 1000}, "Gibbs iterations .* exceed Gibbs burn-in"),
        ("berry", "exact", {"sigma_scale": 50.0}, "^Scale of the prior on σ must be"),
        ("exnex", "exact", {"exnex_second_weight": 0.9}, r"^EXNEX weight \(0.5\) and"),
    ],
)
def test_a_conflict_blocks_only_the_work_that_reads_it(method, engine, conflict, message):
    workspace = given(WITH_BENCHMARKS)
    workspace.settings.values |= conflict | {"power_a": 2.0}
    workspace.method, workspace.engine = method, engine
    with pytest.raises(InputError, match=message):
        workspace.analysis_request()
    workspace.method, workspace.compared = "pooled", ["stratified"]
    assert workspace.analysis_request().settings == Settings(power_a=2)
    assert workspace.comparison_request().settings == Settings(power_a=2)
    assert workspace.settings.values.items() >= conflict.items()


def test_a_proportion_typed_as_a_percentage_is_pointed_out():
    workspace = given(WITH_BENCHMARKS)
    type_in(workspace.trial, "Lung", benchmark=0.01)
    assert workspace.trial_warnings() == []
    type_in(workspace.trial, "Lung", benchmark=0.004)
    [warning] = workspace.trial_warnings()
    assert "0.4 means 0.4%. If you meant 40%, type 40." in warning


def test_a_stop_stays_with_its_cohort_and_is_named_when_new_data_drop_it():
    workspace = given(replace(TRIAL, decisions=(TrialDecision("Colon", "No-go", 1),)))
    type_in(workspace.trial, "Colon", name="CRC")
    delete_row(workspace.trial, "Lung")
    assert workspace.trial.trial().closed_early == {0: TrialDecision("CRC", "No-go", 1)}
    assert "the early closing of CRC" in given(TRIAL, workspace).notices[0]


def test_an_analysis_that_is_opened_names_all_that_it_displaces():
    workspace = given(TRIAL)
    workspace.trial.set_benchmark_for_all(0.3)
    type_in(workspace.trial, "Lung", threshold=0.8)
    workspace.trial.heading.title, workspace.settings.values["gamma"] = "Mine", 3.0
    workspace.open_analysis(AnalysisRequest(TRIAL, "berry", "exact", Settings()), Heading())
    assert workspace.notices == [
        "Dropped with the change of data: the benchmark of 30% for all cohorts, the Go threshold "
        "of Lung, the report's title “Mine” and your Gamma (γ)."
    ]
