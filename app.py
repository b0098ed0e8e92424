"""Starts the dashboard: `streamlit run app.py`, or `basket app`."""

import streamlit as st

from basket.ui import server

server.keep_data_out_of_logs()
server.keep_uploads_off_disk()
server.stop_address_lookups()
app = st.App(server.ROUTER, lifespan=server.lifespan)
