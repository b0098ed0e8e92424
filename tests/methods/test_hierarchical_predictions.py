"""Joint draws, typical rates and new cohorts under the hierarchical methods."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit, log_expit, logit

from basket import Settings, analyze
from basket.inference.definitions.partitions import enumerate_partitions
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions import new_cohort
from basket.inference.partitions.exact.posterior import exact_draws
from basket.inference.partitions.results import RankedPartitions
from basket.inference.quadrature.rejection_sampling import draw_eta
from basket.methods.table import METHODS
from tests.reference_cases import trial_of

DRAWS = 100_000
ERRORS = 4.5
R, N, BENCHMARK = [2, 12, 0, 0, 60], [20, 25, 0, 9, 200], [0.1, 0.3, 0.2, 0.2, 0.2]
TRIAL = trial_of(R, N, BENCHMARK)
VAGUE = Settings(sigma_prior="inverse-gamma", sigma_shape=0.0005, sigma_scale=0.000005)
TWO = Settings(exnex_weight=0.3, exnex_second_weight=0.4, exnex_second_mu_mean=1)


def draws_of(analysis, trial=TRIAL):
    labels = analysis.summary.cluster.to_numpy() - 1 if analysis.clustering else None
    method, rng = METHODS[analysis.method], np.random.default_rng(1)
    assert method.has_joint_posterior
    return method.draw(trial.batch(), labels, analysis.settings, DRAWS, rng)


def assert_averages(values, right):
    error = values.std(axis=0) / np.sqrt(len(values))
    np.testing.assert_array_less(np.abs(values.mean(axis=0) - right), ERRORS * error + 5e-5)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("berry", VAGUE),
        ("exnex", Settings(exnex_form="adjusted")),
        ("mfm-bd", Settings()),
        ("mfm-averaged", Settings()),
        ("mfm-exnex", TWO),
    ],
)
def test_draws_have_each_cohorts_posterior(method, settings):
    analysis = analyze(TRIAL, method, "exact", settings)
    draws, table = draws_of(analysis), analysis.summary
    assert_averages(draws, table["mean"])
    assert_averages(draws > BENCHMARK, table.prob_above)
    for name, level in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        assert_averages(draws < table[name].to_numpy(), level)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("berry", VAGUE),
        ("exnex", Settings()),
        ("exnex", replace(TWO, exnex_weight=0.1, exnex_second_weight=0.9)),
        ("mfm-averaged", Settings(sigma_prior="sd")),
    ],
)
def test_draws_are_joint(method, settings):
    """One more responder in the first cohort weights the joint posterior by that cohort's rate."""
    r, n = [0, 3, 9], [0, 8, 12]
    trial = trial_of(r, n, 0.2)
    draws = draws_of(analyze(trial, method, "exact", settings), trial)
    if method == "mfm-averaged":  # Its step one would weigh the responder by another model.
        right = 0.0
        found = enumerate_partitions(r, n, settings)
        for labels, chance in zip(found.partitions, found.probability, strict=True):
            rng = np.random.default_rng(2)
            given = METHODS["mfm-bd"].draw(trial.batch(), labels, settings, DRAWS, rng)
            right += chance * (given[:, :1] * given[:, 1:]).mean(axis=0)
    else:
        after = analyze(trial_of([1, 3, 9], [1, 8, 12], 0.2), method, "exact", settings)
        before = analyze(trial, method, "exact", settings)
        right = before.cohorts[0].mean * after.summary["mean"][1:]
    products = draws[:, :1] * draws[:, 1:]
    assert_averages(products, right)
    with pytest.raises(AssertionError):
        assert_averages(draws[::-1, :1] * draws[:, 1:], right)


@pytest.mark.parametrize(
    ("r", "n", "mean", "sd"),
    [(3, 10, 0, 1), (0, 10_000, 5, 0.01), (0, 10, 0, 1e4), (7, 7, -600, 50), (1, 2, 9, 1e9)],
)
def test_one_cohorts_draws_follow_its_density(r, n, mean, sd):
    draws = draw_eta(
        Binomial(np.array(r), np.array(n)),
        np.full(DRAWS, mean),
        np.full(DRAWS, sd),
        np.random.default_rng(0),
    )
    x = np.linspace(draws.min() - draws.std(), draws.max() + draws.std(), 200_001)
    log_density = r * x + n * log_expit(-x) - ((x - mean) / sd) ** 2 / 2
    below = cumulative_trapezoid(np.exp(log_density - log_density.max()), x, initial=0)
    assert stats.kstest(np.interp(draws, x, below / below[-1]), "uniform").pvalue > 1e-4


