"""Sensitivities: each driver's effect in the user's units, by time of day and through the test."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.explain.importance import gaps_panels
from epfcore.charts.explain.pieces import group_colours, per, signed, wrapped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.charts.style import GREY, finish, text, with_unit
from epfcore.explain.slopes import Slopes, slopes
from epfcore.progress import Progress, silent

_MOST, _ACROSS = 6, 3


class _Scaled:
    """The leading drivers' slopes, each for an amount of the driver that a trader would name."""

    def __init__(self, subject: Subject, found: Slopes) -> None:
        model, self.subject, self.found = subject.all_drivers, subject, found
        spreads = model.table(model.rows).std()
        items = {item.name: item for item in model.inputs}
        self.weights = (found.overall * spreads).dropna().abs().sort_values(ascending=False)
        steps = {name: per(items[name], spreads[name]) for name in self.weights.index}
        self.sizes = pd.Series({name: size for name, (size, _) in steps.items()})
        self.words = {name: words for name, (_, words) in steps.items()}

    def by(self, keys: object) -> pd.DataFrame:
        leading = self.sizes.iloc[:_MOST]
        return self.found.by(keys)[leading.index] * leading

    def chart(self, table: pd.DataFrame) -> go.Figure:
        """A small chart for each driver, since their units differ."""
        columns, lines = min(_ACROSS, table.shape[1]), -(-table.shape[1] // _ACROSS)
        titles = [f"{wrapped(name, 30, 1)}<br>{text(self.words[name])}" for name in table]
        figure = make_subplots(lines, columns, subplot_titles=titles, vertical_spacing=0.3 / lines)
        colours = group_colours(self.subject.all_drivers.inputs)
        for number, (name, column) in enumerate(table.items()):
            line = {"mode": "lines+markers", "line_color": colours[name], "yhoverformat": "+,.2f", "name": ""}
            trace = go.Scatter(x=list(table.index), y=column.to_numpy(), **line)
            figure.add_trace(trace, 1 + number // columns, 1 + number % columns)
        figure.update_yaxes(rangemode="tozero", zeroline=True, zerolinecolor=GREY)
        figure.update_xaxes(type="category", tickvals=list(table.index[:: -(-len(table) // 3)]), tickangle=0)
        finish(figure, y=with_unit("Effect", self.subject.unit), height=60 + 280 * lines)
        return figure.update_annotations(font_size=13).update_layout(showlegend=False, margin_t=60)

    def panel(self, title: str, table: pd.DataFrame, heading: str, word: str) -> Panel:
        name, column = table.columns[0], table.iloc[:, 0].dropna()
        most, least = column.abs().idxmax(), column.abs().idxmin()
        sentence = (
            f"The effect of {name} is strongest {word} {most} ({signed(column[most], self.subject.unit)} "
            f"{self.words[name]}) and weakest {word} {least} ({signed(column[least])})."
        )
        export = table.rename(columns=lambda name: f"{name}, {self.words[name]}").rename_axis(heading)
        return Panel(title, sentence, self.chart(table), export.reset_index())


def _periods(times: pd.DatetimeIndex) -> tuple[str, str, str]:
    """The noun, the pandas period and the format by which a test of this length is told."""
    days = (times.max() - times.min()).days
    if days > 1200:
        return "year", "Y", "%Y"
    return (
        ("month", "M", "%b %Y")
        if days > 45
        else ("week", "W", "%d %b")
        if days > 13
        else ("day", "D", "%d %b")
    )


def slope_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    model, title = subject.all_drivers, "Sensitivities"
    if not any(item.kind == "driver" and not item.levels for item in model.inputs):
        return [
            Panel(title, f"{subject.name} reads no driver that has a quantity, so it has no sensitivities.")
        ]
    scaled = _Scaled(subject, found := slopes(model, progress=progress))
    if not scaled.weights.any():
        return [Panel(title, f"No driver moves the forecasts of {subject.name}.")]
    overall, times = found.overall[scaled.sizes.index] * scaled.sizes, found.run.index.tz_localize(None)
    effects = (
        f"{signed(size, subject.unit)} {scaled.words[name]} of {name}" for name, size in overall.items()
    )
    sentence = (
        f"Over {len(times):,} forecasts, each by the fit then in force, {subject.name} moves by "
        f"{listing(list(effects)[:3])}."
    )
    table = pd.DataFrame({"Driver": overall.index, "Rise": [scaled.words[name] for name in overall.index]})
    table[f"Effect ({subject.unit})" if subject.unit else "Effect"] = np.round(overall.to_numpy(), 3)
    panels = [
        *gaps_panels(subject),
        Panel(f"{title}: what a rise in each driver does", sentence, table=table),
    ]
    if subject.step.intraday:
        hourly = scaled.by(times.hour).rename(index=lambda hour: f"{hour:02}:00")
        panels.append(scaled.panel(f"{title} by hour of the day", hourly, "Hour", "at"))
    noun, period, form = _periods(times)
    through = scaled.by(times.to_period(period).start_time).rename(index=lambda start: f"{start:{form}}")
    if len(through) > 1:
        word = {"week": "in the week from", "day": "on"}.get(noun, "in")
        panels.append(scaled.panel(f"{title} {noun} by {noun}", through, noun.capitalize(), word))
    return panels
