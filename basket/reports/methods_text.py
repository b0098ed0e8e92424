"""What every report says of its methods, its settings and its sources."""

from collections.abc import Iterable, Iterator
from typing import Any

from basket.core.cohorts import is_number
from basket.core.settings import SPECS, Settings
from basket.core.words import listed
from basket.methods.method import Method
from basket.render.document import Section, Table, facts, texts

CLOPPER = (
    "Clopper and Pearson (1934). The use of confidence or fiducial limits illustrated in the case "
    "of the binomial. Biometrika 26, 404–413."
)
HOFFMAN = (
    "Hoffman and Gelman (2014). The No-U-Turn sampler: adaptively setting path lengths in "
    "Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, 1593–1623."
)
LALONDE = (
    "Lalonde and others (2007). Model-based drug development. Clinical Pharmacology & Therapeutics "
    "82, 21–32."
)
VEHTARI = (
    "Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16, "
    "667–718."
)


def likelihood_text(response_name: str = "ORR", has_benchmark: bool = True) -> str:
    of_b = ", and its benchmark by b."
    if not has_benchmark:
        of_b = ". No benchmark was given, so b, where a model has it, is an assumed rate."
    return (
        "The number of responders in each cohort is modelled as binomial. The cohort's true "
        f"{response_name} is denoted by p{of_b}"
    )


def comparators(
    main: Method, compared: Iterable[Method], settings: Settings, response_name: str = "ORR"
) -> Iterator[str]:
    """Each other method, by its model in full or else by the models that it combines."""
    clustering_told = main.clusters
    for method in compared:
        if method is not main:
            brief = method.clusters and clustering_told
            text = method.summary if brief else method.model_text(settings, response_name)
            yield f"{method.label}. {text}"
            clustering_told |= method.clusters


def settings_table(settings: Settings, names: Iterable[str], *first: tuple[str, Any]) -> Table:
    rows = list(first)
    for name in names:
        spec, value = SPECS[name], getattr(settings, name)
        if value is None and spec.unset == "None":
            continue
        # A plain number stays one, for the workbook.
        is_plain = is_number(value) and not spec.percent
        rows.append((spec.label, value if is_plain else spec.shown(value)))
    return facts("Settings", rows)


def references(methods: Iterable[Method], settings: Settings, *others: str) -> Section:
    cited = {*others, *([LALONDE] if settings.rule == "lalonde" else [])}
    for method in methods:
        cited.update(method.references(settings))
    return Section("References", texts("item", sorted(cited)))


def provenance(seed: int, fingerprint: str, versions: dict[str, str]) -> Table:
    software = listed((f"{name} {version}" for name, version in versions.items()), len(versions))
    return facts(
        "Provenance",
        [("Seed", seed), ("SHA-256 of the input", fingerprint), ("Software", software)],
    )
