"""Calibrated thresholds and sample sizes against exact binomial sums."""

import numpy as np
import pytest
from scipy import stats

import basket
from basket.design.results import smallest_sizes
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition


def evidence(n, benchmark=0.2):
    r = np.arange(n + 1)
    return stats.beta.sf(benchmark, 1 + r, 1 + n - r)


def go_rate(n, p, threshold):
    return stats.binom.pmf(np.arange(n + 1), n, p) @ (evidence(n) > threshold)


def simulate(**changes):
    usual = {"patients": [10, 15, 15], "benchmark": 0.2, "methods": "stratified"}
    scenarios = {"one active": [0.5, 0.2, 0.2], "two active": [0.5, 0.5, 0.2]}
    return basket.simulate(basket.Design(**usual | {"scenarios": scenarios} | changes))


@pytest.mark.parametrize(("kind", "level"), [("family-wise", 0.12), ("per-cohort", 0.05)])
def test_the_threshold_is_the_lowest_that_holds_the_level_despite_ties(kind, level):
    def exact_error(threshold):
        rates = np.array([go_rate(n, 0.2, threshold) for n in (10, 15, 15)])
        return 1 - (1 - rates).prod() if kind == "family-wise" else rates.max()

    found = simulate(calibrate={"error": kind, "level": level}, replicates=40_000).errors.iloc[0]
    assert exact_error(found.threshold) <= level < exact_error(found.threshold - 0.0002)
    assert abs(found.null_error - exact_error(found.threshold)) < 4 * found.null_error_se


def test_ties_hold_between_batches_of_a_hierarchical_model():
    keys = {"methods": "berry", "calibrate": {}, "replicates": 2500}
    design = basket.Design(patients=[3, 3], benchmark=0.2, scenarios={"null": 0.2}, **keys)
    threshold = basket.simulate(design).errors.threshold[0]
    error = 0
    for r in np.ndindex(4, 4):
        trial = basket.Trial(("A", "B"), r, (3, 3), 0.2)
        result = basket.analyze(trial, "berry", "exact", basket.Settings(threshold=threshold))
        error += stats.binom.pmf(r, 3, 0.2).prod() * result.summary.go.any()
    assert 0 < error <= 0.1


@pytest.mark.parametrize("method", ["berry", "exnex", "mfm-averaged", "fujikawa"])
def test_a_probability_of_one_half_by_symmetry_crosses_no_bound_of_one_half(method):
    """Counting failures for responders turns P into 1 - P, so as many are over 1/2 as under.

    Not so under mfm-bd, where 2 of 4 must join one of 0 and 4.
    """
    keys = {"benchmark": 0.5, "scenarios": {"null": 0.5}, "methods": method, "exact": True}
    look = {"patients": 4, "futility": 0.5}
    stops = basket.simulate(basket.Design(patients=[5] * 3, looks=[look], **keys)).cohorts.stop_rate
    goes = basket.simulate(basket.Design(patients=[4] * 3, threshold=0.5, **keys)).cohorts.go_rate
    ties = stats.binom.pmf(2, 4, 0.5) * stats.binom.pmf(4, 8, 0.5)
    assert stops[0] == pytest.approx(goes[0], abs=1e-9)
    assert stops[0] <= (1 - ties) / 2 + 1e-9


def test_a_threshold_is_judged_on_fresh_trials():
    design = basket.Design(patients=[20] * 3, benchmark=0.2, scenarios={"null": 0.2})
    plan, null = Plan.of(design, "stratified"), np.array(design.benchmark)
    calibrating, fresh = (
        run_trials(
            SimulationCondition(plan, null, threshold, 500, 1), slice(0, 500)
        ).final.counts.responders
        for threshold in (None, 0.9)
    )
    assert (calibrating == fresh).mean() < 0.25


def test_borrowing_inflates_the_worst_error_and_a_warning_says_so():
    result = simulate(methods=["pooled", "berry"], calibrate={}, replicates=2500)
    pooled = result.errors.iloc[0]
    mixed = result.summary[result.summary.method == "pooled"]
    assert (pooled.worst_error, pooled.worst_scenario) == (mixed.fwer.max(), "two active")
    assert (result.errors.null_error < 0.1 + 4 * result.errors.null_error_se).all()
    assert any("only under the global null" in each for each in result.warnings)
    assert not simulate(calibrate={}).warnings


