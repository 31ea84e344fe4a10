"""Colours, layout and text shared by all charts."""

from __future__ import annotations

import html
from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sequential

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#8C8C8C"
CATEGORIES = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW)
"""Okabe-Ito, without the black that a dark theme would hide."""
MAGNITUDE = "Viridis"
DOT_MAGNITUDE = sequential.Viridis[2:]
"""Without the darkest purples, in which a dot is lost on a dark theme."""
DIVERGING = [[0.0, BLUE], [0.5, "#F2F2F2"], [1.0, VERMILION]]
RAISES, LOWERS, ACTUAL = VERMILION, BLUE, GREY
OFF_CHART = " Spikes run off the chart; double-click it to see them."


def text(value: object) -> str:
    """Users' text made safe for Plotly, which reads tags, and templates such as %{x} on hover."""
    return html.escape(str(value), quote=False).replace("%{", "%&#123;")


def with_unit(label: str, unit: str) -> str:
    """An axis title."""
    return text(f"{label} ({unit})" if unit else label)


def amount(value: float, unit: str = "") -> str:
    """A number with sensible digits, and its unit, for a sentence."""
    size = abs(value)
    digits = 0 if size >= 1000 or size == 0 else 1 if size >= 100 else 2 if size >= 0.1 else 3
    return f"{value:z,.{digits}f} {unit}".strip()


def model_colours(models: Iterable[str]) -> dict[str, str]:
    """Each model's colour. Pass all of a run's models, so that one keeps its colour on every page."""
    others = [name for name in models if name != "naive"]
    wheel = [colour for colour in CATEGORIES if colour != PURPLE]
    return {"naive": PURPLE} | {name: wheel[i % len(wheel)] for i, name in enumerate(others)}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def finish(figure: go.Figure, x: str = "", y: str = "", height: int = 380) -> go.Figure:
    """Apply the common layout. Backgrounds and font colours are left to the light or dark theme."""
    figure.update_layout(
        template="none",
        height=height,
        colorway=CATEGORIES,
        margin={"l": 10, "r": 20, "t": 30, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
    )
    axis = {"automargin": True, "minexponent": 6}  # a spike reads 14,162 and not 14.162k
    figure.update_xaxes(**axis).update_yaxes(**axis)
    if x:
        figure.update_layout(xaxis_title=x)
    if y:
        figure.update_layout(yaxis_title=y)
    return figure


def frame_bulk(figure: go.Figure, ends: tuple[float, float] | None, drawn: np.ndarray) -> str:
    """Open the chart between the ordinary `ends` if what is `drawn` goes far beyond them, and say so."""
    if ends is None or np.nanmax(drawn) - np.nanmin(drawn) < 2 * (ends[1] - ends[0]):
        return ""
    margin = 0.03 * (ends[1] - ends[0])
    figure.update_layout(yaxis_range=[ends[0] - margin, ends[1] + margin])
    return OFF_CHART


def thin(series: pd.Series, points: int = 3000) -> pd.Series:
    """About `points` values on the local clock, keeping each stretch's lowest and highest, so spikes stay."""
    if isinstance(series.index, pd.DatetimeIndex):
        series = series.tz_localize(None)
    if len(series) <= points:
        return series
    size = -(-2 * len(series) // points)
    stretches = np.pad(series.to_numpy(float), (0, -len(series) % size), constant_values=np.nan)
    stretches = stretches.reshape(-1, size)
    lows = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highs = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    starts = np.arange(len(stretches)) * size
    return series.iloc[np.union1d(starts + lows, starts + highs)]
