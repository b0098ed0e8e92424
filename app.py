"""Starts the dashboard: `streamlit run app.py`, or `basket app`."""

import streamlit as st

from basket.ui.server import ROUTER, keep_data_out_of_logs, keep_uploads_off_disk, lifespan

keep_data_out_of_logs()
keep_uploads_off_disk()
app = st.App(ROUTER, lifespan=lifespan)
