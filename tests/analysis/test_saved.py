import json
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import basket
from basket.analysis.saved import Saved, open_saved, saved_bytes
from basket.analysis.verification import verify
from basket.methods.table import METHODS
from basket.reports.export import report_bytes
from tests.test_release import differences

VERSION_1 = Path(__file__).parents[1] / "data" / "formats" / "analysis-1.json"


def test_a_version_1_file_opens_whole_and_verifies(command):
    saved = open_saved(VERSION_1.read_bytes())
    analysis = saved.analysis
    assert (saved.title, saved.study) == ("Vemurafenib", "VE-BASKET")
    assert analysis.trial.responders == (2, 6, 8, 1, 0, 1) and analysis.trial.derivation
    assert analysis.settings == basket.Settings(gamma=2, seed=5)
    assert list(analysis.summary.cluster) == [1, 1, 1, 2, 2, 2]
    then, now = (json.loads(each) for each in (VERSION_1.read_bytes(), saved_bytes(saved)))
    assert list(differences(then["analysis"], now["analysis"])) == []
    assert list(analysis.warnings) == then["analysis"]["warnings"]
    assert open_saved(saved_bytes(saved)) == saved
    assert report_bytes(analysis, "pdf").startswith(b"%PDF")
    status, printed, _ = command("verify", VERSION_1)
    assert status == 0 and printed.startswith("The results agree")


def test_a_version_1_file_of_many_cohorts_is_verified_by_the_chains_that_made_it():
    saved = basket.load_analysis(VERSION_1.with_name("analysis-1-many-cohorts.json"))
    verification = verify(saved)
    assert verification.rerun.settings.gibbs_split_merges == 0 and not verification.disagreements


@pytest.mark.parametrize("method", METHODS)
def test_an_analysis_opens_as_it_was_saved(method, tmp_path):
    trial = basket.Trial(("非", "NA", "=1"), (0, 2, 9), (0, 10, 12), None, ("Typed in.",))
    result = basket.analyze(trial, method, "exact", basket.Settings(exnex_mu_sd=3))
    basket.write_report(result, tmp_path / "saved.json")
    opened = basket.load_analysis(tmp_path / "saved.json")
    assert opened == result and verify(opened).identical


def test_another_chain_agrees_within_monte_carlo_error(sampled_analysis):
    verification = verify(replace(sampled_analysis, settings=basket.Settings(seed=2)))
    assert not verification.identical and not verification.disagreements


def test_another_model_does_not_agree(sampled_analysis, command, tmp_path):
    other = replace(sampled_analysis, settings=basket.Settings(sigma_prior="sd"))
    basket.write_report(other, tmp_path / "saved.json")
    status, printed, _ = command("verify", tmp_path / "saved.json")
    assert status == 1 and "do not agree" in printed and "ATC, mean: saved 0.34" in printed


def test_an_edited_file_is_refused_and_verify_says_what_differs(command, tmp_path):
    values = json.loads(VERSION_1.read_bytes())
    reformatted = json.dumps(values, indent=1, sort_keys=True).encode("utf-16")
    assert open_saved(reformatted) == open_saved(VERSION_1.read_bytes())
    values["analysis"]["cohorts"][3]["go"] = True
    (path := tmp_path / "edited.json").write_text(json.dumps(values))
    with pytest.raises(basket.InputError, match="changed after it was saved"):
        basket.load_analysis(path)
    status, printed, _ = command("verify", path)
    assert status == 1 and "checksum" in printed and "CCA: the decision" in printed


@pytest.mark.parametrize(
    ("old", "new", "mention"),
    [
        ('"format_version": 1', '"format_version": 6', "newer Basket"),
        ('"basket-analysis"', '"other"', "not a saved analysis"),
        ('"title": ', "", "not valid JSON at line 1"),
        ('"gamma": 2.0', '"gamma": -2.0', "gamma must be"),
        ('"mean": 0.', '"mean": NaN, "x": 0.', "analysis.cohorts.0.mean"),
        ('"responders": [2,', '"responders": [9,', "9 responders is more than"),
        ('"cluster_count": [', '"cluster_count": [0, ', "a result for each cohort"),
        ('"method": "mfm-bd"', '"method": "berry"', "does not fit its method"),
        ('"engine": "mcmc"', '"engine": "other"', "engine is unknown"),
    ],
)
def test_a_damaged_file_gets_a_clear_message(old, new, mention, command, tmp_path):
    (path := tmp_path / "damaged.json").write_text(VERSION_1.read_text().replace(old, new, 1))
    status, printed, told = command("verify", path)
    assert (status, printed) == (2, "") and mention in told


