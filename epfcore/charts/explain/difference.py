"""Why one day's forecast differs from another's."""

from __future__ import annotations

from epfcore.charts.explain.changes import contrasts, effects_table, labelled
from epfcore.charts.explain.pieces import movers, stopped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.waterfall import folded, stacked, waterfall
from epfcore.charts.explain.why import told
from epfcore.charts.panel import Panel
from epfcore.charts.style import amount
from epfcore.explain.difference import OLDER, REFIT, Difference, difference
from epfcore.explain.reasons import plain_values
from epfcore.explain.shapley.values import largest_first
from epfcore.progress import Progress, silent

_CLAUSES = {OLDER: "older prices differ", REFIT: "the model was refitted in between"}


def _mean_panel(subject: Subject, other: Subject, found: Difference) -> Panel:
    now, then, effects = found.this.mean(), found.other.mean(), largest_first(found.by_group.mean())
    several, unit, changes = len(found.this) > 1, subject.unit, {}
    gap = f"{amount(abs(now - then))} {'above' if now > then else 'below'}"
    sentence = (
        f"The {'mean ' * several}forecast for {subject.span} is {amount(now, unit)}, "
        f"{gap if abs(now - then) >= 0.005 else 'the same as'} that for {other.span}"
    )
    if subject.by == "driver":
        days = (plain_values(day.drivers, day.drivers.rows) for day in (subject, other))
        changes = contrasts(subject.drivers, *days)
        sentence += (
            f": {told(effects, _CLAUSES | {name: change.clause for name, change in changes.items()})}."
        )
    else:
        sentence += (
            f". {movers(effects, unit)} A group's bar includes how it compares with its own recent past."
        )
    figure = waterfall((other.span, then), folded(labelled(effects, changes), "drivers"), subject.span, unit)
    what = "day" if subject.day_ahead else "forecast" if several else subject.step.noun
    return Panel(f"Why is this {what} different? (SHAP)", sentence, figure, effects_table(effects, changes))


def difference_panels(subject: Subject, other: Subject, progress: Progress = silent) -> list[Panel]:
    found, unit = difference(subject.local, other.local, progress=progress), subject.unit
    panels = [_mean_panel(subject, other, found)]
    if len(found.this) > 1:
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
