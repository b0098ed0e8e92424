"""The statistical methods in words, written from the settings in force."""

from collections.abc import Iterable, Iterator
from typing import Any

from basket.methods import METHODS, Grouping, Method
from basket.report.document import Section, Table, facts, texts
from basket.settings import SPECS, Settings
from basket.words import listed

REFERENCES = {
    "geng": "Geng, Zhou, Lin and Hu (2020). Mixture of finite mixtures model for basket trial. "
    "arXiv:2011.04135.",
    "berry": "Berry, Broglio, Groshen and Berry (2013). Bayesian hierarchical modeling of patient "
    "subpopulations: efficient designs of phase II oncology clinical trials. Clinical Trials 10, "
    "720–734.",
    "dahl": "Dahl (2006). Model-based clustering for expression data via a Dirichlet process "
    "mixture model. In Bayesian Inference for Gene Expression and Proteomics. Cambridge "
    "University Press.",
    "hoffman": "Hoffman and Gelman (2014). The No-U-Turn sampler: adaptively setting path lengths "
    "in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, 1593–1623.",
    "miller": "Miller and Harrison (2018). Mixture models with a prior on the number of "
    "components. Journal of the American Statistical Association 113, 340–356.",
    "neuenschwander": "Neuenschwander, Wandel, Roychoudhury and Bailey (2016). Robust "
    "exchangeability designs for early phase clinical trials with multiple strata. "
    "Pharmaceutical Statistics 15, 123–134.",
    "vehtari": "Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian "
    "Analysis 16, 667–718.",
}
LIKELIHOOD = (
    "The number of responders in each cohort is binomial, with response rate p and benchmark b."
)


def model_text(method: Method, settings: Settings) -> str:
    if method.hierarchy is None:
        whose = "Each cohort's rate, by itself," if method.grouping == Grouping.APART else ""
        return f"{whose or 'One rate, common to all cohorts,'} has a {_beta(settings)} prior."
    model = (_exnex if method.model_topic == "exnex" else _berry)(settings)
    if method.grouping == Grouping.TOGETHER:
        return f"All cohorts are fitted together by {model}"
    if method.grouping == Grouping.DAHL:
        return (
            f"{_partition(settings)} The partition is chosen by Dahl's (2006) least-squares rule. "
            f"Each of its clusters is then fitted by {model}"
        )
    return (
        f"{_partition(settings)} Every set of cohorts that could be a cluster is fitted by "
        f"{model} A cohort's posterior is the mixture of these fits, weighted by the posterior "
        "probability that each set is a cluster."
    )


def comparators(main: Method, settings: Settings) -> Iterator[str]:
    """Each other method, by its model in full or else by the models that it combines."""
    clustering_told = main.clusters
    for method in METHODS.values():
        if method is not main:
            brief = method.clusters and clustering_told
            yield f"{method.label}. {method.summary if brief else model_text(method, settings)}"
            clustering_told |= method.clusters


def _beta(settings: Settings) -> str:
    return f"Beta({settings.alpha:g}, {settings.beta:g})"


def _partition(settings: Settings) -> str:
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
        f"cohorts of a cluster share a rate with a {_beta(settings)} prior."
    )


def _berry(settings: Settings) -> str:
    spread = "σ²" if settings.sigma_prior == "variance" else "σ"
    return (
        "the hierarchical model of Berry and others (2013): logit(p) − logit(b) ~ Normal(μ, σ²), "
        f"with μ ~ Normal(0, 2²) and {spread} ~ HalfNormal({settings.sigma_scale:g})."
    )


def _exnex(settings: Settings) -> str:
    def normal(mean: float | None, sd: float | None, usual: tuple[str, str]) -> str:
        centre = usual[0] if mean is None else f"{mean:g}"
        return f"Normal({centre}, {usual[1] if sd is None else f'{sd:g}²'})"

    mu = normal(settings.exnex_mu_mean, settings.exnex_mu_sd, ("logit(m)", "1/(m(1 − m)) − 1"))
    separate = (settings.exnex_separate_mean, settings.exnex_separate_sd)
    uses_m = None in (settings.exnex_mu_mean, settings.exnex_mu_sd)
    return (
        f"EXNEX (Neuenschwander and others 2016): with probability {settings.exnex_weight:g}, "
        f"logit(p) ~ Normal(μ, σ²), with μ ~ {mu} and "
        f"σ ~ HalfNormal({settings.exnex_sigma_scale:g}); otherwise "
        f"logit(p) ~ {normal(*separate, ('logit(b)', '1/(b(1 − b))'))}. Second arguments are "
        f"variances{', and m is the mean benchmark of the cohorts fitted together' * uses_m}."
    )


def settings_table(settings: Settings, names: Iterable[str], *first: tuple[str, Any]) -> Table:
    def rows() -> Iterator[tuple[str, Any]]:
        for name in names:
            spec, value = SPECS[name], getattr(settings, name)
            yield (
                spec.label,
                "From the benchmarks" if value is None else spec.choices.get(value, value),
            )

    return facts("Settings", [*first, *rows()])


def references(methods: Iterable[Method], settings: Settings, *others: str) -> Section:
    cited = set(others)
    for method in methods:
        if method.clusters:
            cited |= {"geng", "dahl"} | ({"miller"} if settings.partition_prior == "mfm" else set())
        if method.hierarchy:
            cited.add("neuenschwander" if method.model_topic == "exnex" else "berry")
    return Section("References", texts("item", sorted(REFERENCES[key] for key in cited)))


def provenance(seed: int, fingerprint: str, versions: dict[str, str]) -> Table:
    software = listed((f"{name} {version}" for name, version in versions.items()), len(versions))
    return facts(
        "Provenance",
        [("Seed", seed), ("SHA-256 of the input", fingerprint), ("Software", software)],
    )
