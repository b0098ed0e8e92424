from dataclasses import replace

import numpy as np
import pytest

from basket import analyze
from tests.reference_cases import REFERENCE, ROUNDING, reference_case

STANDARD_ERRORS = 4.5


def assert_within(found, right, mcse, most):
    """Within Monte Carlo error, and within the `most` that the manual promises."""
    allowed = np.minimum(STANDARD_ERRORS * np.asarray(mcse) + ROUNDING, most)
    np.testing.assert_array_less(np.abs(np.subtract(found, right)), allowed)


@pytest.mark.parametrize("case", REFERENCE)
def test_the_default_analysis(case):
    trial, settings = reference_case(case)
    analysis, right = analyze(trial, settings=settings), REFERENCE[case]
    clustering, errors = analysis.clustering, analysis.diagnostics
    assert analysis.summary.cluster.tolist() == right["partition"]
    # Only the co-clustering's largest error is reported. It stands in for the others'.
    for name in ("co_clustering", "cluster_count", "partition_probability"):
        assert_within(getattr(clustering, name), right[name], errors.gibbs.co_clustering_mcse, 0.03)
    means = right["methods"]["mfm-bd"]["mean"]
    assert_within(analysis.summary["mean"], means, errors.mean_mcse, 0.005)

    check = analysis.diagnostics.exact_check
    assert check.same_partition
    largest = np.abs(analysis.summary["mean"] - means).max()
    assert check.differences["mean"] == pytest.approx(largest, abs=ROUNDING)
    if case in ("vemurafenib", "imatinib"):
        assert analysis.diagnostics.converged
        assert not any("engine" in each or "iterations" in each for each in analysis.warnings)


@pytest.mark.parametrize("case", ["vemurafenib", "cohorts with no patients yet"])
def test_averaging_over_sampled_clusters(case):
    trial, settings = reference_case(case)
    analysis = analyze(trial, "mfm-averaged", "mcmc", settings)
    for name in ("mean", "prob_above"):
        gap = np.abs(analysis.summary[name] - REFERENCE[case]["methods"]["mfm-averaged"][name])
        error = np.array(getattr(analysis.diagnostics, f"{name}_mcse"))
        assert (error > 0).all()
        np.testing.assert_array_less(gap, STANDARD_ERRORS * error + ROUNDING)


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_exnex_gives_the_means_in_bhmbaskets_vignette(engine):
    trial, settings = reference_case("imatinib")
    priors = {"exnex_mu_mean": -1.735, "exnex_mu_sd": 0.146**-0.5}
    priors |= {"exnex_separate_mean": -1.734, "exnex_separate_sd": 0.128**-0.5}
    analysis = analyze(trial, "exnex", engine, replace(settings, **priors))
    published = [0.151, 0.053, 0.127, 0.188, 0.205, 0.131, 0.177, 0.179, 0.130, 0.157]
    # The published means are rounded, and have Monte Carlo error of their own.
    limit = 0.002 + 4 * np.array(analysis.diagnostics.mean_mcse)
    np.testing.assert_array_less(np.abs(analysis.summary["mean"] - published), limit)


@pytest.mark.parametrize("case", ["vemurafenib", "cohorts with no patients yet"])
def test_mfm_bd_also_gives_the_intervals_averaged_over_partitions(case):
    trial, settings = reference_case(case)
    rows = analyze(trial, "mfm-bd", "exact", settings).summary
    for limit in ("lower", "upper"):
        right = REFERENCE[case]["methods"]["mfm-averaged"][limit]
        np.testing.assert_allclose(rows[f"{limit}_averaged"], right, atol=ROUNDING, rtol=0)
