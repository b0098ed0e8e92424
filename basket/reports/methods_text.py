"""What every report says of its methods, its settings and its sources."""

from collections.abc import Iterable, Iterator
from typing import Any

from basket.core.settings import SPECS, Settings
from basket.core.words import listed
from basket.methods.method import Method
from basket.render.document import Section, Table, facts, texts

HOFFMAN = (
    "Hoffman and Gelman (2014). The No-U-Turn sampler: adaptively setting path lengths in "
    "Hamiltonian Monte Carlo. Journal of Machine Learning Research 15, 1593–1623."
)
VEHTARI = (
    "Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16, "
    "667–718."
)
LIKELIHOOD = (
    "The number of responders in each cohort is binomial, with response rate p and benchmark b."
)


def comparators(main: Method, compared: Iterable[Method], settings: Settings) -> Iterator[str]:
    """Each other method, by its model in full or else by the models that it combines."""
    clustering_told = main.clusters
    for method in compared:
        if method is not main:
            brief = method.clusters and clustering_told
            yield f"{method.label}. {method.summary if brief else method.model_text(settings)}"
            clustering_told |= method.clusters


def settings_table(settings: Settings, names: Iterable[str], *first: tuple[str, Any]) -> Table:
    rows = list(first)
    for name in names:
        spec, value = SPECS[name], getattr(settings, name)
        if value is None and spec.unset == "None":
            continue
        if isinstance(value, tuple):
            value = ", ".join(f"{each:g}" for each in value)
        rows.append((spec.label, spec.unset if value is None else spec.choices.get(value, value)))
    return facts("Settings", rows)


def references(methods: Iterable[Method], settings: Settings, *others: str) -> Section:
    cited = set(others)
    for method in methods:
        cited.update(method.references(settings))
    return Section("References", texts("item", sorted(cited)))


def provenance(seed: int, fingerprint: str, versions: dict[str, str]) -> Table:
    software = listed((f"{name} {version}" for name, version in versions.items()), len(versions))
    return facts(
        "Provenance",
        [("Seed", seed), ("SHA-256 of the input", fingerprint), ("Software", software)],
    )
