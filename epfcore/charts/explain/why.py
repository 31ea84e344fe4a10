"""Why one forecast is what it is."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import (
    MOST_BARS,
    as_table,
    bars,
    group_colours,
    listed,
    movers,
    over_time,
    reading,
    signed,
    stopped,
    with_room,
    wrapped,
)
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.style import GREY, LOWERS, RAISES, SKY, amount, finish, text, translucent, with_unit
from epfcore.explain.shapley import by_time_step, explain_forecast, explain_horizon, importance, largest_first
from epfcore.progress import Progress, silent, within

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


def by_group(subject: Subject, progress: Progress = silent) -> Panel:
    found, unit = explain_forecast(subject.local, subject.time, progress=progress), subject.unit
    actual = subject.local.actual[subject.row]
    outcome = "" if np.isnan(actual) else f" It turned out at {amount(actual)}."
    sentence = (
        f"{subject.name} forecast {amount(found.forecast, unit)}, against a typical {amount(found.base)}. "
        f"{movers(found.by_group, unit)}{outcome}"
    )
    steps = folded(found.by_group, "drivers")
    figure = waterfall(("Typical forecast", found.base), steps, "This forecast", unit)
    table = as_table(found.by_group, "Group", "Shapley value")
    return Panel(f"Why this forecast for {subject.when}", sentence, figure, table)


def by_input(subject: Subject, progress: Progress = silent) -> Panel:
    model, unit = subject.local, subject.unit
    found = explain_forecast(model, subject.time, progress=progress)
    shown = {
        item.name: "mean " * (size > 1) + reading(item, found.readings[item.name])
        for item, size in zip(model.inputs, model.sizes, strict=True)
    }
    steps = folded(found.contributions.rename(lambda name: f"{name}: {shown[name]}"), "inputs")
    figure = waterfall(("Typical forecast", found.base), steps, "This forecast", unit)
    table = as_table(found.contributions, "Input", "Shapley value")
    table.insert(1, "Value", table["Input"].map(shown))
    largest = found.contributions.index[0]
    sentence = (
        f"The largest single effect is that of “{largest}”: {signed(found.contributions[largest], unit)}. "
        f"{stopped(found.convergence)}"
    )
    return Panel("Input by input", sentence, figure, table)


def stacked(subject: Subject, values: pd.DataFrame, net: str, y: str) -> go.Figure:
    """Each group's effect on each interval, with their sum as a line."""
    order = list(importance(values).index)
    if len(order) > _MOST_STACKED:
        rest = values[order[_MOST_STACKED - 1 :]].sum(axis=1).rename("All others")
        values = pd.concat([values[order[: _MOST_STACKED - 1]], rest], axis=1)
    colours, x = group_colours(subject.whole.inputs), np.arange(len(values))
    times = [subject.step.format(time) for time in values.index]
    figure = go.Figure(layout={"barmode": "relative", "bargap": 0.15 if len(x) < 100 else 0})
    hover = {"hovertext": times, "hovertemplate": "%{hovertext}: %{y:+,.2f}"}
    for name, column in values.items():
        colour = colours.get(name, translucent(SKY, 0.4))
        figure.add_bar(x=x, y=column.to_numpy(), name=wrapped(name, 40, 1), marker_color=colour, **hover)
    dots = {"color": "white", "size": 7 if len(x) < 100 else 3, "line": {"color": "#222", "width": 1.2}}
    line = {"color": "#777", "width": 1.5}
    total = values.sum(axis=1).to_numpy()
    figure.add_scatter(x=x, y=total, name=net, mode="lines+markers", line=line, marker=dots, **hover)
    return over_time(figure, values.index, subject.step, with_unit(y, subject.unit))


def whole_day(subject: Subject, progress: Progress = silent) -> Panel:
    progress(0, "Collecting the forecasts around it")
    models, tables = subject.around, []
    for number, model in enumerate(models):
        share = within(progress, number / len(models), (number + 1) / len(models))
        found = explain_horizon(model, 1.0 / len(models), progress=share)
        tables.append(found.by_group.set_axis(model.times))
    values = pd.concat(tables)
    # The chosen interval has had a larger sample, and should read the same in both charts.
    values.loc[subject.time] = explain_forecast(subject.local, subject.time).by_group
    values = values.fillna(0.0).sort_index()
    figure = stacked(subject, values, "Forecast less typical", "Effect on the forecast")
    place = values.index.get_loc(subject.time)
    figure.add_vrect(place - 0.5, place + 0.5, fillcolor=GREY, opacity=0.2, line_width=0, layer="below")
    noun, swings = subject.step.noun, largest_first(values.max() - values.min())
    sentence = f"Over these {len(values)} {noun}s, {movers(values.mean(), subject.unit, 'the mean forecast')}"
    if swings.iloc[0] >= 0.005:
        sentence += f" {swings.index[0]} did most to shape the curve."
    if len(values) == 1:
        sentence = f"This is the only forecast nearby. {movers(values.mean(), subject.unit)}"
    whole = subject.day_ahead or (len(subject.local.times) == 1 and subject.step.intraday)
    title = "The whole day" if whole else f"{noun.capitalize()} by {noun}"
    return Panel(title, sentence, figure, values.rename_axis("Time of the forecast").reset_index())


def time_steps(subject: Subject, steps: pd.DataFrame, title: str, y: str) -> Panel:
    """`steps` is from `by_time_step`."""
    labels = [wrapped(step.capitalize(), 18, 3) for step in steps["step"]]
    colours = [RAISES if value > 0 else LOWERS for value in steps["value"]]
    x = np.arange(len(steps))
    bar = go.Bar(
        x=x, y=steps["value"].to_numpy(), marker_color=colours, hovertext=list(map(text, steps["step"]))
    )
    figure = go.Figure(bar.update(hovertemplate="%{hovertext}: %{y:,.2f}<extra></extra>"))
    ticks = x[::-1][:: -(-len(x) // 10)]
    figure.update_xaxes(tickvals=ticks, ticktext=[labels[tick] for tick in ticks], zeroline=False)
    sizes = steps["value"].abs()
    top, share = steps["step"][sizes.idxmax()], sizes.max() / (sizes.sum() or 1)
    reads = f"the {len(steps)} past steps that {subject.name} reads"
    sentence = f"Of {reads}, “{top}” counts most: {share:.0%} of their effect."
    if not sizes.any():
        sentence = f"None of {reads} moved its forecast."
    figure = finish(figure, "Step of the sequence, oldest first", with_unit(y, subject.unit), 320)
    return Panel(title, sentence, figure, steps.set_axis(["Step", y], axis=1))


def by_step(subject: Subject) -> list[Panel]:
    """A panel if the model reads a sequence."""
    steps = by_time_step(subject.local, explain_forecast(subject.local, subject.time).contributions)
    return [time_steps(subject, steps, "By time step", "Effect on this forecast")] if len(steps) > 1 else []
