"""How fast an analysis is, and whether it leaks: python -m benchmarks.analysis

Targets are ratios within this one run, and it exits with 1 if any is missed. Times in seconds
depend on the machine, so they are only shown. `--short` checks that the benchmark works.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import psutil
from scipy.special import logit

import basket
from basket.analysis.comparison import SHORT_LIST
from basket.core.arrays import Array
from basket.inference.mcmc.diagnostics import mixing_of
from benchmarks.measuring import Line, seconds, verdict

SAMPLES = Path(__file__).parents[1] / "sample_data"
VEMURAFENIB, IMATINIB = SAMPLES / "vemurafenib.csv", SAMPLES / "imatinib.csv"

LEAST_SAMPLING_GAIN = 3
LEAST_EXACT_GAIN = 30
MOST_MEAN_ERROR = 0.005
MOST_MEGABYTES = 1500
# Allowed growth once the first analyses have warmed the allocators. A recompiling fit adds
# about 400 mappings each time.
MOST_MEGABYTES_GAINED = 50
MOST_MAPPINGS_GAINED = 100


def least_ess(rates: list[Array]) -> float:
    return min(mixing_of("rate", draws).ess_bulk or 0 for draws in rates)


def plain_numpyro(trial: basket.Trial, clusters: Array) -> tuple[float, float]:
    """Seconds and least effective sample size of a repeat fit as NumPyro's tutorials do it."""
    import jax
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import MCMC, NUTS

    numpyro.enable_x64()
    settings = basket.Settings()

    def model(r: Array, n: Array, offset: Array) -> None:
        mu = numpyro.sample("mu", dist.Normal(0, 2))
        sigma = numpyro.sample("variance", dist.HalfNormal(1)) ** 0.5
        with numpyro.plate("cohorts", len(r)):
            log_odds = offset + mu + sigma * numpyro.sample("z", dist.Normal())
            numpyro.deterministic("rate", jax.nn.sigmoid(log_odds))
            numpyro.sample("r", dist.Binomial(n, logits=log_odds), obs=r)

    columns = np.array([trial.responders, trial.patients, logit(trial.benchmarks)])
    for seed in (0, 1):
        start = time.perf_counter()
        rates: list[Array] = []
        for cluster in np.unique(clusters):
            r, n, offset = columns[:, clusters == cluster]
            mcmc = MCMC(
                NUTS(model),
                num_warmup=settings.nuts_warmup,
                num_samples=settings.nuts_iterations - settings.nuts_warmup,
                num_chains=settings.chains,
                chain_method="sequential",
                progress_bar=False,
            )
            mcmc.run(jax.random.key(seed), r.astype(int), n.astype(int), offset)
            draws = np.asarray(mcmc.get_samples(group_by_chain=True)["rate"])
            rates.extend(np.moveaxis(draws, -1, 0))
        elapsed = time.perf_counter() - start
    return elapsed, least_ess(rates)


def cold_starts() -> Iterator[Line]:
    program = "import sys, basket; basket.analyze(basket.read_trial(sys.argv[1]))"
    command = [sys.executable, "-c", program, str(VEMURAFENIB)]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"XDG_CACHE_HOME": cache}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)
        for name in ("first ever, with an empty compile cache", "in a new process"):
            taken = seconds(lambda: subprocess.run(command, env=environment, check=True), 1)
            yield Line(f"Vemurafenib {name}: {taken:.1f} s, start-up included")


