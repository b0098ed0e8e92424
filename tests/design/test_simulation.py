"""Simulated operating characteristics against closed forms, enumeration and `analyze`."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import basket
from basket.design.paper import run_paper_study
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition
from basket.methods.table import METHODS

SIZES, BENCHMARKS, TRUTH = (12, 20, 17), (0.2, 0.1, 0.3), (0.2, 0.35, 0.25)


def design(**changes):
    usual = {"patients": SIZES, "benchmark": BENCHMARKS, "scenarios": {"mixed": TRUTH}}
    return basket.Design(**usual | {"methods": ["stratified"], "replicates": 20_000} | changes)


def assert_within_errors(table, name, exact):
    gap = np.abs(np.asarray(table[name]) - exact)
    assert (gap <= 4 * np.asarray(table[f"{name}_se"]) + 1e-12).all(), (name, table[name], exact)


def binomial_outcomes(n, b, p, look=None, futility=0):
    """Every (probability, responders, patients, stopped) of one cohort under a uniform prior."""
    first = look or n
    for early in range(first + 1):
        chance = stats.binom.pmf(early, first, p)
        if first < n and stats.beta.sf(b, 1 + early, 1 + first - early) < futility:
            yield chance, early, first, True
            continue
        for late in range(n - first + 1):
            yield chance * stats.binom.pmf(late, n - first, p), early + late, n, False


@pytest.mark.parametrize("look", [None, 8])
def test_stratified_matches_exact_binomial_characteristics(look):
    looks = [{"patients": look, "futility": 0.4}] if look else []
    result = basket.simulate(design(threshold=0.85, looks=looks))
    exact = []
    for n, b, p in zip(SIZES, BENCHMARKS, TRUTH, strict=True):
        chance, r, size, stopped = np.array(list(binomial_outcomes(n, b, p, look, 0.4))).T
        posterior = stats.beta(1 + r, 1 + size - r)
        lower, upper = posterior.interval(0.95)
        measures = {
            "go_rate": (posterior.sf(b) > 0.85) * (1 - stopped),
            "bias": posterior.mean() - p,
            "cohort_mse": (posterior.mean() - p) ** 2,
            "cohort_coverage": (lower <= p) & (p <= upper),
            "cohort_width": upper - lower,
            "stop_rate": stopped,
            "cohort_patients": size,
        }
        exact.append({name: chance @ values for name, values in measures.items()})
    exact = {name: np.array([each[name] for each in exact]) for name in exact[0]}
    for name, values in exact.items():
        assert_within_errors(result.cohorts, name, values)
    go = exact["go_rate"]
    for name, value in {
        "fwer": 1 - (1 - go[0]) * (1 - go[2]),
        "type_one_error": (go[0] + go[2]) / 2,
        "power": go[1],
        "correct_decisions": 1 - go[0] + go[1] + 1 - go[2],
        "aab": np.abs(exact["bias"]).mean(),
        "mse": exact["cohort_mse"].mean(),
        "coverage": exact["cohort_coverage"].mean(),
        "width": exact["cohort_width"].mean(),
        "expected_patients": exact["cohort_patients"].sum(),
        "all_stopped": exact["stop_rate"].prod(),
    }.items():
        assert_within_errors(result.summary, name, value)
    assert (exact["stop_rate"] > 0).all() == bool(look)


def analysed(responders, patients, method, benchmark=BENCHMARKS):
    trial = basket.Trial(tuple("ABC"), responders, patients, benchmark)
    return basket.analyze(trial, method, "exact")


@pytest.mark.parametrize("method", METHODS)
def test_a_simulated_trial_gets_the_numbers_that_analyze_gives(method):
    plan = Plan.of(design(looks=[{"patients": 6, "futility": 0.45}]), method)
    outcomes = run_trials(
        SimulationCondition(plan, np.array([0.05, 0.6, 0.25]), 0.9, 500, 3), slice(0, 500)
    )
    assert 0 < outcomes.stopped_at[:8].mean() < 1
    for row in range(8):
        result = analysed(
            outcomes.final.counts.responders[row], outcomes.final.patients[row], method
        )
        rates = vars(outcomes.fit.rates) | vars(outcomes.fit.rates.interval)
        for name in ("mean", "lower", "upper", "prob_above"):
            assert rates[name][row] == pytest.approx(result.summary[name], abs=2e-5)
        if outcomes.fit.labels is not None:
            assert list(outcomes.fit.labels[row] + 1) == list(result.summary.cluster)


def test_clustering_measures_match_enumeration_of_all_trials():
    truth, go, found, counts = np.array([0.1, 0.1, 0.9]), 0, 0, np.zeros(3)
    for r in itertools.product(range(4), repeat=3):
        chance = stats.binom.pmf(r, 3, truth).prod()
        summary = analysed(r, (3, 3, 3), "mfm-bd").summary
        go += chance * summary.go.to_numpy()
        found += chance * (list(summary.cluster) == [1, 1, 2])
        counts[summary.cluster.max() - 1] += chance
    result = basket.simulate(design(patients=[3] * 3, scenarios={"a": truth}, methods="mfm-bd"))
    mean = counts @ [1, 2, 3]
    assert_within_errors(result.cohorts, "go_rate", go)
    assert_within_errors(result.cluster_counts, "share", counts)
    assert_within_errors(result.summary, "true_partition", found)
    assert_within_errors(result.summary, "mean_clusters", mean)
    assert_within_errors(result.summary, "sd_clusters", np.sqrt(counts @ [1, 4, 9] - mean**2))


def test_standard_errors_match_the_spread_between_seeds():
    base = design(methods="pooled", replicates=400, threshold=0.7)
    runs = [basket.simulate(replace(base, seed=seed)).summary.iloc[0] for seed in range(100)]
    for name in ("fwer", "power", "aab", "mse", "coverage", "correct_decisions"):
        spread = np.std([run[name] for run in runs], ddof=1)
        # The sd of 100 values has a relative standard error of 7%.
        variance = np.mean([run[f"{name}_se"] ** 2 for run in runs])
        assert variance**0.5 == pytest.approx(spread, rel=0.28), name


def test_box_plots_hold_the_quantiles_of_the_estimates():
    rows = basket.simulate(design()).cohorts
    for name, level in (("q25", 0.25), ("q50", 0.5), ("q75", 0.75)):
        exact = (stats.binom.ppf(level, SIZES, TRUTH) + 1) / (np.array(SIZES) + 2)
        assert list(rows[f"estimate_{name}"]) == pytest.approx(exact, abs=0.0003)


def test_it_works_when_every_cohort_stops():
    looks = [{"patients": 5, "futility": 1}, {"patients": 9, "futility": 0.5}]
    result = basket.simulate(
        design(methods=list(METHODS), looks=looks, replicates=200, calibrate={})
    )
    summary = result.summary
    assert (summary.all_stopped == 1).all() and (summary.expected_patients == 15).all()
    assert (result.cohorts.go_rate == 0).all() and (result.cohorts.stop_rate_look_2 == 0).all()
    assert np.isfinite(summary[["aab", "mse", "coverage"]]).all(axis=None)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_cohort_that_is_full_at_a_look_does_not_stop():
    result = basket.simulate(design(looks={"patients": 15, "futility": 1}, replicates=50))
    assert list(result.cohorts.stop_rate) == [0, 1, 1]
    assert list(result.cohorts.cohort_patients) == [12, 15, 15]


def test_methods_meet_the_same_patients_whatever_else_is_simulated():
    def responders(method, trials):
        condition = SimulationCondition(Plan.of(design(), method), np.array(TRUTH), 0.9, 100, 1)
        return run_trials(condition, trials).final.counts.responders

    assert (responders("pooled", slice(0, 100))[50:] == responders("berry", slice(50, 100))).all()
    alone = basket.simulate(design(replicates=500)).summary
    scenarios = {"other": 0.5, "mixed": TRUTH}
    among = basket.simulate(design(replicates=500, scenarios=scenarios)).summary
    assert alone.equals(among.iloc[1:].reset_index(drop=True))
    assert not alone.equals(basket.simulate(design(replicates=500, seed=2)).summary)


@pytest.mark.parametrize("accrual", [None, {"rate": 2, "not_evaluable": 0.1}])
def test_a_chunk_of_several_blocks_has_the_trials_of_each(accrual):
    plan = Plan.of(design(looks={"patients": 10, "futility": 0.3}, accrual=accrual), "stratified")
    condition = SimulationCondition(plan, np.array(TRUTH), 0.9, 6000, 1)
    whole = run_trials(condition, slice(2400, 5100)).final.data
    parts = [
        run_trials(condition, slice(*ends)).final.data
        for ends in [(0, 2500), (2500, 5000), (5000, 6000)]
    ]
    for name in ("responders", "patients"):
        by_block = np.concatenate([getattr(part, name) for part in parts])
        np.testing.assert_array_equal(getattr(whole, name), by_block[2400:5100])


@pytest.mark.parametrize(
    ("prior", "said"), [("mfm", "importance sampling"), ("crp", "used the Gibbs sampler")]
)
def test_many_cohorts_are_clustered_approximately_and_it_says_so(prior, said):
    many = basket.Design(
        patients=[60] * 16,
        benchmark=0.2,
        scenarios={"apart": [0.05] * 8 + [0.8] * 8},
        replicates=20,
        settings={"gibbs_iterations": 600, "gibbs_burn_in": 100, "partition_prior": prior},
    )
    result = basket.simulate(many)
    assert said in result.notes[0]
    assert result.summary.true_partition[0] >= 0.9
    assert list(result.cohorts.go_rate) == [0] * 8 + [1] * 8
    assert not basket.simulate(design(methods="mfm-bd", replicates=10)).notes


def test_the_papers_tables_reproduce():
    table = run_paper_study().summary
    assert len(table) == 30

    def agrees(rows, name, rounding):
        # The published figure has the same Monte Carlo error as ours.
        allowed = 4 * 2**0.5 * rows[f"{name}_se"] + rounding
        return (rows[name] - rows[f"published_{name}"]).abs() <= allowed

    clustered = table[table.method == "mfm-bd"]
    assert agrees(clustered, "mean_clusters", 0.0005).all()
    assert agrees(clustered, "sd_clusters", 0.0005).all()
    assert agrees(table[table.method == "berry"], "aab", 0.00005).all()
    misprints = table[~agrees(table, "mse", 0.00005)]
    assert list(misprints.published_mse) == [0.037]
