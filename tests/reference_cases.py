"""Slow, plain versions of the engines. They share no code and no grid with the product.

Partitions are enumerated one by one. Hierarchical posteriors come from adaptive quadrature,
wholly in logs, so that no cohort size or conflict can underflow.
"""

import json
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import betaln, expit, log_expit, logit, logsumexp

from basket import Settings, Trial

REFERENCE = json.loads((Path(__file__).parent / "data" / "posteriors.json").read_text())


def trial_of(responders, patients, benchmark=0.15):
    names = tuple(f"C{number}" for number in range(1, len(responders) + 1))
    return Trial(names, tuple(responders), tuple(patients), benchmark)


def reference_case(name, **changes):
    case = REFERENCE[name]
    trial = trial_of(case["responders"], case["patients"], case["benchmark"])
    return trial, Settings(**case["settings"] | changes)


def all_partitions(cohorts):
    partitions = [(0,)]
    for _ in range(cohorts - 1):
        partitions = [(*each, label) for each in partitions for label in range(max(each) + 2)]
    return partitions


def prior_of_sizes(sizes, settings):
    """The prior probability of one partition with clusters of these sizes."""

    def rising(base, count):
        return math.prod(base + step for step in range(count))

    cohorts, clusters = sum(sizes), len(sizes)
    if settings.partition_prior == "crp":
        a = settings.concentration
        return a**clusters * math.prod(math.factorial(s - 1) for s in sizes) / rising(a, cohorts)
    total, gamma = 0.0, settings.gamma
    for k in range(clusters, 60):
        if settings.k_prior == "shifted":
            chance = math.exp(-1) / math.factorial(k - 1)
        else:
            chance = math.exp(-1) / math.factorial(k) / (1 - math.exp(-1))
        total += chance * math.perm(k, clusters) / rising(gamma * k, cohorts)
    return total * math.prod(rising(gamma, size) for size in sizes)


@dataclass(frozen=True)
class Enumeration:
    partitions: np.ndarray
    probability: np.ndarray

    @property
    def together(self):
        return self.partitions[:, :, None] == self.partitions[:, None, :]

    @property
    def co_clustering(self):
        return np.tensordot(self.probability, self.together, 1)

    @property
    def cluster_count(self):
        return np.bincount(self.partitions.max(axis=1), self.probability)

    @property
    def dahl_loss(self):
        return ((self.together - self.co_clustering) ** 2).sum(axis=(1, 2))

    @property
    def clusters(self):
        """P(these cohorts are a cluster), by the tuple of their rows."""
        chances = Counter()
        for labels, chance in zip(self.partitions, self.probability, strict=True):
            for label in range(labels.max() + 1):
                chances[tuple(np.flatnonzero(labels == label).tolist())] += chance
        return chances

    def row_of(self, labels):
        return int(np.flatnonzero((self.partitions == np.array(labels)).all(axis=1))[0])


def enumerate_partitions(responders, patients, settings):
    partitions, logs, priors = all_partitions(len(responders)), [], {}
    a, b = settings.alpha, settings.beta
    for labels in partitions:
        r, n = np.bincount(labels, responders), np.bincount(labels, patients)
        sizes = tuple(sorted(np.bincount(labels).tolist()))
        if sizes not in priors:
            priors[sizes] = math.log(prior_of_sizes(sizes, settings))
        logs.append(priors[sizes] + (betaln(a + r, b + n - r) - betaln(a, b)).sum())
    return Enumeration(np.array(partitions), np.exp(logs - logsumexp(logs)))


def _clenshaw_curtis(count):
    points = -np.cos(np.linspace(0, np.pi, count))
    moments = [(1 + (-1) ** power) / (power + 1) for power in range(count)]
    return points, np.linalg.solve(np.vander(points, increasing=True).T, moments)


_POINTS, _WEIGHTS = _clenshaw_curtis(9)
_ERROR_WEIGHTS = _WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _clenshaw_curtis(5)[1]
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(10)


