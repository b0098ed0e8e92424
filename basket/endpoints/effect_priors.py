"""The priors of any endpoint whose cohorts each have an effect theta, above 0 for benefit."""

from collections.abc import Iterator, Sequence

from basket.core.settings import Settings
from basket.endpoints.priors import (
    NEUENSCHWANDER,
    ClusterPrior,
    GroupModel,
    OtherPrior,
    berry_model,
)
from basket.inference.hierarchical_priors import Berry, SigmaPrior
from basket.inference.likelihoods.link import IDENTITY

DEFAULTS = Settings(mu_sd=1.0, sigma_prior="sd", sigma_scale=0.5)


def _mu_prior_text(settings: Settings) -> str:
    return f"Normal({settings.mu_mean:g}, {settings.mu_sd:g}²)"


def _exnex(settings: Settings) -> Berry:
    sigma_prior = SigmaPrior("sd", settings.sigma_scale)
    return Berry(
        settings.mu_mean, settings.mu_sd, sigma_prior, settings.exnex_weight, link=IDENTITY
    )


def _exnex_settings(settings: Settings) -> list[str]:
    return ["mu_mean", "mu_sd", "sigma_scale", "exnex_weight"]


def _other_exnex_priors(settings: Settings) -> Iterator[OtherPrior]:
    for weight in (0.1, 0.25, 0.5, 0.75, 0.9):
        yield f"EXNEX weight {weight}", {"exnex_weight": weight}
    for scale in (0.25, 0.5, 1):
        yield f"σ ~ HalfNormal({scale})", {"sigma_scale": scale}


def _exnex_text(settings: Settings) -> str:
    return (
        f"EXNEX (Neuenschwander and others 2016): with probability {settings.exnex_weight:g}, "
        f"θ ~ Normal(μ, σ²), with μ ~ {_mu_prior_text(settings)} and σ ~ "
        f"HalfNormal({settings.sigma_scale:g}); otherwise θ ~ {_mu_prior_text(settings)}."
    )


def _other_cluster_priors(benchmarks: Sequence[float]) -> Iterator[OtherPrior]:
    for sd in (0.5, 1, 2):
        yield f"μ ~ Normal(0, {sd}²)", {"mu_mean": 0, "mu_sd": sd}


BERRY = berry_model(IDENTITY, theta="θ", mu_text="effect")
EXNEX = GroupModel(
    priors=_exnex,
    settings_read=_exnex_settings,
    other_priors=_other_exnex_priors,
    text=_exnex_text,
    mu_text="effect among exchangeable cohorts",
    reference=NEUENSCHWANDER,
    has_nonexchangeable_part=True,
)
SHARED_EFFECT = ClusterPrior(("mu_mean", "mu_sd"), _other_cluster_priors, _mu_prior_text)
