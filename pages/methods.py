"""The models, how to read each figure, and the limits. The manual holds the text."""

import re

import streamlit as st

from basket.core.files import DASHBOARD

manual = (DASHBOARD / "docs" / "methods.md").read_text(encoding="utf-8")
# The manual's other pages are not served, so a link to one becomes its file's name.
link = r"\[([^]]+)\]\(([\w-]+\.md)(?:#[^)]*)?\)"
st.markdown(re.sub(link, r"\1 (`docs/\2`)", manual), width=860)
