"""The models, how to read each figure, and the limits. The manual holds the text."""

import streamlit as st

from basket.common.files import DASHBOARD

st.markdown((DASHBOARD / "docs" / "methods.md").read_text(encoding="utf-8"), width=860)
