"""An endpoint that no other file knows gets the hierarchical and clustering methods.

Given sigma, its models are multivariate normal. So the right answers here share no code with
either engine.
"""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from basket import InputError, Settings, analyze, compare, figure, tipping_points
from basket.inference.definitions.partitions import enumerate_partitions
from tests.endpoints.normal import NormalTrial

MEANS = np.array([-0.25, 0.05, 0.1, 1.3, 1.55, 0.7])
PATIENTS = np.array([20, 35, 8, 25, 14, 3])
SIGMAS = (np.arange(300) + 0.5) / 60
SHORT = {
    "nuts_iterations": 3000,
    "nuts_warmup": 1000,
    "gibbs_iterations": 3000,
    "gibbs_burn_in": 500,
}
SETTINGS = Settings(mu_mean=0.1, mu_sd=1.0, sigma_prior="sd", sigma_scale=0.5, **SHORT)


def trial_of(means, patients):
    return NormalTrial(tuple(f"C{i}" for i in range(len(means))), tuple(means), tuple(patients))


TRIAL = trial_of(MEANS, PATIENTS)


def normal_mixture(y, n, weight):
    """The posterior's components: probabilities, and the means and sds of each theta and of mu."""
    log_mass, centres, sds = [], [], []
    allocations = itertools.product([1, 0] if weight < 1 else [1], repeat=len(y))
    for joined in map(np.array, allocations):
        loads = np.append(joined, 1)
        own = np.append(np.where(joined, SIGMAS[:, None] ** 2, 1), 0 * SIGMAS[:, None], axis=1)
        prior = np.outer(loads, loads) + own[:, None] * np.eye(len(loads))
        marginal = prior[:, :-1, :-1] + np.diag(1 / n)
        inverse, residual = np.linalg.inv(marginal), y - 0.1
        gain = prior[:, :, :-1] @ inverse
        centres.append(0.1 + gain @ residual)
        sds.append(np.sqrt(np.diagonal(prior - gain @ prior[:, :-1], axis1=1, axis2=2)))
        log_data = -(np.linalg.slogdet(marginal)[1] + inverse @ residual @ residual) / 2
        log_prior = np.log(np.where(joined, weight, 1 - weight)).sum() - 2 * SIGMAS**2
        log_mass.append(log_data + log_prior)
    return softmax(np.concatenate(log_mass)), np.vstack(centres), np.vstack(sds)


def assert_fitted(analysis, rows, weight=1.0, y=MEANS, n=PATIENTS):
    mass, centres, sds = normal_mixture(y[rows], n[rows], weight)
    found, errors = analysis.summary[rows], analysis.diagnostics

    def below(values):
        return mass @ stats.norm.cdf(values, centres[:, :-1], sds[:, :-1])

    allowed = 4 * np.array(errors.mean_mcse)[rows] + 1e-5
    assert (abs(found["mean"] - mass @ centres[:, :-1]) < allowed).all()
    allowed = 4 * np.array(errors.prob_above_mcse)[rows] + 2e-5
    assert (abs(found.prob_above - (1 - below(0))) < allowed).all()
    allowed = 1e-4
    if errors.nuts:
        effective = min(each.ess_tail for each in errors.nuts.quantities[: len(y)])
        allowed = 4 * np.sqrt(0.025 * 0.975 / effective)
    np.testing.assert_allclose(below(found.lower.to_numpy()), 0.025, atol=allowed)
    np.testing.assert_allclose(below(found.upper.to_numpy()), 0.975, atol=allowed)


def partitions(y, n):
    """Every partition's labels and posterior probability. With no patients it has its prior's."""
    prior = enumerate_partitions(0 * n, 0 * n, SETTINGS)
    log_data = [
        stats.multivariate_normal.logpdf(y - 0.1, cov=(labels[:, None] == labels) + np.diag(1 / n))
        for labels in prior.partitions
    ]
    return np.array(prior.partitions), softmax(np.log(prior.probability) + log_data)


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
@pytest.mark.parametrize(("method", "weight"), [("berry", 1.0), ("exnex", 0.5)])
def test_one_hierarchy(method, weight, engine):
    analysis = analyze(TRIAL, method, engine, SETTINGS)
    assert_fitted(analysis, np.ones(6, bool), weight)
    assert analysis.diagnostics.converged and (analysis.diagnostics.nuts is None) == (
        engine == "exact"
    )
    assert list(analysis.summary.decision[[0, 3]]) == ["No-go", "Go"]


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_clusters_and_then_a_hierarchy_in_each(engine):
    analysis = analyze(TRIAL, "mfm-bd", engine, SETTINGS)
    labels, probability = partitions(MEANS, PATIENTS)
    joined = labels[:, :, None] == labels[:, None]
    together, gibbs = np.tensordot(probability, joined, 1), analysis.diagnostics.gibbs
    assert (gibbs is None) == (engine == "exact")
    allowed = 4 * gibbs.co_clustering_mcse if gibbs else 1e-9
    np.testing.assert_allclose(analysis.clustering.co_clustering, together, atol=allowed)
    dahl = labels[((joined - together) ** 2).sum(axis=(1, 2)).argmin()]
    assert list(analysis.summary.cluster) == list(dahl + 1) and dahl.max() > 0
    for label in set(dahl):
        assert_fitted(analysis, dahl == label)


