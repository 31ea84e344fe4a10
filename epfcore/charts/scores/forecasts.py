"""A backtest's forecasts against the prices."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent
from epfcore.charts.style import (
    ACTUAL,
    amount,
    finish,
    frame_bulk,
    model_colours,
    text,
    thin,
    translucent,
    with_unit,
)
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.metrics import NAIVE
from epfcore.market.spikes import bulk

Days = tuple[date, date]
_LEGIBLE_STEPS = 340
_MOST_DOTS = 3000
_SQUEEZED = 8
_OPACITY = {90: 0.16, 80: 0.23, 50: 0.32}


def leading(comparison: Comparison, count: int = 3) -> list[str]:
    """The best few models and the yardstick: as many lines as one chart can hold."""
    return list(dict.fromkeys([*comparison.ranked[:count], NAIVE]))


def line_of(comparison: Comparison, model: str) -> dict[str, Any]:
    """A model's line. Where a run has more models than there are colours, dashes tell them apart."""
    colours = model_colours(comparison.models)
    twins = [name for name, colour in colours.items() if colour == colours[model]]
    dash = ("solid", "dash", "dot", "dashdot")[twins.index(model) % 4]
    return {"color": colours[model], "dash": dash, "width": 1.6}


def all_days(comparison: Comparison) -> Days:
    times = comparison.series["time"]
    return times.min().date(), times.max().date()


def last_days(comparison: Comparison) -> Days:
    """The end of the test period, short enough for single intervals to be seen."""
    times = comparison.series["time"].iloc[-_LEGIBLE_STEPS + 4 :]
    return times.min().date(), times.max().date()


def during(comparison: Comparison, days: Days) -> pd.DataFrame:
    """The scored rows of those days, one for each price."""
    rows, times = comparison.series, clock(comparison.series["time"]).normalize()
    return rows[(times >= pd.Timestamp(days[0])) & (times <= pd.Timestamp(days[1]))]


def curve(rows: pd.DataFrame, values: pd.Series, name: str, points: int = 3000, **style: Any) -> go.Scatter:
    """`values` over the times of `rows`, thinned so that the spikes stay."""
    shown = thin(values[rows.index].set_axis(clock(rows["time"])), points).astype("float32")
    mode = "lines" if len(shown) > 40 else "lines+markers"
    x = shown.index.strftime("%Y-%m-%d %H:%M")
    return go.Scatter(x=x, y=shown.to_numpy(), name=text(name), mode=mode, yhoverformat=",.2f", **style)


def price_curve(rows: pd.DataFrame) -> go.Scatter:
    return curve(rows, rows["actual"], "Price", line={"color": ACTUAL, "width": 2.4})


def band(figure: go.Figure, x: Any, low: Any, high: Any, colour: str, level: int, noun: str) -> None:
    """Shade the range that holds `level` percent of prices. A narrower one is darker, in the legend too."""
    name, fill = f"{level}% {noun}", translucent(colour, _OPACITY[level])
    edge = {"x": x, "mode": "lines", "line_width": 0, "legendgroup": name, "yhoverformat": ",.2f"}
    figure.add_scatter(y=low, name=f"{name}, low", showlegend=False, **edge)
    figure.add_scatter(y=high, name=name, fill="tonexty", fillcolor=fill, **edge)


def frame_forecasts(figure: go.Figure, prices: pd.Series, kept: pd.DataFrame) -> str:
    """Where spikes would flatten the chart, open it on the ordinary `prices` and all that is in `kept`."""
    if (ends := bulk(prices)) is None:
        return ""
    ends = min(ends[0], kept.min(axis=None)), max(ends[1], kept.max(axis=None))
    return frame_bulk(figure, ends, np.concatenate([np.asarray(trace.y, float) for trace in figure.data]))


