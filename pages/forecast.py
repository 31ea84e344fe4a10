"""The horizon after the last price."""

import streamlit as st

from epfcore.ui.newer_data import newer_data_form, typing_form
from epfcore.ui.outlook import forecast_view, newest_market, next_forecast
from epfcore.ui.page import link, page
from epfcore.ui.show import plain, refusals
from epfcore.ui.state import need_run, pick_model

page("Forecast", "What about tomorrow?")
run = need_run()
if run.plan.as_published:
    st.info("A run as published cannot forecast: tomorrow has no later prices to see. Train its models live.")
    link("Train", "Go to Train")
    st.stop()
model, market = pick_model(run), newest_market(run)

last = market.step.format(market.priced.index[-1])
left, right = st.columns(2)
with left.expander(plain(f"Add data after {last}")):
    newer_data_form(run, market)
with refusals():
    if replay := next_forecast(run, model, market):
        if drivers := replay.market.known_ahead:
            with right.expander("See or change this forecast's drivers"):
                typing_form(run, market, drivers)
        forecast_view(run, model, market, replay)
