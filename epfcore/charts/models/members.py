"""A combined model's members, stack levels and correction, scored one by one."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.models.histograms import time_of_day_panel
from epfcore.charts.panel import Panel
from epfcore.charts.prose import percent, rounded
from epfcore.charts.scores.leaderboard import bars
from epfcore.charts.style import BLUE, DIVERGING, GREY, SKY, amount, finish, text, with_unit
from epfcore.evaluate.scores.breakdown import groupings
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import ratio
from epfcore.evaluate.scores.performance import UNCORRECTED, Part, clustered_correlation


def _by_aim(parts: list[Part]) -> dict[str, list[Part]]:
    """The parts that forecast each series, the one that stands for it first; only where there are several."""
    groups: dict[str, list[Part]] = {}
    for part in parts:
        if part.name != UNCORRECTED:
            groups.setdefault(part.aim, []).append(part)
    return {aim: group for aim, group in groups.items() if len(group) > 1}


def _short(part: Part) -> str:
    return part.name.removeprefix(f"{part.aim} / ")


def _of(aim: str) -> str:
    return f": {aim}" if aim else ""


def _score_panel(comparison: Comparison, aim: str, group: list[Part]) -> Panel:
    top, *below = group
    shown = [top, *sorted(below, key=lambda part: (part.level, part.mae))]
    scaled = all(np.isfinite(part.mase) for part in shown)
    values = pd.Series({_short(part): part.mase if scaled else part.mae for part in shown})
    colours = [BLUE if part is top else GREY if part.member else SKY for part in shown]
    axis = "MASE (the naive rule = 1)" if scaled else with_unit("MAE", comparison.unit)
    best = min((part for part in below if part.member), key=lambda part: part.mae, default=below[0])
    gain = 1 - ratio(top.mae, best.mae)
    sentence = (
        f"The best single member is {_short(best)}, missing by {amount(best.mae, comparison.unit)}"
        f"{f' (MASE {amount(best.mase)})' * scaled}. "
        f"The combination, in dark blue, errs {percent(abs(gain))} {'less' if gain >= 0 else 'more'}."
    )
    table = pd.DataFrame(
        [(part.name, part.mae, part.mase) for part in shown], columns=["Part", "MAE", "MASE"]
    )
    return Panel(f"Members{_of(aim)}", sentence, bars(values, colours, [*map(amount, values)], axis), table)


def _level_panel(parts: list[Part]) -> list[Panel]:
    scores = pd.DataFrame([(part.level, part.mase) for part in parts if part.member and part.level])
    if scores.empty or scores[0].nunique() < 2 or scores[1].isna().all():
        return []
    table = scores.groupby(0, sort=False)[1].agg(["size", "min", "median", "max"])
    table.columns = pd.Index(["Members", "Best MASE", "Median MASE", "Worst MASE"])
    median = table["Median MASE"]
    sentence = (
        f"Members do best against the naive rule in “{median.idxmin()}”, with a median MASE of "
        f"{median.min():.2f}."
    )
    return [
        Panel(
            "Scores by component and level", sentence, table=rounded(table).rename_axis("Group").reset_index()
        )
    ]


def member_panels(comparison: Comparison, parts: list[Part]) -> list[Panel]:
    panels = [_score_panel(comparison, aim, group) for aim, group in _by_aim(parts).items()]
    return [*panels, *_level_panel(parts)]


def _correlogram(aim: str, members: list[Part]) -> Panel:
    table = clustered_correlation(pd.DataFrame({_short(part): part.error for part in members}))
    names = [text(name) for name in table]
    trace = go.Heatmap(
        z=table.round(3), x=names, y=names, zmin=-1, zmax=1, colorscale=DIVERGING, xgap=1, ygap=1
    )
    trace.update(
        texttemplate="%{z:.2f}" * (len(names) <= 12), colorbar={"title": "Correlation", "thickness": 12}
    )
    trace.update(hovertemplate="%{y}<br>%{x}<br>%{z:.2f}<extra></extra>")
    figure = finish(go.Figure(trace), height=220 + 24 * len(names))
    figure.update_xaxes(type="category", dtick=1).update_yaxes(type="category", autorange="reversed", dtick=1)
    pairs = table.where(np.triu(np.ones(table.shape, bool), 1)).stack()
    first, second = pairs.idxmin()
    sentence = f"The errors of {first} and {second} correlate at {pairs.min():.2f}"
    sentence += f", the least of any pair; the average is {pairs.mean():.2f}." if len(pairs) > 1 else "."
    sentence += " The less alike members err, the more combining them gains."
    return Panel(
        f"How alike the members err{_of(aim)}", sentence, figure, table.rename_axis("Member").reset_index()
    )


def correlogram_panels(parts: list[Part]) -> list[Panel]:
    members = _by_aim([part for part in parts if part.member])
    return [_correlogram(aim, group) for aim, group in members.items()]


def correction_panels(comparison: Comparison, parts: list[Part]) -> list[Panel]:
    """The error with and without the model's correction, if it has one."""
    whole, before = parts[0], next((part for part in parts if part.name == UNCORRECTED), None)
    if before is None:
        return []
    sizes = pd.DataFrame({"Without correction": before.error.abs(), "With correction": whole.error.abs()})
    name, groups = next(iter(groupings(comparison).items()), ("period", pd.Categorical(["All"] * len(sizes))))
    table = sizes.groupby(groups, observed=True).mean()
    figure = go.Figure()
    for column, colour in zip(table, (GREY, BLUE), strict=True):
        figure.add_bar(
            x=list(table.index), y=table[column], name=column, marker_color=colour, yhoverformat=",.2f"
        )
    finish(figure, name.capitalize(), with_unit("Average miss", comparison.unit), 340).update_xaxes(
        type="category", nticks=13
    )
    gain = 1 - ratio(whole.mae, before.mae)
    sentence = (
        f"The correction {'cuts' if gain >= 0 else 'raises'} the average miss by {percent(abs(gain))}, "
        f"from {amount(before.mae)} to {amount(whole.mae, comparison.unit)}."
    )
    numbers = table.rename_axis(name.capitalize()).reset_index()
    by_time = [time_of_day_panel(comparison, before.error)] if comparison.step.intraday else []
    return [Panel("Error with and without the correction", sentence, figure, numbers), *by_time]
