"""How the forecast follows an input."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.importance import gaps_panels
from epfcore.charts.explain.pieces import DOTS, input_axis, per, reading, signed
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.style import BLUE, GREY, ORANGE, amount, finish, translucent, with_unit
from epfcore.explain import effects
from epfcore.explain.ale import ale
from epfcore.explain.sampling import groups, some
from epfcore.explain.shapley.summaries import leading_inputs
from epfcore.features.inputs import Input
from epfcore.progress import Progress, silent


def _line(curve: pd.Series, name: str, colour: str, **style: Any) -> go.Scatter:
    mode = "lines" if len(curve) > 12 else "lines+markers"
    line = {"color": colour, "width": 2.5} | style
    return go.Scatter(x=curve.index, y=curve.to_numpy(), name=name, mode=mode, line=line, yhoverformat=",.2f")


def _finished(figure: go.Figure, subject: Subject, index: int, y: str, shown: pd.Index) -> go.Figure:
    """With a rug, which shows where the data is."""
    values = some(effects.readings(subject.overall, index), DOTS)
    values = np.unique(values[(values >= shown.min()) & (values <= shown.max())])
    marks = {"symbol": "line-ns-open", "color": translucent(GREY, 0.6), "size": 9}
    rug = {"mode": "markers", "marker": marks, "showlegend": False, "hoverinfo": "skip", "yaxis": "y2"}
    figure.add_scatter(x=values, y=np.zeros(len(values)), **rug)
    figure.update_layout(yaxis_domain=[0.05, 1], yaxis2={"domain": [0, 0.04], "visible": False})
    figure.update_layout(
        xaxis=input_axis(subject.overall.inputs[index]) | {"anchor": "y2", "zeroline": False}
    )
    return finish(figure, y=with_unit(y, subject.unit)).update_layout(legend_traceorder="normal")


def _course(subject: Subject, index: int, curve: pd.Series, what: str) -> str:
    """A sentence on where a curve goes."""
    item, unit = subject.overall.inputs[index], subject.unit
    if len(curve) < 2:
        return f"“{item.name}” does not vary here, so its effect cannot be seen."
    rise, swing = curve.iloc[-1] - curve.iloc[0], curve.max() - curve.min()
    if swing < 5e-4:
        return f"“{item.name}” does not move {what}."
    if len(item.levels) > 2 or abs(rise) < 0.7 * swing:
        low, high = reading(item, curve.idxmin()), reading(item, curve.idxmax())
        return f"With “{item.name}” at {high}, {what} is {amount(swing, unit)} higher than at {low}."
    low, high = reading(item, curve.index[0]), reading(item, curve.index[-1])
    way = "rises" if rise > 0 else "falls"
    size, words = per(item, effects.readings(subject.overall, index).std())
    slope = "" if item.levels else f": {signed(rise / np.ptp(curve.index) * size)} {words}"
    return f"As “{item.name}” goes from {low} to {high}, {what} {way} by {amount(abs(rise), unit)}{slope}."


def _table(item: Input, curves: pd.DataFrame) -> pd.DataFrame:
    return curves.rename_axis(f"Value of {item.name}").reset_index()


def average(subject: Subject, index: int) -> Panel:
    item, table = subject.overall.inputs[index], effects.partial_dependence(subject.overall, index)
    figure, edge = go.Figure(), {"x": table.index, "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    for low, high, opacity in ((1, 99, 0.1), (5, 95, 0.15), (25, 75, 0.25)):
        figure.add_scatter(y=table[str(low)].to_numpy(), showlegend=False, **edge)
        band = {"fill": "tonexty", "fillcolor": translucent(BLUE, opacity), "name": f"{low}% to {high}%"}
        figure.add_scatter(y=table[str(high)].to_numpy(), **band, **edge)
    curves = effects.ice_curves(subject.overall, index).tried
    for number, (_, curve) in enumerate(curves.iloc[some(np.arange(len(curves)), 12)].iterrows()):
        line = _line(curve.dropna(), "Single forecasts (ICE)", translucent(GREY, 0.55), width=0.8)
        figure.add_trace(
            line.update(mode="lines", showlegend=number == 0, legendgroup="ice", hoverinfo="skip")
        )
    figure.add_trace(_line(table["mean"], "Average (PD)", ORANGE, width=3.5))
    sentence = _course(subject, index, table["mean"], "the average forecast")
    sentence += f" It rests on {len(curves):,} forecasts."
    if (kin := len(groups(subject.overall)[item.group])) > 1 and item.kind == "driver":
        sentence += f" It is one of {kin} inputs made from {item.group}; by driver, all move."
    figure = _finished(figure, subject, index, "Forecast", table.index)
    export = _table(item, table.rename(columns=lambda name: f"{name}%" if name.isdigit() else "Average"))
    return Panel(f"{item.name}: average effect (partial dependence, PD)", sentence, figure, export)


def single(subject: Subject, index: int) -> Panel:
    model, item = subject.local, subject.overall.inputs[index]
    title = f"For {subject.when} alone (ICE)"
    if item not in model.inputs:
        return Panel(title, f"The fit that made this forecast no longer reads “{item.name}”.")
    curve = effects.ice(model, subject.row, model.inputs.index(item))
    own = model.readings(model.rows, model.inputs.index(item))[model.cells][subject.row]
    made = model.made(model.rows)[model.cells][subject.row]
    figure = go.Figure(_line(curve, f"Had the {subject.noun} been different", BLUE))
    dot = {"color": ORANGE, "size": 13}
    figure.add_scatter(x=[own], y=[made], name="As it was", mode="markers", marker=dot)
    sentence = (
        f"It was {reading(item, own)}, for a forecast of {amount(made, subject.unit)}. "
        f"{_course(subject, index, curve, 'this forecast')}"
    )
    figure = _finished(figure, subject, index, "Forecast", curve.index)
    return Panel(title, sentence, figure, _table(item, curve.to_frame("Forecast")))


def local_effects(subject: Subject, index: int) -> Panel:
    model, item = subject.overall, subject.overall.inputs[index]
    curve, held = ale(model, index), effects.partial_dependence(model, index)["mean"]
    held = held - np.interp(effects.readings(model, index), held.index, held).mean()
    figure = go.Figure([_line(curve, "ALE", BLUE), _line(held, "Partial dependence", ORANGE, dash="dash")])
    sentence = _course(subject, index, curve, "the forecast")
    if (swing := np.ptp(curve.to_numpy())) >= 5e-4:
        apart = np.abs(np.interp(curve.index, held.index, held) - curve).max() > 0.25 * swing
        sentence += (
            " Partial dependence differs, since it strays further from real cases: trust this curve."
            if apart
            else " Partial dependence agrees."
        )
    figure = _finished(figure, subject, index, "Effect on the forecast", curve.index)
    return Panel("Staying close to real data (ALE)", sentence, figure, _table(item, curve.to_frame("ALE")))


def telling_inputs(subject: Subject, progress: Progress = silent) -> list[int]:
    """The inputs by importance, but first the leading one of each of three groups, drivers before prices."""
    inputs, order = subject.overall.inputs, leading_inputs(subject.overall, progress)
    leaders = {inputs[index].group: index for index in reversed(order) if inputs[index].kind != "calendar"}
    first = [index for index in order if index in leaders.values()][:3]
    missing, ranked = (
        subject.missing,
        dict.fromkeys([*sorted(first, key=lambda index: inputs[index].lagged), *order]),
    )
    return sorted(ranked, key=lambda index: inputs[index].group in missing)


def effect_panels(subject: Subject, index: int, progress: Progress = silent) -> list[Panel]:
    """`index` counts the inputs of `subject.overall`."""
    panels: list[Panel] = []
    for make in (average, single, local_effects):
        progress(len(panels) / 3, f"Varying {subject.overall.inputs[index].name}")
        panels.append(make(subject, index))
    return [*gaps_panels(subject), *panels]
