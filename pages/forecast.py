"""The horizon after the last price."""

import streamlit as st

from epfcore.runs.forecast.making import Choices
from epfcore.ui.checks import choose_limits
from epfcore.ui.forecast.newer_data import newer_data_form, reading_notes, typing_form
from epfcore.ui.forecast.record import record_view, schedule_view
from epfcore.ui.forecast.view import forecast_or_ask, forecast_view, newest_market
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
data, limits, drivers = st.columns(3)
with data.expander(plain(f"Add data after {last}")):
    newer_data_form(run, market)
with limits.expander("Floor and cap"):
    floor, cap = choose_limits(market, str(run.folder), run.plan.floor, run.plan.cap)
reading_notes(market)
with refusals():
    if forecast := forecast_or_ask(run, model, market, Choices(floor=floor, cap=cap)):
        if columns := forecast.drivers_ahead:
            with drivers.expander("See or change this forecast's drivers"):
                typing_form(run, market, columns, market)
        forecast_view(run, model, market, forecast)
with refusals():
    record_view(run, model, market)
schedule_view(run, market)
