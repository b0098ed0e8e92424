from dataclasses import replace

import numpy as np
import pytest

from basket import analyze
from tests.reference_cases import REFERENCE, reference_case


def assert_clustering(analysis, right, limit):
    assert analysis.summary.cluster.tolist() == right["partition"]
    for name in ("co_clustering", "cluster_count", "partition_probability"):
        found = getattr(analysis.clustering, name)
        np.testing.assert_allclose(found, right[name], atol=limit, rtol=0, err_msg=name)


@pytest.mark.parametrize("case", REFERENCE)
def test_the_default_analysis(case):
    trial, settings = reference_case(case)
    analysis, right = analyze(trial, settings=settings), REFERENCE[case]
    assert_clustering(analysis, right, 0.03)
    means = right["methods"]["mfm-bd"]["mean"]
    np.testing.assert_allclose(analysis.summary["mean"], means, atol=0.005, rtol=0)

    check = analysis.diagnostics.exact_check
    assert check.same_partition
    largest = np.abs(analysis.summary["mean"] - means).max()
    assert check.differences["mean"] == pytest.approx(largest, abs=1e-4)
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
        np.testing.assert_array_less(gap, 5 * error + 1e-4)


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
        np.testing.assert_allclose(rows[f"{limit}_averaged"], right, atol=1e-4, rtol=0)
