"""Each warning appears when its cause is there, and not otherwise."""

from dataclasses import replace

import numpy as np
import pytest

from basket import Settings, analyze
from basket.inference.mcmc import nuts
from basket.inference.mcmc.diagnostics import has_mixed, mcse_of, mixing_of
from basket.methods.hierarchical.sampling import step_one
from tests.reference_cases import reference_case, trial_of

VEMURAFENIB, _ = reference_case("vemurafenib")
CLEAR = trial_of([2, 3, 1, 25, 27, 24], [40] * 6, 0.2)
SHORT = Settings(nuts_iterations=2500, nuts_warmup=1000)


def about(analysis, words):
    return [warning for warning in analysis.warnings if words in warning]


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_a_clear_trial_gets_no_warning_or_note(engine):
    analysis = analyze(CLEAR, engine=engine)
    assert analysis.warnings == analysis.notes == ()
    assert analysis.diagnostics.converged


@pytest.mark.parametrize(
    ("trial", "words", "for_any_method"),
    [
        (replace(CLEAR, benchmark=None), "15% is assumed", True),
        (trial_of([5, 6, 5, 25, 27, 24], [40] * 6, 0.002), "0.2% is meant, and not 20%", True),
        (replace(CLEAR, benchmark=(0.2,) * 5 + (0.3,)), "The benchmarks differ", False),
        (trial_of([2, 3, 25, 27, 24], [40] * 5, 0.2), "this trial has 5", False),
        (trial_of([2, 3, 1, 2, 2, 0], [40] * 5 + [0], 0.4), "no patients in C6", True),
    ],
)
def test_a_fault_in_the_trial_gets_its_one_warning(trial, words, for_any_method):
    (warning,) = analyze(trial, "mfm-bd", "exact").warnings
    assert words in warning
    assert analyze(trial, "berry", "exact").warnings == (warning,) * for_any_method


def test_a_decision_that_rests_on_an_uncertain_partition_is_named():
    changed, uncertain = analyze(VEMURAFENIB, "mfm-bd", "exact").warnings
    assert "decision for C1 from Go (0.945) to No-go (0.802)." in changed
    assert "partition is uncertain (posterior probability 0.364)" in uncertain
    assert "50% or more for C4 (1.2% to 40.9%)." in uncertain
    assert analyze(VEMURAFENIB, "mfm-bd", "exact", Settings(threshold=0.97)).warnings == (
        uncertain,
    )
    assert analyze(VEMURAFENIB, "mfm-averaged", "exact").warnings == ()


@pytest.mark.parametrize(
    ("method", "engine", "words"),
    [
        ("berry", "mcmc", "C1 is within Monte Carlo error"),
        ("mfm-averaged", "mcmc", "C1 is within Monte Carlo error"),
        ("berry", "exact", "C1 is within numerical error"),
    ],
)
def test_a_decision_at_the_threshold_is_called_close(method, engine, words):
    first = analyze(VEMURAFENIB, method, engine, SHORT)
    assert not about(first, "of the threshold")
    close = replace(SHORT, threshold=first.cohorts[0].prob_above + 1e-4)
    assert about(analyze(VEMURAFENIB, method, engine, close), words)


def test_the_exact_engine_is_not_offered_where_it_samples_too():
    trial = trial_of([2, 12] * 7 + [6], [30] * 15, 0.2)
    chance = analyze(trial, "mfm-averaged", "exact").cohorts[-1].prob_above
    analysis = analyze(trial, "mfm-averaged", "exact", Settings(threshold=chance))
    (warning,) = about(analysis, "within Monte Carlo error")
    assert warning.endswith("Raise the Gibbs iterations.")


def test_short_chains_are_doubted_in_both_steps():
    lengths = {"gibbs_iterations": 200, "gibbs_burn_in": 100, "nuts_iterations": 1100}
    analysis = analyze(VEMURAFENIB, settings=replace(SHORT, chains=2, **lengths))
    assert about(analysis, "The clustering may not have converged")
    assert about(analysis, "The NUTS chains may not have converged")
    assert not analysis.diagnostics.converged


