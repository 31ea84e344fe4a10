"""A series' history, and its shape over the day, the week and the year."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.market.components import line, milliseconds
from epfcore.charts.panel import Panel
from epfcore.charts.prose import level_with, listing, percent
from epfcore.charts.style import (
    BLUE,
    MAGNITUDE,
    SKY,
    amount,
    finish,
    frame_bulk,
    text,
    translucent,
    with_unit,
)
from epfcore.decompose.series import Series
from epfcore.explore.profiles import bands, grid, weekend_gap
from epfcore.market.spikes import bulk

_AXES = {"day": "Time of day", "week": "Day of the week", "year": "Month"}
_WHOLE = 0.9
"""How full a day, week or year must be to be ranked: an evening alone would beat every whole day."""


def history_panel(series: Series) -> Panel:
    values, step, unit = series.values, series.step, series.unit
    figure = finish(
        go.Figure([line(values, series.label, BLUE)]), y=with_unit(series.label, unit), height=340
    )
    figure.update_layout(xaxis_type="date", hovermode="x unified", margin_t=10)
    low, high = values.quantile([0.05, 0.95])
    sentence = (
        f"{series.label} averages {amount(values.mean(), unit)}, and lies between {amount(low)} and "
        f"{amount(high)} nine times in ten. It peaked at {amount(values.max())} "
        f"({step.format(values.idxmax())})"
    )
    negative = (values < 0).sum() / values.count()
    sentence += f", and is negative {percent(negative)} of the time." if negative else "."
    if series.constant:
        sentence = f"{series.label} never moves from {amount(values.mean(), unit)}."
    return Panel(f"{series.label} over time", sentence, figure)


def bands_panel(series: Series, cycle: str) -> Panel:
    """Percentile bands over one of `profiles.cycles`."""
    table = bands(series, cycle)
    slots, figure = table.index.to_list(), go.Figure()
    for low, high in ((5, 95), (25, 75)):
        edge = {"x": slots, "mode": "lines", "line": {"width": 0, "color": BLUE}, "legendgroup": str(low)}
        figure.add_scatter(y=table[low].to_numpy(), name=f"{low}th percentile", showlegend=False, **edge)
        fill = {"fill": "tonexty", "fillcolor": translucent(SKY, 0.22 + low / 150)}
        figure.add_scatter(y=table[high].to_numpy(), name=f"{low}th to {high}th percentile", **fill, **edge)
    figure.add_scatter(
        x=slots, y=table[50].to_numpy(), name="Median", mode="lines", line={"color": BLUE, "width": 2.5}
    )
    finish(figure, _AXES[cycle], with_unit(series.label, series.unit), 360)
    figure.update_layout(hovermode="x unified", xaxis=_slot_axis(slots, cycle), yaxis_hoverformat=",.2f")
    numbers = table.rename(columns="Percentile {}".format).rename_axis(_AXES[cycle]).reset_index()
    sentence = _shape(series, table[50], cycle) + frame_bulk(figure, bulk(series.values), table.to_numpy())
    return Panel(f"{series.label} through the {cycle}", sentence, figure, numbers)


def _slot_axis(slots: list[str], cycle: str) -> dict[str, object]:
    if cycle == "day":
        return {"type": "category", "dtick": max(1, len(slots) // 12)}
    firsts = pd.Series(slots).groupby([slot[:3] for slot in slots], sort=False).first()
    return {"type": "category", "tickvals": firsts.to_list(), "ticktext": firsts.index.to_list()}


def _shape(series: Series, medians: pd.Series, cycle: str) -> str:
    label, unit = series.label, series.unit
    if amount(medians.max()) == amount(medians.min()):
        return f"{label} has the same median, {amount(medians.max(), unit)}, all through the {cycle}."
    on = {"day": "at", "week": "on", "year": "in"}[cycle]
    highest, lowest = (listing(level_with(medians, end, amount), 3) for end in (medians.max(), medians.min()))
    sentence = (
        f"{label} is typically highest {on} {highest} ({amount(medians.max(), unit)}) "
        f"and lowest {on} {lowest} ({amount(medians.min())})."
    )
    if cycle == "week" and abs(gap := weekend_gap(series)) > 0:
        side = "higher" if gap > 0 else "lower"
        sentence += f" Weekends are {amount(abs(gap), unit)} {side} than weekdays, by the median."
    return sentence


def heat_panel(series: Series) -> Panel:
    found = grid(series)
    table, form = found.table, "%Y" if found.across == "year" else "%a %d %b %Y"
    low, high = np.nanquantile(table, [0.01, 0.99])
    cells = go.Heatmap(
        x=milliseconds(table.columns),
        y=table.index.to_list(),
        z=table.to_numpy("float32"),
        zmin=low,
        zmax=high,
        colorscale=MAGNITUDE,
        colorbar={"title": {"text": text(series.unit or series.label), "side": "right"}, "thickness": 14},
        hoverongaps=False,
        hovertemplate=f"%{{x|{form}}}, %{{y}}<br>%{{z:,.2f}} {text(series.unit)}<extra></extra>",
    )
    figure = finish(go.Figure(cells), y=found.within, height=440)
    rows = {"type": "category", "autorange": "reversed", "dtick": max(1, len(table) // 12), "showgrid": False}
    figure.update_layout(xaxis={"type": "date", "showgrid": False}, yaxis=rows, margin_t=10)
    counts, across = table.count(), found.across
    means = table.mean()[counts >= _WHOLE * counts.median()]
    name = "the week of " * (across == "week")
    sentence = (
        f"The highest {across} was {name}{means.idxmax():{form}}, averaging "
        f"{amount(means.max(), series.unit)}; the lowest was {name}{means.idxmin():{form}}, at "
        f"{amount(means.min())}. The colours stop at the 1st and 99th percentiles."
    )
    return Panel(f"{series.label} by {across} and {found.within.lower()}", sentence, figure)
