"""The methods whose posteriors are Beta distributions, or mixtures of them.

Each takes one trial's responders r and patients n, by cohort. Every rate has a Beta(alpha, beta)
prior, and m(S) is the marginal likelihood of the pooled counts of a set S of cohorts.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize
from scipy.special import betainc, betaln, expit, log_expit, softmax

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.definitions.partitions import all_partitions, log_evidence


@dataclass(frozen=True)
class BetaMixture:
    """A rate that is Beta(a, b) with probability `weight`. Arrays are by term."""

    weight: Array
    a: Array
    b: Array

    def prob_below(self, rate: float) -> float:
        return self.weight @ betainc(self.a, self.b, rate)

    def quantile(self, probability: float) -> float:
        log_odds = optimize.brentq(lambda x: self.prob_below(expit(x)) - probability, -800, 40)
        return expit(log_odds)

    def summary(self, benchmark: float, level: float) -> dict[str, float]:
        """What an analysis reports, under the same names."""
        a, b = self.a, self.b
        mean = self.weight @ (a / (a + b))
        square = self.weight @ (a * (a + 1) / (a + b) / (a + b + 1))
        return {
            "mean": mean,
            "sd": math.sqrt(square - mean**2),
            "lower": self.quantile((1 - level) / 2),
            "median": self.quantile(0.5),
            "upper": self.quantile((1 + level) / 2),
            "prob_above": 1 - self.prob_below(benchmark),
        }


@dataclass(frozen=True)
class Posterior:
    rates: list[BetaMixture]
    """Each cohort's posterior."""
    borrowing: Array
    """The expected share of cohort j's counts that cohort i takes, by i and j."""


def stratified(r: Array, n: Array, settings: Settings) -> Posterior:
    """p_i ~ Beta(alpha + r_i, beta + n_i - r_i)."""
    return _averaged([np.eye(len(r))], [0], r, n, settings)


def pooled(r: Array, n: Array, settings: Settings) -> Posterior:
    """p_i ~ Beta(alpha + sum_j r_j, beta + sum_j (n_j - r_j))."""
    return _averaged([np.ones((len(r), len(r)))], [0], r, n, settings)


def bma(r: Array, n: Array, settings: Settings) -> Posterior:
    """Every partition is a model. One into D clusters has the weight exp(cD) prod_S m(S)."""
    models, log_weights = [], []
    for labels in all_partitions(len(r)):
        evidence = log_evidence(np.bincount(labels, r), np.bincount(labels, n), settings)
        log_weights.append(settings.bma_exponent * len(evidence) + evidence.sum())
        models.append(np.equal.outer(labels, labels))
    return _averaged(models, log_weights, r, n, settings)


def mem(r: Array, n: Array, settings: Settings) -> Posterior:
    """Each pair of cohorts is linked with the prior probability `mem_inclusion`.

    If S_i holds cohort i and those linked to it, a choice of links has the weight

        P(links) prod_i [m(S_i) prod_(j not in S_i) m({j})].
    """
    models, log_weights = [], []
    inclusion, (i, j) = settings.mem_inclusion, np.triu_indices(len(r), 1)
    for links in itertools.product([0, 1], repeat=len(i)):
        model = np.eye(len(r))
        model[i, j] = model[j, i] = links
        log_prior = sum(math.log(inclusion if link else 1 - inclusion) for link in links)
        linked = log_evidence(model @ r, model @ n, settings).sum()
        unlinked = ((1 - model) @ log_evidence(r, n, settings)).sum()
        log_weights.append(log_prior + linked + unlinked)
        models.append(model)
    return _averaged(models, log_weights, r, n, settings)


def power_prior(r: Array, n: Array, settings: Settings) -> Posterior:
    """p_i ~ Beta(alpha + sum_j w_ij r_j, beta + sum_j w_ij (n_j - r_j)), with w_ii = 1 and

        w_ij = 1 / (1 + exp(a + b ln S)),    S = max(n_i, n_j)^(1/4) |r_i / n_i - r_j / n_j|.

    A cohort with no patients neither borrows nor lends.
    """
    w = np.eye(len(r))
    for i, j in itertools.permutations(np.flatnonzero(n), 2):
        s = max(n[i], n[j]) ** 0.25 * abs(r[i] / n[i] - r[j] / n[j])
        w[i, j] = 1 / (1 + math.exp(settings.power_a) * s**settings.power_b)
    return _averaged([w], [0], r, n, settings)


def fujikawa(r: Array, n: Array, settings: Settings) -> Posterior:
    """p_i ~ Beta(sum_j w_ij (alpha + r_j), sum_j w_ij (beta + n_j - r_j)), with w_ii = 1.

    w_ij = (1 - JSD)^epsilon if that exceeds tau, and otherwise 0. JSD is the Jensen-Shannon
    divergence between the two cohorts' stratified posteriors.
    """
    own, w = np.column_stack([settings.alpha + r, settings.beta + (n - r)]), np.eye(len(r))
    unit = math.log(2) if settings.fujikawa_log_base == "2" else 1
    for i, j in itertools.combinations(range(len(r)), 2):
        weight = max(1 - jensen_shannon(own[i], own[j]) / unit, 0) ** settings.fujikawa_epsilon
        w[i, j] = w[j, i] = weight if weight > settings.fujikawa_tau else 0
    rates = [BetaMixture(np.ones(1), np.array([a]), np.array([b])) for a, b in w @ own]
    return Posterior(rates, w)


def jensen_shannon(first: Array, second: Array) -> float:
    """The divergence in nats between two Beta(a, b), with the densities p and q of the log odds:

    JSD = ln 2 - the integral of [p ln(1 + q/p) + q ln(1 + p/q)] / 2.
    """

    def integrand(theta: float) -> float:
        log_p, log_q = (
            a * log_expit(theta) + b * log_expit(-theta) - betaln(a, b) for a, b in (first, second)
        )
        from_p = math.exp(log_p) * np.logaddexp(0, log_q - log_p)
        from_q = math.exp(log_q) * np.logaddexp(0, log_p - log_q)
        return (from_p + from_q) / 2

    # The pieces follow both long tails and narrow peaks.
    edges = {sign * 4.0**power for sign in (-1, 1) for power in range(8)}
    for a, b in (first, second):
        edges |= {math.log(a / b) + z * math.sqrt(1 / a + 1 / b) for z in (-8, -3, 0, 3, 8)}
    pieces = itertools.pairwise(sorted(edges))
    return math.log(2) - sum(integrate.quad(integrand, *each, epsabs=1e-20)[0] for each in pieces)


def _averaged(
    models: list[Array], log_weights: list[float], r: Array, n: Array, settings: Settings
) -> Posterior:
    """The average over models. Each gives the share of cohort j's counts that i takes."""
    shares, weight = np.array(models), softmax(log_weights)
    a, b = settings.alpha + shares @ r, settings.beta + shares @ (n - r)
    rates = [BetaMixture(weight, a[:, i], b[:, i]) for i in range(len(r))]
    return Posterior(rates, np.tensordot(weight, shares, 1))


BORROWING_METHODS = {"mem": mem, "bma": bma, "fujikawa": fujikawa, "power-prior": power_prior}
