"""Effects that add up: to one forecast as a waterfall, and to many as stacked bars."""

from __future__ import annotations

from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import (
    MOST_BARS,
    bars,
    group_colours,
    listed,
    movers,
    over_time,
    signed,
    with_room,
    wrapped,
)
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.style import GREEN, GREY, LOWERS, RAISES, SKY, VERMILION, amount, translucent, with_unit
from epfcore.explain.shapley.summaries import importance
from epfcore.explain.shapley.values import largest_first

_MOST_STACKED = 8


def folded(values: pd.Series, noun: str) -> pd.Series:
    """The largest values, and the rest as one."""
    if len(values) <= MOST_BARS + 1:
        return values
    rest = pd.Series({f"{len(values) - MOST_BARS} other {noun}": values.iloc[MOST_BARS:].sum()})
    return pd.concat([values.iloc[:MOST_BARS], rest])


def waterfall(start: tuple[str, float], steps: pd.Series, end: str, unit: str) -> go.Figure:
    """From a named value, by named steps, to their sum."""
    levels = start[1] + np.append(0, steps.cumsum())
    colours = [RAISES if step > 0 else LOWERS for step in steps]
    moves = bars(steps, colours, [signed(step) for step in steps])
    figure = go.Figure(moves.update(base=levels[:-1], y=np.arange(len(steps)) + 1))
    joints = np.column_stack([levels, levels, np.full(len(levels), np.nan)]).ravel()
    heights = (np.arange(len(levels))[:, None] + [0, 1, 1]).ravel()
    thread = {"color": GREY, "width": 1, "dash": "dot"}
    figure.add_scatter(x=joints, y=heights, mode="lines", line=thread, hoverinfo="skip")
    figure.add_scatter(
        x=levels[[0, -1]],
        y=[0, len(levels)],
        mode="markers+text",
        marker={"color": GREY, "size": 13, "symbol": "diamond"},
        text=[f"<b>{amount(level)}</b>" for level in levels[[0, -1]]],
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = listed(figure, [start[0], *steps.index, end], with_unit("Forecast", unit))
    return with_room(figure, levels, left=True).update_layout(showlegend=False)


def stacked(subject: Subject, values: pd.DataFrame, net: str, y: str) -> go.Figure:
    """Each group's effect on each interval, with their sum as a line."""
    order = list(importance(values).index)
    if len(order) > _MOST_STACKED:
        rest = values[order[_MOST_STACKED - 1 :]].sum(axis=1).rename("All others")
        values = pd.concat([values[order[: _MOST_STACKED - 1]], rest], axis=1)
    colours, x = group_colours((*subject.local.inputs, *subject.whole.inputs)), np.arange(len(values))
    times = [subject.step.format(time) for time in values.index]
    figure = go.Figure(layout={"barmode": "relative", "bargap": 0.15 if len(x) < 100 else 0})
    hover = {"hovertext": times, "hovertemplate": "%{hovertext}: %{y:+,.2f}"}
    pale = (translucent(colour, 0.45) for colour in cycle((SKY, VERMILION, GREEN)))
    for name, column in values.items():
        colour = colours.get(name) or next(pale)
        figure.add_bar(x=x, y=column.to_numpy(), name=wrapped(name, 40, 1), marker_color=colour, **hover)
    dots = {"color": "white", "size": 7 if len(x) < 100 else 3, "line": {"color": "#222", "width": 1.2}}
    line = {"color": "#777", "width": 1.5}
    total = values.sum(axis=1).to_numpy()
    figure.add_scatter(x=x, y=total, name=net, mode="lines+markers", line=line, marker=dots, **hover)
    return over_time(figure, values.index, subject.step, with_unit(y, subject.unit))


def _extent(subject: Subject, count: int) -> tuple[str, str]:
    """A title for a chart of `count` intervals around the forecast, and words for them."""
    step, noun = subject.step, subject.step.noun
    if subject.day_ahead or len(subject.local.times) > 1 or not step.intraday:
        title = "The whole day" if subject.day_ahead else f"{noun.capitalize()} by {noun}"
        return title, f"these {count} {noun}s"
    if count >= step.per_day - 1:
        return "The whole day", f"these {count} {noun}s"
    return "Across the day", f"this sample of {count} of the day's {step.per_day} {noun}s"


def course(subject: Subject, values: pd.DataFrame, net: str) -> Panel | None:
    """The effects on each interval around the chosen one. One alone would only repeat its waterfall."""
    if len(values) == 1:
        return None
    figure = stacked(subject, values, net, "Effect on the forecast")
    place = values.index.get_loc(subject.time)
    figure.add_vrect(place - 0.5, place + 0.5, fillcolor=GREY, opacity=0.2, line_width=0, layer="below")
    (title, these), swings = _extent(subject, len(values)), largest_first(values.max() - values.min())
    sentence = f"Over {these}, {movers(values.mean(), subject.unit, 'the mean forecast')}"
    if swings.max() >= 0.005:
        sentence += f" “{swings.index[0]}” did most to shape the curve."
    return Panel(title, sentence, figure, values.rename_axis("Time of the forecast").reset_index())
