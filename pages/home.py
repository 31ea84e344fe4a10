"""The followed markets, what Spotlens is, and a first result in one click."""

import streamlit as st

from epfcore.paths import workspace_folder
from epfcore.ui.home.tour import sample_tour
from epfcore.ui.page import link, page
from epfcore.ui.warm_up import warm_browser

STEPS = {
    "Data": "Upload a price file as your operator gave it, or download one.",
    "Explore": "See the market's patterns and what drives it.",
    "Decompose": "Split the price into trend, cycles and the rest.",
    "Train": "Test models on past days that they have not seen.",
    "Compare": "Find the best model, and whether its lead is real.",
    "Explain": "Learn why a forecast is what it is. Ask what if.",
    "Forecast": "Get tomorrow's prices, with their likely range.",
    "Report": "Send it all to a colleague as one file.",
}

page(
    "Home", "What will the price be, how sure is that, and why?", "Electricity price forecasts you can defend"
)
if any(workspace_folder().glob("runs/*")):  # a first visit loads no charts
    from epfcore.ui.home.cards import followed_markets

    followed_markets()
with st.container(border=True):
    sample_tour()

st.markdown("#### With your own market", anchors=False)
steps = list(STEPS.items())
for row in (steps[:4], steps[4:]):
    for column, (title, summary) in zip(st.columns(4, border=True), row, strict=True):
        with column:
            link(title, title)
            st.caption(summary)
warm_browser()
