"""The errors of issued forecasts beside the backtest's."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.style import GREY, finish, with_unit


def live_figure(errors: pd.DataFrame, unit: str, colour: str) -> go.Figure:
    """`errors` has the mean errors "live" and "backtest" by origin."""
    origins, number = errors.index.tz_localize(None), {"hovertemplate": "%{y:,.2f}"}
    figure = go.Figure(go.Bar(x=origins, y=errors["live"], name="As issued", marker_color=colour, **number))
    line = {"color": GREY, "dash": "dash"}
    mode = "lines" if len(errors) > 1 else "markers"
    figure.add_scatter(x=origins, y=errors["backtest"], name="Backtest", mode=mode, line=line, **number)
    if len(errors) <= 7:
        daily = (origins == origins.normalize()).all()
        figure.update_xaxes(tickvals=origins, tickformat="%d %b %Y" if daily else "%d %b, %H:%M")
    finish(figure, "Start of the forecast", with_unit("Mean error", unit), 320)
    return figure.update_layout(hovermode="x unified")
