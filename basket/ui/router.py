"""The script that Streamlit runs for every page."""

from pathlib import Path

import streamlit as st

from basket.render.web import block_styles
from basket.ui import notices
from basket.ui.navigation import PAGES, page
from basket.ui.preparation import prepare_for
from basket.ui.state import visitor
from basket.ui.widgets import browser
from basket.ui.widgets.inputs import begin_page

ICON = str(Path(__file__).with_name("icon.svg"))
PAGE_STYLES = """
[data-testid="stMainBlockContainer"] { max-width: 76rem; padding: 4.5rem 2.2rem 4rem; }
[data-testid="stSidebarUserContent"] { padding-bottom: 2rem; }
.st-key-browser { display: none; }
/* Beside a tablet's sidebar, the last of Design's tabs and of Compare's columns need this room. */
@media (max-width: 900px) {
  [data-testid="stMainBlockContainer"] { padding-inline: 1.1rem; }
  [data-testid="stTabs"] [role="tablist"] { gap: 0.75rem; }
}
/* The room kept for Streamlit's own buttons would hide the last pages on a tablet. */
[data-testid="stToolbar"] div:has(> [data-testid="stMainMenu"]) { min-width: 0; }
/* Streamlit leaves the last page's sidebar open, and empty, on a page that has none. */
[data-testid="stSidebar"]:has([data-testid="stSidebarUserContent"] > div > :empty) {
  display: none;
}
"""

st.set_page_config(page_icon=ICON, layout="wide", initial_sidebar_state=270)
st.logo(ICON)
st.html(f"<style>{PAGE_STYLES}{block_styles()}</style>")
me = visitor()
browser.watch()
current = st.navigation([page(name) for name in PAGES], position="top")
st.set_page_config(page_title=f"{current.title} · Basket")
if begin_page(current.title):
    notices.forget_those_shown(me)
try:
    current.run()
finally:
    prepare_for(me)
