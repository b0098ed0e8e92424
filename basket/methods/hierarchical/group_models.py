"""The hierarchical models that a group of cohorts can be fitted by: Berry's, and EXNEX."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from basket.core.settings import Settings, of_topics
from basket.inference.hierarchical_priors import Berry, Exnex, Hierarchy, SigmaPrior
from basket.methods.method import OtherPrior


@dataclass(frozen=True)
class GroupModel:
    priors: Callable[[Settings], Hierarchy]
    topic: str
    """The topic of its settings."""
    settings_read: Callable[[Settings], list[str]]
    other_priors: Callable[[Settings], Iterator[OtherPrior]]
    text: Callable[[Settings], str]
    """Completes the sentence "The cohorts are fitted by"."""
    mu_text: str
    """Completes the sentence "μ is the mean"."""
    reference: str
    has_nonexchangeable_part: bool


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


def _berry_text(settings: Settings) -> str:
    prior = Berry.of(settings).sigma_prior
    on_sigma = sigma_text(prior)
    if prior.family == "inverse-gamma":
        on_sigma += ", whose arguments are its shape and scale"
    return (
        "the hierarchical model of Berry and others (2013): logit(p) − logit(b) ~ Normal(μ, σ²), "
        f"with μ ~ Normal({settings.mu_mean:g}, {settings.mu_sd:g}²) and {on_sigma}."
    )


def _exnex_settings(settings: Settings) -> list[str]:
    of_second = ("exnex_second_mu_mean", "exnex_second_mu_sd", "exnex_second_sigma_scale")
    unread = () if settings.exnex_second_weight else of_second
    return [name for name in of_topics("exnex") if name not in unread]


def _other_exnex_priors(settings: Settings) -> Iterator[OtherPrior]:
    second = settings.exnex_second_weight
    both = settings.exnex_weight + second
    for weight in (0.1, 0.25, 0.5, 0.75, 0.9):
        if not second:
            yield f"EXNEX weight {weight}", {"exnex_weight": weight}
            continue
        # The two components keep their proportion.
        first, other = (round(weight * each / both, 6) for each in (settings.exnex_weight, second))
        label = f"EXNEX weights {first:.3g} and {other:.3g}"
        yield label, {"exnex_weight": first, "exnex_second_weight": other}
    scales = ["exnex_sigma_scale"]
    if second:
        scales.append("exnex_second_sigma_scale")
    for scale in (0.5, 1, 2):
        yield f"σ ~ HalfNormal({scale})", dict.fromkeys(scales, scale)


def _exnex_text(settings: Settings) -> str:
    model = Exnex.of(settings)
    if model.is_adjusted:
        form, theta, mu_mean, separate_mean = "adjusted EXNEX", "logit(p) − logit(b)", "0", "0"
        m = "the benchmark furthest from 50% among"
    else:
        form, theta, mu_mean, separate_mean = "EXNEX", "logit(p)", "logit(m)", "logit(b)"
        m = "the mean benchmark of"

    components = [(settings.exnex_weight, model, "")]
    if model.second:
        components = [(settings.exnex_weight, model, "1"), (model.second_weight, model.second, "2")]
    clauses, about_m = [], ""
    for weight, each, number in components:
        mu = _normal_text(each.mu_mean, each.mu_sd, mu_mean, "1/(m(1 − m)) − 1")
        clauses.append(
            f"with probability {weight:g}, {theta} ~ Normal(μ{number}, σ{number}²), with "
            f"μ{number} ~ {mu} and σ{number} ~ HalfNormal({each.sigma_prior.scale:g})"
        )
        if each.mu_sd is None or (each.mu_mean is None and not model.is_adjusted):
            about_m = f", and m is {m} the cohorts fitted together"
    separate = _normal_text(model.separate_mean, model.separate_sd, separate_mean, "1/(b(1 − b))")
    return (
        f"{form} (Neuenschwander and others 2016): {'; '.join(clauses)}; otherwise {theta} ~ "
        f"{separate}. Second arguments are variances{about_m}."
    )


def _normal_text(mean: float | None, sd: float | None, usual_mean: str, usual_variance: str) -> str:
    centre = usual_mean if mean is None else f"{mean:g}"
    variance = usual_variance if sd is None else f"{sd:g}²"
    return f"Normal({centre}, {variance})"


BERRY = GroupModel(
    priors=Berry.of,
    topic="berry",
    settings_read=_berry_settings,
    other_priors=_other_berry_priors,
    text=_berry_text,
    mu_text="log odds ratio to the benchmark",
    reference="Berry, Broglio, Groshen and Berry (2013). Bayesian hierarchical modeling of patient "
    "subpopulations: efficient designs of phase II oncology clinical trials. Clinical Trials 10, "
    "720–734.",
    has_nonexchangeable_part=False,
)
EXNEX = GroupModel(
    priors=Exnex.of,
    topic="exnex",
    settings_read=_exnex_settings,
    other_priors=_other_exnex_priors,
    text=_exnex_text,
    mu_text="log odds among exchangeable cohorts (in the adjusted form, less the benchmark's)",
    reference="Neuenschwander, Wandel, Roychoudhury and Bailey (2016). Robust exchangeability "
    "designs for early phase clinical trials with multiple strata. Pharmaceutical Statistics 15, "
    "123–134.",
    has_nonexchangeable_part=True,
)
