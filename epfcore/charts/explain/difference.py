"""Why one day's forecast differs from another's."""

from __future__ import annotations

import pandas as pd

from epfcore.charts.explain.pieces import as_table, movers, stopped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.why import folded, stacked, waterfall
from epfcore.charts.panel import Panel
from epfcore.charts.style import amount
from epfcore.explain.difference import Difference, difference
from epfcore.explain.shapley import largest_first
from epfcore.market import Market
from epfcore.progress import Progress, silent


def _what_changed(market: Market, found: Difference) -> dict[str, str]:
    """Labels that give each known-ahead driver's mean in both forecasts."""
    labels = {}
    for column in market.known_ahead:
        then, now = (market.frame[column].reindex(day.index).mean() for day in (found.other, found.this))
        if pd.notna(then + now):
            label = market.label(column)
            labels[label] = f"{label}: {amount(then)} to {amount(now, market.unit_of(column))}"
    return labels


def difference_panels(subject: Subject, other: Subject, progress: Progress = silent) -> list[Panel]:
    found, unit = difference(subject.local, other.local, progress=progress), subject.unit
    now, then, effects = found.this.mean(), found.other.mean(), largest_first(found.by_group.mean())
    several = len(found.this) > 1
    gap = f"{amount(abs(now - then))} {'above' if now > then else 'below'}"
    sentence = (
        f"The {'mean ' * several}forecast for {subject.span} is {amount(now, unit)}, "
        f"{gap if abs(now - then) >= 0.005 else 'the same as'} that for {other.span}. {movers(effects, unit)}"
    )
    if any(item.kind == "driver" for item in subject.local.inputs):
        sentence += " A driver's bar includes how it compares with its own recent past."
    steps = folded(effects.rename(_what_changed(subject.replay.market, found)), "drivers")
    figure = waterfall((other.span, then), steps, subject.span, unit)
    what = "day" if subject.day_ahead else "forecast" if several else subject.step.noun
    panels = [Panel(f"Why is this {what} different?", sentence, figure, as_table(effects, "Group", "Effect"))]
    if several:
        gaps = found.by_group.sum(axis=1)
        widest = gaps.abs().idxmax()
        sentence = (
            f"The gap is widest {subject.at(widest)}: {amount(abs(gaps[widest]), unit)}. "
            f"{movers(found.by_group.loc[widest], unit, 'that forecast')} {stopped(found.convergence)}"
        )
        figure = stacked(subject, found.by_group, "Change in the forecast", "Effect on the change")
        table = found.by_group.rename_axis("Time of the forecast").reset_index()
        noun = subject.step.noun
        panels.append(Panel(f"The difference, {noun} by {noun}", sentence, figure, table))
    return panels
