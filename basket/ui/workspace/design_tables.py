"""A design's looks, design priors and methods, as rows of what the user types."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from basket.core.settings import specs_of
from basket.design.spec.files import plain_values, toml_text
from basket.design.spec.keys import rules_in, settings_in
from basket.design.spec.sections import DesignPrior, Look
from basket.ui.workspace.percentages import as_text, from_text
from basket.ui.workspace.rows import trimmed

PRIOR_EXAMPLE = 'sigma_prior = "sd", sigma_scale = 0.5'
SEARCH_EXAMPLE = "sigma_scale = [0.5, 1, 2], gamma = [1, 5]"

_LISTS = {name: spec.percent for name, spec in specs_of(Look).items() if spec.by_cohort}
_LISTS |= {name: spec.percent for name, spec in specs_of(DesignPrior).items() if spec.by_cohort}
_LISTS["patients"] = False
"""The keys that are typed as text, since they may hold a number for each cohort. By each, whether
it is in percent."""


@dataclass(frozen=True)
class LookRow:
    """The fields of `Look`."""

    patients: str | None = None
    by_cohort: bool | None = Look.by_cohort
    every: float | None = None
    pause: bool | None = Look.pause
    futile_up_to: str | None = None
    go_from: str | None = None
    outcomes: float | None = None
    more: float | None = None
    month: float | None = None
    least: float | None = None
    futility: float | None = None
    binding: bool | None = Look.binding
    success: float | None = None
    success_for: str | None = Look.success_for
    by: str | None = Look.by
    futility_against: str | None = None
    success_against: str | None = None


@dataclass(frozen=True)
class PriorRow:
    """A name, and the fields of `DesignPrior`."""

    name: str | None = None
    rates: str | None = None
    chance: str | None = None
    worth: float | None = None
    together: bool | None = DesignPrior.together


def cells_of(part: Look | DesignPrior) -> dict[str, Any]:
    values = {each.name: getattr(part, each.name) for each in fields(part)}
    if isinstance(part, Look) and part.patients and len(set(part.patients)) == 1:
        values["patients"] = part.patients[0]
    texts = {name: as_text(values[name], _LISTS[name]) or None for name in values if name in _LISTS}
    return values | texts


def keys_of(cells: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `cells_of`, as the keys of a design's table. An empty cell gives no key."""
    keys = dict(cells)
    for name in keys.keys() & _LISTS.keys():
        keys[name] = from_text(cells[name] or "", _LISTS[name])
    return {name: value for name, value in keys.items() if value is not None}


@dataclass(frozen=True)
class MethodRow:
    """An entry of the design's methods: one chosen in the sidebar, or one with other settings."""

    method: str | None = None
    label: str | None = None
    settings: str | None = None
    is_plain: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, entry: str | Mapping[str, Any]) -> "MethodRow":
        if isinstance(entry, str):
            return cls(entry, is_plain=True)
        return cls(
            entry["method"],
            entry.get("label"),
            settings_text(settings_in(entry) | rules_in(entry)) or None,
        )

    def entry(self, problems: list[str]) -> str | dict[str, Any] | None:
        if self.is_plain:
            return self.method
        label = {"label": trimmed(self.label)} if trimmed(self.label) else {}
        changes = settings_typed(self.settings or "", PRIOR_EXAMPLE, problems)
        return {"method": self.method} | label | changes


def settings_text(settings: Mapping[str, Any]) -> str:
    """As the inside of an inline table in a design file."""
    return _inline(plain_values(settings))[1:-1]


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_inline, value))}]"
    return toml_text({"value": value}).removeprefix("value = ").strip()


def settings_typed(text: str, example: str, problems: list[str]) -> dict[str, Any]:
    try:
        return dict(tomllib.loads(f"changes = {{{text}}}")["changes"])
    except tomllib.TOMLDecodeError:
        problems.append(f"The settings {text} cannot be read. Write them as in {example}.")
        return {}
