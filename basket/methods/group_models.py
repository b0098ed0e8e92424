"""The hierarchical models that a group of cohorts can be fitted by: Berry's, and EXNEX."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from basket.methods.method import OtherPrior
from basket.models.hierarchy import Berry, Exnex, Hierarchy
from basket.settings import Settings


@dataclass(frozen=True)
class GroupModel:
    priors: Callable[[Settings], Hierarchy]
    topic: str
    """The topic of the settings that it reads."""
    other_priors: Callable[[Settings], Iterator[OtherPrior]]
    text: Callable[[Settings], str]
    """Completes the sentence "The cohorts are fitted by"."""
    mu_text: str
    """Completes the sentence "μ is the mean"."""
    reference: str
    lets_cohorts_stand_alone: bool


def _other_berry_priors(settings: Settings) -> Iterator[OtherPrior]:
    for prior, symbol in (("variance", "σ²"), ("sd", "σ")):
        for scale in (0.5, 1, 2):
            yield f"{symbol} ~ HalfNormal({scale})", {"sigma_prior": prior, "sigma_scale": scale}


def _berry_text(settings: Settings) -> str:
    spread = "σ²" if settings.sigma_prior == "variance" else "σ"
    return (
        "the hierarchical model of Berry and others (2013): logit(p) − logit(b) ~ Normal(μ, σ²), "
        f"with μ ~ Normal(0, 2²) and {spread} ~ HalfNormal({settings.sigma_scale:g})."
    )


def _other_exnex_priors(settings: Settings) -> Iterator[OtherPrior]:
    for weight in (0.1, 0.25, 0.5, 0.75, 0.9):
        yield f"EXNEX weight {weight}", {"exnex_weight": weight}
    for scale in (0.5, 1, 2):
        yield f"σ ~ HalfNormal({scale})", {"exnex_sigma_scale": scale}


def _exnex_text(settings: Settings) -> str:
    mu = _normal_text(settings.exnex_mu_mean, settings.exnex_mu_sd, "logit(m)", "1/(m(1 − m)) − 1")
    separate = _normal_text(
        settings.exnex_separate_mean, settings.exnex_separate_sd, "logit(b)", "1/(b(1 − b))"
    )
    about_m = ""
    if None in (settings.exnex_mu_mean, settings.exnex_mu_sd):
        about_m = ", and m is the mean benchmark of the cohorts fitted together"
    return (
        f"EXNEX (Neuenschwander and others 2016): with probability {settings.exnex_weight:g}, "
        f"logit(p) ~ Normal(μ, σ²), with μ ~ {mu} and "
        f"σ ~ HalfNormal({settings.exnex_sigma_scale:g}); otherwise logit(p) ~ {separate}. "
        f"Second arguments are variances{about_m}."
    )


def _normal_text(mean: float | None, sd: float | None, usual_mean: str, usual_variance: str) -> str:
    centre = usual_mean if mean is None else f"{mean:g}"
    variance = usual_variance if sd is None else f"{sd:g}²"
    return f"Normal({centre}, {variance})"


BERRY = GroupModel(
    priors=Berry.of,
    topic="berry",
    other_priors=_other_berry_priors,
    text=_berry_text,
    mu_text="log odds ratio to the benchmark",
    reference="Berry, Broglio, Groshen and Berry (2013). Bayesian hierarchical modeling of patient "
    "subpopulations: efficient designs of phase II oncology clinical trials. Clinical Trials 10, "
    "720–734.",
    lets_cohorts_stand_alone=False,
)
EXNEX = GroupModel(
    priors=Exnex.of,
    topic="exnex",
    other_priors=_other_exnex_priors,
    text=_exnex_text,
    mu_text="log odds among exchangeable cohorts",
    reference="Neuenschwander, Wandel, Roychoudhury and Bailey (2016). Robust exchangeability "
    "designs for early phase clinical trials with multiple strata. Pharmaceutical Statistics 15, "
    "123–134.",
    lets_cohorts_stand_alone=True,
)
