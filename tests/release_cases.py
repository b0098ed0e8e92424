"""The cases whose results were recorded from release 1.0.0. Only public names are used.

To record them from another release, run this file with that release first on PYTHONPATH and the
file to write as its argument.
"""

import json
import sys
from pathlib import Path

import basket

METHODS = ("mfm-bd", "mfm-averaged", "mfm-exnex", "berry", "exnex", "stratified", "pooled")

VEMURAFENIB = basket.Trial(tuple("ABCDEF"), (2, 6, 8, 1, 0, 1), (7, 14, 19, 8, 10, 26), 0.15)
UNEVEN = basket.Trial(
    tuple("ABCDE"), (0, 30, 2, 0, 9), (0, 120, 2, 15, 11), (0.2, 0.2, 0.1, 0.05, 0.4)
)
OTHER_PRIORS = basket.Settings(
    threshold=0.8,
    level=0.9,
    gamma=2,
    alpha=0.5,
    beta=1.5,
    k_prior="shifted",
    sigma_prior="sd",
    sigma_scale=0.7,
    exnex_weight=0.7,
    exnex_mu_sd=2,
)
WITH_LOOKS = {
    "patients": [12, 16, 16, 10],
    "benchmark": [0.2, 0.2, 0.2, 0.1],
    "scenarios": {"mixed": [0.2, 0.2, 0.5, 0.4]},
    "looks": [{"patients": 5, "futility": 0.2}, {"patients": [8, 10, 10, 10], "futility": 0.4}],
    "replicates": 2600,
    "seed": 7,
}


def analysis(trial, method, engine, settings=None):
    return basket.analyze(trial, method, engine, settings).to_dict()


def comparison(method):
    found = basket.compare(VEMURAFENIB, method)
    tables = {"summary": found.summary, "sensitivity": found.sensitivity}
    return {name: json.loads(table.to_json(orient="columns")) for name, table in tables.items()}


def simulation(**keys):
    return basket.simulate(basket.Design(**WITH_LOOKS | keys)).to_dict()


EXACT = {
    **{f"vemurafenib, {m}": lambda m=m: analysis(VEMURAFENIB, m, "exact") for m in METHODS},
    **{f"uneven, {m}": lambda m=m: analysis(UNEVEN, m, "exact", OTHER_PRIORS) for m in METHODS},
    **{f"comparison, {m}": lambda m=m: comparison(m) for m in ("mfm-bd", "mfm-exnex", "pooled")},
    **{f"looks, {m}": lambda m=m: simulation(methods=m, calibrate={}) for m in METHODS},
    "sample size": lambda: simulation(
        methods=["berry", "stratified"],
        replicates=500,
        threshold=0.85,
        sample_size={"scenario": "mixed", "smallest": 12, "largest": 24, "step": 6},
    ),
}
SAMPLED = {f"sampled, {m}": lambda m=m: analysis(VEMURAFENIB, m, "mcmc") for m in METHODS}


if __name__ == "__main__":
    results = {name: run() for name, run in (EXACT | SAMPLED).items()}
    lines = (f"{json.dumps(name)}: {json.dumps(result)}" for name, result in results.items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