def forecast_panel(comparison: Comparison, models: Sequence[str], days: Days) -> Panel:
    rows, title = during(comparison, days), "Forecasts against prices"
    if rows.empty:
        return Panel(title, "These days have no prices to score against.")
    figure = go.Figure([price_curve(rows)])
    for model in models:
        hidden = model == NAIVE and len(models) > 1
        figure.add_trace(
            curve(rows, rows[model], model, line=line_of(comparison, model), opacity=1 - 0.5 * hidden)
        )
    sizes = comparison.errors.loc[rows.index, list(models)].abs()
    best = sizes.mean().idxmin()
    sentence = (
        f"In the span shown, {best} {'is closest, missing' if len(models) > 1 else 'misses'} by "
        f"{amount(sizes[best].mean(), comparison.unit)} on average. Its largest miss is "
        f"{amount(sizes[best].max())}, for {comparison.step.format(rows['time'][sizes[best].idxmax()])}."
    )
    finish(figure, y=with_unit("Price", comparison.unit)).update_layout(hovermode="x unified")
    sentence += frame_forecasts(figure, comparison.series["actual"], rows[[best]])
    return Panel(title, sentence + comparison.series_note, figure)


def some_of(rows: pd.DataFrame, model: str, most: int = _MOST_DOTS) -> pd.DataFrame:
    """Rows for a scatter: the largest misses, and a fixed random sample of the rest."""
    if len(rows) <= most:
        return rows
    largest = (rows["actual"] - rows[model]).abs().nlargest(most // 50).index
    return rows.loc[largest.union(rows.sample(most - len(largest), random_state=0).index)]


def dots(comparison: Comparison, model: str, y: pd.Series, axis: str) -> go.Figure:
    """Something against the model's forecast."""
    rows = some_of(comparison.series, model)
    marker = {
        "color": line_of(comparison, model)["color"],
        "size": 5,
        "opacity": 0.35 if len(rows) > 300 else 0.8,
    }
    trace = go.Scatter(
        x=rows[model].to_numpy("float32"),
        y=y[rows.index].to_numpy("float32"),
        text=clock(rows["time"]).strftime("%Y-%m-%d %H:%M" if comparison.step.intraday else "%Y-%m-%d"),
        mode="markers",
        marker=marker,
        showlegend=False,
        hovertemplate=f"%{{text}}<br>Forecast %{{x:,.2f}}<br>{axis} %{{y:,.2f}}<extra></extra>",
    )
    figure = finish(
        go.Figure(trace), with_unit("Forecast", comparison.unit), with_unit(axis, comparison.unit)
    )
    return _without_spikes(figure, comparison.series[model], y)


def _without_spikes(figure: go.Figure, x: pd.Series, y: pd.Series) -> go.Figure:
    """Where a few spikes would squeeze all other dots into a blot, open on those others, and say so."""
    both = pd.DataFrame({"x": x, "y": y})
    low, high = both.quantile(0.02), both.quantile(0.98)
    span = high - low
    if not (span > 0).all() or (both.max() - both.min() < _SQUEEZED * span).all():
        return figure
    low, high = low - 0.4 * span, high + 0.4 * span
    outside = int(((both < low) | (both > high)).any(axis=1).sum())
    note = f"{counted(outside, 'spike')} outside this view: double-click to see all"
    figure.add_annotation(
        text=note, x=1, y=1.02, xref="paper", yref="paper", yanchor="bottom", showarrow=False
    )
    return figure.update_layout(xaxis_range=[low["x"], high["x"]], yaxis_range=[low["y"], high["y"]])


def against_price(comparison: Comparison, model: str) -> go.Figure:
    rows = comparison.series
    ends = [rows[model].min(), rows[model].max()]
    figure = dots(comparison, model, rows["actual"], "Price")
    return figure.add_scatter(
        x=ends, y=ends, mode="lines", name="Exact", line={"color": ACTUAL, "dash": "dash"}
    )


def scatter_panel(comparison: Comparison, model: str) -> Panel:
    errors = comparison.errors.loc[comparison.series.index, model]
    half, most = np.quantile(errors.abs(), [0.5, 0.9])
    sentence = (
        f"Half of the forecasts of {model} are within {amount(half, comparison.unit)} of the price, and "
        f"nine in ten within {amount(most)}. The price came in above the forecast "
        f"{percent((errors > 0).mean())} of the time."
    )
    sentence += " The dots are a sample, with all of the largest misses." * (len(errors) > _MOST_DOTS)
    return Panel(
        "Price against forecast", sentence + comparison.series_note, against_price(comparison, model)
    )
