"""Simulation-based calibration of the samplers: python -m validation.calibration

Draw parameters from the prior and a trial from them, then sample the posterior. If the sampler
is right, the true value's rank among the draws is uniform (Talts and others, 2018). The priors
are simulated here from their definitions, with none of the product's code. Each sampler is also
given a wrong prior, which the check must detect. Exits with 1 if any row is not as it should be.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats
from scipy.special import betaln, eval_legendre, expit, log_expit, logit

from basket import Settings
from basket.core.arrays import Array
from basket.inference.hierarchical_priors import Berry, Exnex, Hierarchy
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.mcmc.nuts import sample_rates
from basket.inference.partitions.gibbs.sampler import sample_partitions

REPLICATES = 700
# The wrong priors are far enough out for this many trials to show them.
WRONG_REPLICATES = 100
# The chance that a right sampler fails its row.
FALSE_ALARM = 0.001
POLYNOMIALS = 4
DRAWS = 20

CLUSTERED_PATIENTS = np.array([5, 8, 10, 12, 15, 20, 25, 30, 40, 0])
PATIENTS = np.array([5, 10, 20, 40, 15, 0])
BENCHMARK = np.array([0.1, 0.15, 0.2, 0.3, 0.4, 0.2])
SHORT = Settings(
    gibbs_iterations=1000, gibbs_burn_in=200, nuts_iterations=1500, nuts_warmup=1000, chains=2
)

# Each quantity's true value, followed by its posterior draws.
Quantities = dict[str, Array]


@dataclass(frozen=True)
class Check:
    name: str
    replicate: Callable[[Settings, Settings, np.random.Generator], Quantities]
    truth: Settings
    fitted: Settings

    @property
    def is_right(self) -> bool:
        return self.truth == self.fitted


def gibbs(truth: Settings, fitted: Settings, rng: np.random.Generator) -> Quantities:
    n, labels = CLUSTERED_PATIENTS, _prior_partition(len(CLUSTERED_PATIENTS), truth, rng)
    r = rng.binomial(n, rng.beta(truth.alpha, truth.beta, labels.max() + 1)[labels])
    labels = _after(labels, sample_partitions(Binomial(r[None], n[None]), fitted, [rng]))
    together = labels[:, :, None] == labels[:, None, :]
    sizes, a, b = together.sum(axis=2), truth.alpha, truth.beta
    evidence = betaln(a + together @ r, b + together @ (n - r)) - betaln(a, b)
    return {
        "K": (1 / sizes).sum(axis=1).round(),
        "first cluster's size": sizes[:, 0],
        "empty cohort's cluster size": sizes[:, -1],
        "log likelihood": (evidence / sizes).sum(axis=1).round(8),
    }


def berry(truth: Settings, fitted: Settings, rng: np.random.Generator) -> Quantities:
    mu, sigma = rng.normal(truth.mu_mean, truth.mu_sd), _prior_sigma(truth, rng)
    log_odds = logit(BENCHMARK) + rng.normal(mu, sigma, len(PATIENTS))
    return _nuts([mu], [sigma], log_odds, Berry.of(fitted), fitted, rng)


def exnex(truth: Settings, fitted: Settings, rng: np.random.Generator) -> Quantities:
    b, m = BENCHMARK, BENCHMARK.mean()
    variance = 1 / (b * (1 - b))
    offset, mu_mean, mu_sd = 0 * b, logit(m), np.sqrt(1 / (m * (1 - m)) - 1)
    if truth.exnex_form == "adjusted":
        offset, mu_mean, mu_sd = logit(b), 0, np.sqrt(variance.max() - 1)
    mus, sigmas = [rng.normal(mu_mean, mu_sd)], [abs(rng.normal(0, truth.exnex_sigma_scale))]
    chance = rng.random(len(b))
    log_odds = np.where(
        chance < truth.exnex_weight,
        offset + rng.normal(mus[0], sigmas[0], len(b)),
        rng.normal(logit(b), np.sqrt(variance)),
    )
    if truth.exnex_second_weight:
        assert truth.exnex_second_mu_mean is not None and truth.exnex_second_mu_sd is not None
        mus.append(rng.normal(truth.exnex_second_mu_mean, truth.exnex_second_mu_sd))
        sigmas.append(abs(rng.normal(0, truth.exnex_second_sigma_scale)))
        second = offset + rng.normal(mus[1], sigmas[1], len(b))
        log_odds = np.where(chance > 1 - truth.exnex_second_weight, second, log_odds)
    return _nuts(mus, sigmas, log_odds, Exnex.of(fitted), fitted, rng)


def _prior_sigma(settings: Settings, rng: np.random.Generator) -> float:
    scale = settings.sigma_scale
    match settings.sigma_prior:
        case "variance":
            return abs(rng.normal(0, scale)) ** 0.5
        case "sd":
            return abs(rng.normal(0, scale))
        case "uniform":
            return rng.uniform(0, scale)
        case "half-cauchy":
            return abs(scale * rng.standard_cauchy())
    return (scale / rng.gamma(settings.sigma_shape)) ** 0.5


def _prior_partition(cohorts: int, settings: Settings, rng: np.random.Generator) -> Array:
    if settings.partition_prior == "crp":
        labels = [0]
        for _ in range(cohorts - 1):
            seats = np.append(np.bincount(labels), settings.concentration)
            labels.append(rng.choice(len(seats), p=seats / seats.sum()))
        return np.array(labels)
    k = 0
    while k == 0:
        k = rng.poisson(1) + (settings.k_prior == "shifted")
    return rng.choice(k, cohorts, p=rng.dirichlet([settings.gamma] * k))


def _nuts(
    mus: list[float],
    sigmas: list[float],
    log_odds: Array,
    model: Hierarchy,
    settings: Settings,
    rng: np.random.Generator,
) -> Quantities:
    n, r = PATIENTS, rng.binomial(PATIENTS, expit(log_odds))
    draws = sample_rates(Binomial(r, n), BENCHMARK, np.ones(len(n), bool), model, settings, rng)
    log_odds = _after(log_odds, draws.eta)
    parameters = {}
    for component, which in enumerate(("", "second ")[: len(mus)]):
        parameters[f"{which}mu"] = _after(mus[component], draws.mu[..., component])
        parameters[f"{which}sigma"] = _after(sigmas[component], draws.sigma[..., component])
    return parameters | {
        "smallest cohort's rate": log_odds[:, 0],
        "largest cohort's rate": log_odds[:, n.argmax()],
        "empty cohort's rate": log_odds[:, -1],
        # Ranks of parameters alone would pass a sampler that ignored the data.
        "log likelihood": log_odds @ r + log_expit(-log_odds) @ n,
    }


def _after(truth: Array | float, draws: Array) -> Array:
    """The true value, then draws thinned until they are nearly independent."""
    pooled = np.concatenate(draws)
    return np.concatenate([np.array([truth]), pooled[:: len(pooled) // DRAWS]])


def uniformity(ranks: Array) -> float:
    """The p-value of Neyman's smooth test, which looks for shift, spread, skew and tails."""
    degrees = np.arange(1, POLYNOMIALS + 1)
    means = eval_legendre(degrees[:, None], 2 * ranks - 1).mean(axis=1)
    return float(stats.chi2.sf(len(ranks) * ((2 * degrees + 1) * means**2).sum(), POLYNOMIALS))


