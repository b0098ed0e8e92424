"""The settings as the user has entered them: a value for all cohorts, and each cohort's own."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from basket.core.cohorts import one_each
from basket.core.errors import InputError
from basket.core.settings import RULE_SETTINGS, SPECS, Settings, of_topics
from basket.ui.workspace.rows import trimmed

BY_COHORT = [name for name, spec in SPECS.items() if spec.by_cohort]


@dataclass(frozen=True)
class Cohort:
    """A row of a table of cohorts. None is an empty cell."""

    name: str | None = None
    patients: float | None = None
    benchmark: float | None = None
    # The cohort's own settings. One that is empty takes the value for all cohorts.
    threshold: float | None = None
    target: float | None = None
    target_threshold: float | None = None
    min_responders: int | None = None
    prevalence: float | None = None

    @property
    def own_settings(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in BY_COHORT}
        return {name: value for name, value in values.items() if value is not None}

    def described(self) -> list[str]:
        """Its own settings, as a notice names them."""
        return [f"the {SPECS[name].label} of {trimmed(self.name)}" for name in self.own_settings]


@dataclass
class SettingsDraft:
    values: dict[str, Any] = field(default_factory=lambda: asdict(Settings()))
    """For all cohorts, by the fields of `Settings`, which could not hold two that conflict."""
    typed: bool = False
    """Whether boxes take the place of the sliders."""

    def model_choice(self) -> Settings:
        """The settings that decide which others apply. The rest may conflict as they stand."""
        deciding = ("partition_prior", "sigma_prior", "exnex_second_weight")
        return Settings(exnex_weight=0, **{name: self.values[name] for name in deciding})

    def has_target(self, cohorts: Iterable[Cohort]) -> bool:
        targets = [self.values["target"], *(cohort.target for cohort in cohorts)]
        return any(target is not None for target in targets)

    def for_cohorts(
        self, cohorts: Sequence[Cohort], used: Collection[str], estimate_only: bool = False
    ) -> dict[str, Any]:
        """The arguments of `Settings`. Raises InputError for a cell that nothing can fill.

        `used` are the settings that the methods read, and so the ones that have a control. With
        `estimate_only`, the entries for the decision rule are out of sight and play no part.
        """
        values = self.values | {"estimate_only": estimate_only}
        unread = RULE_SETTINGS if estimate_only else ()
        values |= {name: getattr(Settings, name) for name in unread}
        for name in BY_COHORT:
            if name in unread:
                continue
            if name != "target_threshold" or self.has_target(cohorts):
                values[name] = self._by_cohort(name, cohorts)
        if not self.has_target(cohorts):
            values |= {"target_threshold": None, "rule": Settings.rule}
        return values | _defaults_for_conflicts(values, used)

    def _by_cohort(self, name: str, cohorts: Sequence[Cohort]) -> Any:
        for_all = self.values[name]
        if not any(name in cohort.own_settings for cohort in cohorts):
            return for_all
        values = tuple(cohort.own_settings.get(name, for_all) for cohort in cohorts)
        if None in values:
            lacking = trimmed(cohorts[values.index(None)].name)
            raise InputError(f"In the table By cohort, {SPECS[name].label} is empty for {lacking}.")
        return values


def split_by_cohort(
    settings: Mapping[str, Any], cohorts: int
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The values for all cohorts, and each cohort's own."""
    for_all, own = dict(settings), [dict[str, Any]() for _ in range(cohorts)]
    for name in BY_COHORT:
        # Prevalence has no control for all cohorts.
        if isinstance(settings[name], tuple) or name == "prevalence":
            for_all[name] = getattr(Settings, name)
            for cells, value in zip(own, one_each(settings[name], cohorts), strict=True):
                cells[name] = value
    return for_all, own


def _defaults_for_conflicts(values: Mapping[str, Any], used: Collection[str]) -> dict[str, Any]:
    """A conflict among settings that are out of sight, and play no part, must block nothing."""
    defaults: dict[str, Any] = {}
    for topic in ("gibbs", "nuts", "berry", "exnex"):
        names = of_topics(topic)
        if not any(name in used for name in names):
            try:
                Settings(**{name: values[name] for name in names})
            except InputError:
                defaults |= {name: getattr(Settings, name) for name in names}
    return defaults
