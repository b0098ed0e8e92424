"""NUTS against values that come from no sampler, in units of its own standard errors."""

from dataclasses import replace

import numpy as np
import pytest

from basket import Settings, analyze
from basket.inference.mcmc.diagnostics import mcse_of
from tests.reference_cases import REFERENCE, reference_case, trial_of

SHORT = {"nuts_iterations": 2500, "nuts_warmup": 1000}
ERRORS = 5
ROUNDING = 1e-4


def rate_draws(analysis):
    """The sampled rates, by cohort, chain and iteration."""
    columns = [f"Rate of {name}" for name in analysis.trial.cohorts]
    return analysis.draws[columns].to_numpy().T.reshape(len(columns), analysis.settings.chains, -1)


def assert_agrees(analysis, right):
    table, diagnostics = analysis.summary, analysis.diagnostics
    for name, error in (
        ("mean", diagnostics.mean_mcse),
        ("prob_above", diagnostics.prob_above_mcse),
    ):
        gap = np.abs(table[name].to_numpy() - right[name])
        np.testing.assert_array_less(gap, ERRORS * np.array(error) + ROUNDING, err_msg=name)
    # The right quantile must lie between those of the draws a few standard errors either side.
    for name, level in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        for draws, found, expected in zip(
            rate_draws(analysis), table[name], right[name], strict=True
        ):
            slack = ERRORS * mcse_of(draws <= found)
            low, high = np.quantile(draws, np.clip([level - slack, level + slack], 0, 1))
            assert low - ROUNDING <= expected <= high + ROUNDING, name


@pytest.mark.parametrize("method", ["berry", "exnex", "mfm-exnex"])
@pytest.mark.parametrize("case", REFERENCE)
def test_reference_cases(case, method):
    trial, settings = reference_case(case, **SHORT)
    analysis = analyze(trial, method, "mcmc", settings)
    assert_agrees(analysis, REFERENCE[case]["methods"][method])
    assert not any("Monte Carlo error explains" in each for each in analysis.warnings)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("berry", {"sigma_prior": "sd", "sigma_scale": 5}),
        ("berry", {"sigma_scale": 0.1, "nuts_warmup": 200}),
        ("exnex", {"exnex_weight": 0, "exnex_separate_mean": 1, "exnex_separate_sd": 0.7}),
        ("exnex", {"exnex_weight": 1, "exnex_mu_mean": 2, "exnex_mu_sd": 0.5}),
        ("exnex", {"exnex_weight": 0.2, "exnex_sigma_scale": 3}),
    ],
)
def test_huge_and_empty_cohorts_under_other_priors_agree_with_quadrature(method, changes):
    trial = trial_of([300, 9000, 0, 2], [10_000, 10_000, 0, 9], [0.03, 0.5, 0.2, 0.1])
    settings = Settings(**SHORT | changes)
    sampled, exact = (analyze(trial, method, engine, settings) for engine in ("mcmc", "exact"))
    assert_agrees(sampled, exact.summary)
    for name, symbol in (("mu", "μ"), ("sigma", "σ")):
        error = mcse_of(sampled.draws[symbol].to_numpy().reshape(settings.chains, -1))
        gap = getattr(sampled.groups[0], name) - getattr(exact.groups[0], name)
        assert abs(gap) < ERRORS * error


def test_the_other_summaries_agree_with_quadrature():
    trial, settings = reference_case("vemurafenib")
    sampled, exact = (analyze(trial, "exnex", engine, settings) for engine in ("mcmc", "exact"))
    for row, draws in enumerate(rate_draws(sampled)):
        ours, right = sampled.cohorts[row], exact.cohorts[row]
        log_odds = np.log(draws / (1 - draws))
        slope = right.plug_in * (1 - right.plug_in)
        assert abs(ours.plug_in - right.plug_in) < ERRORS * slope * mcse_of(log_odds)
        assert abs(ours.sd**2 - right.sd**2) < ERRORS * mcse_of((draws - right.mean) ** 2)
        for edge in (10, 30, 80):
            gap = sum(sampled.plots.bins[row][:edge]) - sum(exact.plots.bins[row][:edge])
            assert abs(gap) < ERRORS * mcse_of(draws < edge / 200) + 5e-4


def test_reported_errors_match_the_spread_between_seeds():
    trial, settings = reference_case(
        "vemurafenib", nuts_iterations=1500, nuts_warmup=1000, chains=2
    )
    right = REFERENCE["vemurafenib"]["methods"]["berry"]["mean"]
    fits = [analyze(trial, "berry", "mcmc", replace(settings, seed=seed)) for seed in range(16)]
    errors = np.array([fit.diagnostics.mean_mcse for fit in fits])
    scores = np.array([fit.summary["mean"] - right for fit in fits]) / errors
    # A fit's six scores are correlated; counted as three, the root mean square has error 0.1.
    assert np.sqrt((scores**2).mean()) == pytest.approx(1, abs=0.35)
