"""The dashboard's own script in the browser, and what it reports."""

from pathlib import Path

import streamlit as st

_SCRIPT = Path(__file__).with_name("browser.js").read_text(encoding="utf-8")
_KEY = "browser"


def watch() -> None:
    script = st.components.v2.component("basket_browser", js=_SCRIPT)
    echo = {"narrow": is_narrow(), "request": st.session_state.get(_KEY, {}).get("request") or 0}
    script(key=_KEY, data=echo, on_narrow_change=lambda: None, on_request_change=lambda: None)


def is_narrow() -> bool:
    """Whether the screen is about as narrow as a phone's."""
    return bool(st.session_state.get(_KEY, {}).get("narrow"))
