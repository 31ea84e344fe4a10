"""A decomposition's components over time, and their shares of the variance."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent
from epfcore.charts.style import ACTUAL, CATEGORIES, YELLOW, amount, finish, text, thin
from epfcore.decompose.series import Decomposition

ROW, POINTS = 125, 2400
EVERYTHING = slice(None)
OFF_CHART = " Spikes run off the chart; double-click it to see them."


def milliseconds(times: pd.DatetimeIndex) -> np.ndarray:
    """Local times for an axis of type "date". Plotly sends numbers many times faster than it does dates."""
    return times.tz_localize(None).as_unit("ms").asi8.astype(float)


def line(values: pd.Series, name: str, colour: str) -> dict[str, object]:
    """A series as a trace for a date axis, thinned so that its spikes stay."""
    shown = thin(values, POINTS)
    return {
        "type": "scatter",
        "mode": "lines" if len(shown) > 60 else "lines+markers",
        "x": milliseconds(shown.index),
        "y": shown.to_numpy(),
        "name": text(name),
        "line": {"color": colour, "width": 1 if len(shown) > 500 else 1.8},
        "hovertemplate": "%{y:,.2f}",
    }


def frame_bulk(figure: go.Figure, ordinary: tuple[float, float] | None, drawn: np.ndarray) -> str:
    """Open the chart on the `ordinary` range if what is `drawn` goes far beyond it, and say so."""
    if ordinary is None or np.nanmax(drawn) - np.nanmin(drawn) < 2 * (ordinary[1] - ordinary[0]):
        return ""
    margin = 0.03 * (ordinary[1] - ordinary[0])
    figure.update_layout(yaxis_range=[ordinary[0] - margin, ordinary[1] + margin])
    return OFF_CHART


def _colours(found: Decomposition) -> list[str]:
    wheel = [colour for colour in CATEGORIES if colour != YELLOW]
    return [wheel[number % len(wheel)] for number in range(len(found.parts.columns))]


def components_panel(found: Decomposition, shown: slice = EVERYTHING) -> Panel:
    """The series above its components, on one time axis. `shown` picks rows by position."""
    series = found.series
    rows = [(series.label, series.values, ACTUAL)] + [
        (name, found.parts[name], colour) for name, colour in zip(found.parts, _colours(found), strict=True)
    ]
    traces, titles, axes = [], [], {}
    for number, (name, values, colour) in enumerate(rows):
        top, suffix = 1 - number / len(rows), str(number + 1) if number else ""
        traces.append(line(values.iloc[shown], name, colour) | {"yaxis": f"y{suffix}"})
        domain = [max(top - 1 / len(rows), 0), top - 0.24 / len(rows)]
        axes[f"yaxis{suffix}"] = {
            "domain": domain,
            "title": text(series.unit),
            "nticks": 6,
            "zeroline": False,
        }
        share = f"  {percent(found.shares[name])} of the variance" if number and not series.constant else ""
        place = {
            "x": 0,
            "y": domain[1],
            "xref": "paper",
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "bottom",
        }
        titles.append({"text": f"<b>{text(name)}</b>{share}", "showarrow": False, **place})
    layout = {
        "xaxis": {"type": "date", "anchor": f"y{len(rows)}"},
        "annotations": titles,
        "showlegend": False,
    }
    figure = go.Figure(traces, layout | axes | {"hovermode": "x unified", "hoversubplots": "axis"})
    finish(figure, height=ROW * len(rows) + 50).update_layout(margin_t=5)
    return Panel(f"{series.label} and its components", _sentence(found), figure)


def _sentence(found: Decomposition) -> str:
    series, shares = found.series, found.shares.sort_values(ascending=False)
    if series.constant:
        return f"{series.label} never moves from {amount(series.values.mean(), series.unit)}."
    first, second = (f"“{name}” ({percent(shares[name])})" for name in shares.index[:2])
    sentence = f"The largest share of the variance is in {first}, then {second}. All add up to the top row."
    if gaps := int(series.values.isna().sum()):
        sentence += (
            f" Gaps ({counted(gaps, series.step.noun)}) were bridged for the split and are left blank."
        )
    return sentence


def shares_panel(found: Decomposition) -> Panel:
    series, shares, sizes = found.series, found.shares, found.parts.std()
    bars = go.Bar(
        x=shares.to_numpy(),
        y=[text(name) for name in shares.index],
        orientation="h",
        marker_color=_colours(found),
        text=[percent(share) for share in shares],
        textposition="outside",
        cliponaxis=False,
        hovertemplate="%{y}: %{x:.1%}<extra></extra>",
    )
    figure = finish(go.Figure(bars), x="Share of the variance", height=110 + 34 * len(shares))
    figure.update_layout(xaxis_tickformat=".0%", yaxis_autorange="reversed", margin={"t": 5, "r": 50})
    top = shares.idxmax()
    sentence = (
        f"“{top}” holds {percent(shares[top])} of the variance, with a standard deviation of "
        f"{amount(sizes[top], series.unit)} against {amount(series.values.std())} for the whole series."
    )
    table = pd.DataFrame(
        {"Component": shares.index, "Share of variance": shares, "Standard deviation": sizes}
    )
    return Panel("Shares of the variance", sentence, figure, table)
