"""The table of methods. Each is a way to group the cohorts and a model for a group."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from basket.errors import InputError
from basket.rates.hierarchy import Berry, Exnex, Hierarchy
from basket.settings import SPECS, Settings

DEFAULT_METHOD = "mfm-bd"
DEFAULT_ENGINE = "mcmc"
ENGINES = {"mcmc": "MCMC", "exact": "Exact"}


class Grouping(Enum):
    DAHL = auto()
    AVERAGED = auto()
    TOGETHER = auto()
    APART = auto()


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    summary: str
    grouping: Grouping
    hierarchy: Callable[[Settings], Hierarchy] | None
    """None when the cohorts of a group share one rate with a Beta prior."""
    model_topic: str
    """The topic of the settings that the group's model reads."""

    @property
    def clusters(self) -> bool:
        return self.grouping in (Grouping.DAHL, Grouping.AVERAGED)

    @property
    def can_use_nuts(self) -> bool:
        return self.hierarchy is not None and self.grouping != Grouping.AVERAGED

    def settings_used(self, settings: Settings, gibbs: bool, nuts: bool) -> list[str]:
        """The names of the settings that shape this method's result."""
        topics = {"decision", self.model_topic}
        topics |= {"partition", "beta"} if self.clusters else set()
        topics |= {"gibbs", "sampling"} if gibbs and self.clusters else set()
        topics |= {"nuts", "sampling"} if nuts and self.can_use_nuts else set()
        unused = ("gamma", "k_prior") if settings.partition_prior == "crp" else ("concentration",)
        return [name for name, spec in SPECS.items() if spec.topic in topics and name not in unused]


METHODS = {
    method.name: method
    for method in (
        Method(
            "mfm-bd",
            "MFM-BD",
            "Clusters the cohorts, then fits Berry's hierarchical model in each cluster.",
            Grouping.DAHL,
            Berry.of,
            "berry",
        ),
        Method(
            "mfm-averaged",
            "MFM averaged",
            "Averages Berry's model over every possible cluster, so its intervals carry the "
            "uncertainty of the clustering.",
            Grouping.AVERAGED,
            Berry.of,
            "berry",
        ),
        Method(
            "mfm-exnex",
            "MFM-EXNEX",
            "Clusters the cohorts, then fits EXNEX in each cluster.",
            Grouping.DAHL,
            Exnex.of,
            "exnex",
        ),
        Method(
            "berry",
            "Berry",
            "Fits one hierarchical model to all cohorts, so each borrows from all the others.",
            Grouping.TOGETHER,
            Berry.of,
            "berry",
        ),
        Method(
            "exnex",
            "EXNEX",
            "Lets each cohort either borrow from the others or stand alone, as its data suggest.",
            Grouping.TOGETHER,
            Exnex.of,
            "exnex",
        ),
        Method(
            "stratified",
            "Stratified",
            "Analyses each cohort by itself, with no borrowing.",
            Grouping.APART,
            None,
            "beta",
        ),
        Method(
            "pooled",
            "Pooled",
            "Gives all cohorts one common response rate.",
            Grouping.TOGETHER,
            None,
            "beta",
        ),
    )
}


def settings_used_by(
    methods: Iterable[str], settings: Settings, gibbs: bool, nuts: bool
) -> list[str]:
    used = {name for each in methods for name in METHODS[each].settings_used(settings, gibbs, nuts)}
    return [name for name in SPECS if name in used]


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
