"""When and where the models err."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import level_with, listing, percent
from epfcore.charts.scores.forecasts import line_of
from epfcore.charts.style import amount, finish, text, with_unit
from epfcore.evaluate.scores.breakdown import breakdowns, groupings
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.metrics import NAIVE

_PLACES = {
    "hour": "at {}",
    "weekday": "on {}",
    "month": "in {}",
    "price level": "at prices {}",
    "time ahead": "{} ahead",
}
_MOST_BARS = 8
_DECIDES = 0.75
"""One day decides a group if its average miss falls below this share of itself without that day."""


def _where(name: str, groups: Iterable[object]) -> str:
    return _PLACES[name].format(listing([f"{group}{'s' * (name == 'weekday')}" for group in groups], 4))


def _sentence(name: str, table: pd.DataFrame, model: str, unit: str) -> str:
    errors = table[model]
    largest, smallest = (
        _where(name, level_with(errors, end, amount)) for end in (errors.max(), errors.min())
    )
    sentence = (
        f"The average miss of {model} is largest {largest} ({amount(errors.max(), unit)}) "
        f"and smallest {smallest} ({amount(errors.min())})."
    )
    if largest == smallest:
        sentence = f"The average miss of {model} is {amount(errors.max(), unit)} throughout."
    worse = table.index[errors > table[NAIVE]]
    if len(worse) == len(table):
        return f"{sentence} It does worse than naive throughout."
    return sentence + f" It does worse than naive {_where(name, worse)}." * bool(len(worse))


def _one_bad_day(comparison: Comparison, model: str, name: str, groups: pd.Categorical) -> str:
    """Says so where a single day, or longer step, is what puts the largest group on top."""
    sizes, days = comparison.errors[model].abs(), clock(comparison.rows["time"]).normalize()
    means = sizes.groupby(groups, observed=True).mean()
    top = means.idxmax()
    by_day = sizes[groups == top].groupby(days[groups == top]).sum()
    kept = days != by_day.idxmax()
    rest = sizes[kept].groupby(groups[kept], observed=True).mean()
    if top not in rest or rest.idxmax() == top or rest[top] >= _DECIDES * means[top]:
        return ""
    day = f"{by_day.idxmax():{'%B %Y' if comparison.step.months else '%a %d %b %Y'}}"
    return (
        f" {day} alone makes {percent(by_day.max() / by_day.sum())} of the largest; without it, the miss is "
        f"largest {_where(name, [rest.idxmax()])} ({amount(rest.max())})."
    )


def breakdown_panels(comparison: Comparison, models: Sequence[str]) -> list[Panel]:
    """The sentences are about the best of `models`."""
    best, groups, panels = min(models, key=comparison.ranked.index), groupings(comparison), []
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
        sentence = _sentence(name, table, best, comparison.unit)
        sentence += _one_bad_day(comparison, best, name, groups[name])
        sentence += comparison.pooled_note * (name != "time ahead")
        panels.append(Panel(f"Errors by {name}", sentence, figure, numbers))
    return panels