def warm_runs(repeats: int) -> Iterator[Line]:
    trial = basket.read_trial(VEMURAFENIB)
    clusters = basket.analyze(trial, engine="exact").summary.cluster.to_numpy()
    # Its own process keeps the product's compiler flag and compile cache from the plain fit.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        plain, plain_ess = pool.submit(plain_numpyro, trial, clusters).result()

    nuts = basket.analyze(trial).diagnostics.nuts
    assert nuts is not None
    ess = min(each.ess_bulk or 0 for each in nuts.quantities[: len(trial)])
    # The engines take turns, since a shared machine's speed drifts.
    turns = [
        (
            seconds(lambda: basket.analyze(trial), 1),
            seconds(lambda: basket.analyze(trial, engine="exact"), 10),
        )
        for _ in range(repeats)
    ]
    warm, exact = np.median(turns, axis=0)
    yield Line(f"Vemurafenib warm: {warm:.2f} s, both steps and all checks included")
    gain = (ess / warm) / (plain_ess / plain)
    yield Line(
        f"Effective samples a second: {ess / warm:,.0f} against plain NumPyro's "
        f"{plain_ess / plain:,.0f}, {gain:.1f} times (target {LEAST_SAMPLING_GAIN})",
        gain >= LEAST_SAMPLING_GAIN,
    )
    yield Line(
        f"Exact engine: {1000 * exact:.0f} ms, {warm / exact:.0f} times as fast as the warm "
        f"default (target {LEAST_EXACT_GAIN})",
        warm / exact >= LEAST_EXACT_GAIN,
    )

    ten = basket.read_trial(IMATINIB)
    basket.analyze(ten)
    default = seconds(lambda: basket.analyze(ten), repeats)
    comparing = seconds(lambda: basket.compare(ten, methods=SHORT_LIST), repeats)
    yield Line(
        f"Comparison of 10 cohorts: {comparing:.2f} s, {comparing / default:.2f} of their warm "
        "default analysis (target below 1)",
        comparing < default,
    )


def many_in_a_row(count: int) -> Iterator[Line]:
    trial, rng, use = basket.read_trial(VEMURAFENIB), np.random.default_rng(0), []
    maps = Path("/proc/self/maps")  # Only Linux has it, or limits the number of mappings.
    for seed in range(count):
        responders = rng.binomial(trial.patients, rng.choice([0.1, 0.4], len(trial)))
        settings = basket.Settings(seed=seed, gamma=rng.uniform(0.5, 2))
        basket.analyze(replace(trial, responders=tuple(responders)), settings=settings)
        mappings = maps.read_text().count("\n") if maps.exists() else 0
        use.append((psutil.Process().memory_info().rss / 1e6, mappings))
    quarter = count // 4
    early, late = np.median(use[quarter : 2 * quarter], axis=0), np.median(use[-quarter:], axis=0)
    peak = max(megabytes for megabytes, _ in use)
    yield Line(
        f"Memory over {count} analyses: {early[0]:,.0f} MB in the second quarter, {late[0]:,.0f} "
        f"in the last, at most {peak:,.0f} (target flat and under {MOST_MEGABYTES:,})",
        late[0] - early[0] < MOST_MEGABYTES_GAINED and peak < MOST_MEGABYTES,
    )
    if maps.exists():
        yield Line(
            f"Mappings: {early[1]:,.0f} then {late[1]:,.0f} (target flat)",
            late[1] - early[1] < MOST_MAPPINGS_GAINED,
        )


def fifty_cohorts() -> Iterator[Line]:
    responders = np.random.default_rng(0).binomial(30, np.tile([0.1, 0.5], 25))
    names = tuple(f"Cohort {number}" for number in range(1, 51))
    trial = basket.Trial(names, tuple(responders), (30,) * 50, (0.2,) * 50)
    diagnostics = basket.analyze(trial).diagnostics
    assert diagnostics.exact_check is not None
    gap = diagnostics.exact_check.differences["mean"]
    warm = seconds(lambda: basket.analyze(trial), 1)
    yield Line(
        f"50 cohorts warm: {warm:.1f} s, with {'no' if diagnostics.converged else 'a'} convergence "
        f"warning and means within {gap:.4f} of quadrature (target {MOST_MEAN_ERROR})",
        gap < MOST_MEAN_ERROR and diagnostics.converged,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Speed and memory of an analysis.")
    parser.add_argument("--short", action="store_true", help="few repeats, so rough figures")
    repeats, in_a_row = (1, 8) if parser.parse_args().short else (5, 200)
    return verdict(
        chain(cold_starts(), warm_runs(repeats), many_in_a_row(in_a_row), fifty_cohorts())
    )


if __name__ == "__main__":
    sys.exit(main())
