"""A cluster's evidence in step one: the marginal likelihood of its cohorts, if they share a value.

It depends on the cohorts only through the sum of their statistics. Those are counts under a Beta
prior, and otherwise the log-likelihoods themselves, on a grid.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from basket.core.arrays import Array, as_integers, slices

# The grid's spacing, in standard deviations of the narrowest posterior. The trapezoid rule's
# relative error on a normal curve is then 2 exp(-2 pi^2 / STEP^2), which is below 1e-16.
STEP = 0.7
PRIOR_SDS = 8
POINTS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class BetaEvidence:
    """The shared response rate has a Beta(alpha, beta) prior. Counts are by trial and cohort."""

    responders: Array
    patients: Array
    alpha: float
    beta: float

    def log(self, members: Array) -> Array:
        """The log evidence by subset and trial. `members` is by subset and cohort."""
        holds = members.astype(float)
        r, n = as_integers(holds @ self.responders.T), as_integers(holds @ self.patients.T)
        possible = int(n.max()) + 1
        if possible > n.size:
            return log_beta_evidence(r, n, self.alpha, self.beta)
        # The counts outnumber their values, so a table of gamma functions is quicker.
        alpha, beta, count = self.alpha, self.beta, np.arange(possible)
        evidence = gammaln(alpha + count).take(r)
        evidence += gammaln(beta + count).take(n - r)
        evidence -= (gammaln(alpha + beta + count) + betaln(alpha, beta)).take(n)
        return evidence


@dataclass(frozen=True)
class GridEvidence:
    """The shared eta is integrated out on a grid."""

    curves: Array
    """The log-likelihood, by trial, cohort and point."""
    log_prior: Array
    """The log prior probability, by point."""

    def log(self, members: Array) -> Array:
        """The log evidence by subset and trial. `members` is by subset and cohort."""
        evidence = np.empty((len(members), len(self.curves)))
        for trial, curves in enumerate(self.curves):
            for some in slices(len(members), POINTS_AT_ONCE // len(self.log_prior)):
                evidence[some, trial] = logsumexp(members[some] @ curves + self.log_prior, axis=1)
        return evidence


ClusterEvidence = BetaEvidence | GridEvidence


def log_beta_evidence(responders: Array, patients: Array, alpha: float, beta: float) -> Array:
    """The log marginal likelihood of pooled counts, less the binomial coefficient."""
    return betaln(alpha + responders, beta + patients - responders) - betaln(alpha, beta)


def grid_for(estimate: Array, information: Array, mean: float, sd: float) -> tuple[Array, Array]:
    """Points that cover any cluster's posterior, and their log probabilities under the prior.

    That is Normal(mean, sd^2). The estimates and their information are by trial and cohort.
    """
    low = min(estimate.min(), mean) - PRIOR_SDS * sd
    high = max(estimate.max(), mean) + PRIOR_SDS * sd
    narrowest = (information.sum(axis=-1).max() + sd**-2) ** -0.5
    eta = np.linspace(low, high, math.ceil((high - low) / (STEP * narrowest)) + 1)
    log_density = -(((eta - mean) / sd) ** 2) / 2
    return eta, log_density - logsumexp(log_density)
