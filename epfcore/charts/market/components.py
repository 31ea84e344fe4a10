"""A decomposition's components over time, and their shares of the variance."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, dates, level_with, listing, percent
from epfcore.charts.style import ACTUAL, CATEGORIES, YELLOW, amount, finish, text, thin
from epfcore.decompose.series import Decomposition
from epfcore.explore.components import SPIKES, during, without_spikes
from epfcore.market.spikes import ordinary

ROW, POINTS = 125, 2400
_OVERLAP = 0.05
"""How far a component's own variance may be from its share before that needs a word."""
EVERYTHING = slice(None)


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


def _colours(found: Decomposition) -> list[str]:
    wheel = [colour for colour in CATEGORIES if colour != YELLOW]
    return [wheel[number % len(wheel)] for number in range(len(found.parts.columns))]


def components_panel(whole: Decomposition, shown: slice = EVERYTHING) -> Panel:
    """The series above its components, and their shares, in the rows that `shown` picks by position."""
    found = during(whole, shown)
    if SPIKES in found.parts and not found.parts[SPIKES].any():
        found = without_spikes(found)
    series = found.series
    rows = [(series.label, series.values, ACTUAL)] + [
        (name, found.parts[name], colour) for name, colour in zip(found.parts, _colours(found), strict=True)
    ]
    traces, titles, axes = [], [], {}
    for number, (name, values, colour) in enumerate(rows):
        top, suffix = 1 - number / len(rows), str(number + 1) if number else ""
        traces.append(line(values, name, colour) | {"yaxis": f"y{suffix}"})
        domain = [max(top - 1 / len(rows), 0), top - 0.24 / len(rows)]
        axes[f"yaxis{suffix}"] = {
            "domain": domain,
            "title": text(series.unit),
            "nticks": 6,
            "zeroline": False,
        }
        share = (
            f"  {percent(found.shares[name])} of the variance shown" if number and not series.constant else ""
        )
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
    return Panel(f"{series.label} and its components ({found.method.title})", _sentence(found), figure)


def _sentence(found: Decomposition) -> str:
    series, shares = found.series, found.shares.sort_values(ascending=False)
    if series.values.isna().all():
        return f"{series.label} has no values in the span shown."
    if series.constant:
        return (
            f"{series.label} never moves from {amount(series.values.mean(), series.unit)} in the span shown."
        )
    tied = level_with(shares.iloc[1:], shares.iloc[1], percent)
    first, *seconds = (f"“{name}” ({percent(shares[name])})" for name in [shares.index[0], *tied])
    sentence = (
        f"In the span shown ({dates(series.clock, series.step)}), the largest share of the variance is in "
        f"{first}, then {listing(seconds, 3)}. All add up to the top row."
    )
    if gaps := int(series.values.isna().sum()):
        sentence += (
            f" Gaps ({counted(gaps, series.step.noun)}) were bridged for the split and are left blank."
        )
    return sentence


def _largest(found: Decomposition) -> str:
    """A share counts what a component has in common with the others, so its deviation can say otherwise."""
    series, top = found.series, found.shares.idxmax()
    if series.constant:
        return "there is no variance to share."
    share, size, whole = found.shares[top], found.parts[top].std(), series.values.std()
    sentence = (
        f"“{top}” holds {percent(share)} of the variance, with a standard deviation of "
        f"{amount(size, series.unit)} against {amount(whole)} for their sum."
    )
    if abs((alone := (size / whole) ** 2) - share) < _OVERLAP:
        return sentence
    others = "partly cancel it" if alone > share else "partly move with it"
    return f"{sentence} Alone that would make {percent(alone)}, but the other components {others}."


def _spikes_note(found: Decomposition) -> str:
    series = found.series
    if SPIKES not in found.parts or (ends := ordinary(series.values)) is None:
        return ""
    count = counted(int((found.parts[SPIKES].abs() > 0).sum()), series.step.noun)
    sides = [f"below {amount(ends[0])}"] * bool(series.values.min() < ends[0])
    sides += [f"above {amount(ends[1])}"] * bool(series.values.max() > ends[1])
    where = f"{' or '.join(sides)} {series.unit}".strip()
    return (
        f" This leaves out the spikes: {count} {where}. "
        f"Counted in, they would hold {percent(found.shares[SPIKES])} of the variance."
    )


def shares_panel(whole: Decomposition) -> Panel:
    """Over all that was decomposed, and without the spikes, which would leave the rest nothing."""
    found = without_spikes(whole)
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
    sentence = f"From {dates(series.clock, series.step)}, {_largest(found)}{_spikes_note(whole)}"
    table = pd.DataFrame(
        {"Component": shares.index, "Share of variance": shares, "Standard deviation": sizes}
    )
    return Panel(f"Shares of the whole span's variance ({found.method.title})", sentence, figure, table)
