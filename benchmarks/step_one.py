"""Step one with many cohorts, its speed and its accuracy: python -m benchmarks.step_one

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import sys
from collections.abc import Iterator
from itertools import chain

import numpy as np

import basket
from basket.core.arrays import Array
from basket.core.progress import no_progress
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.mcmc.diagnostics import Mixing
from basket.inference.partitions.importance_sampling import approximate
from basket.inference.partitions.posterior import exact_partitioning
from basket.inference.rates import Detail
from basket.methods.hierarchical.mfm import Clustered
from basket.methods.hierarchical.sampling import step_one
from basket.methods.table import METHODS
from benchmarks.measuring import Line, verdict
from benchmarks.release import TODAY, released, simulation_seconds

SETTINGS = basket.Settings()

# The method, the cohorts, the trials that the release and today's code run, and the least gain.
SPEEDS = [
    ("mfm-bd", 14, 100, 1000, 10),
    ("mfm-bd", 20, 100, 1000, 10),
    ("mfm-averaged", 20, 100, 500, 5),
]

UNEQUAL = (5, 8, 10, 12, 15, 20, 20, 25, 30, 40, 50, 60, 16, 9)
# By name: the cohorts' sizes, and rates that repeat along them.
DESIGNS = {
    "14 cohorts of 20": ((20,) * 14, (0.2, 0.5)),
    "14 cohorts of 5 to 60": (UNEQUAL, (0.2, 0.45)),
    "13 cohorts of 30 at three rates": ((30,) * 13, (0.1, 0.3, 0.55)),
    "12 cohorts of 20 at close rates": ((20,) * 12, (0.2, 0.35)),
    "12 cohorts of 50 to 600": (tuple(10 * n for n in UNEQUAL[:12]), (0.2, 0.27)),
}
TRIALS = {"mfm-bd": 500, "mfm-averaged": 200}
MOST_CHANGED = 0.005


def speeds() -> Iterator[Line]:
    with released() as release:
        for method, cohorts, then_trials, now_trials, least in SPEEDS:
            then = simulation_seconds(release, method, cohorts, then_trials) / then_trials
            now = simulation_seconds(TODAY, method, cohorts, now_trials) / now_trials
            yield Line(
                f"{method}, {cohorts} cohorts: {1000 * now:.1f} ms a trial, {then / now:.1f} times "
                f"as fast as the release (target {least})",
                then / now >= least,
            )


def accuracy() -> Iterator[Line]:
    rng = np.random.default_rng(0)
    for name, trials in TRIALS.items():
        method = METHODS[name]
        assert isinstance(method, Clustered)
        for label, (sizes, rates) in DESIGNS.items():
            n = np.tile(sizes, (trials, 1))
            r = rng.binomial(n, np.resize(rates, len(sizes)))
            batch = Batch(Binomial(r, n), np.full(len(sizes), 0.2))
            labels, go = [], []
            for fit in (exact_partitioning, approximate.partitions):
                partitions = fit(batch, SETTINGS, method.averages_over_clusters)
                groups = method.groups(partitions)
                found = method.integrate(batch, groups, SETTINGS, Detail.DECISION, no_progress)
                labels.append(partitions.labels)
                go.append(found.prob_above > SETTINGS.threshold)
            same, changed = (labels[0] == labels[1]).all(axis=1).mean(), (go[0] != go[1]).mean()
            yield Line(
                f"{name}, {label}: the exact partition in {same:.1%} of trials, and {changed:.2%} "
                f"of decisions changed (target {MOST_CHANGED:.1%})",
                changed < MOST_CHANGED,
            )


def _trials(cohorts: int) -> Iterator[tuple[Array, Array]]:
    """Rates and sizes, from one cluster to none that is clear."""
    rng = np.random.default_rng(cohorts)
    yield np.full(cohorts, 0.2), np.full(cohorts, 20)
    yield np.resize([0.2, 0.35], cohorts), np.full(cohorts, 20)
    yield np.resize([0.1, 0.3, 0.55], cohorts), rng.integers(5, 60, cohorts)
    yield np.linspace(0.05, 0.7, cohorts), np.full(cohorts, 30)
    yield rng.beta(6, 14, cohorts), np.full(cohorts, 200)


def convergence() -> Iterator[Line]:
    rng = np.random.default_rng(0)
    for cohorts in (20, 32, 50):
        names, doubts = tuple(map(str, range(cohorts))), 0
        quantities: list[Mixing] = []
        for rates, n in _trials(cohorts):
            trial = basket.Trial(names, tuple(rng.binomial(n, rates)), tuple(n), (0.2,) * cohorts)
            sampling = step_one.cluster(trial, "exact", SETTINGS, no_progress).sampling
            assert sampling.gibbs is not None
            quantities += sampling.gibbs.quantities
            doubts += len(sampling.warnings)
        r_hat = max(each.r_hat or 1 for each in quantities)
        least = min(min(each.ess_bulk or np.inf, each.ess_tail or np.inf) for each in quantities)
        yield Line(
            f"Five analyses of {cohorts} cohorts: R-hat up to {r_hat:.3f}, at least {least:,.0f} "
            f"effective draws, and {doubts} warnings (target 0)",
            doubts == 0,
        )


if __name__ == "__main__":
    sys.exit(verdict(chain(speeds(), accuracy(), convergence())))
