"""Simulated trials a second beside JAGS, core for core: python -m benchmarks.simulation

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

import basket
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition
from benchmarks.jags import MODELS, run_jags
from benchmarks.measuring import Line, seconds, verdict
from benchmarks.release import TODAY, released, simulation_seconds

PATIENTS, BENCHMARK, TRUTH = 20, 0.2, (0.2,) * 5 + (0.5,) * 5
DESIGN = basket.Design(
    patients=(PATIENTS,) * 10, benchmark=(BENCHMARK,) * 10, scenarios={"half": TRUTH}
)
ROUNDS, JAGS_TRIALS = 4, 5

# By method: the JAGS model it is set against, and the least gain.
TARGETS = {
    "berry": ("berry", 8000),
    "exnex": ("exnex", 6000),
    "mfm-bd": ("berry", 2000),
    "mfm-averaged": ("berry", 500),
}
# No slower, with a margin for the noise of the better of two runs.
MOST_OF_RELEASE = 1.05
MOST_GROWTH = 11
MOST_MEGABYTES = 1500
# JAGS's means have a Monte Carlo error of about 0.002, and 200 of them are compared.
MOST_MEAN_GAP = 0.015


def seconds_on_one_core(design: basket.Design) -> float:
    """CPU time through `simulate`, with every table and summary built each time."""
    start = time.process_time()
    with ThreadPoolExecutor(1) as executor:
        basket.simulate(design, executor)
    return time.process_time() - start


def small_and_large_seconds(design: basket.Design) -> tuple[float, float]:
    """Against drift, four small runs surround the one of ten times the size."""
    before = [seconds_on_one_core(design) for _ in range(2)]
    large = seconds_on_one_core(replace(design, replicates=10 * design.replicates))
    after = [seconds_on_one_core(design) for _ in range(2)]
    return float(np.mean(before + after)), large


def against_jags() -> Iterator[Line]:
    """A shared machine's speed drifts, so JAGS and Basket take turns."""
    seconds_on_one_core(replace(DESIGN, replicates=10))  # The first run loads modules.
    gaps: dict[str, list[float]] = {model: [] for model in MODELS}
    for method, (model, least) in TARGETS.items():
        design, jags, taken = replace(DESIGN, methods=(method,)), [], []
        for seed in range(ROUNDS):
            study = SimulationCondition(Plan.of(DESIGN, model), TRUTH, 0.9, JAGS_TRIALS, seed)
            ours = run_trials(study, slice(0, JAGS_TRIALS))
            means, each = run_jags(model, ours.final.counts.responders, PATIENTS, BENCHMARK)
            gaps[model].append(np.abs(means - ours.fit.rates.mean).max())
            jags.append(each)
            taken.append(seconds_on_one_core(design))
        gain = np.mean(jags) * design.replicates / np.mean(taken)
        yield Line(
            f"{method}: {design.replicates:,} trials in {np.mean(taken):.2f} s, {gain:,.0f} times "
            f"JAGS's {model} at {np.mean(jags):.3f} s a trial (target {least:,})",
            gain >= least,
        )
    for model, own in gaps.items():
        text = f"JAGS {model}: means within {max(own):.4f} of ours"
        yield Line(text, max(own) < MOST_MEAN_GAP)


def growth() -> Iterator[Line]:
    for method in TARGETS:
        design = replace(DESIGN, methods=(method,), replicates=2500)
        taken, ten_times = small_and_large_seconds(design)
        text = f"{method}: ten times the trials take {ten_times / taken:.1f} times as long"
        yield Line(f"{text} (target {MOST_GROWTH})", ten_times / taken <= MOST_GROWTH)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    yield Line(
        f"Peak memory: {megabytes:.0f} MB (target {MOST_MEGABYTES})", megabytes < MOST_MEGABYTES
    )


def beside_the_release() -> Iterator[Line]:
    """Each run is a new process, and the two take turns, so that drift falls on both."""
    with released() as release:
        for method in TARGETS:
            runs = [
                [simulation_seconds(folder, method, 10, 2500) for folder in (release, TODAY)]
                for _ in range(2)
            ]
            then, now = np.min(runs, axis=0)
            text = f"{method}: {now / then:.2f} of the release's time (target {MOST_OF_RELEASE})"
            yield Line(text, now / then <= MOST_OF_RELEASE)


def lines() -> Iterator[Line]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield from beside_the_release()
    yield from against_jags()
    yield from growth()
    os.sched_setaffinity(0, cores)
    command = [sys.executable, "-m", "basket", "simulate", "--paper"]
    taken = seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)
    yield Line(f"The paper's study, from a new process on {len(cores)} cores: {taken:.1f} s")


if __name__ == "__main__":
    sys.exit(verdict(lines()) if shutil.which("jags") else "Install JAGS: apt-get install jags")
