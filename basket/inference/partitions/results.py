"""The results of step one for a batch of trials, whichever algorithm gave them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array

# Clusters less probable than this are left out of an average over clusters.
NEGLIGIBLE_CLUSTER = 1e-9


@dataclass(frozen=True)
class Groups:
    """Sets of cohorts that are modelled together, a row each, ordered by trial.

    The weights of the groups that hold any one cohort of a trial sum to 1.
    """

    trial: Array
    """The trial that each group belongs to."""
    members: Array
    """Whether the group holds the cohort, by group and cohort."""
    weight: Array
    """The probability that each group is a cluster."""
    symmetric: bool = False
    """Whether a trial's cohorts with the same counts and benchmark share one average.

    A group's weight then counts equally for all such cohorts, whichever of them it holds.
    """

    @classmethod
    def from_labels(cls, labels: Array) -> "Groups":
        """One group for each cluster of each trial's partition."""
        label_is_used = np.arange(labels.shape[1]) <= labels.max(axis=1)[:, None]
        trial, label = np.nonzero(label_is_used)
        return cls(trial, labels[trial] == label[:, None], np.ones(len(trial)))

    def fingerprint(self) -> bytes:
        """A hash that is equal for equal groups of one trial."""
        return hashlib.sha256(self.members.tobytes() + self.weight.tobytes()).digest()

    def of_trials(self, trials: slice) -> "Groups":
        rows = slice(*np.searchsorted(self.trial, [trials.start, trials.stop]))
        trial = self.trial[rows] - trials.start
        return Groups(trial, self.members[rows], self.weight[rows], self.symmetric)

    @classmethod
    def joined(cls, parts: list["Groups"]) -> "Groups":
        """The groups of several batches as one."""
        firsts = np.cumsum([0] + [part.trial[-1] + 1 for part in parts[:-1]])
        return cls(
            np.concatenate([part.trial + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.members for part in parts]),
            np.concatenate([part.weight for part in parts]),
            all(part.symmetric for part in parts),
        )


@dataclass(frozen=True)
class RankedPartitions:
    """Some of one trial's partitions, most probable first."""

    labels: Array
    """Each cohort's cluster, by partition and cohort."""
    probability: Array
    """Each partition's posterior probability."""


@dataclass(frozen=True)
class Partitioning:
    """What step two needs of step one."""

    labels: Array
    """Dahl's partition, by trial and cohort. Clusters count from 0 by first appearance."""
    clusters: Groups | None
    """If asked for: every set of cohorts that may be a cluster, weighted by its probability."""

    @staticmethod
    def joined(parts: Sequence["Partitioning"]) -> "Partitioning":
        """Several batches as one."""
        clusters = [part.clusters for part in parts if part.clusters]
        labels = np.concatenate([part.labels for part in parts])
        return Partitioning(labels, Groups.joined(clusters) if clusters else None)


@dataclass(frozen=True)
class PartitionPosterior(Partitioning):
    probability: Array
    """The posterior probability of Dahl's partition, by trial."""
    co_clustering: Array
    """C_ij = P(i and j share a cluster), by trial, cohort and cohort."""
    cluster_count: Array
    """P(K = t), by trial and t from 1."""


def by_first_appearance(labels: Array) -> Array:
    """Renumber each row's clusters from 0 in the order that they first appear."""
    rows, cohorts = np.arange(len(labels)), labels.shape[1]
    number = np.full((len(labels), int(labels.max()) + 1), -1, np.int16)
    seen = np.zeros(len(labels), np.int16)
    renumbered = np.empty(labels.shape, np.int16)
    for cohort in range(cohorts):
        label = labels[:, cohort]
        known = number[rows, label]
        is_new = known < 0
        renumbered[:, cohort] = np.where(is_new, seen, known)
        number[rows, label] = renumbered[:, cohort]
        seen += is_new
    return renumbered
