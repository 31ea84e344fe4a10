"""A forecast beside what it would have been with other drivers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain import near_zero
from epfcore.charts.explain.pieces import bars, listed, over_time, signed, with_room
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.why import later_day
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing
from epfcore.charts.style import BLUE, GREY, ORANGE, amount, translucent, with_unit
from epfcore.explain.what_if import Change, Edit, changed_market
from epfcore.market import Market

_OLD, _NEW = "As forecast", "What if"


def _described(market: Market, edit: Edit) -> str:
    change, unit = edit.change, market.unit_of(edit.change.driver)
    size = f"{change.amount:+,g}" + ("%" if change.relative else f" {unit}".rstrip())
    levels = f"{amount(edit.before.mean())} to {amount(edit.after.mean(), unit)}"
    return f"{market.label(change.driver)} {size} ({'mean ' * (len(edit.after) > 1)}{levels})"


def _curves(subject: Subject, old: pd.Series, new: pd.Series) -> go.Figure:
    axis = with_unit("Forecast", subject.unit)
    if len(old) == 1:
        pair = pd.Series({_OLD: old.iloc[0], _NEW: new.iloc[0]})
        return with_room(listed(go.Figure(bars(pair, [BLUE, ORANGE])), [_OLD, _NEW], axis, 44), [0, *pair])
    x, times = np.arange(len(old)), [subject.step.format(time) for time in old.index]
    shared = {"x": x, "mode": "lines", "hovertext": times, "hovertemplate": "%{hovertext}: %{y:,.2f}"}
    figure = go.Figure(go.Scatter(y=old.to_numpy(), name=_OLD, line={"color": BLUE, "width": 2.5}, **shared))
    between = {"fill": "tonexty", "fillcolor": translucent(ORANGE, 0.15)}
    figure.add_scatter(y=new.to_numpy(), name=_NEW, line={"color": ORANGE, "width": 2.5}, **between, **shared)
    if np.isfinite(actual := subject.local.actual).any():  # hidden at first, lest a spike flatten the change
        dotted = {"color": GREY, "width": 1.3, "dash": "dot"}
        figure.add_scatter(
            y=actual, name="Actual (click to show)", line=dotted, visible="legendonly", **shared
        )
    return over_time(figure, old.index, subject.step, axis)


def _outcome(subject: Subject, moves: pd.Series, old: pd.Series) -> str:
    unit, mean = subject.unit, moves.mean()
    if moves.abs().max() < 5e-4:
        return f"the forecast stays as it is: {subject.name} does not respond to that here."
    before, after = amount(old.mean()), amount(old.mean() + mean)
    levels = f"so it stays near {before}" if before == after else f"from {before} to {after}"
    sentence = (
        f"the {'mean ' * (len(moves) > 1)}forecast {'rises' if mean > 0 else 'falls'} by "
        f"{amount(abs(mean), unit)}, {levels}."
    )
    if len(moves) > 1:
        most = moves.abs().idxmax()
        sentence += f" It moves most {subject.at(most)} ({signed(moves[most])})."
    return sentence


def _caveats(subject: Subject, edit: Edit) -> list[Panel]:
    market, noun = subject.replay.market, subject.step.noun
    label, unit = market.label(edit.change.driver), market.unit_of(edit.change.driver)
    panels = []
    if edit.outside:
        sentence = (
            f"In {counted(edit.outside, noun)}, {label} would be outside the range seen before this "
            f"forecast ({amount(edit.seen[0])} to {amount(edit.seen[1], unit)}). The model has not learnt "
            "what happens there, so do not rely on the size of the change."
        )
        panels.append(Panel("Outside the range seen in training", sentence, tone="warning"))
    if not edit.ahead:
        sentence = (
            f"{label} is {market.role(edit.change.driver).lower()}, so the model knows only its past. "
            "It was changed over the "
            f"{subject.step.span(subject.step.per_day).removeprefix('1 ')} before the forecast, "
            "with past prices left as they were."
        )
        panels.append(Panel(f"How {label} was changed", sentence))
    return panels


def what_if_panels(subject: Subject, changes: Sequence[Change]) -> list[Panel]:
    """Warnings first, then the two curves, then notes."""
    replay, model = subject.own, subject.local
    market, edits = changed_market(replay.market, model.times, changes, replay.fits.plan.as_published)
    old = pd.Series(model.made(model.rows)[model.cells], model.times)
    new = replay.what_if(subject.time, market, model.times[0], subject.part)
    asked = listing((_described(market, edit) for edit in edits), most=len(edits))
    table = pd.DataFrame({"Time": old.index, _OLD: old.to_numpy(), _NEW: new.to_numpy()})
    sentence = f"With {asked}, {_outcome(subject, new - old, old)}{near_zero.of_horizon(subject)}"
    main = Panel(f"What if, for {subject.span}", sentence, _curves(subject, old, new), table)
    notes = [panel for edit in edits for panel in _caveats(subject, edit)]
    notes += [later_day(subject)] * (replay.day > 1)
    return sorted([main, *notes], key=lambda panel: panel.tone != "warning")