def calibrate(check: Check, replicates: int, seed: int) -> tuple[str, float]:
    """The least uniform quantity, and its p-value with Bonferroni's correction."""
    ranks: dict[str, list[float]] = {}
    for rng in np.random.default_rng(seed).spawn(replicates):
        for name, values in check.replicate(check.truth, check.fitted, rng).items():
            # A random place among the ties makes the rank of a discrete quantity uniform too.
            rank = (values < values[0]).sum() + rng.random() * (values == values[0]).sum()
            ranks.setdefault(name, []).append(rank / len(values))
    p_value, worst = min((uniformity(np.array(each)), name) for name, each in ranks.items())
    return worst, min(1.0, p_value * len(ranks))


_MFM = replace(SHORT, gamma=0.6, alpha=0.8, beta=2)
_SHIFTED = replace(SHORT, k_prior="shifted", gamma=2)
_CRP = replace(SHORT, partition_prior="crp", concentration=2)
_SD = replace(SHORT, sigma_prior="sd", sigma_scale=1.5)
_EXNEX = replace(SHORT, exnex_weight=0.7)
_UNIFORM = replace(SHORT, sigma_prior="uniform", sigma_scale=3, mu_mean=0.5, mu_sd=1)
_CAUCHY = replace(SHORT, sigma_prior="half-cauchy", sigma_scale=0.5)
_INVERSE_GAMMA = replace(SHORT, sigma_prior="inverse-gamma", sigma_shape=2, sigma_scale=0.5)
_ADJUSTED = replace(_EXNEX, exnex_form="adjusted")
_TWO = replace(
    SHORT,
    exnex_weight=0.3,
    exnex_second_weight=0.4,
    exnex_second_mu_mean=1,
    exnex_second_mu_sd=1,
    exnex_second_sigma_scale=0.5,
)
CHECKS = (
    Check("Gibbs, truncated k", gibbs, _MFM, _MFM),
    Check("Gibbs, shifted k", gibbs, _SHIFTED, _SHIFTED),
    Check("Gibbs, CRP", gibbs, _CRP, _CRP),
    Check("Berry, variance prior", berry, SHORT, SHORT),
    Check("Berry, sd prior", berry, _SD, _SD),
    Check("Berry, uniform prior", berry, _UNIFORM, _UNIFORM),
    Check("Berry, half-Cauchy prior", berry, _CAUCHY, _CAUCHY),
    Check("Berry, inverse-gamma prior", berry, _INVERSE_GAMMA, _INVERSE_GAMMA),
    Check("EXNEX", exnex, _EXNEX, _EXNEX),
    Check("EXNEX, adjusted", exnex, _ADJUSTED, _ADJUSTED),
    Check("EXNEX, two components", exnex, _TWO, _TWO),
    Check("Gibbs, wrong partition prior", gibbs, _SHIFTED, replace(SHORT, partition_prior="crp")),
    Check("Berry, wrong prior on sigma", berry, _SD, replace(_SD, sigma_scale=0.5)),
    Check("EXNEX, wrong weight", exnex, _EXNEX, replace(_EXNEX, exnex_weight=1)),
)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Simulation-based calibration of the samplers.")
    parser.add_argument("--replicates", type=int, default=REPLICATES)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)

    print(f"A p-value below {FALSE_ALARM} is a misfit.")
    print(f"{'sampler':<30}{'trials':>6}  {'least uniform quantity':<29}{'p':>8}  verdict")
    failed = False
    for check in CHECKS:
        trials = options.replicates if check.is_right else WRONG_REPLICATES
        worst, p_value = calibrate(check, trials, options.seed)
        if check.is_right:
            verdict = "calibrated" if p_value >= FALSE_ALARM else "FAILED: not calibrated"
        else:
            verdict = "detected" if p_value < FALSE_ALARM else "FAILED: not detected"
        failed |= verdict.startswith("FAILED")
        print(f"{check.name:<30}{trials:>6}  {worst:<29}{p_value:>8.2g}  {verdict}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
