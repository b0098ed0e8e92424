"""How an endpoint offers and words its priors, and Berry's model, which every endpoint has."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from basket.core.settings import Settings, of_topics
from basket.inference.hierarchical_priors import Berry, Hierarchy, SigmaPrior
from basket.inference.likelihoods.link import Link

# A label, and the settings that it changes.
OtherPrior = tuple[str, dict[str, Any]]

NEUENSCHWANDER = (
    "Neuenschwander, Wandel, Roychoudhury and Bailey (2016). Robust exchangeability designs for "
    "early phase clinical trials with multiple strata. Pharmaceutical Statistics 15, 123–134."
)


@dataclass(frozen=True)
class GroupModel:
    """A hierarchical model that a group of cohorts can be fitted by."""

    priors: Callable[[Settings], Hierarchy]
    settings_read: Callable[[Settings], list[str]]
    other_priors: Callable[[Settings], Iterator[OtherPrior]]
    text: Callable[[Settings], str]
    """Completes the sentence "The cohorts are fitted by"."""
    mu_text: str
    """Completes the sentence "μ is the mean"."""
    reference: str
    has_nonexchangeable_part: bool


@dataclass(frozen=True)
class ClusterPrior:
    """The prior on the value that a cluster's cohorts share in step one."""

    settings_read: tuple[str, ...]
    other_priors: Callable[[Sequence[float]], Iterator[OtherPrior]]
    """From the cohorts' benchmarks."""
    text: Callable[[Settings], str]
    """The distribution, such as "Beta(1, 1)"."""


def berry_model(link: Link, theta: str, mu_text: str) -> GroupModel:
    """`theta` is a cohort's effect in symbols, and `mu_text` the same in words."""
    return GroupModel(
        priors=functools.partial(Berry.of, link=link),
        settings_read=_berry_settings,
        other_priors=_other_berry_priors,
        text=functools.partial(_berry_text, theta),
        mu_text=mu_text,
        reference="Berry, Broglio, Groshen and Berry (2013). Bayesian hierarchical modeling of "
        "patient subpopulations: efficient designs of phase II oncology clinical trials. Clinical "
        "Trials 10, 720–734.",
        has_nonexchangeable_part=False,
    )


def sigma_text(prior: SigmaPrior) -> str:
    scale = np.format_float_positional(float(prior.scale), trim="-")
    return {
        "variance": f"σ² ~ HalfNormal({scale})",
        "sd": f"σ ~ HalfNormal({scale})",
        "uniform": f"σ ~ Uniform(0, {scale})",
        "half-cauchy": f"σ ~ HalfCauchy({scale})",
        "inverse-gamma": f"σ² ~ InverseGamma({prior.shape:g}, {scale})",
    }[prior.family]


def _berry_settings(settings: Settings) -> list[str]:
    has_shape = settings.sigma_prior == "inverse-gamma"
    return [name for name in of_topics("berry") if has_shape or name != "sigma_shape"]


def _other_berry_priors(settings: Settings) -> Iterator[OtherPrior]:
    own = Berry.of(settings).sigma_prior
    priors = [SigmaPrior(family, scale) for family in ("variance", "sd") for scale in (0.5, 1, 2)]
    if own.family == "uniform":
        priors += [SigmaPrior(own.family, scale) for scale in (2, 5, 100)]
    if own.family == "half-cauchy":
        priors += [SigmaPrior(own.family, scale) for scale in (0.5, 1, 25)]
    for prior in priors:
        yield sigma_text(prior), {"sigma_prior": prior.family, "sigma_scale": prior.scale}
    if own.family == "inverse-gamma":
        for shape, scale in ((0.0005, 0.000005), (0.001, 0.001), (1, 1)):
            label = sigma_text(SigmaPrior(own.family, scale, shape))
            yield label, {"sigma_shape": shape, "sigma_scale": scale}
    if settings.changed().keys() & {"mu_mean", "mu_sd"}:
        for sd in (2, 10):
            yield f"μ ~ Normal(0, {sd}²)", {"mu_mean": 0, "mu_sd": sd}


def _berry_text(theta: str, settings: Settings) -> str:
    prior = Berry.of(settings).sigma_prior
    on_sigma = sigma_text(prior)
    if prior.family == "inverse-gamma":
        on_sigma += ", whose arguments are its shape and scale"
    return (
        f"the hierarchical model of Berry and others (2013): {theta} ~ Normal(μ, σ²), "
        f"with μ ~ Normal({settings.mu_mean:g}, {settings.mu_sd:g}²) and {on_sigma}."
    )
