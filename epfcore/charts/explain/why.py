"""Why one forecast is what it is, in the market's own quantities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from epfcore.charts.explain import near_zero, why_by_input
from epfcore.charts.explain.changes import contrasts, effects_table, labelled, with_the_day
from epfcore.charts.explain.pieces import signed
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.waterfall import course, folded, waterfall
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.charts.style import amount
from epfcore.explain.reasons import UNMOVED, reasons
from epfcore.explain.shapley.values import largest_first
from epfcore.progress import Progress, silent

_MOST_CLAUSES = 4


def told(effects: pd.Series, clauses: Mapping[str, str]) -> str:
    """The largest few effects, each after the words for its cause."""
    sizes = effects.abs()
    named = list(sizes.index[(sizes >= 0.05 * sizes.max()) & (sizes >= 0.005)][:_MOST_CLAUSES])
    return listing(f"{clauses[name]} ({signed(effects[name])})" for name in named) or "nothing moves it"


def _start(subject: Subject, mean: bool, price: float) -> tuple[str, str]:
    """The name of the number that the waterfall starts from, and a sentence on it."""
    step, model, shown = subject.step, subject.drivers, amount(price, subject.unit)
    if not model.of_price:
        name = "typical drivers and prices" if subject.against == "typical" else "nothing changed"
        return f"With {name}", f"With {name}, it would be {shown}."
    if subject.against == "typical":
        span = (
            f"the median of the last {step.span(model.stage.typical_span * step.per_day).removeprefix('1 ')}"
        )
        name = "A typical day" if step.days <= 1 else f"A typical {step.noun}"
        name += f" at {subject.time:%H:%M}" * (step.intraday and not mean)
        return name, f"{name} clears at {shown}{' on average' * mean}, by {span}."
    last = model.stage.line.wall[subject.own.origin_of(subject.time, subject.origin) - 1]
    if not subject.day_ahead:
        return "The last price", f"The last price, for {step.format(last)}, was {shown}."
    when = "on average" if mean else f"at {subject.time:%H:%M}"
    if subject.own.day > 1:
        return f"Forecast for {last:%a %d %b}, {when}", f"{last:%A %d %b} was forecast at {shown} {when}."
    return f"{last:%a %d %b}, {when}", f"{last:%A %d %b} cleared at {shown} {when}."


def _unmoved(subject: Subject, chosen: np.ndarray, effect: float) -> str:
    """Words for what the model expects of the price when nothing else has changed."""
    if subject.against == "typical":
        return f"the model's own level is {'higher' if effect > 0 else 'lower'}"
    model = subject.drivers
    usual, last = (
        model.starts(model.rows, of)[model.cells][chosen].mean() for of in ("typical", "yesterday")
    )
    if (usual - last) * effect > 0 and abs(effect) <= 2 * abs(usual - last):
        return "prices drift back toward their usual level"
    return f"earlier prices pull it {'up' if effect > 0 else 'down'}"


def by_driver(subject: Subject, progress: Progress = silent, mean: bool = False) -> Panel:
    """The chosen interval or, with `mean`, the mean of its horizon."""
    model = subject.drivers
    found = reasons(model, subject.against, progress=progress)
    chosen = np.arange(len(model.times)) if mean else np.array([subject.row])
    effects, start = largest_first(found.effects.iloc[chosen].mean()), found.start.iloc[chosen].mean()
    changes = contrasts(
        model, found.readings.iloc[chosen], found.references.iloc[chosen], subject.against == "typical"
    )
    changes = with_the_day(changes, model, found, subject.row) if not mean else changes
    clauses = {name: change.clause for name, change in changes.items()}
    if (gap := UNMOVED[subject.against]) in effects:
        clauses[gap] = _unmoved(subject, chosen, effects[gap])
    (name, opening), actual = _start(subject, mean, start), model.actual[chosen].mean()
    sentence = (
        f"{opening} For {subject.span if mean else subject.when}, {subject.name} forecast "
        f"{'a mean of ' * mean}{amount(start + effects.sum())}: {told(effects, clauses)}."
    )
    sentence += "" if mean else near_zero.of_interval(subject)
    sentence += "" if np.isnan(actual) else f" It turned out at {amount(actual)}."
    steps = folded(labelled(effects, changes), "drivers")
    figure = waterfall((name, start), steps, "Mean forecast" if mean else "This forecast", subject.unit)
    title = f"Why this mean for {subject.span}" if mean else f"Why this forecast for {subject.when}"
    return Panel(f"{title} (SHAP)", sentence, figure, effects_table(effects, changes))


def whole_day(subject: Subject, progress: Progress = silent) -> Panel | None:
    values = reasons(subject.drivers_around, subject.against, progress=progress).effects.copy()
    values.loc[subject.time] = reasons(subject.drivers, subject.against).effects.loc[subject.time]
    start = (
        "typical"
        if subject.against == "typical"
        else "the day before"
        if subject.day_ahead
        else "the last price"
    )
    return course(subject, values, f"Forecast less {start}" if subject.drivers.of_price else "All together")


def later_day(subject: Subject, progress: Progress = silent) -> Panel:
    return Panel(f"{subject.own.day} days ahead", subject.own.caveat)


def makers(subject: Subject) -> list[Callable[[Subject, Progress], Panel | None]]:
    """What makes each panel, in order, so that a page can show each as soon as it is ready."""
    first = [later_day] * (subject.own.day > 1)
    if subject.by == "input":
        return [
            *first,
            why_by_input.by_group,
            why_by_input.whole_day,
            why_by_input.by_input,
            why_by_input.by_step,
        ]
    several = len(subject.local.times) > 1
    return [*first, by_driver, *[partial(by_driver, mean=True)] * several, whole_day]
