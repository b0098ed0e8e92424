"""Trials in time, against a plain simulator and against the Poisson process's closed forms."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import basket
from basket.analysis.decision_rule import DECISION_WORDS
from basket.design.simulate.patients import RandomDraws
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition
from basket.methods.table import METHODS
from basket.reports.export import report_bytes
from tests.design.plain_trial import PlainTrial

TRUTH = (0.2, 0.5, 0.1, 0.45)
USUAL = {
    "patients": [14, 20, 9, 25],
    "benchmark": 0.2,
    "scenarios": {"mixed": TRUTH},
    "methods": "stratified",
    "threshold": 0.9,
}
ACCRUAL = {"rate": [2, 1.5, 3, 0.8], "opens": [0, 0, 1, 5], "delay": 1.5, "not_evaluable": 0.15}
STOPS = {"futility": 0.3, "success": 0.985}
COURSES = {
    "calendar, caps and both stops": {
        "accrual": ACCRUAL | {"total": 45, "closes": 14},
        "looks": [STOPS | {"month": 5}, STOPS | {"month": 9, "least": 2, "futility_against": 0.25}],
    },
    "outcomes, and success for all": {
        "accrual": ACCRUAL,
        "looks": [
            {"outcomes": 16, "futility": 0.4},
            {"more": 2.5, "least": 1, "futility": 0.6, "success": 0.8, "success_for": "all"},
        ],
        "final": {"more": 4, "month": 16},
    },
    "cohorts that wait, and one that never enrols": {
        "accrual": ACCRUAL | {"rate": [2, 1.5, 3, 0], "total": 38},
        "looks": [STOPS | {"month": 3.5}, STOPS | {"patients": [6, 8, 9, 5]}, STOPS | {"least": 3}],
    },
    "no delay": {
        "accrual": {"rate": 2, "closes": 9},
        "looks": [STOPS | {"patients": 5, "success_against": 0.15}],
        "final": {"outcomes": 45},
    },
}


def design_of(**changes):
    return basket.Design(**USUAL | changes)


@pytest.mark.parametrize("course", COURSES)
def test_each_trial_runs_as_it_does_patient_by_patient(course):
    design = design_of(**COURSES[course])
    condition, trials = (
        SimulationCondition(Plan.of(design, "stratified"), TRUTH, 0.9, 400, 5),
        slice(100, 400),
    )
    fast, patients = (
        run_trials(condition, trials),
        RandomDraws(condition, trials).patients(design.accrual),
    )
    assert fast.succeeded.any() and ((fast.stopped_at > 0) & ~fast.succeeded).any()
    overrun = sum(
        (fast.stopped_at == n) * each.data_cut.pending for n, each in enumerate(fast.looks, 1)
    )
    decisions = np.array(DECISION_WORDS)[fast.decisions(condition.rule)]
    found = (
        fast.end.enrolled,
        fast.end.data.patients,
        fast.end.data.responders,
        overrun,
        decisions,
    )
    for row in range(300):
        drawn = patients.arrival, *vars(patients.outcomes).values()
        plain = PlainTrial(design, *(each[row].tolist() for each in drawn))
        expected = [(c.enrolled, c.n, c.r, c.overrun, c.decision) for c in plain.cohorts]
        assert list(zip(*(each[row].tolist() for each in found), strict=True)) == expected
        assert fast.end.month[row] == pytest.approx(plain.now)
        assert fast.estimates.rates.mean[row] == pytest.approx([c.estimate for c in plain.cohorts])


def assert_within_errors(table, name, exact):
    gap = np.abs(np.asarray(table[name]) - exact)
    assert (gap <= 4 * np.asarray(table[f"{name}_se"]) + 1e-9).all(), (name, table[name], exact)


def test_a_closing_date_gives_poisson_sizes_and_thinned_outcomes():
    design = design_of(patients=[60] * 4, accrual=ACCRUAL | {"closes": 8})
    cohorts = basket.simulate(design).cohorts
    means = np.multiply(ACCRUAL["rate"], 8 - np.array(ACCRUAL["opens"]))
    assert_within_errors(cohorts, "cohort_patients", means)
    assert np.abs(cohorts.patients_q975 - stats.poisson.ppf(0.975, means)).max() <= 1
    n, r = np.ogrid[1:61, :61]
    go = stats.beta.sf(0.2, 1 + r, 1 + np.maximum(n - r, 0)).round(10) > 0.9
    exact = [
        (stats.poisson.pmf(n, 0.85 * mean) * stats.binom.pmf(r, n, p) * go).sum()
        for mean, p in zip(means, TRUTH, strict=True)
    ]
    assert_within_errors(cohorts, "go_rate", exact)


def test_outcomes_pending_when_a_look_ends_the_trial_count_in_the_estimates():
    """All have enrolled within days, and the look comes with the first few outcomes."""
    design = design_of(accrual={"rate": 100, "delay": 6}, looks={"outcomes": 30, "futility": 1})
    result = basket.simulate(replace(design, replicates=2000))
    assert result.summary.overrun[0] > 30
    n, p = np.array(design.patients), np.array(TRUTH)
    bias = (1 - 2 * p) / (n + 2)
    assert_within_errors(result.cohorts, "bias", bias)
    assert_within_errors(result.cohorts, "cohort_mse", bias**2 + n * p * (1 - p) / (n + 2) ** 2)


def test_a_cap_on_the_trial_gives_a_gamma_duration():
    summary = basket.simulate(design_of(accrual={"rate": 0.5, "total": 9, "delay": 2})).summary
    right = stats.gamma(9, loc=2, scale=0.5)
    assert_within_errors(summary, "duration", right.mean())
    assert right.cdf(summary.duration_q75[0]) == pytest.approx(0.75, abs=4 * 0.0044 + 0.008)
    assert summary.expected_patients[0] == 9


def test_cohorts_that_wait_for_a_look_decide_as_they_do_without_accrual():
    looks = STOPS | {"patients": 7}
    together, arriving = (
        basket.simulate(design_of(looks=looks, accrual=accrual)).cohorts
        for accrual in (None, {"rate": ACCRUAL["rate"], "delay": 3})
    )
    for name in ("go_rate", "stop_rate", "success_rate", "cohort_patients"):
        error = np.hypot(together[f"{name}_se"], arriving[f"{name}_se"])
        assert (abs(together[name] - arriving[name]) <= 4 * error).all()


def test_identical_cohorts_get_equal_results_and_thresholds():
    design = design_of(
        patients=[15, 15, 15, 6],
        scenarios={"null": 0.2},
        accrual={"rate": 1, "delay": 1, "total": 40},
        looks=STOPS | {"outcomes": 20},
        threshold=None,
        calibrate={"error": "per-cohort", "level": 0.08, "by_cohort": True},
    )
    result = basket.simulate(design)
    first, second, third, small = result.errors.threshold[0]
    assert first == second == third != small
    alike = result.cohorts[:3]
    for name in ("go_rate", "stop_rate", "cohort_patients", "cohort_overrun"):
        assert_within_errors(alike, name, alike[name].mean())
    assert (result.cohorts.go_rate < 0.08 + 4 * 2**0.5 * result.cohorts.go_rate_se).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"accrual": {"rate": [1, 1, 0, 1]}, "looks": {"least": 2, "futility": 1}},
        {"accrual": {"rate": 0.01, "closes": 1}, "looks": {"outcomes": 2}},
    ],
    ids=["every cohort stops", "hardly anybody comes"],
)
def test_every_method_copes_with_empty_cohorts(changes):
    result = basket.simulate(design_of(**changes, methods=list(METHODS), replicates=20))
    assert np.isfinite(result.summary[["duration", "aab", "mse", "coverage"]]).all(axis=None)
    assert (result.cohorts.go_rate[result.cohorts.cohort_patients == 0] == 0).all()
    json.dumps(result.to_dict(), allow_nan=False)
    assert b"Example trials" in report_bytes(result, "html")


def test_the_result_does_not_depend_on_how_the_trials_are_cut_up():
    design = design_of(**COURSES["calendar, caps and both stops"], replicates=2600)
    with ThreadPoolExecutor(3) as threads:
        assert basket.simulate(design, threads).to_dict() == basket.simulate(design).to_dict()
    condition = SimulationCondition(Plan.of(design, "stratified"), TRUTH, 0.9, 2600, 1)
    whole, part = (run_trials(condition, slice(start, 2600)).end for start in (2500, 2550))
    assert (whole.month[50:] == part.month).all()
