"""The decision rule in analysis and in simulation, against Beta distributions and binomial sums."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import basket
from basket import Settings, Trial, analyze
from basket.methods.table import METHODS
from basket.reports.analysis import results as content
from basket.reports.analysis.finding import finding

ROAR = Trial(tuple("ABCDEFG"), (20, 23, 0, 2, 7, 15, 49), (36, 43, 1, 3, 13, 45, 55), 0.1)
RULES = [
    {"target": 0.35},
    {"target": (0.3, 0.5), "target_threshold": (0.8, 0.3), "threshold": (0.7, 0.95)},
    {"target": 0.3, "min_responders": (7, 2)},
    {"min_responders": 6},
]


def by_hand(r, n, benchmark, cohort, rule):
    own = {name: np.broadcast_to(value, 2)[cohort] for name, value in rule.items()}
    posterior = stats.beta(1 + r, 1 + n - r)
    met = [posterior.sf(benchmark) > own.get("threshold", 0.9)]
    if "target_threshold" in own:
        met.append(posterior.sf(own["target"]) > own["target_threshold"])
    elif "target" in own:
        met.append(posterior.mean() > own["target"] + 1e-9)
    if all(met) and r >= own.get("min_responders", 0):
        return "Go"
    return "Consider" if any(met) and "target" in own else "No-go"


@pytest.mark.parametrize("rule", RULES)
def test_every_outcome_gets_the_decision_that_the_rule_states(rule):
    seen = set()
    for r in range(13):
        trial = Trial(("A", "B"), (r, r), (12, 18), 0.2)
        for row, cohort in enumerate(
            analyze(trial, "stratified", settings=Settings(**rule)).cohorts
        ):
            assert cohort.decision == by_hand(r, trial.patients[row], 0.2, row, rule)
            assert cohort.go == (cohort.decision == "Go")
            seen.add(cohort.decision)
    assert len(seen) == 2 + ("target" in rule)


@pytest.mark.parametrize("rule", RULES)
def test_simulated_go_and_consider_rates_are_binomial_sums(rule):
    design = basket.Design(
        patients=[12, 18],
        benchmark=0.2,
        scenarios={"a": 0.35},
        methods="stratified",
        threshold=rule.get("threshold"),
        settings={name: value for name, value in rule.items() if name != "threshold"},
    )
    result = basket.simulate(design)
    for row, n in enumerate(design.patients):
        decisions = np.array([by_hand(r, n, 0.2, row, rule) for r in range(n + 1)])
        found = result.cohorts.iloc[row]
        for name, word in (("go_rate", "Go"), ("consider_rate", "Consider")):
            exact = stats.binom.pmf(np.arange(n + 1), n, 0.35) @ (decisions == word)
            assert abs(found[name] - exact) <= 4 * found[f"{name}_se"]
    json.dumps(result.to_dict(), allow_nan=False)
    assert "Go" in repr(result)


@pytest.mark.parametrize(("method", "engine"), [("mfm-bd", "exact"), ("exnex", "mcmc")])
def test_the_probability_above_a_target_is_the_posteriors_own(vemurafenib_trial, method, engine):
    targets = (0.2, 0.3, 0.4, 0.2, 0.15, 0.25)
    result = analyze(vemurafenib_trial, method, engine, Settings(target=targets))
    above = [
        sum(bins[round(200 * t) :]) for bins, t in zip(result.plots.bins, targets, strict=True)
    ]
    assert list(result.summary.prob_above_target) == pytest.approx(above, abs=1e-4)


def test_a_borrowed_go_is_named_and_its_remedy_works():
    result = analyze(ROAR, engine="exact")
    assert "The Go decision for C depends on borrowing" in finding(result)[0].text
    [warning] = [each for each in result.warnings if "borrowing" in each]
    assert "C (0/1, benchmark 10%)" in warning and "Minimum responders at 1" in warning
    assert not any("partition is uncertain" in each for each in result.warnings)
    mended = analyze(ROAR, engine="exact", settings=Settings(min_responders=1))
    assert list(mended.summary.go) == [name != "C" for name in ROAR.cohorts]
    assert "borrowing" not in repr(mended)


def test_a_borrowed_go_is_named_in_the_forest_plot_and_in_a_comparison():
    comparison = basket.compare(ROAR, "exnex", methods=["berry"])
    assert not comparison.main.cohorts[2].go
    assert "for C depends on borrowing" in repr(comparison)
    assert "borrowing" not in repr(basket.compare(ROAR, "exnex", methods=["stratified", "pooled"]))
    assert "for C depends on borrowing" in repr(
        basket.compare(ROAR, "pooled", methods=["stratified"])
    )
    [panel] = content.forest(comparison.analyses["berry"])[0].chart.panels
    assert [row for row, text in panel.right if "borrowing" in text] == [2]


def test_a_rate_equal_to_its_benchmark_is_borrowed_too():
    trial = Trial(("A", "B"), (3, 90), (10, 100), 0.3)
    assert "A (3/10, benchmark 30%) depends on borrowing" in analyze(trial, "pooled").warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target", [None, 0.2])
def test_a_cohort_with_no_patients_is_a_no_go(method, target):
    trial = Trial(("A", "B", "C"), (18, 0, 19), (20, 0, 20), 0.01)
    result = analyze(trial, method, "exact", Settings(target=target))
    assert list(result.summary.decision) == ["Go", "No-go", "Go"]


def test_the_command_takes_a_value_for_each_cohort_and_saves_it(command, tmp_path):
    ROAR.to_frame().to_csv(source := tmp_path / "roar.csv", index=False)
    rule = ["--target", "0.5,0.5,0.5,0.5,0.5,0.3,0.9", "--min-responders", 1, "--prevalence", 1]
    saved = tmp_path / "saved.json"
    printed = command("analyze", source, "--method=stratified", *rule, "--json", "--report", saved)[
        1
    ]
    decisions = [each["decision"] for each in json.loads(printed)["cohorts"]]
    assert decisions == ["Go", "Go", "No-go", "Go", "Go", "Go", "Consider"]
    opened = basket.load_analysis(saved)
    assert opened == analyze(opened.trial, "stratified", settings=opened.settings)
    assert "G met it only in part (Consider)" in " ".join(repr(opened).split())
    assert command("verify", saved)[0] == 0
    lower = replace(opened, settings=replace(opened.settings, target=0.2))
    basket.write_report(lower, saved)
    assert "G: the decision is no longer" in command("verify", saved)[1]
