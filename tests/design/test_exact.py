"""Enumeration against published sums, a plain loop over every path, and simulation."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import basket
from basket.design import engine
from basket.design.cost import affordable_exactly
from basket.design.exact.cache import OutcomeCache
from basket.design.simulation import simulate_with_cache
from basket.design.spec.files import design_text, parse_design
from basket.methods.table import METHODS

ROOT = Path(__file__).parents[2]
DESIGNS, PEERS = (
    json.loads((ROOT / "tests" / "data" / f"{name}.json").read_bytes())["entries"]
    for name in ("designs", "peers")
)


def exact(**keys):
    keys = {"benchmark": 0.2, "methods": "berry", "exact": True} | keys
    return basket.simulate(basket.Design(**keys))


def test_four_cohorts_under_berry_match_the_reference():
    right = DESIGNS[0]
    scenarios = {str(number): each["rates"] for number, each in enumerate(right["scenarios"])}
    result = exact(patients=right["patients"], scenarios=scenarios, threshold=0.95, worst_case=True)
    found = result.to_dict()
    for ours, theirs in zip(found["results"], right["scenarios"], strict=True):
        assert ours["fwer"] == pytest.approx(theirs["fwer"], abs=5e-5) and ours["fwer_se"] == 0
        assert ours["go_rate"] == pytest.approx(theirs["go_rate"], abs=5e-5)
    assert found["errors"][0]["max_error"] == pytest.approx(right["worst_case"]["fwer"], abs=5e-5)
    assert found["errors"][0]["max_error_rates"] == right["worst_case"]["rates"]


@pytest.mark.parametrize(
    "entry", [e for e in PEERS if e["id"].startswith("design-")], ids=lambda e: e["id"]
)
def test_baskexacts_designs(entry):
    given, inputs = entry["settings"], entry["inputs"]
    keys = {"methods": "power-prior", "settings": {"power_a": 2, "power_b": 2}}
    if given["method"] == "fujikawa":
        base = "2" if given["log_base"] == 2 else "e"
        keys = {
            "methods": "fujikawa",
            "settings": {"fujikawa_tau": given["tau"], "fujikawa_log_base": base},
        }
    if look := given.get("interim"):
        bounds = {"futility": look["futility"], "success": look["efficacy"], "by": "predictive"}
        keys["looks"] = [{"patients": look["patients"]} | bounds]
    keys |= {"patients": inputs["n"], "threshold": given["threshold"]}
    found = exact(scenarios={"s": inputs["rates"]}, **keys).to_dict()["results"][0]
    found["expected_patients"] = found["cohort_patients"]
    for name, value in entry["outputs"].items():
        if name != "any_active_go":
            assert found[name] == pytest.approx(value, abs=entry["tolerance"]), name


def test_every_path_by_hand_with_alike_cohorts_at_different_rates():
    """Three exchangeable cohorts and another, two looks, and the pooled model's closed form."""
    stages, rates = np.array([[1, 1, 1, 2], [2, 2, 2, 2], [3, 3, 3, 3]]), [0.1, 0.3, 0.6, 0.3]
    go_rate, fwer, patients = np.zeros(4), 0.0, np.zeros(4)
    added = np.diff(stages, axis=0, prepend=0)
    for draws in itertools.product(*map(range, added.ravel() + 1)):
        draws = np.reshape(draws, added.shape)
        r, n, going, go = np.zeros(4), np.zeros(4), np.ones(4, bool), np.zeros(4, bool)
        for stage in range(3):
            r, n = r + going * draws[stage], n + going * added[stage]
            above = stats.beta.sf(0.3, 1 + r.sum(), 1 + (n - r).sum())
            succeeds = going & (above > (0.95 if stage < 2 else 0.7)) & (r >= 1)
            go |= succeeds
            going &= ~succeeds & (above >= 0.25)
        chance = stats.binom.pmf(draws, added, rates).prod()
        go_rate, patients = go_rate + chance * go, patients + chance * n
        fwer += chance * go[[0, 1, 3]].any()
    looks = [{"patients": each, "futility": 0.25, "success": 0.95} for each in stages[:2].tolist()]
    keys = {"methods": "pooled", "threshold": 0.7, "settings": {"min_responders": 1}}
    result = exact(patients=[3] * 4, benchmark=0.3, scenarios={"s": rates}, looks=looks, **keys)
    np.testing.assert_allclose(result.cohorts.go_rate, go_rate, rtol=0, atol=1e-12)
    np.testing.assert_allclose(result.cohorts.cohort_patients, patients, rtol=0, atol=1e-12)
    assert result.summary.fwer[0] == pytest.approx(fwer, abs=1e-12) and 0.05 < fwer < 0.95


