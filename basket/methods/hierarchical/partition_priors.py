"""The priors of step one, as the methods that cluster offer and word them."""

from collections.abc import Iterator

from basket.core.settings import SPECS, Settings
from basket.endpoints.priors import ClusterPrior, OtherPrior
from basket.endpoints.trial_data import TrialData

_GENG = (
    "Geng, Zhou, Lin and Hu (2020). Mixture of finite mixtures model for basket trial. "
    "arXiv:2011.04135."
)
_DAHL = (
    "Dahl (2006). Model-based clustering for expression data via a Dirichlet process mixture "
    "model. In Bayesian Inference for Gene Expression and Proteomics. Cambridge University Press."
)
_MILLER = (
    "Miller and Harrison (2018). Mixture models with a prior on the number of components. Journal "
    "of the American Statistical Association 113, 340–356."
)


def settings_read(shared: ClusterPrior, settings: Settings) -> list[str]:
    own = ["concentration"] if settings.partition_prior == "crp" else ["gamma", "k_prior"]
    return ["partition_prior", *own, *shared.settings_read]


def other_priors(trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
    for gamma in (0.1, 0.5, 1, 2, 10):
        yield f"γ = {gamma}", {"partition_prior": "mfm", "gamma": gamma}
    for name, label in SPECS["k_prior"].choices.items():
        yield label, {"partition_prior": "mfm", "k_prior": name}
    concentrations = (0.5, 1, 2) if settings.partition_prior == "crp" else (settings.concentration,)
    for each in concentrations:
        yield f"CRP, concentration {each:g}", {"partition_prior": "crp", "concentration": each}
    yield from trial.endpoint.cluster_prior.other_priors(trial.benchmarks)


def text(shared: ClusterPrior, settings: Settings, response_name: str) -> str:
    if settings.partition_prior == "crp":
        prior = f"a Chinese restaurant process with concentration {settings.concentration:g}"
    else:
        prior = (
            "a mixture of finite mixtures (Miller and Harrison 2018), with "
            f"{SPECS['k_prior'].choices[settings.k_prior]} for the number of components and "
            f"symmetric Dirichlet({settings.gamma:g}) weights"
        )
    return (
        f"Following Geng and others (2020), the cohorts are first clustered under {prior}. The "
        f"cohorts of a cluster share one {response_name} at this step, with a "
        f"{shared.text(settings)} prior."
    )


def references(settings: Settings) -> list[str]:
    return [_GENG, _DAHL] if settings.partition_prior == "crp" else [_GENG, _DAHL, _MILLER]