def test_partitions_are_drawn_with_their_probabilities():
    settings, batch = Settings(gamma=0.5, k_prior="shifted"), TRIAL.batch()
    right = enumerate_partitions(R, N, settings)
    labels = exact_draws(batch.data, settings, DRAWS, np.random.default_rng(0))
    assert_averages((labels[:, None] == right.partitions).all(axis=2), right.probability)


def test_with_no_patients_the_typical_rate_is_the_prior():
    settings = Settings(mu_mean=0.7, mu_sd=1.3)
    [typical] = analyze(
        trial_of([0, 0], [0, 0], [0.1, 0.3]), "berry", "exact", settings
    ).outlook.typical
    prior = stats.norm(0.7 + logit(0.2), 1.3)
    assert (typical.label, typical.benchmark) == ("Typical rate", 0.2)
    right = [*expit(prior.ppf([0.025, 0.975])), prior.expect(expit), prior.sf(logit(0.2))]
    found = [typical.lower, typical.upper, typical.mean, typical.prob_above]
    assert found == pytest.approx(right, abs=3e-4)


@pytest.mark.parametrize(("method", "alone"), [("mfm-bd", "berry"), ("mfm-exnex", "exnex")])
def test_each_cluster_has_the_typical_rate_of_its_own_cohorts(method, alone):
    r, n, b = np.array([1, 40, 2, 35]), np.full(4, 50), np.array([0.1, 0.3, 0.2, 0.4])
    typical = analyze(trial_of(r, n, b), method, "exact").outlook.typical
    assert [each.label for each in typical] == ["Typical in cluster 1", "Typical in cluster 2"]
    for found, rows in zip(typical, ([0, 2], [1, 3]), strict=True):
        [right] = analyze(trial_of(r[rows], n[rows], b[rows]), alone, "exact").outlook.typical
        for name in ("benchmark", "mean", "lower", "upper", "prob_above"):
            assert getattr(found, name) == pytest.approx(getattr(right, name), abs=3e-4)


@pytest.mark.parametrize("settings", [Settings(gamma=3), Settings(partition_prior="crp")])
def test_a_new_cohort_is_an_empty_one_averaged_over_clusters(settings):
    grown = trial_of([*R, 0], [*N, 0], [*BENCHMARK, 0.2])
    right = analyze(grown, "mfm-averaged", "exact", settings).cohorts[-1]
    for method in ("mfm-bd", "mfm-averaged"):
        found = analyze(TRIAL, method, "exact", settings).outlook.new_cohort
        for name in ("mean", "lower", "upper", "prob_above"):
            assert getattr(found, name) == pytest.approx(getattr(right, name), abs=2e-5)
    under_exnex = analyze(grown, "mfm-exnex", "exact", settings).cohorts[-1].prob_above_averaged
    found = analyze(TRIAL, "mfm-exnex", "exact", settings).outlook.new_cohort
    assert found.prob_above == pytest.approx(under_exnex, abs=2e-5)


def test_sampled_partitions_seat_a_new_cohort_as_enumeration_does():
    settings = Settings(gamma=0.4, k_prior="shifted")
    before = enumerate_partitions(R, N, settings)
    after = enumerate_partitions([*R, 0], [*N, 0], settings).clusters
    groups = new_cohort.sampled_clusters(
        RankedPartitions(before.partitions, before.probability), settings
    )
    right = [after[tuple(np.flatnonzero(each).tolist())] for each in groups.members]
    np.testing.assert_allclose(groups.weight, right, atol=1e-9)
    assert groups.weight.sum() == pytest.approx(1)


def test_beyond_the_recursion_a_new_cohort_needs_no_second_gibbs_run(monkeypatch):
    from basket.inference.partitions.gibbs import sampler

    runs, sample = [], sampler.sample_partitions
    monkeypatch.setattr(sampler, "sample_partitions", lambda *a: runs.append(1) or sample(*a))
    trial = trial_of([2] * 11 + [30] * 4, [40] * 15)
    analysis = analyze(trial, "mfm-averaged", "exact")
    assert len(runs) == 1 and analysis.outlook.typical == ()
    low, high = analysis.cohorts[0].mean, analysis.cohorts[-1].mean
    assert low < analysis.outlook.new_cohort.mean < (low + high) / 2

    draws = analysis.draws[trial.parameter_names].to_numpy()
    error = np.hypot(2**0.5 * np.array(analysis.diagnostics.mean_mcse), draws.std(axis=0) / 141)
    assert (np.abs(draws.mean(axis=0) - analysis.summary["mean"]) < ERRORS * error).all()
