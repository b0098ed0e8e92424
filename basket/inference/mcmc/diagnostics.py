"""Convergence diagnostics of Markov chains, and thinned traces for drawing them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array

MAX_R_HAT = 1.01
MIN_ESS = 400
STUCK_R_HAT = 99.0  # Stands for the infinite R-hat of chains that each keep to their own value.
TRACE_POINTS = 200
TAILS = (0.05, 0.95)


@dataclass(frozen=True)
class Mixing:
    """How well the chains explored one quantity. None stands for a quantity that never varied."""

    quantity: str
    r_hat: float | None
    ess_bulk: float | None
    ess_tail: float | None
    mcse: float


@dataclass(frozen=True)
class Trace:
    quantity: str
    iterations: tuple[int, ...]
    chains: tuple[tuple[float, ...], ...]


def mixing_of(quantity: str, draws: Array) -> Mixing:
    """Rank-normalised diagnostics (Vehtari and others, 2021) of draws by chain and iteration."""
    if np.ptp(draws) == 0:
        return Mixing(quantity, None, None, None, 0.0)
    from arviz_stats.base import array_stats  # Slow to load, and the exact engine needs none.

    # A discrete quantity can be constant within a chain or a tail, which divides by zero.
    with np.errstate(all="ignore"):
        r_hat = min(np.nan_to_num(array_stats.rhat(draws), nan=1.0), STUCK_R_HAT)
        bulk = array_stats.ess(draws, method="bulk")
        tail = array_stats.ess(draws, method="tail", prob=TAILS)
    return Mixing(quantity, float(r_hat), float(bulk), float(tail), mcse_of(draws))


def mcse_of(draws: Array) -> float:
    """The Monte Carlo standard error of the mean."""
    if np.ptp(draws.astype(float)) == 0:
        return 0.0
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        return float(array_stats.mcse(draws.astype(float), method="mean"))


def has_mixed(mixing: Mixing) -> bool:
    sizes = [size for size in (mixing.ess_bulk, mixing.ess_tail) if size is not None]
    return (mixing.r_hat or 1) <= MAX_R_HAT and min(sizes, default=MIN_ESS) >= MIN_ESS


def convergence_problem(quantities: Iterable[Mixing]) -> str | None:
    """What is worst about the quantities that have not mixed, if there are any."""
    poor = [each for each in quantities if not has_mixed(each)]
    if not poor:
        return None
    r_hat = max(each.r_hat or 1 for each in poor)
    if r_hat > MAX_R_HAT:
        rounded_up = math.ceil(1000 * r_hat) / 1000  # It must never read as equal to its limit.
        return f"R-hat reaches {rounded_up:.3f}, and should be at most {MAX_R_HAT}"
    least = min(min(each.ess_bulk or 0, each.ess_tail or 0) for each in poor)
    return f"the effective sample size falls to {least:.0f}, and should be at least {MIN_ESS}"


def trace_of(quantity: str, draws: Array, discarded: int) -> Trace:
    shown = np.arange(0, draws.shape[1], math.ceil(draws.shape[1] / TRACE_POINTS))
    chains = np.round(draws[:, shown].astype(float), 4).tolist()
    return Trace(quantity, tuple((shown + discarded + 1).tolist()), tuple(map(tuple, chains)))