@pytest.mark.parametrize("method", METHODS)
def test_simulation_agrees_in_every_measure(method):
    design = basket.Design(
        patients=[8, 8, 8, 5],
        benchmark=0.2,
        scenarios={"s": [0.15, 0.55, 0.15, 0.55]},
        methods=method,
        looks=[{"patients": 4, "futility": 0.35, "success": 0.99}],
        settings={"target": 0.35},
        replicates=2500,
    )
    simulated, summed = basket.simulate(design), basket.simulate(replace(design, exact=True))
    for name in ("summary", "cohorts", "cluster_counts"):
        noisy, right = getattr(simulated, name), getattr(summed, name)
        assert list(noisy) == list(right)
        for measure in [each[:-3] for each in noisy if each.endswith("_se") and each != "aab_se"]:
            assert noisy[measure].isna().equals(right[measure].isna()), measure
            gap = (noisy[measure] - right[measure]).abs()
            assert not (gap > 4.5 * noisy[f"{measure}_se"] + 5 / 2500).any(), measure
            assert not (right[f"{measure}_se"] > 0).any()


def test_calibration_is_the_lowest_threshold_that_holds_the_level():
    keys = {"patients": [12, 12, 8], "scenarios": {"null": 0.2}}
    found = exact(calibrate={"level": 0.05}, **keys).errors.iloc[0]
    lower = exact(threshold=found.threshold - 0.0001, **keys).errors.iloc[0]
    assert found.null_error <= 0.05 < lower.null_error


def test_a_changed_scenario_or_threshold_needs_no_new_fit(monkeypatch):
    made, enumerate_outcomes = [], engine.enumerate_outcomes
    monkeypatch.setattr(
        engine, "enumerate_outcomes", lambda *given: made.append(1) or enumerate_outcomes(*given)
    )
    first = basket.Design(patients=[6] * 3, benchmark=0.2, scenarios={"s": 0.2}, exact=True)
    second = replace(first, scenarios={"t": [0.2, 0.3, 0.5]}, threshold=0.8)
    kept, fits = OutcomeCache(), []
    for design in (first, second, replace(second, settings={"gamma": 3})):
        result = simulate_with_cache(kept, design, None, lambda *_: None)
        fits.append(len(made))
        if design is second:
            reused = result
    assert fits == [1, 1, 2] and reused.to_dict() == basket.simulate(second).to_dict()


def test_a_design_prior_is_simulated_and_the_result_says_so():
    result = exact(patients=[5, 5], scenarios={"s": 0.4, "p": {"rates": 0.4}}, replicates=1000)
    assert result.summary.power_se[0] == 0 < result.summary.power_se[1]
    assert "figures for p are not exact" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"patients": [20] * 8}, "3,108,105 distinct outcomes"),
        ({"patients": [20, 21, 22, 23, 24]}, "distinct outcomes, and the limit is 1,000,000"),
        ({"patients": [2] * 200}, "200 cohorts"),
        ({"accrual": {"rate": 1}}, "random accrual"),
        ({"patients": [6] * 12, "scenarios": {"s": np.arange(12) / 12}}, "too many ways"),
        ({"patients": [5] * 6, "sample_size": {"scenario": "s"}}, "cohorts of 60, 60"),
    ],
)
def test_a_design_beyond_the_limits_is_refused_at_once(changes, reason):
    keys = {"patients": [10, 10], "benchmark": 0.2, "scenarios": {"s": 0.4}, "methods": "berry"}
    assert affordable_exactly(basket.Design(**keys | changes)) is None
    with pytest.raises(basket.InputError, match=reason):
        basket.Design(**keys | changes, exact=True)


@pytest.mark.parametrize("patients", [[20] * 6, [20, 21, 22, 23]])
def test_the_promised_sizes_are_within_the_limits_for_every_method(patients):
    keys = {"benchmark": 0.2, "scenarios": {"s": np.linspace(0.1, 0.6, len(patients))}}
    design = basket.Design(
        patients=patients, methods=[*METHODS], exact=True, worst_case=True, **keys
    )
    assert parse_design(design_text(design).encode()) == replace(design, threshold=0.9)
