"""The Spotlens web app. Start it with `spotlens`, or `streamlit run app.py`."""

from epfcore.ui.page import run_app

run_app()