def test_calibration_counts_a_stopped_cohort_as_no_go():
    # Only 3 or more of the first 5 pass this look, which is rarer than the level allows.
    looks = [{"patients": 5, "futility": 0.95}]
    result = simulate(calibrate={"error": "per-cohort"}, looks=looks)
    found = result.errors.iloc[0]
    assert found.threshold == 0
    assert any("threshold is 0 for Stratified" in each for each in result.warnings)
    assert abs(found.null_error - stats.binom.sf(2, 5, 0.2)) < 4 * found.null_error_se


def test_it_says_when_no_threshold_can_hold_the_level():
    result = simulate(calibrate={}, settings={"alpha": 100}, replicates=500)
    assert result.errors.threshold[0] == 1 and (result.cohorts.go_rate == 0).all()
    assert any("No threshold" in each for each in result.warnings)


def test_the_smallest_size_is_the_exact_one_and_dips_are_named():
    def exact_power(n):
        threshold = next(each for each in evidence(n) if go_rate(n, 0.2, each) <= 0.06)
        return go_rate(n, 0.5, threshold)

    result = simulate(
        calibrate={"error": "per-cohort", "level": 0.06},
        sample_size={"scenario": "two active", "power": 0.78, "smallest": 12},
        replicates=40_000,
    )
    curve = result.power_curve
    exact = np.array([exact_power(n) for n in curve.patients])
    # Where the exact error lies within noise of the level, either neighbour is a fair threshold.
    clear = [
        min(abs(go_rate(n, 0.2, each) - 0.06) for each in evidence(n)) > 0.003
        for n in curve.patients
    ]
    assert (np.abs(curve.power - exact) < 4 * curve.power_se)[clear].all() and sum(clear) > 5
    assert smallest_sizes(curve) == {"stratified": curve.patients[exact >= 0.78].min()}
    assert any("again at a larger size" in each for each in result.warnings)


def test_it_says_when_no_size_is_enough():
    search = {"scenario": "one active", "power": 0.99, "largest": 9}
    result = simulate(sample_size=search, calibrate={}, replicates=1000)
    assert result.to_dict()["sample_size"]["smallest"] == {"stratified": None}
    assert list(result.power_curve.patients) == [5, 6, 7, 8, 9]
    assert any("No cohort size from 5 to 9" in each for each in result.warnings)


def test_methods_share_one_warning_of_each_kind():
    search = {"scenario": "one active", "power": 0.99, "largest": 7}
    result = simulate(sample_size=search, methods=["stratified", "pooled"], replicates=1000)
    most = result.power_curve.groupby("method").power.max()
    [warning] = result.warnings
    assert f"{most['stratified']:.1%} for Stratified and {most['pooled']:.1%} for Pooled" in warning


def test_looks_keep_their_share_of_each_size_tried():
    looks = {"patients": 5, "futility": 0.1}
    design = basket.Design(patients=[10, 20], benchmark=0.2, scenarios={"a": 0.2}, looks=looks)
    assert Plan.of(design, "berry", 30).stages.tolist() == [[15, 8], [30, 30]]


def test_the_null_error_of_a_fixed_threshold_needs_a_null_scenario():
    assert simulate(replicates=100).to_dict()["errors"][0]["null_error"] is None
    result = simulate(replicates=100, scenarios={"none": 0.2})
    assert result.errors.null_error[0] == result.summary.fwer[0] > 0


def test_a_size_comes_with_the_error_in_its_scenario():
    search = {"scenario": "two active", "smallest": 15, "largest": 15}
    design = {"patients": [15] * 3, "methods": "pooled", "calibrate": {}, "replicates": 1000}
    result = simulate(**design, sample_size=search)
    assert result.power_curve.scenario_error[0] == result.summary.fwer[1] > 0.9
    assert any("in that scenario is not 10% but" in each for each in result.warnings)


def test_a_scenario_with_every_cohort_active_has_a_size_but_no_error():
    search = {"scenario": "all", "smallest": 30, "largest": 30}
    rule = {"calibrate": {"error": "per-cohort"}, "replicates": 1000}
    [row] = simulate(scenarios={"all": 0.6}, sample_size=search, **rule).power_curve.itertuples()
    assert row.reached and np.isnan(row.scenario_error)
