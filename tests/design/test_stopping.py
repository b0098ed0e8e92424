"""Stops for success, predictive probability, stops that do not bind, and design priors."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import basket
from basket.design.spec.files import design_text, parse_design
from basket.inference import predictive
from basket.reports.export import report_bytes

PEERS = json.loads((Path(__file__).parents[1] / "data" / "peers.json").read_bytes())["entries"]


def simulate(**changes):
    usual = {"patients": [20, 20], "benchmark": 0.2, "methods": "stratified", "replicates": 20_000}
    design = basket.Design(**usual | {"scenarios": {"a": [0.2, 0.45]}} | changes)
    reopened = parse_design(design_text(design).encode())
    assert replace(reopened, threshold=design.threshold) == design
    return basket.simulate(design)


def near(row, name, exact):
    return abs(row[name] - exact) <= 4 * row[f"{name}_se"] + 1e-12


@pytest.mark.parametrize(("a", "b"), [(0.5, 10.5), (3, 9), (16.6, 7.4), (60, 190), (1, 1)])
@pytest.mark.parametrize("to_come", [0, 1, 17, 60])
def test_the_predictive_probability_is_the_beta_binomials(a, b, to_come):
    needed = np.arange(-1, to_come + 3)
    above = stats.beta.sf(predictive.nodes(int(a + b) + to_come), a, b)
    found = predictive.prob_of_at_least(needed, np.full_like(needed, to_come), above)
    assert found == pytest.approx(stats.betabinom.sf(needed - 1, to_come, a, b), abs=1e-6)


def test_calibration_counts_a_stop_for_success_and_says_when_that_alone_is_too_much():
    early = stats.binom.sf(4, 10, 0.2)  # Five of ten are the fewest above 0.98.
    looks, goal = {"patients": 10, "success": 0.98}, {"error": "per-cohort", "level": 0.05}
    result = simulate(looks=looks, calibrate=goal)
    assert near(result.cohorts.iloc[0], "success_rate", early)
    assert result.cohorts.stop_rate.max() == 0
    assert early < result.errors.null_error[0] < 0.05 + 4 * result.errors.null_error_se[0]
    result = simulate(looks=looks, calibrate=goal | {"level": 0.02})
    assert result.errors.threshold[0] == 1 and "stops for success may pass" in result.warnings[0]


def test_calibration_ignores_futility_that_does_not_bind():
    look, goal = {"patients": 10, "futility": 0.8}, {"error": "per-cohort", "level": 0.08}
    without, binding, free = (
        simulate(looks=looks, calibrate=goal).errors.iloc[0]
        for looks in ([], look, look | {"binding": False})
    )
    assert binding.threshold < free.threshold == without.threshold
    assert near(free, "overruled_error", stats.binom.sf(7, 20, 0.2))
    assert free.null_error < free.overruled_error


def test_a_workbook_holds_a_threshold_for_each_cohort():
    keys = {"methods": "stratified", "threshold": [0.9, 0.8], "exact": True}
    design = basket.Design(patients=[5, 9], benchmark=0.2, scenarios={"s": 0.3}, **keys)
    book = io.BytesIO(report_bytes(basket.simulate(design), "xlsx"))
    assert pd.read_excel(book, "Results").threshold[0] == "0.9, 0.8"


def test_each_cohort_can_have_its_own_calibrated_threshold():
    goal = {"error": "per-cohort", "level": 0.06}
    shared, own = (
        simulate(patients=[9, 40], calibrate=goal | {"by_cohort": each}) for each in (False, True)
    )
    assert shared.errors.threshold[0] == max(own.errors.threshold[0])
    for n, threshold in zip((9, 40), own.errors.threshold[0], strict=True):
        evidence = stats.beta.sf(0.2, 1 + np.arange(n + 1), 1 + n - np.arange(n + 1))
        chance = stats.binom.pmf(np.arange(n + 1), n, 0.2)
        assert chance @ (evidence > threshold) <= 0.06 < chance @ (evidence > threshold - 2e-4)


@pytest.mark.parametrize("together", [False, True])
def test_assurance_and_wrong_decisions_are_the_priors_averages(together):
    prior = {"rates": 0.35, "worth": 10, "chance": 0.6, "together": together}
    result = simulate(scenarios={"hoped": prior})
    rates = stats.beta(3.5, 6.5).ppf((np.arange(4000) + 0.5) / 4000)
    rates, chance = np.append(rates, 0.2), np.append(np.full(4000, 0.6 / 4000), 0.4)
    go = stats.binom.sf(6, 20, rates)  # Seven of twenty are the fewest above 0.9.
    row, cohort, active = result.summary.iloc[0], result.cohorts.iloc[1], rates > 0.2
    no_go_at_all = chance @ (1 - go) ** 2 if together else (chance @ (1 - go)) ** 2
    wrong = chance @ (go * ~active) / (chance @ go)
    assert near(cohort, "go_rate", chance @ go) and near(row, "assurance", 1 - no_go_at_all)
    assert near(row, "wrong_go", wrong) and near(cohort, "cohort_wrong_go", wrong)
    assert near(row, "power", chance @ (go * active) / (chance @ active))
    assert cohort.true_rate == pytest.approx(0.29) and "Assurance" in repr(result)


def test_the_error_of_a_ratio_matches_its_spread_between_seeds():
    scenarios = {"hoped": {"rates": 0.35, "chance": 0.4}}
    runs = [
        simulate(scenarios=scenarios, replicates=400, seed=s).summary.iloc[0] for s in range(60)
    ]
    error = np.mean([run.wrong_go_se**2 for run in runs]) ** 0.5
    # The sd of 60 values has a relative standard error of 9%.
    assert np.std([run.wrong_go for run in runs], ddof=1) == pytest.approx(error, rel=0.36)


def test_one_method_under_several_priors():
    others = [
        {"method": "stratified", "alpha": 4},
        {"method": "stratified", "label": "Sceptic", "beta": 9},
    ]
    result = simulate(methods=["stratified", *others], replicates=1000)
    assert list(result.summary.method) == ["stratified", "Stratified (alpha 4.0)", "Sceptic"]
    alone = simulate(settings={"beta": 9}, replicates=1000)
    assert result.summary.power[2] == alone.summary.power[0] < result.summary.power[0]
    assert not result.notes


@pytest.mark.parametrize("entry", [e for e in PEERS if "simon" in e["id"]], ids=lambda e: e["id"])
def test_simons_designs_are_those_of_clinfun(entry):
    given = entry["inputs"]
    result = simulate(
        benchmark=given["p0"],
        scenarios={"one": [given["p0"], given["p1"]], "other": [given["p1"], given["p0"]]},
        simon={"level": given["alpha"], "power": 1 - given["beta"]},
        replicates=10,
    )
    columns = ["r1", "n1", "r", "n", "expected_patients", "early_stop", "type_one_error", "power"]
    assert "Simon, minimax" in repr(result) and not result.notes
    exact, optimal = result.simon_summary.iloc[0], entry["outputs"]["optimal"]
    assert [exact.fwer, exact.power] == pytest.approx(optimal[-2:], abs=entry["tolerance"])
    for kind, found in result.simon.set_index("kind")[columns].iterrows():
        assert list(found) == pytest.approx(entry["outputs"][kind], abs=entry["tolerance"])


def test_a_warning_says_when_following_a_stop_that_does_not_bind_raises_the_error():
    look = {"patients": 10, "futility": 0.8, "success": 0.93, "success_for": "all"}
    result = simulate(looks=look | {"binding": False}, calibrate={"level": 0.08})
    errors = result.errors.iloc[0]
    assert errors.overruled_error < 0.08 < errors.null_error - 4 * errors.null_error_se
    assert any("Make them binding" in each for each in result.warnings)
    assert not any("more trials" in each for each in result.warnings)


def test_the_beta_prior_is_not_called_idle_when_a_prediction_reads_it():
    usual = {"methods": "berry", "settings": {"alpha": 3}, "replicates": 100}
    assert any("Alpha (α)" in each for each in simulate(**usual).notes)
    assert not simulate(**usual, looks={"patients": 10, "by": "predictive"}).notes
