"""Streamlit's elements, made to show the workspace and users' text faithfully."""
