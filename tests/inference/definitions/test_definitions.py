"""The definitions against the stored reference values. The fast paths are then held to them."""

import json
from pathlib import Path

import grimp
import numpy as np
import pytest

from basket import Settings
from basket.inference.definitions import berry_exnex, mfm
from basket.inference.definitions.beta_methods import BORROWING_METHODS
from basket.inference.definitions.partitions import enumerate_partitions
from tests.methods.test_r_packages import (
    NAMES,
    assert_matches,
    counts_of,
    entries,
    is_analysis,
    settings_of,
)
from tests.reference_cases import REFERENCE, ROUNDING, reference_case

PRIORS = json.loads((Path(__file__).parents[2] / "data" / "priors.json").read_bytes())["entries"]

# Listing the partitions of imatinib's ten cohorts, or the links of six, would take too long.
SMALL_CASES = [name for name, case in REFERENCE.items() if len(case["patients"]) <= 6]
TOO_MANY_MODELS = ("mem-vemurafenib", "mem-imatinib", "bma-imatinib")


def arrays_of(case):
    trial, settings = reference_case(case)
    return *map(np.array, (trial.responders, trial.patients, trial.benchmarks)), settings


def assert_rounds_to(found, right):
    for name, values in found.items():
        np.testing.assert_allclose(values, right[name], 0, ROUNDING, err_msg=name)


@pytest.mark.parametrize("case", SMALL_CASES)
def test_the_posterior_over_partitions(case):
    r, n, _, settings = arrays_of(case)
    found = enumerate_partitions(r, n, settings)
    assert (found.dahl_partition + 1).tolist() == REFERENCE[case]["partition"]
    summaries = {
        "co_clustering": found.co_clustering,
        "cluster_count": found.cluster_count,
        "partition_probability": found.probability[found.row_of(found.dahl_partition)],
    }
    assert_rounds_to(summaries, REFERENCE[case])


@pytest.mark.parametrize("method", ["berry", "exnex"])
@pytest.mark.parametrize("case", ["one outlier", "vemurafenib, a benchmark per cohort"])
def test_berry_and_exnex(case, method):
    r, n, benchmark, settings = arrays_of(case)
    priors = getattr(berry_exnex, method)(benchmark, settings)
    found = berry_exnex.posterior(r, n, priors, benchmark[:, None])
    summaries = {"mean": found.mean, "sd": found.sd, "prob_above": 1 - found.prob_below[:, 0]}
    if method == "exnex":
        summaries["prob_exchangeable"] = found.prob_exchangeable
    assert_rounds_to(summaries, REFERENCE[case]["methods"][method])


@pytest.mark.parametrize("entry", PRIORS, ids=lambda entry: entry["settings"]["sigma_prior"])
def test_berry_under_other_priors(entry):
    benchmark = np.full(len(entry["patients"]), entry["benchmark"])
    priors = berry_exnex.berry(benchmark, Settings(**entry["settings"]))
    found = berry_exnex.posterior(
        entry["responders"], entry["patients"], priors, benchmark[:, None]
    )
    summaries = {"mean": found.mean, "prob_above": 1 - found.prob_below[:, 0]}
    assert_rounds_to(summaries, entry["cohorts"])


@pytest.mark.parametrize(
    ("case", "method", "definition"),
    [
        ("vemurafenib, published-study priors", "mfm-bd", mfm.mfm_bd),
        ("vemurafenib, other hyperparameters", "mfm-exnex", mfm.mfm_exnex),
        ("one outlier", "mfm-averaged", mfm.mfm_averaged),
    ],
)
def test_the_methods_that_cluster(case, method, definition):
    assert_rounds_to(vars(definition(*arrays_of(case))), REFERENCE[case]["methods"][method])


@entries(lambda name: is_analysis(name) and not name.startswith(TOO_MANY_MODELS))
def test_the_beta_methods(entry):
    counts, definition = counts_of(entry), BORROWING_METHODS[NAMES[entry["id"].split("-")[0]]]
    posterior = definition(np.array(counts["r"]), np.array(counts["n"]), settings_of(entry))
    found = {
        "mean": [rate.weight @ (rate.a / (rate.a + rate.b)) for rate in posterior.rates],
        "prob": [1 - rate.prob_below(counts["benchmark"]) for rate in posterior.rates],
        "alpha": [rate.a[0] for rate in posterior.rates],
        "beta": [rate.b[0] for rate in posterior.rates],
        "exchangeability": posterior.borrowing,
    }
    assert_matches(entry, found)


def test_the_definitions_and_the_fast_paths_share_no_code():
    graph, package = grimp.build_graph("basket", cache_dir=None), "basket.inference.definitions"
    imported = graph.find_upstream_modules(package, as_package=True)
    assert {name.split(".")[1] for name in imported} == {"core"}
    assert not graph.find_downstream_modules(package, as_package=True)
