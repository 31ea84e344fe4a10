"""Where a series' variance lies by period: its spectrum, its wavelet power, and SSA's patterns."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.market.components import milliseconds
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, percent
from epfcore.charts.style import BLUE, GREY, MAGNITUDE, VERMILION, amount, finish, with_unit
from epfcore.decompose.periods import roughly, spectrum, steps_of
from epfcore.decompose.series import Series
from epfcore.decompose.ssa import Scree
from epfcore.explore.morlet import Power
from epfcore.market import Step

TICK_DAYS = (1 / 96, 1 / 24, 1 / 4, 1 / 2, 1, 3, 7, 30.4, 91.3, 182.6, 365.25, 1096, 3652.5)


def _period_axis(step: Step) -> dict[str, object]:
    periods = [steps_of(days, step) for days in TICK_DAYS]
    return {"type": "log", "tickvals": periods, "ticktext": [roughly(period, step) for period in periods]}


def _peak_at(period: int, periods: np.ndarray, shares: np.ndarray) -> int:
    """The highest point close to `period` or, where a short series has none so close, the nearest."""
    distances = np.abs(np.log(periods / period))
    return int(np.where(distances <= max(0.04, distances.min()), shares, -1).argmax())


def spectrum_panel(series: Series, suggested: tuple[int, ...]) -> Panel:
    """The periodogram, with the suggested periods marked."""
    frequency, power = spectrum(series.regular)
    if not power.any():
        return Panel("Spectrum", f"{series.label} has no swings to measure.")
    table = pd.DataFrame({"Period in steps": 1 / frequency, "Share of power": power})
    table = table.loc[table.groupby((150 * np.log(frequency)).round())["Share of power"].idxmax()]
    periods, shares = table.to_numpy().T
    marks = [_peak_at(period, periods, shares) for period in suggested]
    names = [series.step.span(period) for period in suggested]
    figure = go.Figure()
    hover = [f"{roughly(period, series.step)} ({period:,.1f} steps)" for period in periods]
    figure.add_scatter(
        x=periods, y=shares, line={"color": BLUE, "width": 1}, hovertext=hover, hoverinfo="text"
    )
    figure.add_scatter(
        x=periods[marks],
        y=shares[marks],
        text=names,
        mode="markers+text",
        textposition="top center",
        marker={"color": VERMILION, "size": 9},
        hoverinfo="skip",
        cliponaxis=False,
    )
    finish(figure, "Period", "Share of the power", 320)
    heights = {"type": "log", "dtick": 1, "tickformat": "~%", "range": [np.log10(shares.max()) - 4.5, 0]}
    figure.update_layout(showlegend=False, xaxis=_period_axis(series.step), yaxis=heights)
    sentence = (
        f"Suggested from the spectrum and the calendar: {listing(names)}."
        if names
        else "No cycle stands out."
    )
    return Panel("Spectrum", f"{sentence} A sharp peak is a cycle that repeats on time.", figure, table)


def power_panel(series: Series, power: Power) -> Panel:
    """Wavelet power over time beside its average, both as the height of a sine wave with that power."""
    title, step = f"{series.label}: wavelet power spectrum", series.step
    if series.constant or power.average.isna().all():
        return Panel(title, f"{series.label} has no swings to measure.")
    swings, mean = np.sqrt(2 * power.table), np.sqrt(2 * power.average)
    periods, names = mean.index.to_numpy(), [roughly(period, step) for period in mean.index]
    figure = go.Figure()
    figure.add_heatmap(
        x=milliseconds(swings.columns),
        y=periods,
        z=swings.to_numpy("float32"),
        zmin=0,
        zmax=np.nanquantile(swings, 0.99),
        colorscale=MAGNITUDE,
        colorbar={"title": {"text": with_unit("Swing", series.unit), "side": "right"}, "thickness": 14},
        hoverongaps=False,
        hovertemplate="%{x}<br>Period of %{y:,.1f} steps: ±%{z:,.2f}<extra></extra>",
    )
    hover = "%{text}: ±%{x:,.2f}<extra></extra>"
    figure.add_scatter(
        x=mean.to_numpy(), y=periods, text=names, xaxis="x2", line_color=BLUE, hovertemplate=hover
    )
    figure.update_layout(
        xaxis={"type": "date", "domain": [0, 0.79], "showgrid": False},
        xaxis2={"domain": [0.82, 1], "title": with_unit("Time average", series.unit), "rangemode": "tozero"},
        yaxis=_period_axis(step),
    )
    table = pd.DataFrame({"Period in steps": periods, "Period": names, "Average power": power.average})
    return Panel(title, _power_sentence(series, power), finish(figure, y="Period", height=480), table)


def _power_sentence(series: Series, power: Power) -> str:
    peaks, step = power.peaks(), series.step
    if peaks.empty:
        return "No period has more power than its neighbours: there is no cycle to see."
    best = peaks.index[0]
    then, swing = power.table.loc[best].idxmax(), amount(np.sqrt(2 * peaks.iloc[0]), series.unit)
    sentence = (
        f"The largest swings take about {roughly(best, step)}: ±{swing} over the whole span, "
        f"and most around {then:{'%B %Y' if step.months else '%d %b %Y'}}."
    )
    others = [roughly(period, step) for period in peaks.index[1:3]]
    return sentence + f" Lesser peaks: {listing(others)}." * bool(others)


def scree_panels(found: Scree, groups: tuple[tuple[int, ...], ...], step: Step) -> tuple[Panel, Panel]:
    """The scree plot and the w-correlations."""
    numbers = np.arange(1, len(found.shares) + 1)
    group_of = {pattern: f"Group {number + 1}" for number, group in enumerate(groups) for pattern in group}
    table = pd.DataFrame(
        {
            "Pattern": numbers,
            "Share": found.shares,
            "Period": ["level or trend" if np.isinf(each) else roughly(each, step) for each in found.periods],
            "Group": [group_of.get(pattern, "Remainder") for pattern in range(len(numbers))],
        }
    )
    figure = go.Figure()
    for name, rows in table.sort_values("Group", kind="stable").groupby("Group", sort=False):
        figure.add_scatter(
            x=rows["Pattern"],
            y=rows["Share"],
            text=rows["Period"],
            name=name,
            mode="markers",
            marker={"size": 10, "color": GREY if name == "Remainder" else None},
            hovertemplate="Pattern %{x}: %{y:.2%}, %{text}",
        )
    finish(figure, "Pattern", "Share of the sum of squares", 400)
    figure.update_yaxes(type="log", dtick=1, tickformat="~%")
    grouped = table.loc[table["Group"] != "Remainder", "Share"].sum()
    sentence = (
        f"Pattern 1 holds {percent(found.shares[0])} of the sum of squares, and all in groups "
        f"{percent(grouped)}. Two patterns of equal height are usually one cycle."
    )
    return Panel("Scree plot", sentence, figure, table), _wcorrelation_panel(found, numbers)


def _wcorrelation_panel(found: Scree, numbers: np.ndarray) -> Panel:
    strength = np.abs(found.wcorrelation)
    cells = go.Heatmap(
        x=numbers,
        y=numbers,
        z=strength,
        zmin=0,
        zmax=1,
        colorscale=MAGNITUDE,
        colorbar={"thickness": 14},
        hovertemplate="Patterns %{y} and %{x}: %{z:.2f}<extra></extra>",
    )
    tied = [f"{one + 1}+{other + 1}" for one, other in np.argwhere(np.triu(strength, 1) > 0.8)]
    sentence = (
        f"Patterns {listing(tied, 6)} are tied (above 0.8)"
        if tied
        else "No two patterns are tied (above 0.8)"
    )
    figure = finish(go.Figure(cells), "Pattern", "Pattern", 400).update_yaxes(autorange="reversed")
    return Panel("W-correlation", f"{sentence}. A bright block belongs in one group.", figure)
