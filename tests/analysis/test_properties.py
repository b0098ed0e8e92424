import json
from dataclasses import replace

import numpy as np
import pytest

from basket import InputError, Settings, Trial, analyze
from basket.core.settings import SPECS
from basket.inference.definitions.partitions import enumerate_partitions
from basket.methods.table import METHODS
from tests.reference_cases import reference_case, trial_of

TRIAL, _ = reference_case("vemurafenib")
QUICK = Settings(gibbs_iterations=2500, nuts_iterations=1500, nuts_warmup=1000, chains=2)
ESTIMATES = ["mean", "sd", "median", "lower", "upper", "prob_above", "plug_in"]

OTHER_PRIORS = {
    "gamma": 3,
    "alpha": 0.3,
    "beta": 4,
    "partition_prior": "crp",
    "k_prior": "shifted",
    "concentration": 3,
    "mu_mean": 2,
    "mu_sd": 0.5,
    "sigma_prior": "sd",
    "sigma_scale": 0.3,
    "sigma_shape": 5,
    "exnex_form": "adjusted",
    "exnex_weight": 0.9,
    "exnex_sigma_scale": 0.2,
    "exnex_mu_mean": 3,
    "exnex_mu_sd": 0.5,
    "exnex_separate_mean": 1,
    "exnex_separate_sd": 0.6,
    "exnex_second_weight": 0.5,
    "exnex_second_sigma_scale": 0.2,
    "exnex_second_mu_mean": 3,
    "exnex_second_mu_sd": 0.5,
}
# What must be set before a prior is read at all.
NEEDED = {
    "concentration": {"partition_prior": "crp"},
    "sigma_shape": {"sigma_prior": "inverse-gamma"},
    **{
        f"exnex_second_{name}": {"exnex_second_weight": 0.4}
        for name in ("sigma_scale", "mu_mean", "mu_sd")
    },
}
PRIOR_NAMES = [n for n, s in SPECS.items() if s.topic in ("partition", "beta", "berry", "exnex")]


def random_trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([0, 1, 8, 20, 60, 300], rng.integers(2, 8))
    r = rng.binomial(n, rng.choice([0, 0.1, 0.4, 1], len(n)))
    return trial_of(r, n, rng.uniform(0.02, 0.7, len(n)).round(2)), rng


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_reordering_the_cohorts_reorders_the_results(method, seed):
    trial, rng = random_trial(seed)
    order = np.roll(rng.permutation(len(trial)), seed) if len(trial) > 2 else np.array([1, 0])
    columns = (trial.cohorts, trial.responders, trial.patients, trial.benchmark)
    shuffled = Trial(*(tuple(each[row] for row in order) for each in columns))
    first, second = (analyze(each, method, "exact") for each in (trial, shuffled))
    np.testing.assert_allclose(
        first.summary[ESTIMATES].iloc[order], second.summary[ESTIMATES], 0, 1e-7
    )
    if first.clustering:
        moved = np.array(first.clustering.co_clustering)[np.ix_(order, order)]
        np.testing.assert_allclose(moved, second.clustering.co_clustering, atol=1e-12)
        a, b = first.summary.cluster.to_numpy()[order], second.summary.cluster.to_numpy()
        np.testing.assert_array_equal(a[:, None] == a, b[:, None] == b)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_right_at_the_corners(method):
    trial = trial_of([0, 10_000, 3000, 0], [10_000, 10_000, 10_000, 0], 0.2)
    analysis = analyze(trial, method, "exact", Settings(alpha=0.5, beta=0.5))
    json.dumps(analysis.to_dict(), allow_nan=False)
    # Cohorts this large and this far apart keep their own rates, except by a method's design.
    right = np.array([0, 1, 0.3])
    if method == "pooled":
        right = np.full(3, 13 / 30)
    if method == "power-prior":
        weights = 1 / (1 + np.e * 10_000**0.25 * np.abs(right - right[:, None]))
        right = weights @ right / weights.sum(axis=1)
    np.testing.assert_allclose(analysis.summary["mean"][:3], right, atol=0.002)
    assert list(analysis.summary.go) == [method == "pooled", True, True, False]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("engine", "seed"), [("exact", 10), ("exact", 11), ("mcmc", 12)])
def test_probabilities_sum_to_one_and_fit_together(method, engine, seed):
    trial, _ = random_trial(seed)
    analysis = analyze(trial, method, engine, QUICK)
    table, bins = analysis.summary, np.array(analysis.plots.bins)
    assert (np.diff(table[["lower", "median", "upper"]], prepend=0, append=1) >= 0).all()
    assert bins.min() >= 0
    np.testing.assert_allclose(bins.sum(axis=1), 1, atol=1e-4)
    above = [row[round(200 * b) :].sum() for row, b in zip(bins, trial.benchmarks, strict=True)]
    np.testing.assert_allclose(above, table.prob_above, atol=1e-4)
    assert table.go.tolist() == ((table.prob_above > 0.9) & (table.patients > 0)).tolist()
    if clustering := analysis.clustering:
        assert sum(clustering.cluster_count) == pytest.approx(1)
        assert sum(clustering.prior_cluster_count) == pytest.approx(1)
        others = sum(each.probability for each in clustering.alternatives)
        assert 0 < clustering.partition_probability + others <= 1 + 1e-9


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
@pytest.mark.parametrize("name", PRIOR_NAMES)
def test_every_prior_changes_the_result(engine, name):
    topic = SPECS[name].topic
    method = topic if topic in METHODS else "mfm-averaged"
    before = replace(QUICK, **NEEDED.get(name, {}))
    # With one benchmark, the two forms of EXNEX are the same model.
    trial = replace(TRIAL, benchmark=(0.05, 0.4) * 3) if name == "exnex_form" else TRIAL
    after = replace(before, **{name: OTHER_PRIORS[name]})
    first, second = (analyze(trial, method, engine, each) for each in (before, after))
    # With one seed, a prior that was ignored would leave the result exactly as it was.
    assert np.abs(first.summary["mean"] - second.summary["mean"]).max() > 0.001
    assert not any("Monte Carlo error explains" in each for each in second.warnings)


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_the_level_and_the_threshold_change_only_what_they_should(engine):
    first, second = (
        analyze(TRIAL, "berry", engine, each).summary
        for each in (QUICK, replace(QUICK, level=0.5, threshold=0.6))
    )
    assert second.prob_above.equals(first.prob_above)
    assert ((second.lower > first.lower) & (second.upper < first.upper)).all()
    assert (second.go != first.go).tolist() == [True] + [False] * 5


