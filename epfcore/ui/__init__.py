"""Widgets shared by the pages: the only part of the library that imports Streamlit."""