@pytest.mark.parametrize("content", [b"", b"\xff\x00\xfe", b"[1]", b"[" * 100_000])
def test_other_files_are_refused(content):
    with pytest.raises(basket.InputError):
        open_saved(content)


def test_draws_are_not_saved(sampled_analysis):
    assert open_saved(saved_bytes(Saved(sampled_analysis))).analysis.draws is None


def test_a_result_can_grow_without_changing_the_file():
    @dataclass(frozen=True)
    class Grown(basket.Analysis):
        more: int = 7

    saved = open_saved(VERSION_1.read_bytes())
    grown = replace(saved, analysis=Grown(**vars(saved.analysis)))
    assert saved_bytes(grown) == saved_bytes(saved)


def test_a_version_1_go_without_patients_is_corrected_and_verifies(command):
    path = VERSION_1.with_name("analysis-1-no-patients.json")
    assert json.loads(path.read_bytes())["analysis"]["cohorts"][1]["go"]
    opened = basket.load_analysis(path)
    assert list(opened.summary.decision) == ["Go", "No-go"] and "Go for B" in opened.notes[-1]
    assert command("verify", path)[0] == 0


def test_a_version_2_file_opens_whole_and_verifies(command):
    path = VERSION_1.with_name("analysis-2.json")
    then, now = (
        json.loads(path.read_bytes()),
        json.loads(saved_bytes(open_saved(path.read_bytes()))),
    )
    assert list(differences(then["analysis"], now["analysis"])) == []
    assert now["analysis"]["outlook"]["overall"] and now["analysis"]["borrowing"]
    assert command("verify", path)[0] == 0


@pytest.mark.parametrize("field", ["mu", "mu_sd", "sigma", "sigma_sd"])
def test_another_mu_or_sigma_does_not_agree(sampled_analysis, field):
    exact = basket.analyze(sampled_analysis.trial, engine="exact")
    for analysis, change in ((exact, 0.001), (sampled_analysis, 0.2)):
        first, second = analysis.groups
        second = replace(second, **{field: getattr(second, field) + change})
        [disagreement] = verify(replace(analysis, groups=(first, second))).disagreements
        assert "of cluster 2" in disagreement
    assert "number of groups" in verify(replace(exact, groups=())).disagreements[0]


def test_the_prior_that_a_version_2_file_calls_a_new_tumour_type_is_renamed():
    result = basket.analyze(basket.Trial(("A", "B"), (1, 5), (10, 10), 0.2), "stratified")
    then = replace(result.outlook.new_cohort, label="A new tumour type")
    old = saved_bytes(Saved(replace(result, outlook=replace(result.outlook, new_cohort=then))))
    assert open_saved(old.replace(b'version": 5', b'version": 2')).analysis == result


def test_a_version_4_file_opens_whole_and_verifies(command):
    path = VERSION_1.with_name("analysis-4.json")
    saved = open_saved(path.read_bytes())
    then, now = json.loads(path.read_bytes()), json.loads(saved_bytes(saved))
    assert then["format_version"] == 4
    assert list(differences(then["analysis"], now["analysis"])) == []
    [group] = saved.analysis.groups
    assert group.mu_lower < group.mu < group.mu_upper
    assert group.sigma_lower < group.sigma_median < group.sigma_upper
    assert "Pr(DCR > 30%)" in repr(saved.analysis) and "95% CrI of σ" in repr(saved.analysis)
    status, printed, _ = command("verify", path)
    assert status == 0 and printed.startswith("The results agree")


def test_an_older_file_shows_mu_and_sigma_without_the_limits_that_it_lacks():
    shown = " ".join(repr(basket.load_analysis(VERSION_1)).split())
    assert "Mean of μ" in shown and "CrI of μ" not in shown and "no credible intervals" in shown