def test_many_cohorts_are_clustered_with_split_merge_moves():
    truth = np.arange(16) % 2
    means = 2.0 * truth + np.random.default_rng(0).normal(0, 0.1, 16)
    analysis = analyze(trial_of(means, [40] * 16), "mfm-bd", "exact", SETTINGS)
    assert list(analysis.summary.cluster) == list(truth + 1) and analysis.diagnostics.converged


@pytest.mark.parametrize(
    ("means", "patients"),
    [([6, 6.02, 5.9], [900, 400, 2]), ([-1, 0.5, 0.5], [3000, 3000, 3000]), ([0.4], [1])],
)
def test_the_grid_follows_data_that_are_sharp_or_far_from_the_prior(means, patients):
    analysis = analyze(trial_of(means, patients), "berry", "exact", SETTINGS)
    assert_fitted(analysis, np.ones(len(means), bool), y=np.array(means), n=np.array(patients))


def test_the_limits_of_mu_and_sigma():
    [found] = analyze(TRIAL, "berry", "exact", SETTINGS).groups
    mass, centres, sds = normal_mixture(MEANS, PATIENTS, 1.0)
    below = [
        mass @ stats.norm.cdf(x, centres[:, -1], sds[:, -1])
        for x in (found.mu_lower, found.mu_upper)
    ]
    np.testing.assert_allclose(below, [0.025, 0.975], atol=2e-4)
    limits = found.sigma_lower, found.sigma_median, found.sigma_upper
    below = np.interp(limits, SIGMAS + SIGMAS[0], mass.cumsum())
    np.testing.assert_allclose(below, [0.025, 0.5, 0.975], atol=5e-4)


def test_it_has_its_own_defaults_draws_and_comparison():
    comparison = compare(TRIAL, "berry")
    assert set(comparison.analyses) == {"mfm-bd", "mfm-averaged", "mfm-exnex", "berry", "exnex"}
    analysis = comparison.main
    assert (analysis.settings.mu_sd, analysis.settings.sigma_scale, analysis.notes) == (1, 0.5, ())
    draws, first = analysis.draws["Effect of C0"], analysis.cohorts[0]
    assert abs(draws.mean() - first.mean) < 4 * first.sd / len(draws) ** 0.5
    assert analysis.to_dict()["cohorts"][3]["change"] == 1.3


def test_what_needs_counts_is_refused():
    with pytest.raises(InputError, match=r"mem needs counts of responders.*mfm-bd"):
        analyze(TRIAL, "mem")
    with pytest.raises(InputError, match="min_responders needs counts"):
        analyze(TRIAL, "berry", "exact", Settings(min_responders=2))
    with pytest.raises(InputError, match="Tipping points need counts"):
        tipping_points(analyze(TRIAL, "berry", "exact"))


@pytest.mark.parametrize("method", ["mfm-bd", "exnex"])
def test_its_finding_and_tables_are_in_its_own_words_and_on_its_own_scale(method):
    analysis = analyze(TRIAL, method, "exact", replace(SETTINGS, target=0.5))
    shown, first = " ".join(repr(analysis).split()), analysis.cohorts[0]
    assert "met the Go criterion" in shown and "Pr(mean change > 0) > 0.9" in shown
    assert "Predicted mean change in a new tumour type" in shown and "change > 0.5" in shown
    assert f"20 −0.25 {TRIAL.shown(first.mean)} {TRIAL.shown(first.lower)} to" in shown
    assert not re.search(r"ORR|[Rr]espon|\brate\b|\.\d%", shown)
    assert "Observed mean change" in analysis._repr_html_()


def test_its_forest_plot_has_its_own_axis():
    analysis = analyze(TRIAL, "berry", "exact", SETTINGS)
    drawn = figure(analysis)
    axis, (left, right) = drawn.layout.xaxis, drawn.layout.xaxis.range
    assert (axis.title.text, axis.tickformat) == ("Mean change", None)
    assert left < analysis.summary.lower.min() < 0 and right > analysis.summary.upper.max() > 1
    marks = {trace.name: trace for trace in drawn.data}
    assert marks["Observed mean change"].x == pytest.approx(MEANS)
    assert marks["Benchmark"].x[:2] == (0, 0) and drawn.layout.yaxis.ticktext[0] == "C0  (20)"
