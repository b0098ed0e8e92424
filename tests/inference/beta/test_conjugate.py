import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from basket import Settings, analyze
from tests.reference_cases import trial_of

R, N = np.array([2, 0, 0, 900]), np.array([7, 10, 0, 10_000])
BENCHMARK = [0.15, 0.05, 0.5, 0.09]


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
@pytest.mark.parametrize(("method", "r", "n"), [("stratified", R, N), ("pooled", 902, 10_017)])
def test_the_posterior_is_the_beta_distribution(engine, method, r, n):
    settings = Settings(alpha=0.7, beta=2, level=0.8)
    table = analyze(trial_of(R, N, BENCHMARK), method, engine, settings).summary
    right = stats.beta(0.7 + r, 2 + n - r)
    expected = {
        "mean": right.mean(),
        "sd": right.std(),
        "median": right.median(),
        "lower": right.ppf(0.1),
        "upper": right.ppf(0.9),
        "prob_above": right.sf(BENCHMARK),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, rtol=1e-8, err_msg=name)


def test_the_plug_in_estimate_is_at_the_mean_log_odds():
    found = analyze(trial_of([2], [7]), "stratified").cohorts[0].plug_in
    assert found == pytest.approx(expit(stats.beta(3, 6).expect(logit)))


def test_a_probability_equal_to_the_threshold_is_no_go():
    trial = trial_of([0], [1], 0.1)
    assert not analyze(trial, "stratified", settings=Settings(threshold=0.81)).cohorts[0].go
    assert analyze(trial, "stratified", settings=Settings(threshold=0.8099)).cohorts[0].go
