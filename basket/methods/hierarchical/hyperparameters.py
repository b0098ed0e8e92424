"""mu and sigma in one trial: their names, credible limits and draws, and what they predict.

A `partition` is the one that the result rests on, as a single row of labels.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy, components_of, mean_benchmark
from basket.inference.partitions.results import Groups
from basket.inference.quadrature.hyperparameters import hyperparameter_posteriors
from basket.inference.quadrature.joint_draws import joint_draws
from basket.inference.rates import tail_levels
from basket.methods.fits import GroupParameters, Hierarchies, TypicalRate


def names(component: int, group: int = 0, groups: int = 1) -> tuple[str, str]:
    """Those of mu and sigma, in the draws and the diagnostics."""
    which = "Second " if component else ""
    whose = f" of cluster {group + 1}" if groups > 1 else ""
    return f"{which}μ{whose}", f"{which}σ{whose}"


def summaries(
    batch: Batch,
    partition: Array,
    moments: Sequence[GroupParameters],
    model: Hierarchy,
    level: float,
    noun: str,
    progress: Progress,
) -> Hierarchies:
    """Each group's limits, and its typical rate at the mean benchmark of its cohorts."""
    members = Groups.from_labels(partition).members
    benchmarks = mean_benchmark(members, batch.benchmark)
    posteriors = hyperparameter_posteriors(batch, members, model, progress)
    # A component that no cohort can belong to is the centre of nothing.
    used = [number for number, each in enumerate(components_of(model)) if each.weight]
    typical, groups = [], []
    for group, (own, benchmark) in enumerate(zip(posteriors, benchmarks, strict=True)):
        label = f"Typical in cluster {group + 1}" if len(members) > 1 else f"Typical {noun}"
        offset = float(model.offset(benchmark))
        for number in used:
            which = f", component {number + 1}" if model.second else ""
            rates = own[number].typical_rate(offset, batch.data.link, benchmark, level)
            typical.append(TypicalRate(label + which, float(benchmark.round(12)), rates))
        mu_lower, mu_upper = own[0].mu.quantiles(tail_levels(level)).tolist()
        lower, upper, median = own[0].sigma.quantiles((*tail_levels(level), 0.5)).tolist()
        groups.append(
            replace(
                moments[group],
                mu_lower=mu_lower,
                mu_upper=mu_upper,
                sigma_median=median,
                sigma_lower=lower,
                sigma_upper=upper,
            )
        )
    return Hierarchies(tuple(typical), tuple(groups))


def draws(
    batch: Batch,
    partition: Array,
    model: Hierarchy,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Array, dict[str, Array]]:
    """Independent draws of the rates by draw and cohort, and with them mu and sigma by name."""
    drawing, integrating = shares_of(progress, [2, 1])
    joint = joint_draws(batch, partition, np.zeros(count, int), model, rng, drawing)
    members, parameters = Groups.from_labels(partition).members, {}
    for group, own in enumerate(hyperparameter_posteriors(batch, members, model, integrating)):
        rows = slice(group, None, len(members))
        for component, posterior in enumerate(own):
            mu, sigma = names(component, group, len(members))
            parameters[mu] = joint.mu[component, rows]
            parameters[sigma] = posterior.spread_out(joint.sigma[component, rows], rng)
    return joint.rates, parameters


def draw_new_cohort(
    batch: Batch, others: pd.DataFrame, model: Hierarchy, rng: np.random.Generator
) -> Array:
    """The rate in the batch's last cohort, which has no patients, for each draw of mu and sigma."""
    benchmark = batch.benchmark[-1:]
    mean, sd = model.separate_prior(benchmark)
    for component, weight in enumerate([model.weight, model.second_weight]):
        if weight:
            mu, sigma = names(component)
            joins = rng.random(len(others)) < weight
            mean, sd = np.where(joins, others[mu], mean), np.where(joins, others[sigma], sd)
    return batch.data.link.inverse(rng.normal(mean, sd, len(others)) + model.offset(benchmark))
