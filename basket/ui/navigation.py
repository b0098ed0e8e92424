"""The pages, in the order of the work."""

from typing import Any

import streamlit as st

from basket.core.files import DASHBOARD

PAGES = ("data", "analysis", "compare", "efficacy", "design", "monitor", "methods")


def page(name: str) -> Any:
    path = DASHBOARD / "pages" / f"{name}.py"
    return st.Page(path, title=name.capitalize(), default=name == PAGES[0])
