"""The next forecast as a fan chart."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.scores.forecasts import band, frame_forecasts
from epfcore.charts.style import ACTUAL, BLUE, amount, finish, text, with_unit
from epfcore.evaluate.intervals import BANDS, LEVELS
from epfcore.market import Market

_LEAST_PAST = 24


def _sentence(market: Market, table: pd.DataFrame, model: str) -> str:
    step, unit, forecast = market.step, market.unit, table[model]
    peak, low = table.loc[forecast.idxmax()], table.loc[forecast.idxmin()]
    likely = f"{amount(peak[f'{model}_q10'])} to {amount(peak[f'{model}_q90'])}"
    if len(table) == 1:
        last = amount(market.priced["price"].iloc[-1])
        return (
            f"{model} expects {amount(peak[model], unit)} (80% range: {likely}). The last price was {last}."
        )

    def when(row: pd.Series) -> str:
        one_day = step.intraday and table["time"].dt.date.nunique() == 1
        return f"at {row['time']:%H:%M}" if one_day else f"for {step.format(row['time'])}"

    return (
        f"{model} expects {amount(forecast.mean(), unit)} on average, with a high of {amount(peak[model])} "
        f"{when(peak)} (80% range: {likely}) and a low of {amount(low[model])} {when(low)}."
    )


def _title(market: Market, times: pd.Series) -> str:
    step, first, last = market.step, times.iloc[0], times.iloc[-1]
    if len(times) == 1:
        return f"Forecast for {step.format(first)}"
    hours = len(times) * step.minutes / 60
    if step.intraday and first.date() == last.date() and hours >= 23:
        return f"Forecast for {first:%A} {first.day} {first:%B %Y}" + f", a day of {hours:g} hours" * (
            hours != 24
        )
    return f"Forecast from {step.format(first)} to {step.format(last)}"


def fan_panel(market: Market, table: pd.DataFrame, model: str, colour: str = BLUE) -> Panel:
    """The last prices, then `model`'s columns of a table like `spotlens forecast` prints."""
    table = table[["time", model, *(f"{model}_{level}" for level in LEVELS)]]
    past = market.priced["price"].iloc[-max(2 * len(table), _LEAST_PAST) :].tz_localize(None)
    shown = table.set_index("time").tz_localize(None)
    if len(shown) == 1:  # a band needs a width, so it opens from the last price
        shown = pd.concat([pd.DataFrame(past.iloc[-1], past.index[-1:], shown.columns), shown])
    number = {"hovertemplate": "%{y:,.2f}", "mode": "lines"}
    figure = go.Figure(go.Scatter(x=past.index, y=past, name="Price", line_color=ACTUAL, **number))
    for level, (low, high) in sorted(BANDS.items(), reverse=True):
        band(figure, shown.index, shown[f"{model}_{low}"], shown[f"{model}_{high}"], colour, level, "range")
    line = {"color": colour, "width": 2.5}
    figure.add_scatter(x=shown.index, y=shown[model], name=text(model), line=line, **number)
    finish(figure, y=with_unit("Price", market.unit)).update_layout(
        hovermode="x unified", legend_traceorder="normal"
    )
    # On the chart, since the sentence is also quoted where there is none.
    if note := frame_forecasts(figure, market.price, shown[[f"{model}_q10", f"{model}_q90"]]):
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "top"}
        figure.add_annotation(text=note.strip(), showarrow=False, **corner)
    return Panel(_title(market, table["time"]), _sentence(market, table, model), figure, table)
