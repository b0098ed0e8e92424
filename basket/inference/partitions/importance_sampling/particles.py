"""Step one by importance sampling, whose cost is linear in the number of cohorts.

A particle is a whole finite mixture: k components, each with a weight and a rate. Given one, the
cohorts are independent. The particles are fixed, so a result depends on its trial's counts alone.

1. A Gauss rule's rates stand for the Beta prior.
2. The proposal for a component's rate is uniform on ATOMS atoms. Each rate of the rule has one.
   The others follow a mixture of the prior and of a distribution that EM fits to the cohorts.
3. For each k up to 10, a Sobol sequence gives the particles' atoms and Dirichlet weights.
4. A particle's importance weight is its likelihood, times p(k) over the number of particles with
   that k, times each rate's prior probability over its probability under the proposal.
5. The result is refused if the effective sample size is small, or if the largest k has weight.
6. Light particles are resampled systematically, which shortens all later sums.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import gammaincinv, roots_sh_jacobi

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.partitions.prior import log_prior_on_k

# The atoms among which a component's rate is chosen. Each trial fills them with its own rates.
ATOMS = 1024
EM_STEPS = 8
PRIOR_SHARE = 0.2

# The number of particles with each k from 2. For k = 1 there is one for each atom.
PARTICLES = (2048, 4096, 2048, 1024, 256, 128, 32, 16, 16)

MIN_EFFECTIVE_PARTICLES = 100
MAX_SHARE_OF_LARGEST_K = 0.01

# The rates of a Gauss rule, for each root of the number of patients. MAX_RATES thus refuses a trial
# of more than about 29,000.
RATES_PER_ROOT = 3
MAX_RATES = ATOMS // 2

# Particles that hold less than its inverse of the posterior are resampled.
KEPT_PARTICLES = 3000

# Likelihoods and weights have these floors, so that their products fit single precision.
MIN_LOG_LIKELIHOOD = -50
MIN_WEIGHT = 1e-12


@dataclass(frozen=True)
class Particles:
    weights: sparse.csr_array
    """The mixture weights, by particle and atom, with one entry for each component."""
    components: sparse.csr_array
    """The same with a 1 for each."""
    log_prior: Array
    """log p(k), less the log of the number of particles with that k, by particle."""


@dataclass(frozen=True)
class ParticlePosterior:
    """One trial's posterior: the particles that were kept, and their components by rising rate."""

    importance: Array
    """Each particle's normalised importance weight."""
    k: Array
    """Each particle's number of components."""
    membership: Array
    """P(the cohort is in the component | its particle), by component and cohort."""

    def co_clustering(self) -> Array:
        scaled = (
            self.membership
            * np.repeat(np.sqrt(self.importance), self.k).astype(np.float32)[:, None]
        )
        together = scaled.T @ scaled
        np.fill_diagonal(together, 1)
        return together

    def draws(self, count: int) -> Array:
        """Partitions that are spread evenly over the posterior, as labels by draw and cohort."""
        cohorts = self.membership.shape[1]
        first = np.cumsum(self.k) - self.k
        # With like particles side by side, the even spread of the uniforms halves the error.
        order = np.lexsort((self.membership[first].sum(axis=1), self.k))
        passed = np.cumsum(self.importance[order])[:-1]
        particle = order[passed.searchsorted((np.arange(count) + 0.5) / count)]
        first, k = first[particle], self.k[particle]
        # A cohort's uniform is spent on the chances of its particle's components in turn.
        left = _sobol(count, cohorts).astype(np.float32)
        labels = np.zeros((count, cohorts), np.uint8)
        for component in range(k.max() - 1):
            later = slice(k.searchsorted(component + 2), None)
            left[later] -= self.membership[first[later] + component]
            labels[later] += left[later] > 0
        return labels


def has_particles(settings: Settings) -> bool:
    """Whether the prior is a finite mixture, which the Chinese restaurant process is not."""
    return settings.partition_prior == "mfm"


def rates_needed(patients: Array, settings: Settings) -> int:
    """The size of a Gauss rule that integrates the likelihood of all patients pooled.

    It is rounded up, so that few rules are ever made.
    """
    needed = RATES_PER_ROOT * np.sqrt(patients.sum() + settings.alpha + settings.beta)
    return 32 * int(np.ceil(needed / 32))


