"""Step one by importance sampling, whose cost grows only in step with the cohorts.

A particle is a whole finite mixture: k components, each with a weight and a rate. Given one, the
cohorts are independent. The particles are fixed, so a result depends on its trial's counts alone.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import gammaincinv, roots_sh_jacobi

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.partitions.prior import log_prior_on_k

# The slots among which a component's rate is chosen. Each trial fills them with its own rates.
SLOTS = 1024
EM_STEPS = 8
PRIOR_SHARE = 0.2

# By k from 2. One component needs only a particle for each slot.
PARTICLES = (2048, 4096, 2048, 1024, 256, 128, 32, 16, 16)

MIN_EFFECTIVE_PARTICLES = 100
MAX_SHARE_OF_LARGEST_K = 0.01

# The rates of a Gauss rule, for each root of the number of patients.
RATES_PER_ROOT = 3
MAX_RATES = SLOTS // 2

# Particles that hold less than its inverse of the posterior are thinned.
KEPT_PARTICLES = 3000

# Likelihoods and weights have these floors, so that their products fit single precision.
LOG_LEAST_LIKELIHOOD = -50
LEAST_WEIGHT = 1e-12


@dataclass(frozen=True)
class Particles:
    weights: sparse.csr_array
    """By particle and slot, with one entry for each component: its weight."""
    components: sparse.csr_array
    """The same with a 1 for each."""
    log_prior: Array
    """By particle: log p(k), less the log of the number of particles with that k."""


@dataclass(frozen=True)
class Memberships:
    """One trial's posterior: the particles that were kept, and their components by rising rate."""

    share: Array
    """By particle: its posterior probability."""
    k: Array
    """By particle."""
    chance: Array
    """By component and cohort: P(the cohort is in it | its particle)."""

    def co_clustering(self) -> Array:
        scaled = self.chance * np.repeat(np.sqrt(self.share), self.k).astype(np.float32)[:, None]
        together = scaled.T @ scaled
        np.fill_diagonal(together, 1)
        return together

    def draws(self, count: int) -> Array:
        """Partitions that are spread evenly over the posterior, as labels by draw and cohort."""
        cohorts = self.chance.shape[1]
        first = np.cumsum(self.k) - self.k
        # With like particles side by side, the even spread of the uniforms halves the error.
        order = np.lexsort((self.chance[first].sum(axis=1), self.k))
        passed = np.cumsum(self.share[order])[:-1]
        particle = order[passed.searchsorted((np.arange(count) + 0.5) / count)]
        first, k = first[particle], self.k[particle]
        # A cohort's uniform is spent on the chances of its particle's components in turn.
        left = _sobol(count, cohorts).astype(np.float32)
        labels = np.zeros((count, cohorts), np.uint8)
        for component in range(k.max() - 1):
            later = slice(k.searchsorted(component + 2), None)
            left[later] -= self.chance[first[later] + component]
            labels[later] += left[later] > 0
        return labels


def has_particles(settings: Settings) -> bool:
    """The Chinese restaurant process has infinitely many components."""
    return settings.partition_prior == "mfm"


def rates_needed(patients: Array, settings: Settings) -> int:
    """Enough to integrate the likelihood of all patients pooled. Few rules are ever made."""
    needed = RATES_PER_ROOT * np.sqrt(patients.sum() + settings.alpha + settings.beta)
    return 32 * int(np.ceil(needed / 32))


def memberships(
    responders: Array, patients: Array, settings: Settings, efforts: tuple[int, ...]
) -> Memberships | None:
    """From one trial's counts by cohort. None if the particles cannot be trusted with them.

    `efforts` are the multiples of PARTICLES to try, from the least up.
    """
    rates = rates_needed(patients, settings)
    if rates > MAX_RATES:
        return None
    likelihood, log_correction = _filled_slots(responders, patients, rates, settings)
    for effort in efforts:
        particles = _particles(effort, settings.gamma, settings.k_prior)
        marginal = particles.weights @ likelihood
        log_share = np.log(marginal) @ np.ones(len(patients), np.float32)
        log_share += particles.components @ log_correction + particles.log_prior
        share = np.exp(np.maximum(log_share - log_share.max(), -40))
        share /= share.sum()
        effective, of_largest_k = 1 / (share @ share), share[-effort * PARTICLES[-1] :].sum()
        if effective >= MIN_EFFECTIVE_PARTICLES and of_largest_k <= MAX_SHARE_OF_LARGEST_K:
            kept, share = _thinned(share)
            weights = particles.weights[kept]
            k = np.diff(weights.indptr)
            chance = likelihood.take(weights.indices, axis=0) * weights.data[:, None]
            chance /= marginal.take(np.repeat(kept, k), axis=0)
            return Memberships(share, k, chance)
        if effective * efforts[-1] / effort < MIN_EFFECTIVE_PARTICLES:
            break
    return None


