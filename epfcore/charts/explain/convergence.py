"""Whether the sampling methods sampled enough."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.explain.pieces import stopped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.charts.style import CATEGORIES, VERMILION, finish, text
from epfcore.explain.rankings import rankings
from epfcore.explain.sampling import Convergence
from epfcore.explain.shapley.values import explain_forecast
from epfcore.progress import Progress, silent, within

_NOUNS = {"SHAP": "samples", "Morris": "trajectories", "Permutation": "repeats"}
_CHANGE = "Change in the total since half the sample"


def _with_paths(stops: Mapping[str, Convergence | None]) -> dict[str, Convergence]:
    return {name: stop for name, stop in stops.items() if stop and stop.path}


def _curve(name: str, stop: Convergence, colour: str) -> go.Scatter:
    counts, changes = zip(*stop.path, strict=True)
    return go.Scatter(
        x=counts, y=changes, name=text(name), mode="lines+markers", line_color=colour, yhoverformat=".1%"
    )


def _axes(figure: go.Figure, stops: list[Convergence], noun: str, col: int) -> None:
    ticks = sorted({count for stop in stops for count, _ in stop.path})
    figure.update_xaxes(type="log", tickvals=ticks, title_text=noun.capitalize(), row=1, col=col)
    figure.update_yaxes(tickformat=".0%", rangemode="tozero", row=1, col=col)
    # A trace, unlike a shape, is always inside the axis's range.
    line = {"color": VERMILION, "dash": "dot", "width": 1.5}
    ends, level = [ticks[0] / 1.2, ticks[-1] * 1.2], [stops[0].threshold] * 2
    figure.add_scatter(
        x=ends, y=level, mode="lines", line=line, name="Threshold", showlegend=col == 1, row=1, col=col
    )


def _verdict(stops: Mapping[str, Convergence | None], nouns: Mapping[str, str]) -> str:
    each = " ".join(f"{name}: {stopped(stop, nouns[name])}" for name, stop in stops.items())
    spent = [name for name, stop in stops.items() if stop and not stop.met]
    return each + f" For {listing(spent)}, read close ranks as ties." * bool(spent)


def _paths(stops: Mapping[str, Convergence], noun: str) -> pd.DataFrame:
    rows = [(name, *point, stop.threshold) for name, stop in stops.items() for point in stop.path]
    return pd.DataFrame(rows, columns=[noun, "Samples", "Change", "Threshold"])


def sampling_panel(stops: Mapping[str, Convergence | None]) -> Panel:
    """A small chart for each of the three rankings' methods that sampled."""
    title, drawn = "Was the sampling enough?", _with_paths(stops)
    sentence = "Sampling stops when the total stays within a threshold over two doublings of the sample. "
    sentence += _verdict(stops, _NOUNS)
    if not drawn:
        return Panel(title, sentence)
    figure = make_subplots(1, len(drawn), subplot_titles=list(drawn), horizontal_spacing=0.07)
    for col, (method, stop) in enumerate(drawn.items(), 1):
        figure.add_trace(_curve(method, stop, CATEGORIES[0]).update(showlegend=False), 1, col)
        _axes(figure, [stop], _NOUNS[method], col)
    finish(figure, y=_CHANGE).update_annotations(font_size=14).update_layout(legend_y=1.08, margin_t=60)
    return Panel(title, sentence, figure, _paths(drawn, "Method"))


def _single_forecasts(subject: Subject, progress: Progress) -> Panel:
    """The lowest, the middle and the highest forecast."""
    model = subject.overall
    order = np.argsort(model.predict(model.rows), kind="stable")
    times = model.times[order[[0, len(order) // 2, -1]]].unique()
    stops = {}
    for number, time in enumerate(times):
        share = within(progress, number / len(times), (number + 1) / len(times))
        stops[subject.step.format(time)] = explain_forecast(model, time, progress=share).convergence
    title, drawn = "Shapley values of single forecasts", _with_paths(stops)
    sentence = "A low, a middling and a high forecast. " + _verdict(stops, dict.fromkeys(stops, "samples"))
    if not drawn:
        return Panel(title, sentence)
    figure = make_subplots()
    for (name, stop), colour in zip(drawn.items(), CATEGORIES, strict=False):
        figure.add_trace(_curve(name, stop, colour), 1, 1)
    _axes(figure, list(drawn.values()), "samples", 1)
    return Panel(title, sentence, finish(figure, y=_CHANGE), _paths(drawn, "Forecast"))


def convergence_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    overall = sampling_panel(rankings(subject.overall, within(progress, 0, 0.75)).convergence)
    return (
        [overall, _single_forecasts(subject, within(progress, 0.75, 1))]
        if subject.by == "input"
        else [overall]
    )
