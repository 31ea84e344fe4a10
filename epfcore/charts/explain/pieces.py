"""Words and marks that several explanations share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.prose import listing, percent
from epfcore.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    amount,
    finish,
    text,
)
from epfcore.explain.sampling import Convergence
from epfcore.features.inputs import CALENDAR, PAST_PRICES, Input
from epfcore.market import Step

_DRIVER_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, YELLOW)
_PRICE_COLOURS = ("#B5B5B5", GREY, "#5F5F5F")
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
MOST_BARS, DOTS = 12, 300
THOUSANDS = {"kW": "MW", "MW": "GW", "kWh": "MWh", "MWh": "GWh"}


def wrapped(label: str, width: int = 46, lines: int = 2) -> str:
    """A label made safe for a figure, and broken into lines."""
    return "<br>".join(map(text, textwrap.wrap(label, width, max_lines=lines, placeholder=" …")))


def signed(value: float, unit: str = "") -> str:
    return amount(0, unit) if abs(value) < 5e-4 else "+" * int(value > 0) + amount(value, unit)


def reading(item: Input, value: float) -> str:
    """An input's value as a trader would say it."""
    if item.levels:
        return item.levels[int(np.clip(round(value), 0, len(item.levels) - 1))]
    if item.kind != "calendar":
        return amount(value, item.unit)
    return f"{round(value * 60) // 60:02}:{round(value * 60) % 60:02}" if item.unit == "h" else f"{value:.0f}"


def per(item: Input, spread: float) -> tuple[float, str]:
    """A round amount of an input whose standard deviation is `spread`, and words for it: "for each GW"."""
    size = (
        1000.0
        if spread >= 500
        else 1.0
        if spread >= 0.5 or not spread
        else 10.0 ** np.floor(np.log10(spread))
    )
    if size == 1000 and item.unit in THOUSANDS:
        return size, f"for each {THOUSANDS[item.unit]}"
    return size, f"for each {item.unit or 'unit'}" if size == 1 else f"for each {size:,g} {item.unit}".strip()


def movers(effects: pd.Series, unit: str, what: str = "it") -> str:
    """A sentence on the largest few of `effects`."""
    sizes = effects.abs().sort_values(ascending=False, kind="stable")
    named = sizes.index[(sizes >= 0.1 * sizes.max()) & (sizes >= 0.005)][:3]
    clauses = [
        f"“{name}” {'raised' if effects[name] > 0 else 'lowered'} {'it' if place else what} "
        f"by {amount(sizes[name], '' if place else unit)}"
        for place, name in enumerate(named)
    ]
    return f"{listing(clauses)}." if clauses else f"No input moved {what}."


def stopped(convergence: Convergence | None, samples: str = "samples") -> str:
    """A sentence on why sampling stopped."""
    if convergence is None:
        return "The values are exact."
    count, rule = f"{convergence.samples:,} {samples}", percent(convergence.threshold).replace(".0", "")
    if convergence.met:
        return f"Converged after {count}, by the {rule} rule."
    moving = f" (the last two doublings moved the total by up to {convergence.change:.0%})"
    moving *= bool(convergence.change >= 0.005)
    return f"The budget was spent after {count}, before the {rule} rule was met{moving}."


def group_colours(inputs: Iterable[Input]) -> dict[str, str]:
    """Pass the whole model's inputs, so that a driver keeps its colour in every part."""
    inputs = list(inputs)
    stretches = dict.fromkeys(
        item.name for item in inputs if item.name == item.group and item.measure == "level"
    )
    fixed = {PAST_PRICES: GREY, CALENDAR: PURPLE} | dict(zip(stretches, _PRICE_COLOURS, strict=False))
    drivers = dict.fromkeys(item.group for item in inputs if item.group not in fixed)
    return fixed | {name: _DRIVER_COLOURS[n % len(_DRIVER_COLOURS)] for n, name in enumerate(drivers)}


def input_axis(item: Input, width: int = 70) -> dict[str, Any]:
    """The title and, for a category, the ticks of an axis or a colour bar."""
    title = wrapped(f"{item.name} ({item.unit})" if item.unit else item.name, width, 4)
    ticks = list(range(len(item.levels)))[:: -(-len(item.levels) // 12) or 1]
    named = {"tickvals": ticks, "ticktext": [item.levels[tick] for tick in ticks]} if ticks else {}
    return {"title": title, "minexponent": 6} | named


def listed(figure: go.Figure, labels: Sequence[str], x: str, row_height: int = 30) -> go.Figure:
    """Finish a chart whose y is the position in `labels`, from the top down."""
    lines = [wrapped(label, lines=4) for label in labels]
    ticks = {"tickvals": list(range(len(labels))), "ticktext": lines}
    row_height = max(row_height, *(17 * (label.count("<br>") + 1) for label in lines))
    figure.update_yaxes(**ticks, range=[len(labels) - 0.4, -0.6], showgrid=False, zeroline=False)
    figure.update_xaxes(showgrid=True)
    return finish(figure, x, height=110 + row_height * len(labels))


def width_of_columns(count: int) -> int:
    """The `least_width` of a `listed` chart with so many columns of bars."""
    return 260 + 150 * count


def bars(values: pd.Series, colours: Sequence[str] | str, labels: Sequence[str] | None = None) -> go.Bar:
    """Horizontal bars for `listed`, with their values written beside them."""
    return go.Bar(
        x=values.to_numpy(),
        y=np.arange(len(values)),
        orientation="h",
        marker_color=colours,
        text=[amount(value) for value in values] if labels is None else labels,
        textposition="outside",
        cliponaxis=False,
        hovertext=[text(name) for name in values.index],
        hovertemplate="%{hovertext}: %{text}<extra></extra>",
        showlegend=False,
    )


def with_room(figure: go.Figure, ends: Sequence[float] | np.ndarray, left: bool = False) -> go.Figure:
    """Widen the x axis for the numbers written beside bars that reach `ends`."""
    low, high = float(np.min(ends)), float(np.max(ends))
    room = 0.12 * (high - low) or 1.0
    return figure.update_xaxes(range=[low - room * (left or low < 0), high + room])


def over_time(figure: go.Figure, times: pd.DatetimeIndex, step: Step, y: str) -> go.Figure:
    """Finish a chart whose x is the position in `times`, which keeps both passes of a repeated hour."""
    one_day = len(set(times.date)) == 1
    form = "%b %Y" if step.months else "%d %b" if not step.intraday else "%H:%M" if one_day else "%d %b %H:%M"
    stride = -(-len(times) // (13 if one_day else 8))
    if step.intraday:
        round_strides = (minutes // step.minutes for minutes in _TICK_MINUTES if minutes % step.minutes == 0)
        stride = next((each for each in round_strides if each >= stride), stride)
    ticks = np.arange(0, len(times), stride)
    figure.update_xaxes(tickvals=ticks, ticktext=list(times[ticks].strftime(form)), zeroline=False)
    figure.update_xaxes(range=[-0.6, len(times) - 0.4])
    return finish(figure, y=y).update_layout(legend_traceorder="normal")


def as_table(values: pd.Series, name: str, value: str) -> pd.DataFrame:
    return pd.DataFrame({name: values.index, value: values.to_numpy()})