def test_chains_that_are_all_stuck_alike_are_caught_without_an_exact_answer():
    # Under this prior one cluster is e^63 times as probable as the two that every chain keeps.
    trial = trial_of([1000] * 8 + [1150] * 8, [10_000] * 16, 0.05)
    stuck = analyze(trial, "mfm-bd", "exact", Settings(alpha=100, beta=100, gibbs_split_merges=0))
    assert stuck.diagnostics.gibbs.chains_agreeing == 4
    assert about(stuck, "The Gibbs chains are stuck")
    assert not stuck.diagnostics.converged
    merged = analyze(trial, "mfm-bd", "exact", Settings(alpha=100, beta=100))
    assert merged.diagnostics.converged and set(merged.summary.cluster) == {1}
    assert analyze(trial, "mfm-bd", "exact").warnings == ()


def keep_to(monkeypatch, *partitions):
    """Make each Gibbs chain stay at one partition."""
    draws = np.repeat(np.array(partitions, np.uint8)[:, None], 200, axis=1)
    monkeypatch.setattr(step_one, "draw_partitions", lambda *_: draws)


def test_a_partition_that_is_not_the_exact_one_is_reported(monkeypatch):
    keep_to(monkeypatch, *[[0, 1, 1, 0, 0, 0]] * 4)
    analysis = analyze(VEMURAFENIB, settings=SHORT)
    assert about(analysis, "The sampled partition differs from the exact one")
    assert about(analysis, "a different decision for C1.")
    assert about(analysis, "A sampled co-clustering probability")
    assert not about(analysis, "A sampled posterior mean")


@pytest.mark.parametrize(("benchmark", "decides"), [(0.15, True), (0.9, False)])
def test_chains_that_choose_different_partitions_are_reported(monkeypatch, benchmark, decides):
    low, high = [0, 1] * 7 + [0], [0, 1] * 7 + [1]
    keep_to(monkeypatch, low, high, high, high)
    analysis = analyze(trial_of([1, 15] * 7 + [2], [30] * 14 + [9], benchmark), "mfm-bd", "exact")
    assert about(analysis, "The Gibbs chains disagree, by up to 0.75")
    assert analysis.diagnostics.gibbs.chains_agreeing == 3
    assert bool(about(analysis, "decide differently for C15,")) == decides


@pytest.mark.parametrize(
    ("field", "spoil", "words"),
    [
        ("eta", lambda values: values + 0.2, "A sampled posterior mean is"),
        ("eta", lambda values: values + 0.2, "exceeding the benchmark is"),
        ("eta", lambda values: values + 1, "a different decision for C1"),
        ("prob_exchangeable", lambda values: values * 0.7, "probability of being exchangeable"),
        ("divergences", lambda _: 3, "NUTS had 3 divergent transitions"),
        ("mu", lambda values: values + np.arange(4)[:, None, None], "R-hat reaches"),
    ],
)
def test_a_faulty_nuts_run_is_caught(monkeypatch, field, spoil, words):
    sample = nuts.sample_rates

    def faulty(*arguments):
        draws = sample(*arguments)
        return replace(draws, **{field: spoil(getattr(draws, field))})

    monkeypatch.setattr(nuts, "sample_rates", faulty)
    analysis = analyze(VEMURAFENIB, "exnex", settings=SHORT)
    assert about(analysis, words)
    assert not analysis.diagnostics.converged


@pytest.mark.parametrize(
    ("method", "words"), [("mfm-averaged", "numerical integration"), ("pooled", "closed form")]
)
def test_a_method_that_does_not_use_nuts_says_so(method, words):
    (note,) = analyze(CLEAR, method, "mcmc").notes
    assert words in note


def test_diagnostics_see_autocorrelation():
    noise = np.random.default_rng(0).normal(size=(4, 2000))
    independent, repeated = mixing_of("x", noise), mixing_of("x", np.repeat(noise[:, :50], 40, 1))
    assert independent.mcse == pytest.approx(8000**-0.5, rel=0.1)
    assert repeated.mcse == pytest.approx(200**-0.5, rel=0.3)
    assert has_mixed(independent)
    assert not has_mixed(repeated)


def test_a_constant_has_mixed_but_chains_at_different_constants_have_not():
    assert has_mixed(mixing_of("K", np.ones((4, 500))))
    assert mcse_of(np.ones((4, 500), bool)) == 0
    apart = mixing_of("K", np.repeat([[1], [1], [2], [2]], 500, axis=1))
    assert 1.01 < apart.r_hat < 100
