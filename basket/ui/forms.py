"""Controls whose values live outside Streamlit's widgets, which forget them on a page change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from basket.settings import Spec


@dataclass
class Form:
    name: str
    values: dict[str, Any]
    _revision: int = 0
    _editors: dict[str, tuple[int, pd.DataFrame]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def load(self, values: Mapping[str, Any]) -> None:
        """New keys make every control start afresh from its value."""
        self.values |= values
        self._revision += 1

    def key(self, name: str) -> str:
        return f"{self.name}-{self._revision}-{name}"

    def control(self, name: str, widget: Callable[..., Any], label: str, **options: Any) -> Any:
        """For any widget that takes its start as `value`."""
        self.values[name] = widget(label, value=self[name], key=self.key(name), **options)
        return self[name]

    def choice(
        self,
        name: str,
        widget: Callable[..., Any],
        label: str,
        choices: Mapping[str, str],
        **options: Any,
    ) -> Any:
        names = list(choices)
        if widget is st.multiselect:
            options["default"] = self[name]
        else:
            options["index"] = names.index(self[name]) if self[name] in names else 0
        self.values[name] = widget(
            label, names, format_func=choices.get, key=self.key(name), **options
        )
        return self[name]

    def setting(
        self, name: str, spec: Spec, percent: bool = False, unset: str | None = None, **options: Any
    ) -> Any:
        """A control that may be left empty says with `unset` what that means."""
        if spec.choices:
            return self.choice(name, st.selectbox, spec.label, spec.choices, help=spec.help)
        if spec.flag:
            return self.control(name, st.toggle, spec.label, help=spec.help)
        show = as_percent if percent else spec.convert
        shown = None if self[name] is None else show(self[name])
        if not spec.whole:
            step = 1.0 if percent else 0.01 if spec.high <= 1 else 0.1
            options = {"format": "%g", "step": step} | options
        # Only a box that starts from None can be emptied again.
        if unset and self.key(name) not in st.session_state:
            st.session_state[self.key(name)] = shown
        typed = st.number_input(
            *(spec.label + " (%)" * percent, show(spec.low), show(spec.high)),
            value=None if unset else shown,
            key=self.key(name),
            help=spec.help,
            placeholder=unset,
            **options,
        )
        if typed != shown:
            self.values[name] = as_rate(typed) if percent else typed
        return self[name]

    def table(self, name: str, **options: Any) -> pd.DataFrame:
        """An editor holds edits to its first table, so it starts anew once they are lost."""
        number, start = self._editors.get(name, (0, None))
        if self.key(f"{name}-{number}") not in st.session_state:
            number, start = self._editors[name] = number + 1, self[name].reset_index(drop=True)
        key = self.key(f"{name}-{number}")
        self.values[name] = st.data_editor(
            start, key=key, hide_index=True, placeholder="", **options
        )
        return self[name]


def file_popover(label: str, key: str) -> Any:
    """For the uploader with this `key`. A new file closes it, or it would hide a refusal."""
    upload = st.session_state.get(key)
    return st.popover(label, key=f"{key}-popover-{upload.file_id if upload else ''}")


def as_percent(rate: float) -> float:
    return round(100.0 * rate, 10)


def as_rate(percent: Any) -> float | None:
    return None if pd.isna(percent) else round(float(percent) / 100, 12)
