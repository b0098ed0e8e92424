"""Simulated trials repeat one another, in whole and in part. What repeats is computed once."""

from collections.abc import Callable

import numpy as np

from basket.core.arrays import Array, as_integers, concatenated, distinct_rows, slices, taken
from basket.core.progress import Progress, part_of
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Rates

# Marking numbers in a table beats sorting them until it is about this much longer than they are.
MAX_TABLE_PER_NUMBER = 16


def distinct_pairs(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """The two parts of each distinct pair of counts, and every pair's position among those."""
    first, second = (as_integers(each).astype(np.intp, copy=False) for each in (first, second))
    span = int(second.max()) + 1
    numbers = first * span + second
    length = (int(first.max()) + 1) * span
    if length > MAX_TABLE_PER_NUMBER * numbers.size:
        distinct, position = np.unique(numbers, return_inverse=True)
    else:
        occurs = np.zeros(length, bool)
        occurs[numbers] = True
        distinct = np.flatnonzero(occurs)
        places = np.empty(length, np.intp)
        places[distinct] = np.arange(len(distinct))
        position = places.take(numbers)
    return distinct // span, distinct % span, position


def fit_distinct_trials(
    batch: Batch, fit: Callable[[Batch, Progress], Rates], at_once: int, progress: Progress
) -> Rates:
    """`fit`, `at_once` trials at a time, and only once for those that differ just in order."""
    _, kind = distinct_rows(batch.bounds)
    counts = batch.patients * (batch.counts.responders.max() + 1) + batch.counts.responders
    order = np.argsort(kind * (counts.max() + 1) + counts, axis=1)
    first, source = distinct_rows(np.take_along_axis(counts, order, 1))

    # Cohorts are sorted by kind first, so a column has the same kind in every trial.
    distinct = Batch(
        Binomial(
            np.take_along_axis(batch.counts.responders[first], order[first], 1),
            np.take_along_axis(batch.patients[first], order[first], 1),
        ),
        batch.benchmark[order[0]],
        tuple(batch.cutoff_table[order[0]].T),
    )
    parts = []
    for part in slices(distinct.trials, at_once):
        stage = part_of(progress, part.start / distinct.trials, part.stop / distinct.trials)
        parts.append(fit(distinct.of_trials(part), stage))
    return taken(concatenated(parts), (source[:, None], order.argsort(axis=1)))