def _adaptive(function, edges, count, tolerance):
    """For each of `count` densities: the log of its integral, and expectations under it.

    `function(which, x)` gives log densities and the values to average. A panel is halved until
    two nested rules agree. The rules are closed, so a peak near an edge splits both neighbours.
    """
    which = np.repeat(np.arange(count), len(edges) - 1)
    low, high = np.tile(edges[:-1], count), np.tile(edges[1:], count)
    kept = None
    while len(which):
        half = (high - low)[:, None] / 2
        x = low[:, None] + half * (_POINTS + 1)
        logs, values = function(np.repeat(which, len(_POINTS)), x.ravel())
        logs = logs.reshape(x.shape) + np.log(half)
        top = logs.max(axis=1)
        values = np.column_stack([np.ones(x.size), values]).reshape(*x.shape, -1)
        values *= np.exp(logs - top[:, None])[..., None]
        error = np.abs(_ERROR_WEIGHTS @ values).max(axis=1)
        new = (which, low, high, top, _WEIGHTS @ values, error)
        panels = new if kept is None else tuple(map(np.concatenate, zip(kept, new, strict=True)))

        which, low, high, top, sums, error = panels
        peak, totals = np.full(count, -np.inf), np.zeros((count, sums.shape[1]))
        np.maximum.at(peak, which, top)
        scale = np.exp(top - peak[which])
        np.add.at(totals, which, sums * scale[:, None])
        split = error * scale > tolerance * totals[which, 0]
        kept = tuple(each[~split] for each in panels)
        middle = (low + high)[split] / 2
        which, low, high = np.tile(which[split], 2), np.r_[low[split], middle], high[split]
        high = np.r_[middle, high]
    return peak + np.log(totals[:, 0]), totals[:, 1:] / totals[:, :1]


def _one_cohort(r, n, mean, sd, cuts):
    """With logit(p) ~ Normal(mean, sd^2): log P(data), then E p, E p^2 and P(logit(p) < cut)."""
    mean, sd = mean[:, None], sd[:, None]

    def log_density(z):
        log_odds = mean + sd * z
        return r * log_odds + n * log_expit(-log_odds) - z**2 / 2

    # The integrand is log-concave: find its mode, and how far away it has fallen, by bisection.
    low, high = -sd * (n - r), sd * r
    is_wide = sd.max() > 100
    for _ in range(96 if is_wide else 32):
        mode = (low + high) / 2
        rising = sd * (r - n * expit(mean + sd * mode)) > mode
        low, high = np.where(rising, mode, low), np.where(rising, high, mode)
    peak = log_density(mode)
    side, fall = np.array([-1, -1, -1, 1, 1, 1]), np.array([22, 4, 0.3, 0.3, 4, 22])
    octaves, steps = (32, 9) if is_wide else (8, 7)
    distance = np.full((len(mode), 6), 7.0 / 2**octaves)
    for factor in 2 ** (octaves / 2 / 2.0 ** np.arange(steps)):
        near = log_density(mode + side * distance) > peak - fall
        distance = np.where(near, distance * factor, distance / factor)
    edges = mode + side * distance * 1.05

    cuts = (cuts - mean) / sd
    turns = np.clip(np.hstack([cuts, (np.array([-4, 4]) - mean) / sd]), edges[:, :1], edges[:, -1:])
    edges = np.sort(np.hstack([edges, turns]))
    half = np.diff(edges)[..., None] / 2
    z = (edges[:, :-1, None] + half * (_GAUSS_POINTS + 1)).reshape(len(mode), -1)
    mass = np.exp(log_density(z) - peak) * (half * _GAUSS_WEIGHTS).reshape(z.shape)
    total, rate = mass.sum(axis=1), expit(mean + sd * z)
    values = [rate, rate**2, *(z < cut[:, None] for cut in cuts.T)]
    averages = np.column_stack([np.einsum("ij,ij->i", mass, each) / total for each in values])
    return peak[:, 0] + np.log(total / np.sqrt(2 * np.pi)), averages


