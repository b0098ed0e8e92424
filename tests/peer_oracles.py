"""The peers' methods, slowly and plainly, for one trial.

Each gives the borrowing matrix and, for each cohort, its terms as rows of (weight, a, b).
"""

import itertools
import math

import numpy as np
from scipy import integrate, optimize
from scipy.special import betainc, betaln, expit, log_expit, softmax

from tests.reference_cases import all_partitions


def _averaged(models, log_weights, r, f, settings):
    """Each model is a 0/1 matrix of whose counts each cohort pools."""
    models, weights = np.array(models), softmax(log_weights)
    a, b = settings.alpha + models @ r, settings.beta + models @ f
    terms = [np.column_stack([weights, a[:, i], b[:, i]]) for i in range(len(r))]
    return np.tensordot(weights, models, 1), terms


def _log_evidence(r, f, settings):
    return betaln(settings.alpha + r, settings.beta + f) - betaln(settings.alpha, settings.beta)


def bma(r, f, settings):
    models, log_weights = [], []
    for labels in map(np.array, all_partitions(len(r))):
        clusters = [labels == label for label in set(labels)]
        evidence = sum(_log_evidence(r[each].sum(), f[each].sum(), settings) for each in clusters)
        log_weights.append(settings.bma_exponent * len(clusters) + evidence)
        models.append(labels[:, None] == labels)
    return _averaged(models, log_weights, r, f, settings)


def mem(r, f, settings):
    models, log_weights = [], []
    i, j = np.triu_indices(len(r), 1)
    for links in itertools.product([0, 1], repeat=len(i)):
        model = np.eye(len(r))
        model[i, j] = model[j, i] = links
        chances = [settings.mem_inclusion if each else 1 - settings.mem_inclusion for each in links]
        pooled = _log_evidence(model @ r, model @ f, settings).sum()
        apart = ((1 - model) @ _log_evidence(r, f, settings)).sum()
        log_weights.append(sum(map(math.log, chances)) + pooled + apart)
        models.append(model)
    return _averaged(models, log_weights, r, f, settings)


def shortfall(first, second):
    """ln 2 - JSD between two Beta(a, b), as one integral so that a small one keeps its digits."""

    def integrand(theta):
        up, down = log_expit(theta), log_expit(-theta)
        logs = [a * up + b * down - betaln(a, b) for a, b in (first, second)]
        return sum(math.exp(p) * np.logaddexp(0, q - p) for p, q in (logs, logs[::-1])) / 2

    cuts = {sign * 4.0**power for sign in (-1, 1) for power in range(8)}
    for a, b in (first, second):
        cuts |= {math.log(a / b) + z * math.sqrt(1 / a + 1 / b) for z in (-8, -3, 0, 3, 8)}
    pieces = itertools.pairwise(sorted(cuts))
    return sum(integrate.quad(integrand, *piece, epsabs=1e-20)[0] for piece in pieces)


def fujikawa(r, f, settings):
    own, weights = np.column_stack([settings.alpha + r, settings.beta + f]), np.eye(len(r))
    unit = math.log(2) if settings.fujikawa_log_base == "2" else 1
    for i, j in itertools.combinations(range(len(r)), 2):
        divergence = (math.log(2) - shortfall(own[i], own[j])) / unit
        weight = max(1 - divergence, 0) ** settings.fujikawa_epsilon
        weights[i, j] = weights[j, i] = weight if weight > settings.fujikawa_tau else 0
    return weights, [np.array([[1, a, b]]) for a, b in weights @ own]


def power_prior(r, f, settings):
    n, weights = r + f, np.eye(len(r))
    for i, j in itertools.permutations(np.flatnonzero(n), 2):
        gap = max(n[i], n[j]) ** 0.25 * abs(r[i] / n[i] - r[j] / n[j])
        weights[i, j] = 1 / (1 + math.exp(settings.power_a) * gap**settings.power_b)
    counts = zip(settings.alpha + weights @ r, settings.beta + weights @ f, strict=True)
    return weights, [np.array([[1, a, b]]) for a, b in counts]


PLAIN = {"mem": mem, "bma": bma, "fujikawa": fujikawa, "power-prior": power_prior}


def below(terms, rate):
    weight, a, b = terms.T
    return weight @ betainc(a, b, rate)


def summary(terms, benchmark, level):
    weight, a, b = terms.T
    mean = weight @ (a / (a + b))
    square = weight @ (a * (a + 1) / (a + b) / (a + b + 1))

    def quantile(probability):
        return expit(optimize.brentq(lambda x: below(terms, expit(x)) - probability, -800, 40))

    return {
        "mean": mean,
        "sd": math.sqrt(square - mean**2),
        "lower": quantile((1 - level) / 2),
        "median": quantile(0.5),
        "upper": quantile((1 + level) / 2),
        "prob_above": 1 - below(terms, benchmark),
    }