def particle_posterior(
    responders: Array, patients: Array, settings: Settings, multiples: tuple[int, ...]
) -> ParticlePosterior | None:
    """One trial's posterior, from counts by cohort, or None if the particles fail their checks.

    `multiples` are the multiples of PARTICLES to try, from the least up.
    """
    rates = rates_needed(patients, settings)
    if rates > MAX_RATES:
        return None
    likelihood, log_correction = _proposal_atoms(responders, patients, rates, settings)
    for multiple in multiples:
        particles = _particles(multiple, settings.gamma, settings.k_prior)
        marginal = particles.weights @ likelihood
        log_importance = np.log(marginal) @ np.ones(len(patients), np.float32)
        log_importance += particles.components @ log_correction + particles.log_prior
        importance = np.exp(np.maximum(log_importance - log_importance.max(), -40))
        importance /= importance.sum()
        effective, of_largest_k = (
            1 / (importance @ importance),
            importance[-multiple * PARTICLES[-1] :].sum(),
        )
        if effective >= MIN_EFFECTIVE_PARTICLES and of_largest_k <= MAX_SHARE_OF_LARGEST_K:
            kept, importance = _resampled(importance)
            weights = particles.weights[kept]
            k = np.diff(weights.indptr)
            membership = likelihood.take(weights.indices, axis=0) * weights.data[:, None]
            membership /= marginal.take(np.repeat(kept, k), axis=0)
            return ParticlePosterior(importance, k, membership)
        if effective * multiples[-1] / multiple < MIN_EFFECTIVE_PARTICLES:
            break
    return None


def _proposal_atoms(r: Array, n: Array, rates: int, settings: Settings) -> tuple[Array, Array]:
    """The likelihood by atom and cohort, and each atom's log ratio of prior to proposal.

    Every rate of the rule has an atom. Most others follow a rough fit of the rates' distribution.
    """
    rate, prior = _gauss_rule(rates, settings.alpha, settings.beta)
    log_likelihood = np.outer(np.log(rate), r) + np.outer(np.log1p(-rate), n - r)
    log_likelihood -= log_likelihood.max(axis=0)
    likelihood = np.exp(np.maximum(log_likelihood, MIN_LOG_LIKELIHOOD))
    fitted = prior
    for _ in range(EM_STEPS):
        fitted = fitted * (likelihood @ (1 / (fitted @ likelihood))) / len(n)
    wanted = np.cumsum((1 - PRIOR_SHARE) * fitted + PRIOR_SHARE * prior)
    atoms = 1 + np.diff(np.rint(wanted * (ATOMS - rates)).astype(int), prepend=0)
    log_correction = np.log(prior * ATOMS / atoms)
    return (
        np.repeat(likelihood.astype(np.float32), atoms, axis=0),
        np.repeat(log_correction.astype(np.float32), atoms),
    )


def _resampled(importance: Array) -> tuple[Array, Array]:
    """The particles that are kept, and their weights. A light one stands for its neighbours."""
    least = 1 / KEPT_PARTICLES
    passed = np.floor(np.cumsum(np.minimum(importance, least), dtype=float) / least + 0.5)
    kept = np.flatnonzero(np.diff(passed, prepend=0) > 0)
    importance = np.maximum(importance[kept], least)
    return kept, importance / importance.sum()


@functools.lru_cache(64)
def _gauss_rule(rates: int, alpha: float, beta: float) -> tuple[Array, Array]:
    """Rates and their probabilities, which stand for the Beta prior."""
    rate, weight = roots_sh_jacobi(rates, alpha + beta - 1, alpha)
    return rate, weight / weight.sum()


@functools.lru_cache(8)
def _particles(multiple: int, gamma: float, k_prior: str) -> Particles:
    """For each k, a Sobol sequence gives the atoms and the Dirichlet weights."""
    atoms, weights = [np.arange(ATOMS)[:, None]], [np.ones((ATOMS, 1))]
    for components, count in enumerate(PARTICLES, 2):
        uniform = _sobol(multiple * count, 2 * components)
        for_atoms, for_weights = np.hsplit(uniform, 2)
        atoms.append((np.sort(for_atoms) * ATOMS).astype(int))
        for_weights = np.take_along_axis(for_weights, for_atoms.argsort(), 1)
        gammas = np.maximum(gammaincinv(gamma, for_weights), 1e-300)
        weights.append(np.maximum(gammas / gammas.sum(axis=1, keepdims=True), MIN_WEIGHT))

    counts = np.array([len(each) for each in atoms])
    k = np.repeat(np.arange(1, len(counts) + 1), counts)
    atom = np.concatenate(atoms, axis=None).astype(np.int32)
    weight = np.concatenate(weights, axis=None).astype(np.float32)
    starts, shape = np.append(0, np.cumsum(k)).astype(np.int32), (len(k), ATOMS)
    return Particles(
        sparse.csr_array((weight, atom, starts), shape),
        sparse.csr_array((np.ones_like(weight), atom, starts), shape),
        (log_prior_on_k(k, k_prior) - np.log(counts[k - 1])).astype(np.float32),
    )


@functools.lru_cache(32)
def _sobol(count: int, dimensions: int) -> Array:
    from scipy.stats import qmc  # Slow to load.

    return qmc.Sobol(dimensions, rng=dimensions).random(count)
