"""Shapley values against the inputs behind them, and the effect of two inputs together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import DOTS, input_axis, reading, signed, wrapped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.style import BLUE, DOT_MAGNITUDE, MAGNITUDE, amount, finish, with_unit
from epfcore.explain import effects
from epfcore.explain.by_driver import ByDriver
from epfcore.explain.sampling import calm, some
from epfcore.explain.shapley.values import explain_overall
from epfcore.features.inputs import Input
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent


def _ends_sentence(x: pd.Series, y: pd.Series, unit: str) -> str:
    """By the mean, since a median would be that of the many dots at zero, such as the sun's at night."""
    ordered, fifth = y.iloc[x.to_numpy().argsort(kind="stable")[: x.count()]], max(1, x.count() // 5)
    low, high = ordered.head(fifth).mean(), ordered.tail(fifth).mean()
    return (
        f"Each dot is one forecast. On average, “{y.name}” contributes {signed(low, unit)} in the fifth of "
        f"them furthest left, and {signed(high)} in the fifth furthest right."
    )


def _dots(subject: Subject, title: str, item: Input, y: pd.Series, marker: dict[str, Any]) -> Panel:
    """The Shapley values `y` against what `item` was."""
    found, unit = explain_overall(subject.overall), subject.unit
    x = found.relative(item)
    if found.references is not None and not item.levels:
        item = replace(item, name=f"{item.name}, above its typical value")
    marker = marker | {"size": 7, "opacity": 0.85}
    dots = go.Scatter(
        x=x.to_numpy(), y=y.to_numpy(), mode="markers", marker=marker, yhoverformat="+,.2f", name=""
    )
    figure = finish(go.Figure(dots, {"xaxis": input_axis(item)}), y=with_unit("Shapley value", unit))
    table = pd.DataFrame({f"Value of {item.name}": x, "Shapley value": y})
    return Panel(title, _ends_sentence(x, y, unit), figure, table)


def whole_driver(subject: Subject, index: int) -> list[Panel]:
    """The effect of all the inputs made from this one's driver, if the driver's plain level is among them."""
    model, group = subject.overall, subject.overall.inputs[index].group
    values = explain_overall(model).by_group[group]
    return [
        _dots(subject, f"{group}, all its inputs together", item, values, {"color": BLUE})
        for item in model.inputs
        if item.name == group and subject.by == "input"
    ]


def dependence(subject: Subject, index: int, other: int, progress: Progress = silent) -> Panel:
    found = explain_overall(subject.overall, progress=progress)
    item, second = subject.overall.inputs[index], subject.overall.inputs[other]
    bar = input_axis(second, 20) | {"thickness": 12}
    marker = {"color": found.readings[second.name].to_numpy(), "colorscale": DOT_MAGNITUDE, "colorbar": bar}
    return _dots(
        subject, "Its share of each forecast (SHAP dependence)", item, found.by_input[item.name], marker
    )


def _level(model: Explainable, index: int) -> Input:
    """Where a row is a whole forecast, an input is set by its mean over that, and sunshine by its peak."""
    item = model.inputs[index]
    if not isinstance(model, ByDriver) or model.width == 1 or item.levels or item.kind != "driver":
        return item
    return replace(item, name=f"{item.name}, {model.stage.players[index].level_name}")


def together(subject: Subject, index: int, other: int) -> Panel:
    model, title = subject.overall, f"Two {subject.noun}s together (two-way PD)"
    if index == other:
        return Panel(title, f"{subject.name} has no second {subject.noun} that varies.")
    across, down, table = _level(model, index), _level(model, other), effects.two_way(model, index, other)
    bar = {"title": wrapped(f"Forecast {subject.unit}", 10, 3), "thickness": 12}
    heat = go.Heatmap(x=table.columns, y=table.index, z=table.to_numpy(), colorscale=MAGNITUDE, colorbar=bar)
    figure = go.Figure(
        heat.update(zhoverformat=",.2f", name=""),
        {"xaxis": input_axis(across), "yaxis": input_axis(down, 44)},
    )
    x, y = (some(model.levels(calm(model), number), DOTS) for number in (index, other))
    inside = (
        (x >= table.columns[0]) & (x <= table.columns[-1]) & (y >= table.index[0]) & (y <= table.index[-1])
    )
    marker = {"color": "white", "size": 4, "opacity": 0.7, "line": {"color": "#222", "width": 0.5}}
    figure.add_scatter(x=x[inside], y=y[inside], mode="markers", marker=marker, hoverinfo="skip")
    cells = table.stack()
    line, column = cells.idxmax()
    sentence = (
        f"The average forecast runs from {amount(cells.min())} to {amount(cells.max(), subject.unit)}. It is "
        f"highest with “{across.name}” at {reading(across, column)} and “{down.name}” at "
        f"{reading(down, line)}. Dots mark real cases; far from them the model is guessing."
    )
    export = cells.rename_axis([f"Value of {down.name}", f"Value of {across.name}"]).reset_index(
        name="Forecast"
    )
    return Panel(title, sentence, finish(figure, height=420), export)