def test_the_same_seed_gives_the_same_result_and_another_does_not():
    first, other, again = (analyze(TRIAL, settings=replace(QUICK, seed=s)) for s in (5, 6, 5))
    assert first == again
    assert first.draws.equals(again.draws)
    assert first.clustering.co_clustering != other.clustering.co_clustering
    assert (first.summary["mean"] != other.summary["mean"]).all()


def test_chains_have_the_lengths_asked_for():
    lengths = {"gibbs_iterations": 730, "gibbs_burn_in": 130, "nuts_iterations": 1210}
    analysis = analyze(TRIAL, settings=replace(QUICK, chains=3, **lengths))
    assert len(analysis.draws) == 3 * 210
    assert (analysis.draws.iteration.min(), analysis.draws.iteration.max()) == (1001, 1210)
    trace = analysis.plots.traces[0]
    assert (len(trace.chains), trace.iterations[0], trace.iterations[-1]) == (3, 131, 728)


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_the_alternatives_are_the_next_most_probable_partitions(engine):
    right = enumerate_partitions(TRIAL.responders, TRIAL.patients, Settings())
    analysis = analyze(TRIAL, "mfm-averaged", engine)
    alternatives, gibbs = analysis.clustering.alternatives, analysis.diagnostics.gibbs
    limit = min(4 * gibbs.co_clustering_mcse, 0.015) if gibbs else 1e-9
    chances = [each.probability for each in alternatives]
    np.testing.assert_allclose(chances, np.sort(right.probability)[-2:-6:-1], atol=limit)
    rows = [right.row_of(np.array(each.labels) - 1) for each in alternatives]
    np.testing.assert_allclose(chances, right.probability[rows], atol=limit)


def test_each_cluster_is_fitted_as_a_trial_of_its_own():
    r, n = np.array([100, 9000, 120, 0, 8900]), np.array([10_000] * 3 + [0, 10_000])
    benchmark = np.array([0.01, 0.9, 0.02, 0.3, 0.88])
    for method, inner in (("mfm-bd", "berry"), ("mfm-exnex", "exnex")):
        whole = analyze(trial_of(r, n, benchmark), method, "exact")
        assert whole.summary.cluster.tolist() == [1, 2, 1, 3, 2]
        assert len(whole.groups) == 3
        for group in whole.groups:
            rows = (whole.summary.cluster == group.cluster).to_numpy()
            part = analyze(trial_of(r[rows], n[rows], benchmark[rows]), inner, "exact")
            np.testing.assert_allclose(
                whole.summary[ESTIMATES][rows], part.summary[ESTIMATES], 0, 2e-4
            )
            assert group.mu == pytest.approx(part.groups[0].mu, abs=2e-4)
            assert group.sigma == pytest.approx(part.groups[0].sigma, abs=0.003)


@pytest.mark.parametrize(("cohorts", "sampled"), [(14, False), (15, True)])
def test_the_exact_engine_samples_beyond_fourteen_cohorts_and_says_so(cohorts, sampled):
    analysis = analyze(trial_of(([2, 30] * 8)[:cohorts], [40] * cohorts), "mfm-bd", "exact")
    assert analysis.summary.cluster.tolist() == ([1, 2] * 8)[:cohorts]
    assert (analysis.diagnostics.gibbs is not None) == sampled
    assert any("Gibbs sampler" in note for note in analysis.notes) == sampled
    assert analysis.diagnostics.nuts is None


def test_fifty_cohorts():
    rate = np.tile([0.08, 0.6], 25)
    trial = trial_of(np.random.default_rng(0).binomial(40, rate), [40] * 50, 0.25)
    analysis = analyze(trial, settings=QUICK)
    assert analysis.summary.cluster.tolist() == [1, 2] * 25
    assert analysis.summary.go.tolist() == [False, True] * 25
    largest_error = max(analysis.diagnostics.mean_mcse)
    assert analysis.diagnostics.exact_check.differences["mean"] < 5 * largest_error


def test_progress_only_advances_and_can_stop_the_work():
    seen = []
    analyze(TRIAL, settings=QUICK, progress=lambda fraction, _: seen.append(fraction))
    assert 0 <= seen[0] < 0.9 < seen[-1] <= 1
    assert np.diff(seen).min() > -1e-12

    def stop(fraction, _):
        if fraction > 0.5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        analyze(TRIAL, settings=QUICK, progress=stop)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="no method 'bayes'"):
        analyze(TRIAL, "bayes")
    with pytest.raises(InputError, match="no engine 'fast'"):
        analyze(TRIAL, engine="fast")
    with pytest.raises(TypeError, match="read_trial"):
        analyze(TRIAL.to_frame())
    with pytest.raises(InputError, match="Lower the iterations"):
        analyze(trial_of([1] * 200, [9] * 200), settings=Settings(nuts_iterations=50_000))
