"""When and where the models err."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.forecasts import line_of
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.charts.style import amount, finish, text, with_unit
from epfcore.evaluate.breakdown import breakdowns
from epfcore.evaluate.comparison import Comparison
from epfcore.evaluate.metrics import NAIVE

_PLACES = {
    "hour": "at {}",
    "weekday": "on {}s",
    "month": "in {}",
    "price level": "at prices {}",
    "time ahead": "{} ahead",
}
_MOST_BARS = 8


def _sentence(name: str, table: pd.DataFrame, model: str, unit: str) -> str:
    errors, place = table[model], _PLACES[name].format
    sentence = (
        f"The average miss of {model} is largest {place(errors.idxmax())} ({amount(errors.max(), unit)}) "
        f"and smallest {place(errors.idxmin())} ({amount(errors.min())})."
    )
    worse = table.index[errors > table[NAIVE]]
    return sentence + f" It does worse than naive {listing(map(place, worse), 4)}." * bool(len(worse))


def breakdown_panels(comparison: Comparison, models: Sequence[str]) -> list[Panel]:
    """The sentences are about the best of `models`."""
    best, panels = min(models, key=comparison.ranked.index), []
    for name, table in breakdowns(comparison).items():
        figure = go.Figure()
        for model in models:
            line = line_of(comparison, model)
            shared = {"x": list(table.index), "y": table[model], "name": text(model), "yhoverformat": ",.2f"}
            if len(table) <= _MOST_BARS:
                figure.add_bar(
                    marker_color=line["color"], marker_pattern_shape="/" * (line["dash"] != "solid"), **shared
                )
            else:
                figure.add_scatter(line=line, mode="lines+markers" if len(table) <= 48 else "lines", **shared)
        axis = with_unit("Actual price", comparison.unit) if name == "price level" else name.capitalize()
        finish(figure, axis, with_unit("Average miss", comparison.unit), 320)
        figure.update_layout(
            hovermode="x unified",
            xaxis={"type": "category", "nticks": 13},
            yaxis_rangemode="tozero",
            showlegend=True,
        )
        numbers = table.rename_axis(f"MAE by {name}").reset_index()
        panels.append(
            Panel(f"Errors by {name}", _sentence(name, table, best, comparison.unit), figure, numbers)
        )
    return panels
