"""What either engine knows about the partitions of a batch of trials."""

import hashlib
from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array

# Clusters less probable than this are left out of an average over clusters.
NEGLIGIBLE_CLUSTER = 1e-9


@dataclass(frozen=True)
class Groups:
    """Sets of cohorts that are modelled together, a row each, ordered by trial.

    The weights of the groups that hold any one cohort of a trial sum to 1.
    """

    trial: Array
    members: Array
    weight: Array

    @classmethod
    def from_labels(cls, labels: Array) -> "Groups":
        """One group for each cluster of each trial's partition."""
        trial, label = np.nonzero(np.arange(labels.shape[1]) <= labels.max(axis=1)[:, None])
        return cls(trial, labels[trial] == label[:, None], np.ones(len(trial)))

    def fingerprint(self) -> bytes:
        """Equal for equal groups of one trial."""
        return hashlib.sha256(self.members.tobytes() + self.weight.tobytes()).digest()

    def of_trials(self, trials: slice) -> "Groups":
        rows = slice(*np.searchsorted(self.trial, [trials.start, trials.stop]))
        return Groups(self.trial[rows] - trials.start, self.members[rows], self.weight[rows])

    @classmethod
    def joined(cls, parts: list["Groups"]) -> "Groups":
        """The groups of single trials as one batch."""
        return cls(
            np.concatenate([part.trial + number for number, part in enumerate(parts)]),
            np.concatenate([part.members for part in parts]),
            np.concatenate([part.weight for part in parts]),
        )


@dataclass(frozen=True)
class PartitionPosterior:
    """Arrays lead with the trial. Labels number the clusters from 0 by first appearance."""

    labels: Array
    probability: Array
    co_clustering: Array
    cluster_count: Array
    clusters: Groups | None

    @classmethod
    def joined(cls, parts: list["PartitionPosterior"]) -> "PartitionPosterior":
        """The posteriors of single trials as one batch."""
        clusters = [part.clusters for part in parts if part.clusters]
        return cls(
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.probability for part in parts]),
            np.concatenate([part.co_clustering for part in parts]),
            np.concatenate([part.cluster_count for part in parts]),
            Groups.joined(clusters) if clusters else None,
        )


def by_first_appearance(labels: Array) -> Array:
    """Renumber each row's clusters from 0 in the order that they first appear."""
    rows, cohorts = np.arange(len(labels)), labels.shape[1]
    number = np.full((len(labels), labels.max() + 1), -1, np.int16)
    seen = np.zeros(len(labels), np.int16)
    renumbered = np.empty(labels.shape, np.int16)
    for cohort in range(cohorts):
        known = number[rows, labels[:, cohort]]
        renumbered[:, cohort] = number[rows, labels[:, cohort]] = np.where(known < 0, seen, known)
        seen += known < 0
    return renumbered
