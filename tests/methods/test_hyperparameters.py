"""The limits of mu and sigma, and their draws and a new tumour type's, by both engines."""

import numpy as np
import pytest
from scipy.special import logit

from basket import Settings, Trial, analyze
from basket.inference.mcmc.diagnostics import mcse_of

TRIAL = Trial(tuple("ABCDEF"), (8, 0, 1, 1, 6, 2), (19, 10, 26, 8, 14, 7), 0.15)
ALIKE = Trial(tuple("ABCD"), (60, 61, 58, 62), (200,) * 4, 0.15)
CASES = {
    "clusters": (TRIAL, "mfm-bd", {}),
    "sigma near 0": (ALIKE, "berry", {"sigma_prior": "sd"}),
    "pressed against the uniform's end": (TRIAL, "berry", {"sigma_prior": "uniform"}),
    "half-Cauchy": (TRIAL, "berry", {"sigma_prior": "half-cauchy", "sigma_scale": 25}),
    "inverse gamma": (TRIAL, "berry", {"sigma_prior": "inverse-gamma", "level": 0.8}),
    "EXNEX": (TRIAL, "exnex", {}),
    "two components": (TRIAL, "exnex", {"exnex_second_weight": 0.3, "exnex_second_mu_mean": 0}),
}


def assert_share_below(draws, name, limit, share):
    below = (draws[name] < limit).to_numpy(float).reshape(draws.chain.max(), -1)
    assert abs(below.mean() - share) < 4 * mcse_of(below), (name, share)


@pytest.mark.parametrize("engine", ["mcmc", "exact"])
@pytest.mark.parametrize("case", CASES)
def test_the_draws_bear_out_the_integrated_limits(case, engine):
    trial, method, settings = CASES[case]
    analysis = analyze(trial, method, engine, Settings(**settings))
    draws, tail = analysis.draws, (1 - analysis.settings.level) / 2
    assert analysis.groups
    for group in analysis.groups:
        whose = f" of cluster {group.cluster}" if len(analysis.groups) > 1 else ""
        assert_share_below(draws, f"μ{whose}", group.mu_lower, tail)
        assert_share_below(draws, f"μ{whose}", group.mu_upper, 1 - tail)
        assert_share_below(draws, f"σ{whose}", group.sigma_lower, tail)
        assert_share_below(draws, f"σ{whose}", group.sigma_median, 0.5)
        assert_share_below(draws, f"σ{whose}", group.sigma_upper, 1 - tail)
    new = analysis.outlook.new_cohort
    assert_share_below(draws, "New tumour type", new.upper, 1 - tail)
    assert_share_below(draws, "New tumour type", new.benchmark, 1 - new.prob_above)


@pytest.mark.parametrize("engine", ["mcmc", "exact"])
def test_a_new_tumour_type_is_drawn_from_the_same_mu_and_sigma(engine):
    draws = analyze(TRIAL, "berry", engine).draws
    z = (logit(draws["New tumour type"]) - logit(0.15) - draws["μ"]) / draws["σ"]
    assert abs(z.mean()) < 4 / len(z) ** 0.5 and abs(z.var() - 1) < 4 * (2 / len(z)) ** 0.5


def test_the_engines_draws_have_the_same_columns_and_correlations():
    sampled, exact = (analyze(TRIAL, "mfm-bd", engine).draws for engine in ("mcmc", "exact"))
    assert list(sampled) == list(exact)
    gaps = sampled.iloc[:, 2:].corr("spearman") - exact.iloc[:, 2:].corr("spearman")
    # NUTS has over 5,000 effective draws of each.
    assert np.abs(gaps.to_numpy()).max() < 4 * (1 / 5000 + 1 / len(exact)) ** 0.5


@pytest.mark.parametrize(
    ("method", "predicts"), [("stratified", False), ("bma", True), ("pooled", True)]
)
def test_only_a_method_that_predicts_draws_a_new_tumour_type(method, predicts):
    analysis = analyze(TRIAL, method, "exact")
    assert ("New tumour type" in analysis.draws) == predicts and "μ" not in analysis.draws
    if predicts:
        new = analysis.outlook.new_cohort
        assert_share_below(analysis.draws, "New tumour type", 0.15, 1 - new.prob_above)


RARE = Trial(tuple("ABCD"), (0, 1, 0, 0), (400, 500, 300, 450), 0.002)
LARGE = Trial(tuple("ABCD"), (3000, 3010, 2995, 3020), (10_000,) * 4, 0.3)


@pytest.mark.parametrize("trial", [RARE, LARGE], ids=["rare", "large"])
@pytest.mark.parametrize(
    "method", ["mfm-bd", "mfm-averaged", "mfm-exnex", "mem", "bma", "fujikawa"]
)
def test_a_new_tumour_types_draws_resolve_a_narrow_posterior(method, trial):
    analysis = analyze(trial, method, "exact")
    new = analysis.outlook.new_cohort
    for limit, share in (
        (new.lower, 0.025),
        (new.upper, 0.975),
        (new.benchmark, 1 - new.prob_above),
    ):
        # Draws end about 1e-13 from 0 and 1, and EXNEX's vague component reaches further.
        if 1e-12 < limit < 1 - 1e-12:
            assert_share_below(analysis.draws, "New tumour type", limit, share)
