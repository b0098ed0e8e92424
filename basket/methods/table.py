"""The methods on offer, in the order that pages and reports show them."""

from collections.abc import Iterable

from basket.common.errors import InputError
from basket.methods.clustered import AVERAGED_LABEL, AveragedClusters, DahlClusters
from basket.methods.conjugate import Pooled, Stratified
from basket.methods.group_models import BERRY, EXNEX
from basket.methods.hierarchical import Hierarchical
from basket.methods.method import Method
from basket.settings import SPECS, Settings, of_topics

DEFAULT_METHOD = "mfm-bd"

_ALL: tuple[Method, ...] = (
    DahlClusters(
        "mfm-bd",
        "MFM-BD",
        "Clusters the cohorts, then fits Berry's hierarchical model in each cluster.",
        BERRY,
    ),
    AveragedClusters(
        "mfm-averaged",
        AVERAGED_LABEL,
        "Averages Berry's model over every possible cluster, so its intervals carry the "
        "uncertainty of the clustering.",
        BERRY,
    ),
    DahlClusters(
        "mfm-exnex", "MFM-EXNEX", "Clusters the cohorts, then fits EXNEX in each cluster.", EXNEX
    ),
    Hierarchical(
        "berry",
        "Berry",
        "Fits one hierarchical model to all cohorts, so each borrows from all the others.",
        BERRY,
    ),
    Hierarchical(
        "exnex",
        "EXNEX",
        "Lets each cohort either borrow from the others or stand alone, as its data suggest.",
        EXNEX,
    ),
    Stratified("stratified", "Stratified", "Analyses each cohort by itself, with no borrowing."),
    Pooled("pooled", "Pooled", "Gives all cohorts one common response rate."),
)
METHODS = {method.name: method for method in _ALL}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def settings_used_by(
    methods: Iterable[str], settings: Settings, engine: str, cohorts: int
) -> list[str]:
    """The settings that shape the results of any of these methods, in their usual order."""
    used = set(of_topics("decision"))
    for name in methods:
        used.update(METHODS[name].settings_read(settings, engine, cohorts))
    return [name for name in SPECS if name in used]
