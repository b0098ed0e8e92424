"""The Beta methods against the R packages' values."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from basket import Settings, analyze
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from tests.reference_cases import trial_of

R_PACKAGES = json.loads((Path(__file__).parents[1] / "data" / "peers.json").read_text())
NAMES = {"mem": "mem", "bma": "bma", "fujikawa": "fujikawa", "cpp": "power-prior"}
SETTINGS = {
    "inclusion": "mem_inclusion",
    "pmp0": "bma_exponent",
    "epsilon": "fujikawa_epsilon",
    "tau": "fujikawa_tau",
    "a": "power_a",
    "b": "power_b",
}


def entries(wanted):
    chosen = [each for each in R_PACKAGES["entries"] if wanted(each["id"])]
    assert chosen
    return pytest.mark.parametrize("entry", chosen, ids=lambda entry: entry["id"])


def is_analysis(name):
    return name.split("-")[0] in NAMES


def counts_of(entry):
    return R_PACKAGES["data"].get(entry["inputs"].get("data"), entry["inputs"])


def settings_of(entry):
    given = entry["settings"]
    if "prior" in given:
        alpha, beta = given["prior"]
    else:
        alpha, beta = given["mu0"] * given["phi0"], (1 - given["mu0"]) * given["phi0"]
    own = {SETTINGS[name]: value for name, value in given.items() if name in SETTINGS}
    base = 2 if given.get("log_base", 2) == 2 else "e"
    return Settings(alpha=alpha, beta=beta, fujikawa_log_base=base, **own)


def assert_matches(entry, found):
    for name, right in entry["outputs"].items():
        tolerance = entry["tolerance"]
        tolerance = tolerance[name] if isinstance(tolerance, dict) else tolerance
        np.testing.assert_allclose(found[name], right, 0, tolerance, err_msg=name)


@entries(is_analysis)
def test_analyses(entry):
    counts = counts_of(entry)
    trial = trial_of(counts["r"], counts["n"], counts["benchmark"])
    analysis = analyze(trial, NAMES[entry["id"].split("-")[0]], "exact", settings_of(entry))
    mean, sd = analysis.summary["mean"], analysis.summary.sd
    size = mean * (1 - mean) / sd**2 - 1
    found = {
        "mean": mean,
        "prob": analysis.summary.prob_above,
        "alpha": mean * size,
        "beta": (1 - mean) * size,
        "exchangeability": analysis.borrowing.weights,
    }
    assert_matches(entry, found)


@entries(lambda name: name.startswith("design-") and "2stage" not in name)
def test_one_stage_designs_summed_over_every_outcome(entry):
    n, rates = np.array(entry["inputs"]["n"]), np.array(entry["inputs"]["rates"])
    benchmark = np.full(len(n), entry["inputs"]["benchmark"])
    r = np.array(list(itertools.product(*map(range, n + 1))))
    batch = Batch(Binomial(r, np.tile(n, (len(r), 1))), benchmark)
    method = METHODS[NAMES[entry["settings"]["method"]]]
    fit = method.fit(batch, settings_of(entry), Detail.DECISION, np.random.default_rng(0))
    go, active = fit.rates.prob_above > entry["settings"]["threshold"], rates > benchmark
    by_count = stats.binom.pmf(np.arange(n.max() + 1)[:, None], n, rates)
    chance = np.take_along_axis(by_count, r, 0).prod(axis=1)
    found = {
        "go_rate": chance @ go,
        "correct_decisions": chance @ (go == active).sum(axis=1),
        "fwer": chance @ go[:, ~active].any(axis=1),
        "any_active_go": chance @ go[:, active].any(axis=1),
    }
    assert_matches(entry, found)
