"""The peers' methods beside Berry's model and their plain versions: python -m benchmarks.peers

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import functools
import resource
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import basket
from basket.inference.batch import Batch
from basket.inference.definitions.beta_methods import BORROWING_METHODS
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from benchmarks.measuring import Line, seconds, verdict

SETTINGS = basket.Settings()
IMATINIB = Path(__file__).parents[1] / "sample_data" / "imatinib.csv"
TRIALS, PLAIN_TRIALS = 2500, 5
MEAN_SIZE, BENCHMARK, TRUTH = 20, 0.15, (0.15, 0.15, 0.15, 0.45, 0.45)

LEAST_GAIN = 50
MOST_GAP = 1e-6
MOST_MEGABYTES = 1000


def random_sizes() -> Batch:
    rng = np.random.default_rng(1)
    patients = rng.poisson(MEAN_SIZE, (TRIALS, len(TRUTH)))
    return Batch(Binomial(rng.binomial(patients, TRUTH), patients), np.full(len(TRUTH), BENCHMARK))


def seconds_per_trial(method: str, batch: Batch, detail: Detail) -> float:
    rng = np.random.default_rng(1)
    return seconds(lambda: METHODS[method].fit(batch, SETTINGS, detail, rng), 5) / batch.trials


def plain_upper_limits(method: str, batch: Batch) -> list[list[float]]:
    limits = []
    for r, n in zip(batch.counts.responders, batch.patients, strict=True):
        rates = BORROWING_METHODS[method](r, n, SETTINGS).rates
        limits.append([each.summary(BENCHMARK, SETTINGS.level)["upper"] for each in rates])
    return limits


def simulated(method: str, batch: Batch, berry: float) -> Line:
    deciding = seconds_per_trial(method, batch, Detail.DECISION)
    whole = seconds_per_trial(method, batch, Detail.INTERVAL)
    few = batch.of_trials(slice(PLAIN_TRIALS))
    gain = seconds(lambda: plain_upper_limits(method, few), 3) / few.trials / whole
    found = METHODS[method].fit(batch, SETTINGS, Detail.INTERVAL, np.random.default_rng(1)).rates
    assert found.interval is not None
    gap = np.abs(found.interval.upper[: few.trials] - plain_upper_limits(method, few)).max()
    return Line(
        f"{method}: {deciding * 1e6:.0f} µs a trial, and {whole * 1e6:.0f} with intervals, which "
        f"is {whole / berry:.2f} of Berry's time and {gain:,.0f} times as fast as the plain "
        f"version (target {LEAST_GAIN}), with limits within {gap:.0e}",
        gain >= LEAST_GAIN and gap < MOST_GAP,
    )


def lines() -> Iterator[Line]:
    trial = basket.read_trial(IMATINIB)
    for method in BORROWING_METHODS:
        taken = seconds(functools.partial(basket.analyze, trial, method, "exact"), 3)
        yield Line(f"{method}: imatinib's 10 cohorts in {taken:.3f} s")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    text = f"Peak memory: {megabytes:.0f} MB (target {MOST_MEGABYTES:,})"
    yield Line(text, megabytes < MOST_MEGABYTES)

    batch = random_sizes()
    berry = seconds_per_trial("berry", batch, Detail.INTERVAL)
    yield Line(f"berry: {berry * 1e6:.0f} µs a trial with intervals")
    for method in BORROWING_METHODS:
        yield simulated(method, batch, berry)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(verdict(lines()))
