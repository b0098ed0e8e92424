"""Dahl's partition by a local search, for more cohorts than the recursion can afford.

Clusters nearly always hold cohorts that are consecutive in the order of their rates. The best such
partition is found exactly, and single cohorts are then moved for as long as that adds to the gain.
"""

import numpy as np

from basket.core.arrays import Array
from basket.inference.partitions.exact.posterior import pair_gains


def searched_partition(co_clustering: Array, rate: Array) -> Array:
    """Labels by trial and cohort, from C and an estimate of each cohort's rate."""
    trials, cohorts = rate.shape
    order = np.argsort(rate, axis=1, kind="stable")
    ordered = co_clustering[np.arange(trials)[:, None, None], order[:, :, None], order[:, None, :]]
    gain = pair_gains(ordered) * (1 - np.eye(cohorts))
    labels = _best_contiguous(gain)
    _move_cohorts(labels, gain)
    return np.take_along_axis(labels, order.argsort(axis=1), 1)


def _best_contiguous(gain: Array) -> Array:
    """best(j) = max over i of best(i) + the gain of cohorts i to j - 1. Labels are the i."""
    trials, cohorts, _ = gain.shape
    best = np.zeros((trials, cohorts + 1))
    of_segment = np.zeros((trials, cohorts))
    labels = np.empty((trials, cohorts), int)
    for last in range(cohorts):
        starts = slice(0, last + 1)
        of_segment[:, starts] += np.cumsum(gain[:, last, last::-1], axis=1)[:, ::-1]
        totals = best[:, starts] + of_segment[:, starts]
        labels[:, last], best[:, last + 1] = totals.argmax(axis=1), totals.max(axis=1)
    # From the end backwards, a cohort within the next one's segment takes its label.
    for cohort in reversed(range(cohorts - 1)):
        following = labels[:, cohort + 1]
        labels[:, cohort] = np.where(following <= cohort, following, labels[:, cohort])
    return labels


def _move_cohorts(labels: Array, gain: Array) -> None:
    """Make each trial's best move of one cohort, to any cluster or a new one, until none gains."""
    trials, cohorts = np.arange(len(labels)), labels.shape[1]
    while len(trials):
        holds = labels[trials, :, None] == np.arange(cohorts)
        with_cluster = gain[trials] @ holds
        rise = with_cluster - np.take_along_axis(with_cluster, labels[trials, :, None], 2)
        rise = rise.reshape(len(trials), -1)
        gains = rise.max(axis=1) > 0
        trials = trials[gains]
        cohort, label = np.divmod(rise[gains].argmax(axis=1), cohorts)
        labels[trials, cohort] = label
