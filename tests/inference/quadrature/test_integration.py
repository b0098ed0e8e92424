"""The fixed grid against the models' definitions, at the corners of what the product accepts."""

import numpy as np
import pytest

from basket import Settings, analyze
from basket.inference.definitions import mfm
from tests.inference.quadrature.errors import errors_of
from tests.reference_cases import trial_of

HUGE = 10_000
LIMITS = {
    "mean": 1e-5,
    "sd": 1e-5,
    "prob_above": 6e-5,
    "prob_exchangeable": 6e-5,
    "quantiles": 6e-5,
    "mu": 0.001,
    "sigma": 0.001,
}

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
    "adjusted": ([1, 9, 4], [12, 14, 9], [0.05, 0.5, 0.3], {"exnex_form": "adjusted"}),
    "200 cohorts": ([2] * 150 + [12] * 50, [20] * 200, [0.1] * 150 + [0.3] * 50, {}),
}


def check(method, r, n, benchmark, changes):
    analysis = analyze(trial_of(r, n, benchmark), method, "exact", Settings(**changes))
    for name, error in errors_of(analysis).items():
        assert error < LIMITS[name], name


@pytest.mark.parametrize("name", BERRY)
def test_berry(name):
    check("berry", *BERRY[name])


@pytest.mark.parametrize("name", EXNEX)
def test_exnex(name):
    check("exnex", *EXNEX[name])


@pytest.mark.parametrize(
    ("method", "definition"),
    [("mfm-bd", mfm.mfm_bd), ("mfm-exnex", mfm.mfm_exnex), ("mfm-averaged", mfm.mfm_averaged)],
)
def test_the_methods_that_cluster(method, definition):
    # A third cohort with no patients would tie two partitions for Dahl's.
    r, n = np.array([2000, 2230, 1]), np.array([HUGE, HUGE, 9])
    benchmark = np.array([0.2, 0.22, 0.1])
    right = definition(r, n, benchmark, Settings())
    found = analyze(trial_of(r, n, benchmark), method, "exact").summary
    for name, values in vars(right).items():
        np.testing.assert_allclose(found[name], values, 0, LIMITS[name], err_msg=name)
    if method == "mfm-averaged":
        beside = analyze(trial_of(r, n, benchmark), "mfm-bd", "exact").summary.prob_above_averaged
        np.testing.assert_allclose(beside, right.prob_above, 0, LIMITS["prob_above"])