def _over_sigma(at_sigma, family, scale, shape, tolerance):
    """Posterior expectations, from the log likelihood and the expectations at each sigma."""

    def on_sigma(_, sigma):
        log_density, values = at_sigma(sigma)
        if family == "variance":
            log_density += np.log(sigma) - 0.5 * (sigma**2 / scale) ** 2
        if family == "sd":
            log_density -= 0.5 * (sigma / scale) ** 2
        return log_density, values

    def on_log_sigma(_, t):
        log_density, values = at_sigma(np.exp(np.minimum(t, 21)))
        # Further out, the likelihood is constant or as good as 0.
        if family == "half-cauchy":
            return log_density + t - np.logaddexp(2 * t, 2 * np.log(scale)), values
        return log_density - 2 * shape * t - scale * np.exp(-2 * t), values

    if family in ("half-cauchy", "inverse-gamma"):
        least = -15 if family == "half-cauchy" else np.log(scale / 400) / 2
        edges = np.unique([least, least + 3, -1, 1, 4, 10, 21, 21 + 10 / min(shape, 1)])
        return _adaptive(on_log_sigma, edges, 1, tolerance)[1][0]
    edges = np.array([1e-8, 0.05, 0.4, 2, 8, 100])
    if family == "uniform":
        edges = np.append(edges[edges < scale], scale)
    return _adaptive(on_sigma, edges, 1, tolerance)[1][0]


