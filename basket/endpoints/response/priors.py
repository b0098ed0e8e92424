"""The priors on response rates: the Beta prior, Berry's model and EXNEX."""

from collections.abc import Iterator, Sequence

import numpy as np

from basket.core.settings import Settings, of_topics
from basket.endpoints.priors import (
    NEUENSCHWANDER,
    ClusterPrior,
    GroupModel,
    OtherPrior,
    berry_model,
)
from basket.inference.hierarchical_priors import Exnex
from basket.inference.likelihoods.link import LOGIT


def beta_text(settings: Settings) -> str:
    return f"Beta({settings.alpha:g}, {settings.beta:g})"


def other_beta_priors(benchmarks: Sequence[float]) -> Iterator[OtherPrior]:
    centre = float(np.clip(np.mean(benchmarks), 0.01, 0.99).round(2))
    for alpha, beta in ((0.5, 0.5), (1, 1), (2, 2), (1, 4), (centre, round(1 - centre, 2))):
        yield f"α = {alpha}, β = {beta}", {"alpha": alpha, "beta": beta}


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
        f"{separate}. Normal distributions are given by mean and variance{about_m}."
    )


def _normal_text(mean: float | None, sd: float | None, usual_mean: str, usual_variance: str) -> str:
    centre = usual_mean if mean is None else f"{mean:g}"
    variance = usual_variance if sd is None else f"{sd:g}²"
    return f"Normal({centre}, {variance})"


BERRY = berry_model(
    LOGIT, theta="logit(p) − logit(b)", mu_text="log odds ratio relative to the benchmark"
)
EXNEX = GroupModel(
    priors=Exnex.of,
    settings_read=_exnex_settings,
    other_priors=_other_exnex_priors,
    text=_exnex_text,
    mu_text="log odds among exchangeable cohorts (in the adjusted form, relative to the benchmark)",
    reference=NEUENSCHWANDER,
    has_nonexchangeable_part=True,
)
SHARED_RATE = ClusterPrior(("alpha", "beta"), other_beta_priors, beta_text)
