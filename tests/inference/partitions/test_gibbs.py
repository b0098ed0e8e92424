from dataclasses import replace

import numpy as np
import pytest

from basket import Settings
from basket.core.progress import no_progress
from basket.inference.definitions.partitions import enumerate_partitions
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.exact.posterior import exact_posterior
from basket.inference.partitions.gibbs import sampler
from basket.inference.partitions.gibbs.sampler import USUAL_CAPACITY, sample_partitions
from basket.inference.partitions.results import by_first_appearance
from basket.methods.hierarchical.sampling import step_one
from tests.inference.partitions.cases import COUNTS, PRIORS
from tests.reference_cases import trial_of

CHAINS = 40


def sample(r, n, settings, chains=CHAINS):
    settings = replace(settings, gibbs_iterations=2500, gibbs_burn_in=300)
    counts = (np.tile(each, (chains, 1)) for each in (r, n))
    return sample_partitions(Binomial(*counts), settings, np.random.default_rng(7).spawn(chains))


def same_cluster(labels):
    return labels[..., :, None] == labels[..., None, :]


def assert_within_error(by_chain, expected):
    """The chains are independent, so their spread gives the error. Rare events get a margin."""
    error = by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))
    np.testing.assert_array_less(np.abs(by_chain.mean(axis=0) - expected), 5 * error + 2e-4)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("counts", COUNTS)
def test_every_partition_is_drawn_as_often_as_enumeration_says(prior, counts):
    right = enumerate_partitions(*COUNTS[counts], PRIORS[prior])
    digits = 6 ** np.arange(6)[::-1]
    draws = sample(*COUNTS[counts], PRIORS[prior])
    rows = [
        np.searchsorted(right.partitions @ digits, by_first_appearance(c) @ digits) for c in draws
    ]
    shares = np.array(
        [np.bincount(row, minlength=len(right.partitions)) / len(row) for row in rows]
    )
    assert_within_error(shares, right.probability)


def test_beta_shapes_so_small_that_rates_underflow_are_sampled_rightly():
    r, n, settings = [0, 0, 5, 0, 2], [4, 0, 5, 1, 2], Settings(alpha=0.01, beta=0.02)
    right = enumerate_partitions(r, n, settings)
    assert_within_error(same_cluster(sample(r, n, settings)).mean(axis=1), right.co_clustering)


@pytest.mark.parametrize("concentration", [1.5, 20])
def test_chains_that_outgrow_the_usual_capacity_stay_right(concentration):
    r, n = np.array([0, 1, 2, 4, 5, 7, 8, 10, 11, 12, 0]), np.array([12] * 10 + [0])
    settings = Settings(partition_prior="crp", concentration=concentration)
    draws = sample(r, n, settings)
    assert draws.max() >= USUAL_CAPACITY
    right = exact_posterior(Binomial(r[None], n[None]), settings, with_clusters=False)
    counts = [np.bincount(by_first_appearance(c).max(axis=1), minlength=11) / len(c) for c in draws]
    assert_within_error(np.array(counts), right.cluster_count[0])
    assert_within_error(same_cluster(draws).mean(axis=1), right.co_clustering[0])


@pytest.mark.parametrize("prior", [*PRIORS, "many clusters"])
def test_split_merge_moves_keep_the_posterior(prior, monkeypatch):
    """They run on the program for 16 cohorts, which other tests compile too."""
    monkeypatch.setattr(sampler, "MAX_EXACT_COHORTS", 0)
    r = np.array([0, 1, 2, 4, 5, 7, 8, 10, 11, 12, 0, 40, 3])
    n = np.array([12, 6, 20, 12, 9, 12, 30, 12, 14, 12, 0, 100, 3])
    settings = PRIORS.get(prior, Settings(partition_prior="crp", concentration=4))
    assert sampler.split_merge_moves(len(r), settings) > 0
    draws = sample(r, n, settings, chains=20)
    right = exact_posterior(Binomial(r[None], n[None]), settings, with_clusters=False)
    counts = [np.bincount(by_first_appearance(c).max(axis=1), minlength=13) / len(c) for c in draws]
    assert_within_error(np.array(counts), right.cluster_count[0])
    assert_within_error(same_cluster(draws).mean(axis=1), right.co_clustering[0])


def test_split_merge_moves_make_24_cohorts_converge():
    trial = trial_of(np.random.default_rng(2).binomial(20, 0.2, 24), [20] * 24)
    sizes = []
    for settings in (Settings(gibbs_split_merges=0), Settings()):
        sampling = step_one.cluster(trial, "exact", settings, no_progress).sampling
        sizes.append(min(each.ess_bulk for each in sampling.gibbs.quantities))
    assert not sampling.warnings and sizes[1] > 4 * sizes[0]


def test_a_chain_does_not_depend_on_the_others_in_its_batch():
    one, three = (sample(*COUNTS["small"], Settings(), chains) for chains in (1, 3))
    assert one.shape == (1, 2200, 6)
    np.testing.assert_array_equal(one[0], three[0])
    assert not np.array_equal(three[0], three[1])
