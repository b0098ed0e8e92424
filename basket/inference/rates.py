"""What every model and engine reports about response rates, or about another endpoint's effects.

Arrays are by trial and cohort. In a single analysis they are by cohort alone.
"""

from dataclasses import dataclass
from enum import IntEnum

from basket.core.arrays import Array


class Detail(IntEnum):
    """How much of `Rates` to compute. Each level includes those below it."""

    DECISION = 1
    INTERVAL = 2
    FULL = 3


@dataclass(frozen=True)
class Interval:
    """The equal-tailed credible interval."""

    lower: Array
    upper: Array


@dataclass(frozen=True)
class Shape:
    median: Array
    sd: Array
    plug_in: Array
    """The inverse link of the mean linear predictor: for a rate, of the mean log odds."""
    bins: Array
    """The probability between each pair of the link's bin edges, on a last axis of its own."""


@dataclass(frozen=True)
class Hyperparameters:
    """Posterior means and sds of mu and sigma in each cohort's group."""

    mu: Array
    mu_sd: Array
    sigma: Array
    sigma_sd: Array
    prob_exchangeable: Array


@dataclass(frozen=True)
class Rates:
    mean: Array
    """The posterior mean of the rate."""
    prob_above: Array
    """P(rate > benchmark)."""
    prob_above_cutoffs: Array
    """P(rate > x) for each of the batch's cutoffs, on a last axis of its own."""
    interval: Interval | None = None
    """From Detail.INTERVAL up."""
    shape: Shape | None = None
    """At Detail.FULL."""
    hyperparameters: Hyperparameters | None = None
    """At Detail.FULL, under a hierarchical model."""


def tail_levels(level: float) -> tuple[float, float]:
    """The probabilities below the two ends of an equal-tailed interval."""
    return (1 - level) / 2, (1 + level) / 2
