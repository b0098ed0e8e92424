"""A new cohort, the overall rate, and the draws of an analysis that ran no NUTS."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from basket import Settings, analyze
from basket.methods.table import METHODS
from tests.reference_cases import trial_of

TRIAL = trial_of([2, 9, 5], [14, 15, 12], 0.2)


def test_a_new_cohort_is_like_one_that_has_not_enrolled_yet():
    found = analyze(trial_of([2, 0, 9], [14, 0, 15], 0.2), "mfm-averaged", "exact")
    new, empty = found.to_dict()["new_cohort"], found.cohorts[1]
    for name in ("mean", "lower", "upper", "prob_above"):
        assert new[name] == pytest.approx(getattr(empty, name), abs=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_new_cohort_is_a_cohort_with_no_patients(method):
    new = analyze(TRIAL, method, "exact").to_dict()["new_cohort"]
    longer = analyze(trial_of([2, 9, 5, 0], [14, 15, 12, 0], 0.2), method, "exact").cohorts[-1]
    if METHODS[method].rests_on_one_partition:
        assert new["prob_above"] == pytest.approx(longer.prob_above_averaged, abs=2e-4)
        return
    for name in ("mean", "lower", "upper", "prob_above"):
        assert new[name] == pytest.approx(getattr(longer, name), abs=2e-4)


@pytest.mark.parametrize(
    ("method", "prevalence", "right"),
    [("pooled", (5, 1, 2), stats.beta(17, 26)), ("stratified", (0, 3, 0), stats.beta(10, 7))],
)
def test_the_overall_rate_has_its_known_distribution(method, prevalence, right):
    overall = analyze(TRIAL, method, settings=Settings(prevalence=prevalence)).outlook.overall
    assert overall.mean == pytest.approx(right.mean())
    error = np.sqrt(0.025 * 0.975 / 20_000)
    assert right.cdf([overall.lower, overall.upper]) == pytest.approx([0.025, 0.975], abs=4 * error)


def test_the_overall_rate_counts_how_the_cohorts_move_together(sampled_analysis):
    shares = np.array([1, 1, 4, 1, 2, 1]) / 10
    settings = Settings(prevalence=tuple(shares))
    overall = analyze(sampled_analysis.trial, engine="exact", settings=settings).outlook.overall
    by_nuts = sampled_analysis.draws.filter(like="Rate of").to_numpy() @ shares
    inside = ((overall.lower < by_nuts) & (by_nuts < overall.upper)).mean()
    # Two samples, each worth at least 8,000 independent draws.
    assert inside == pytest.approx(0.95, abs=4 * np.sqrt(2 * 0.95 * 0.05 / 8000))


@pytest.mark.parametrize("method", METHODS)
def test_the_exact_engines_draws_have_its_means_and_limits(method):
    result = analyze(TRIAL, method, "exact")
    draws, table = result.draws.filter(like="Rate of").to_numpy(), result.summary
    root = np.sqrt(len(draws))
    assert (abs(draws.mean(axis=0) - table["mean"]) < 4.5 * table.sd / root).all()
    below = (draws < table.lower.to_numpy()).mean(axis=0)
    assert (abs(below - 0.025) < 4.5 * np.sqrt(0.025 * 0.975) / root).all()


def test_draws_follow_the_seed_and_travel_with_the_result(command, tmp_path):
    result = analyze(TRIAL, "berry", "exact")
    assert pickle.loads(pickle.dumps(result)).draws.equals(replace(result, notes=()).draws)
    assert not analyze(TRIAL, "berry", "exact", Settings(seed=2)).draws.equals(result.draws)
    TRIAL.to_frame().to_csv(source := tmp_path / "t.csv", index=False)
    command("analyze", source, "--method=berry", "--engine=exact", "--draws", tmp_path / "d.csv")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "d.csv"), result.draws)
