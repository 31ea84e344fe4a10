"""Drivers against the price: rankings and density scatters."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.style import (
    BLUE,
    DIVERGING,
    DOT_MAGNITUDE,
    ORANGE,
    amount,
    finish,
    frame_bulk,
    text,
    with_unit,
)
from epfcore.decompose.series import Series
from epfcore.explore.components import AS_READ, REMAINDER
from epfcore.explore.correlation import coefficients, density_sample, pairs
from epfcore.market.spikes import bulk

MOST_DRIVERS = 15
WEAK = 0.1


def _ranked(table: pd.DataFrame, part: str) -> pd.DataFrame:
    rows = table[table["Part"] == part].set_index("Driver")
    return rows.sort_values("Spearman", key=abs, ascending=False)


def _verdict(raw: pd.DataFrame, rest: pd.DataFrame) -> str:
    name, rank = raw.index[0], raw["Spearman"].iloc[0]
    sentence = (
        f"{name} moves most closely with the price, which tends to be {'higher' if rank > 0 else 'lower'} "
        f"when it is high (Spearman {rank:+.2f})."
        if abs(rank) >= WEAK
        else f"No driver moves much with the price (Spearman {rank:+.2f} at most)."
    )
    if rest.empty:
        return sentence
    other, rank = rest.index[0], rest["Spearman"].iloc[0]
    leader = "no driver matters much" if abs(rank) < WEAK else f"{other} {'still ' * (other == name)}leads"
    return f"{sentence} With trends and calendar cycles taken out, {leader} ({rank:+.2f})."


def ranking_panel(table: pd.DataFrame) -> Panel:
    """From `correlations`: Pearson and Spearman as read and, where the table has them, on remainders."""
    title, raw, rest = "Drivers ranked by correlation", _ranked(table, AS_READ), _ranked(table, REMAINDER)
    if raw.empty:
        return Panel(
            title, "There is no driver that varies alongside the price, so there is nothing to rank."
        )
    names, figure = raw.index[:MOST_DRIVERS], go.Figure()
    sides = {"x": raw} | ({} if rest.empty else {"x2": rest})
    for axis, rows in sides.items():
        for kind, colour in (("Spearman", BLUE), ("Pearson", ORANGE)):
            figure.add_bar(
                x=rows[kind].reindex(names).to_numpy(),
                y=[text(name) for name in names],
                orientation="h",
                name=kind,
                xaxis=axis,
                marker_color=colour,
                legendgroup=kind,
                offsetgroup=kind,
                showlegend=axis == "x",
                texttemplate="%{x:+.2f}",
                textposition="outside",
                hovertemplate="%{y}: %{x:+.3f}",
            )
    scale = {"range": [-1.2, 1.2], "dtick": 0.5, "zeroline": True}
    figure.update_layout(
        xaxis=scale | {"title": "Correlation as read"}, yaxis={"autorange": "reversed", "type": "category"}
    )
    sentence = _verdict(raw, rest)
    if not rest.empty:
        right = scale | {"title": "Correlation of remainders", "domain": [0.53, 1]}
        figure.update_layout(xaxis_domain=[0, 0.47], xaxis2=right)
    if len(raw) > len(names):
        sentence += f" The first {len(names)} of {len(raw)} are shown."
    return Panel(title, sentence, finish(figure, height=120 + 46 * len(names)), table)


def parts_panel(table: pd.DataFrame) -> Panel:
    """Each component of each driver against the same component of the price."""
    names = _ranked(table, AS_READ).index[:MOST_DRIVERS]
    cells = table.pivot(index="Driver", columns="Part", values="Pearson").loc[names, table["Part"].unique()]
    heat = go.Heatmap(
        x=cells.columns.to_list(),
        y=[text(name) for name in names],
        z=cells.to_numpy(),
        zmin=-1,
        zmax=1,
        colorscale=DIVERGING,
        colorbar={"title": {"text": "Pearson", "side": "right"}, "thickness": 14},
        texttemplate="%{z:+.2f}",
        xgap=2,
        ygap=2,
        hoverongaps=False,
        hovertemplate="%{y}, %{x}: %{z:+.3f}<extra></extra>",
    )
    figure = finish(go.Figure(heat), height=110 + 38 * len(names))
    figure.update_layout(
        xaxis_side="top", yaxis={"autorange": "reversed", "type": "category", "showgrid": False}
    )
    driver, name = cells.stack().abs().idxmax()
    sentence = (
        f"Each part of a driver against the same part of the price. The closest match is {driver}, "
        f"{name.lower()} (Pearson {cells.loc[driver, name]:+.2f})."
    )
    return Panel("Correlation, component by component", sentence, figure)


def scatter_panel(x: Series, y: Series) -> Panel:
    title, both = f"{y.label} against {x.label}", pairs(x, y)
    pearson, spearman = coefficients(both)
    if np.isnan(pearson):
        return Panel(title, "These two share too few intervals, or one of them never moves. Choose another.")
    shown = density_sample(both)
    ticks = [count for power in range(7) for count in (10**power, 3 * 10**power)]
    bar = {"title": {"text": "Points nearby", "side": "right"}, "thickness": 14, "tickvals": np.log10(ticks)}
    points = go.Scatter(
        x=shown["x"].to_numpy(),
        y=shown["y"].to_numpy(),
        text=[y.step.format(time) for time in shown.index],
        mode="markers",
        marker={
            "color": np.log10(shown["near"].to_numpy()),
            "colorscale": DOT_MAGNITUDE,
            "size": 5,
            "line": {"width": 0.4, "color": "rgba(160,160,160,0.6)"},
            "colorbar": bar | {"ticktext": [f"{count:,}" for count in ticks]},
        },
        hovertemplate="%{text}<br>%{x:,.2f}, %{y:,.2f}<extra></extra>",
    )
    figure = finish(go.Figure(points), with_unit(x.label, x.unit), with_unit(y.label, y.unit), 480)
    low, high = both["x"].quantile([0.25, 0.75])
    under, over = both.loc[both["x"] <= low, "y"].median(), both.loc[both["x"] >= high, "y"].median()
    sentence = (
        f"{y.label} is typically {amount(under, y.unit)} when {x.label} is in its lowest quarter, and "
        f"{amount(over)} in its highest. Pearson {pearson:+.2f}, Spearman {spearman:+.2f}."
    )
    if len(shown) < len(both):
        sentence += f" Of {len(both):,} points, {len(shown):,} are drawn, the extremes among them."
    return Panel(title, sentence + frame_bulk(figure, bulk(both["y"]), shown["y"].to_numpy()), figure)