def hierarchical(responders, patients, benchmark, model, settings, rates=None, tolerance=3e-4):
    """The posterior of one group under "berry" or "exnex", straight from the formulas.

    `rates` has a row for each cohort; `below` in the result is P(p < each of those rates).
    """
    b = np.broadcast_to(benchmark, len(responders))
    rows = np.column_stack([responders, patients, b])
    cases, first, case, copies = np.unique(
        rows, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    rates = b[:, None] if rates is None else np.column_stack([b, rates])
    cuts, (r, n, own) = logit(rates[first]), cases.T

    def given(value, default):
        return default if value is None else value + 0 * default

    m = b.mean()
    own_mean = given(settings.exnex_separate_mean, logit(own))
    own_sd = given(settings.exnex_separate_sd, (own * (1 - own)) ** -0.5)
    if model == "berry":
        weight, offset, mu_mean, mu_sd = 1.0, logit(own), settings.mu_mean, settings.mu_sd
        scale, family = settings.sigma_scale, settings.sigma_prior
    else:
        weight, offset = settings.exnex_weight, 0 * own
        mu_mean = given(settings.exnex_mu_mean, logit(m))
        mu_sd = given(settings.exnex_mu_sd, np.sqrt(1 / (m * (1 - m)) - 1))
        scale, family = settings.exnex_sigma_scale, "sd"
    with np.errstate(divide="ignore"):
        log_in, log_out = np.log([weight, 1 - weight])
    alone = [
        _one_cohort(r[i], n[i], own_mean[[i]], own_sd[[i]], cuts[i]) for i in range(len(cases))
    ]

    def at_node(mu, sigma):
        log_density, values = -0.5 * ((mu - mu_mean) / mu_sd) ** 2, [mu / 10]
        for i, (log_alone, if_alone) in enumerate(alone):
            log_joined, if_joined = _one_cohort(r[i], n[i], mu + offset[i], sigma, cuts[i])
            log_either = np.logaddexp(log_in + log_joined, log_out + log_alone)
            joined = np.exp(log_in + log_joined - log_either)[:, None]
            log_density = log_density + copies[i] * log_either
            values += [joined, joined * if_joined + (1 - joined) * if_alone]
        return log_density, np.column_stack(values)

    observed = (logit((r + 0.5) / (n + 1)) - offset)[n > 0]
    mu_edges = np.unique(np.r_[mu_mean + mu_sd * np.array([-7, 0, 7]), observed, -30, 30])

    def at_sigma(sigma):
        log_density, values = _adaptive(
            lambda which, mu: at_node(mu, sigma[which]), mu_edges, len(sigma), tolerance
        )
        return log_density, np.column_stack([np.minimum(sigma, 1000) / 10, values])

    sigma, mu, *values = _over_sigma(at_sigma, family, scale, settings.sigma_shape, tolerance)
    joined, mean, square, *below = np.reshape(values, (len(cases), -1))[case].T
    return {
        "mean": mean,
        "sd": np.sqrt(np.maximum(square - mean**2, 0)),
        "prob_above": 1 - below[0],
        "below": np.transpose(below[1:]),
        "prob_exchangeable": joined,
        "mu": 10 * mu,
        "sigma": 10 * sigma,
    }


def errors_of(analysis, tolerance=3e-4):
    """How far a "berry" or "exnex" analysis is from `hierarchical`, by quantity.

    An interval's ends and the median are judged by the probability that lies below them.
    """
    trial, table, level = analysis.trial, analysis.summary, analysis.settings.level
    quantiles = table[["lower", "median", "upper"]].to_numpy()
    counts = (trial.responders, trial.patients, trial.benchmarks)
    right = hierarchical(*counts, analysis.method, analysis.settings, quantiles, tolerance)
    names = ["mean", "sd", "prob_above"] + ["prob_exchangeable"] * (analysis.method == "exnex")
    errors = {name: np.abs(table[name].to_numpy() - right[name]).max() for name in names}
    # An end this near 0 or 1 reads as 0 or 1, whatever its log odds.
    resolved = np.abs(quantiles - 0.5) < 0.5 - 1e-9
    gaps = np.abs(right["below"] - [(1 - level) / 2, 0.5, (1 + level) / 2])
    errors["quantiles"] = (gaps * resolved).max()
    return errors | {n: abs(getattr(analysis.groups[0], n) - right[n]) for n in ("mu", "sigma")}


def two_components(responders, patients, benchmark, settings):
    """Standard EXNEX with two components and every prior given, on a plain grid in four dimensions.

    It suits a few small cohorts.
    """
    s = settings
    z, x = (each.ravel() for each in np.meshgrid(np.linspace(-5, 5, 141), np.arange(0.2, 5, 0.4)))
    prior = np.exp(-(z**2) / 2 - x**2 / 2)
    first = s.exnex_mu_mean + s.exnex_mu_sd * z, s.exnex_sigma_scale * x
    second = s.exnex_second_mu_mean + s.exnex_second_mu_sd * z, s.exnex_second_sigma_scale * x
    alone = np.array([s.exnex_separate_mean]), np.array([s.exnex_separate_sd])
    weights = s.exnex_weight, s.exnex_second_weight, 1 - s.exnex_weight - s.exnex_second_weight

    posterior, cohorts = np.outer(prior, prior), []
    for r, n in zip(responders, patients, strict=True):
        fits = [_one_cohort(r, n, *each, logit([benchmark])) for each in (first, second, alone)]
        a, b, c = (weight * np.exp(log) for weight, (log, _) in zip(weights, fits, strict=True))
        marginal = a[:, None] + b + c
        posterior = posterior * marginal
        cohorts.append((marginal, (a, b, c), [values for _, values in fits]))
    posterior /= posterior.sum()

    rows = []
    for marginal, (a, b, c), values in cohorts:
        rest = posterior / marginal
        shares = rest.sum(axis=1) * a, rest.sum(axis=0) * b, rest.sum() * c
        mean, _, below = sum(share @ each for share, each in zip(shares, values, strict=True))
        rows.append((mean, 1 - below, 1 - shares[2].item()))
    by_node = posterior.sum(axis=1), posterior.sum(axis=0)
    return dict(
        zip(("mean", "prob_above", "prob_exchangeable"), np.transpose(rows), strict=True)
    ) | {
        "mu": by_node[0] @ first[0],
        "typical": [by_node[0] @ expit(first[0]), by_node[1] @ expit(second[0])],
    }
