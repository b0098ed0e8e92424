"""Step one reports as it goes, so that it can be stopped."""

import numpy as np
import pytest

from basket import Settings, analyze
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions import posterior
from basket.inference.partitions.gibbs import summaries
from tests.reference_cases import trial_of

SHORT = Settings(gibbs_iterations=600, gibbs_burn_in=100, chains=2)
MANY = trial_of(np.arange(16), [20] * 16)


def test_a_batch_in_parts_reports_each_and_gives_the_same(monkeypatch):
    r = np.random.default_rng(0).integers(11, size=(12, 5))
    batch = Batch(Binomial(r, np.full_like(r, 10)), np.full(5, 0.2))
    whole = posterior.exact_partitioning(batch, Settings(), with_clusters=True)
    monkeypatch.setattr(posterior, "SUBSETS_AT_ONCE", 3 * 2**5)
    fractions = []
    found = posterior.exact_partitioning(batch, Settings(), True, lambda f, _: fractions.append(f))
    assert fractions == [0, 0.25, 0.5, 0.75]
    np.testing.assert_array_equal(found.labels, whole.labels)
    np.testing.assert_array_equal(found.clusters.trial, whole.clusters.trial)
    np.testing.assert_allclose(found.clusters.weight, whole.clusters.weight)


@pytest.mark.parametrize("method", ["mfm-bd", "mfm-averaged"])
def test_every_block_of_draws_is_reported_and_progress_never_goes_back(method, monkeypatch):
    monkeypatch.setattr(summaries, "LABELS_AT_ONCE", 16 * 10)
    calls = []
    analyze(MANY, method, "exact", SHORT, progress=lambda *call: calls.append(call))
    fractions, activities = zip(*calls, strict=True)
    assert np.diff([0, *fractions, 1]).min() > -1e-12
    # The 100 blocks are gone through for the whole, by chain, by run, and for the statistics.
    assert activities.count(summaries.CHECKING) > 4 * 100


def test_a_thinned_average_says_so_and_stays_within_its_error(monkeypatch):
    whole = analyze(MANY, "mfm-averaged", "exact", SHORT)
    monkeypatch.setattr(summaries, "MAX_AVERAGED_CLUSTERS", 300)
    thinned = analyze(MANY, "mfm-averaged", "exact", SHORT)
    assert "one draw in" in " ".join(thinned.notes)
    assert "one draw in" not in " ".join(whole.notes)
    gap = np.abs(thinned.summary["mean"] - whole.summary["mean"])
    assert (gap < 4 * np.array(thinned.diagnostics.mean_mcse)).all()
