"""Widgets that show an entry of the workspace, and write to it when the user changes them.

Streamlit forgets a widget that is not shown, so none is ever read for its value. Each writes in its
callback, which runs before the page does, and even if the same click leaves the page.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from basket.core.errors import InputError
from basket.core.front_end import page_wording
from basket.core.settings import Spec
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace.percentages import as_percent, as_rate


@dataclass(frozen=True)
class Entry:
    """One value in the workspace."""

    name: str
    """Unique on its page."""
    value: Any
    store: Callable[[Any], object]


def entry(owner: Any, name: str, within: str | None = None) -> Entry:
    """An attribute of `owner`. `within` names a field or key of that, which is then replaced."""
    if within is None:
        return Entry(name, getattr(owner, name), lambda value: setattr(owner, name, value))

    def store(value: Any) -> None:
        part, change = getattr(owner, name), {within: value}
        setattr(owner, name, part | change if isinstance(part, dict) else replace(part, **change))

    part = getattr(owner, name)
    value = part.get(within) if isinstance(part, dict) else getattr(part, within)
    return Entry(f"{name}-{within}", value, store)


@dataclass
class PageVisit:
    """The widgets of a page, from when the visitor comes to it until they leave."""

    page: str
    number: int
    restarts: dict[str, int] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Callable[[], None]] = field(default_factory=dict)
    """For each editable table, what takes its latest edits into the workspace."""
    out_of_range: dict[str, float] = field(default_factory=dict)
    """By its entry's name, a number that was typed and cannot be taken."""
    shows_a_fault: bool = False
    """Whether this run has drawn a box with such a number."""

    def key(self, name: str) -> str:
        return f"{name}-{self.number}-{self.restarts.get(name, 0)}"

    def restart(self, name: str) -> str:
        """A new key makes the browser draw the widget afresh."""
        self.restarts[name] = self.restarts.get(name, 0) + 1
        return self.key(name)


def begin_page(page: str) -> bool:
    """Call at the start of every run. Returns whether the visitor has come from another page."""
    last: PageVisit | None = st.session_state.get("page_visit")
    for take_edits in list(last.tables.values()) if last else ():
        take_edits()
    if last is not None and last.page == page:
        last.shows_a_fault = False
        return False
    st.session_state.page_visit = PageVisit(page, last.number + 1 if last else 0)
    return True


def page_visit() -> PageVisit:
    return st.session_state.setdefault("page_visit", PageVisit("", 0))


def boxes_are_sound() -> bool:
    """Otherwise this says so, and nothing may be run or saved as if the box held its last value."""
    if page_visit().shows_a_fault:
        st.error("A box holds a number that is out of its range. Correct it to go on.")
    return not page_visit().shows_a_fault


def _bound(entry: Entry, widget: Callable[..., Any]) -> dict[str, Any]:
    """The widget starts anew when its entry was changed by anything else."""
    visit, name = page_visit(), f"{entry.name}-{widget.__name__}"
    key = visit.key(name)
    if key in st.session_state and st.session_state[key] != entry.value:
        key = visit.restart(name)
    return {"key": key, "on_change": lambda: entry.store(st.session_state[key])}


def control(entry: Entry, widget: Callable[..., Any], label: str, **options: Any) -> Any:
    """For any widget that takes its start as `value`. Returns the entry's value."""
    widget(label, value=entry.value, **_bound(entry, widget), **options)
    return entry.value


def choice(
    entry: Entry, widget: Callable[..., Any], label: str, choices: Mapping[Any, str], **options: Any
) -> Any:
    """One of the keys of `choices`, or a list of them. A value not among them shows as none."""
    keys = list(choices)
    if widget is st.multiselect:
        shown: Any = [each for each in entry.value if each in choices]
        options["default"] = shown
    else:
        shown = entry.value if entry.value in choices else None
        options["index"] = None if shown is None else keys.index(shown)
    # The browser holds a choice by its label, so it must start anew when the labels change.
    visit, name = page_visit(), f"{entry.name}-{widget.__name__}"
    if visit.memory.setdefault(name, choices) != choices:
        visit.memory[name] = choices
        visit.restart(name)
    widget(
        label,
        keys,
        format_func=choices.__getitem__,
        **_bound(replace(entry, value=shown), widget),
        **options,
    )
    return shown


def setting(entry: Entry, spec: Spec, unset: str | None = None, **options: Any) -> Any:
    """The control that suits the Spec. If it may be left empty, `unset` says what that means."""
    if spec.choices:
        return choice(entry, st.selectbox, spec.label, spec.choices, help=spec.help)
    if spec.flag:
        return control(entry, st.toggle, spec.label, help=spec.help)

    visit, show = page_visit(), as_percent if spec.percent else spec.convert

    def value_of(typed: float | None) -> float | None:
        return as_rate(typed) if spec.percent and typed is not None else typed

    # The box itself has no limits, since it would then keep such a number from the server.
    def store(typed: float | None) -> None:
        visit.out_of_range.pop(entry.name, None)
        if typed is not None and spec.fault(value_of(typed)):
            visit.out_of_range[entry.name] = typed
        else:
            entry.store(value_of(typed))

    shown: Any = visit.out_of_range.get(
        entry.name, None if entry.value is None else show(entry.value)
    )
    options |= _bound(Entry(entry.name, shown, store), st.number_input)
    if spec.whole:
        options.setdefault("step", 1)
    else:
        step = 1.0 if spec.percent else 0.01 if spec.high <= 1 else 0.1
        options = {"format": "%g", "step": step, **options}
    if unset := unset or spec.unset:
        # Only a box that starts from None can be emptied. The browser goes back to that start
        # whenever it draws the box anew, so it is told the value at every run.
        st.session_state[options["key"]], shown = shown, None
    with st.container(width=options.pop("width", "stretch"), gap="xsmall"):
        st.number_input(label_of(spec), value=shown, help=spec.help, placeholder=unset, **options)
        if entry.name in visit.out_of_range:
            visit.shows_a_fault = True
            with page_wording():
                problem = spec.problem(entry.name, value_of(visit.out_of_range[entry.name]))
            st.error(literal(str(problem)))
    return entry.value


def label_of(spec: Spec) -> str:
    return f"{spec.label} (%)" if spec.percent else spec.label


def file_opener(
    button: str, label: str, open_file: Callable[[str, bytes], object], **options: Any
) -> None:
    """An uploader behind a button. It closes once `open_file` has taken a file without a fault."""
    visit = page_visit()
    popover, uploader = visit.key("opener"), visit.key("opener-file")

    def take() -> None:
        visit.memory.pop(uploader, None)
        if (upload := st.session_state[uploader]) is None:
            return
        try:
            open_file(upload.name, upload.getvalue())
        except InputError as error:
            # The uploader must stay as it is, or it would miss a file that is chosen at once.
            visit.memory[uploader] = upload.name, error
        else:
            st.session_state[popover] = False
            visit.restart("opener-file")

    with st.popover(button, key=popover, on_change="rerun"):
        st.file_uploader(label, key=uploader, on_change=take, **options)
        if refused := visit.memory.get(uploader):
            name, error = refused
            show_error(error, f"{name} cannot be opened, so nothing has changed.")
