"""Why one forecast is what it is, by the model's own inputs."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain import near_zero
from epfcore.charts.explain.pieces import as_table, movers, reading, signed, stopped, wrapped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.waterfall import course, folded, waterfall
from epfcore.charts.panel import Panel
from epfcore.charts.style import LOWERS, RAISES, amount, finish, text, with_unit
from epfcore.explain.shapley.summaries import by_time_step
from epfcore.explain.shapley.values import explain_forecast, explain_horizon
from epfcore.progress import Progress, silent, within


def by_group(subject: Subject, progress: Progress = silent) -> Panel:
    found, unit = explain_forecast(subject.local, subject.time, progress=progress), subject.unit
    actual = subject.local.actual[subject.row]
    outcome = "" if np.isnan(actual) else f" It turned out at {amount(actual)}."
    sentence = (
        f"{subject.name} forecast {amount(found.forecast, unit)}, against a typical {amount(found.base)}. "
        f"{movers(found.by_group, unit)}{near_zero.of_interval(subject)}{outcome}"
    )
    steps = folded(found.by_group, "drivers")
    figure = waterfall(("Typical forecast", found.base), steps, "This forecast", unit)
    table = as_table(found.by_group, "Group", "Shapley value")
    return Panel(f"Why this forecast for {subject.when} (SHAP)", sentence, figure, table)


def by_input(subject: Subject, progress: Progress = silent) -> Panel:
    model, unit = subject.local, subject.unit
    found = explain_forecast(model, subject.time, progress=progress)
    shown = {
        item.name: "mean " * (size > 1) + reading(item, found.readings[item.name])
        for item, size in zip(model.inputs, model.sizes, strict=True)
    }
    steps = folded(found.contributions.rename(lambda name: f"{name}: {shown[name]}"), "inputs")
    figure = waterfall(("Typical forecast", found.base), steps, "This forecast", unit)
    table = as_table(found.contributions, "Input", "Shapley value")
    table.insert(1, "Value", table["Input"].map(shown))
    largest = found.contributions.index[0]
    sentence = (
        f"The largest single effect is that of “{largest}”: {signed(found.contributions[largest], unit)}. "
        f"{stopped(found.convergence)}"
    )
    return Panel("Input by input (SHAP)", sentence, figure, table)


def whole_day(subject: Subject, progress: Progress = silent) -> Panel | None:
    progress(0, "Collecting the forecasts around it")
    models, tables = subject.around, []
    for number, model in enumerate(models):
        share = within(progress, number / len(models), (number + 1) / len(models))
        found = explain_horizon(model, 1.0 / len(models), progress=share)
        tables.append(found.by_group.set_axis(model.times))
    values = pd.concat(tables)
    # The chosen interval has had a larger sample, and should read the same in both charts.
    values.loc[subject.time] = explain_forecast(subject.local, subject.time).by_group
    return course(subject, values.fillna(0.0).sort_index(), "Forecast less typical")


def time_steps(subject: Subject, steps: pd.DataFrame, title: str, y: str) -> Panel:
    """`steps` is from `by_time_step`."""
    labels = [wrapped(step.capitalize(), 18, 3) for step in steps["step"]]
    colours = [RAISES if value > 0 else LOWERS for value in steps["value"]]
    x = np.arange(len(steps))
    bar = go.Bar(
        x=x, y=steps["value"].to_numpy(), marker_color=colours, hovertext=list(map(text, steps["step"]))
    )
    figure = go.Figure(bar.update(hovertemplate="%{hovertext}: %{y:,.2f}<extra></extra>"))
    ticks = x[::-1][:: -(-len(x) // 10)]
    figure.update_xaxes(tickvals=ticks, ticktext=[labels[tick] for tick in ticks], zeroline=False)
    sizes = steps["value"].abs()
    top, share = steps["step"][sizes.idxmax()], sizes.max() / (sizes.sum() or 1)
    reads = f"the {len(steps)} past steps that {subject.name} reads"
    sentence = f"Of {reads}, “{top}” counts most: {share:.0%} of their effect."
    if not sizes.any():
        sentence = f"None of {reads} moved its forecast."
    figure = finish(figure, "Step of the sequence, oldest first", with_unit(y, subject.unit), 320)
    return Panel(title, sentence, figure, steps.set_axis(["Step", y], axis=1))


def by_step(subject: Subject, progress: Progress = silent) -> Panel | None:
    """A panel if the model reads a sequence."""
    found = explain_forecast(subject.local, subject.time, progress=progress)
    steps = by_time_step(subject.local, found.contributions)
    return time_steps(subject, steps, "By time step", "Effect on this forecast") if len(steps) > 1 else None
