"""The fixed grid against adaptive quadrature, at the corners of what the product accepts."""

import numpy as np
import pytest

from basket import Settings, analyze
from basket.methods.hierarchical.berry_exnex import QUADRATURE_ERROR
from tests.reference_cases import (
    REFERENCE,
    enumerate_partitions,
    errors_of,
    hierarchical,
    reference_case,
    trial_of,
)

HUGE = 10_000
LIMITS = {"mean": 5e-5, "sd": 5e-5, "mu": 0.005, "sigma": 0.005}

BERRY = {
    "conflict under the tightest prior": ([0, HUGE], [HUGE] * 2, 0.15, {"sigma_scale": 0.1}),
    "conflict and an empty cohort": ([100, 9000, 0], [HUGE, HUGE, 0], 0.5, {"sigma_prior": "sd"}),
    "huge cohorts at their benchmark": ([1500, 1520], [HUGE] * 2, 0.15, {"sigma_prior": "sd"}),
    "the widest prior": ([0, 3], [1, 3], 0.001, {"sigma_prior": "sd", "sigma_scale": 5}),
    "the widest variance": ([0, 7], [20, 20], 0.999, {"sigma_scale": 5, "level": 0.999}),
    "the narrowest sd": ([1, 14], [20, 20], 0.2, {"sigma_prior": "sd", "sigma_scale": 0.1}),
    "opposite benchmarks": ([30, 0], [30, 30], [0.001, 0.999], {"level": 0.5}),
    "one patient in all": ([0] * 8, [0] * 7 + [1], 0.001, {"sigma_scale": 0.1}),
    "200 small cohorts": ([2] * 120 + [6] * 80, [20] * 200, 0.2, {}),
    "200 cohorts without responders": ([0] * 200, [30] * 200, 0.001, {"sigma_prior": "sd"}),
    # The outlier's likelihood is below 1e-200 at every rate that the other 199 leave it.
    "an outlier outvoted": ([5000] * 199 + [700], [HUGE] * 199 + [700], 0.5, {"sigma_prior": "sd"}),
    "an outlier that prevails": ([5000] * 199 + [HUGE], [HUGE] * 200, 0.5, {}),
}
EXNEX = {
    "conflict and an empty cohort": ([0, HUGE, 0], [HUGE, HUGE, 0], 0.001, {}),
    "two camps": ([10] * 3 + [90] * 3, [100] * 6, 0.1, {"exnex_sigma_scale": 0.1}),
    "weight 0": ([1, 9], [12, 15], [0.1, 0.4], {"exnex_weight": 0}),
    "weight 1": ([30, 1], [30, 7], 0.15, {"exnex_weight": 1, "exnex_sigma_scale": 0.1}),
    "the vaguest defaults": ([0, 0], [0, 300], 0.999, {"exnex_sigma_scale": 5, "level": 0.5}),
    "the vaguest overrides": ([0, 4], [9, 9], 0.3, {"exnex_mu_sd": 30, "exnex_separate_sd": 30}),
    "tight priors far from the data": (
        [0, HUGE],
        [HUGE] * 2,
        0.15,
        {
            "exnex_sigma_scale": 0.1,
            "exnex_mu_mean": 7,
            "exnex_mu_sd": 0.5,
            "exnex_separate_mean": 7,
            "exnex_separate_sd": 0.5,
        },
    ),
    "opposed priors": ([1, 0], [5, 0], 0.5, {"exnex_mu_mean": -7, "exnex_separate_mean": 7}),
    "200 cohorts": ([2] * 150 + [12] * 50, [20] * 200, [0.1] * 150 + [0.3] * 50, {}),
}


def check(method, r, n, benchmark, changes):
    analysis = analyze(trial_of(r, n, benchmark), method, "exact", Settings(**changes))
    errors = errors_of(analysis)
    assert not {n: e for n, e in errors.items() if not e < LIMITS.get(n, QUADRATURE_ERROR)}


@pytest.mark.parametrize("name", BERRY)
def test_berry(name):
    check("berry", *BERRY[name])


@pytest.mark.parametrize("name", EXNEX)
def test_exnex(name):
    check("exnex", *EXNEX[name])


def test_the_averaged_method_mixes_every_cluster_by_its_probability():
    r, n, benchmark = (
        np.array([2000, 2230, 0]),
        np.array([HUGE, HUGE, 0]),
        np.array([0.2, 0.22, 0.1]),
    )
    expected = np.zeros((2, 3))
    for cluster, chance in enumerate_partitions(r, n, Settings()).clusters.items():
        rows = list(cluster)
        fit = hierarchical(r[rows], n[rows], benchmark[rows], "berry", Settings())
        expected[:, rows] += chance * np.array([fit["mean"], fit["prob_above"]])
    trial = trial_of(r, n, benchmark)
    found = analyze(trial, "mfm-averaged", "exact").summary[["mean", "prob_above"]]
    np.testing.assert_allclose(found.T, expected, atol=5e-5)
    beside = analyze(trial, "mfm-bd", "exact").summary.prob_above_averaged
    np.testing.assert_allclose(beside, expected[1], atol=5e-5)


@pytest.mark.parametrize("method", ["berry", "exnex"])
def test_the_oracle_itself_gives_the_reference_values(method):
    trial, settings = reference_case("one outlier")
    found = hierarchical(trial.responders, trial.patients, trial.benchmarks, method, settings)
    for name in ("mean", "sd", "prob_above"):
        expected = REFERENCE["one outlier"]["methods"][method][name]
        np.testing.assert_allclose(found[name], expected, atol=3e-4)