def _filled_slots(r: Array, n: Array, rates: int, settings: Settings) -> tuple[Array, Array]:
    """The likelihood by slot and cohort, and by slot the log of its prior over its chance.

    Every rate of the rule has a slot. Most others follow a rough fit of the rates' distribution.
    """
    rate, prior = _gauss_rule(rates, settings.alpha, settings.beta)
    log_likelihood = np.outer(np.log(rate), r) + np.outer(np.log1p(-rate), n - r)
    log_likelihood -= log_likelihood.max(axis=0)
    likelihood = np.exp(np.maximum(log_likelihood, LOG_LEAST_LIKELIHOOD))
    fitted = prior
    for _ in range(EM_STEPS):
        fitted = fitted * (likelihood @ (1 / (fitted @ likelihood))) / len(n)
    wanted = np.cumsum((1 - PRIOR_SHARE) * fitted + PRIOR_SHARE * prior)
    slots = 1 + np.diff(np.rint(wanted * (SLOTS - rates)).astype(int), prepend=0)
    log_correction = np.log(prior * SLOTS / slots)
    return (
        np.repeat(likelihood.astype(np.float32), slots, axis=0),
        np.repeat(log_correction.astype(np.float32), slots),
    )


def _thinned(share: Array) -> tuple[Array, Array]:
    """The particles that are kept, and their shares. A light one stands for its neighbours."""
    least = 1 / KEPT_PARTICLES
    passed = np.floor(np.cumsum(np.minimum(share, least), dtype=float) / least + 0.5)
    kept = np.flatnonzero(np.diff(passed, prepend=0) > 0)
    share = np.maximum(share[kept], least)
    return kept, share / share.sum()


@functools.lru_cache(64)
def _gauss_rule(rates: int, alpha: float, beta: float) -> tuple[Array, Array]:
    """Rates and their probabilities, which stand for the Beta prior."""
    rate, weight = roots_sh_jacobi(rates, alpha + beta - 1, alpha)
    return rate, weight / weight.sum()


@functools.lru_cache(8)
def _particles(effort: int, gamma: float, k_prior: str) -> Particles:
    """For each k, a Sobol sequence gives the slots and the Dirichlet weights."""
    slots, weights = [np.arange(SLOTS)[:, None]], [np.ones((SLOTS, 1))]
    for components, count in enumerate(PARTICLES, 2):
        uniform = _sobol(effort * count, 2 * components)
        for_slots, for_weights = np.hsplit(uniform, 2)
        slots.append((np.sort(for_slots) * SLOTS).astype(int))
        for_weights = np.take_along_axis(for_weights, for_slots.argsort(), 1)
        gammas = np.maximum(gammaincinv(gamma, for_weights), 1e-300)
        weights.append(np.maximum(gammas / gammas.sum(axis=1, keepdims=True), LEAST_WEIGHT))

    counts = np.array([len(each) for each in slots])
    k = np.repeat(np.arange(1, len(counts) + 1), counts)
    slot = np.concatenate(slots, axis=None).astype(np.int32)
    weight = np.concatenate(weights, axis=None).astype(np.float32)
    starts, shape = np.append(0, np.cumsum(k)).astype(np.int32), (len(k), SLOTS)
    return Particles(
        sparse.csr_array((weight, slot, starts), shape),
        sparse.csr_array((np.ones_like(weight), slot, starts), shape),
        (log_prior_on_k(k, k_prior) - np.log(counts[k - 1])).astype(np.float32),
    )


@functools.lru_cache(32)
def _sobol(count: int, dimensions: int) -> Array:
    from scipy.stats import qmc  # Slow to load.

    return qmc.Sobol(dimensions, rng=dimensions).random(count)
