"""What a model relies on, by the Shapley values of many forecasts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import (
    MOST_BARS,
    as_table,
    bars,
    group_colours,
    listed,
    reading,
    stopped,
    with_room,
    wrapped,
)
from epfcore.charts.explain.subject import Subject
from epfcore.charts.explain.why import time_steps
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, percent
from epfcore.charts.style import BLUE, GREY, MAGNITUDE, amount, text, with_unit
from epfcore.explain.rankings import shares
from epfcore.explain.shapley import Shapley, by_time_step, explain_overall, importance
from epfcore.progress import Progress, silent

MEAN_EFFECT = "Mean effect, up or down"


def colours_of(subject: Subject) -> dict[str, str]:
    """The colour of each group, and of each input, which is its group's."""
    colours = group_colours((*subject.whole.inputs, *subject.overall.inputs))
    return colours | {item.name: colours[item.group] for item in subject.overall.inputs}


def ranked(subject: Subject, values: pd.Series, x: str, labels: list[str] | None = None) -> go.Figure:
    """The first few of `values`, which are by input or by group."""
    top, colours = values.iloc[:MOST_BARS], colours_of(subject)
    figure = go.Figure(bars(top, [colours[name] for name in top.index], labels))
    return with_room(listed(figure, list(top.index), x), [0, *top])


def _groups(subject: Subject, found: Shapley) -> Panel:
    sizes = importance(found.by_group)
    share = shares(sizes)
    named = listing(f"{name} ({percent(part)})" for name, part in share.iloc[:3].items() if part > 0)
    sentence = (
        f"Across {len(found.forecasts)} forecasts, {subject.name} relies most on {named}. "
        f"The first moves a forecast by {amount(sizes.iloc[0], subject.unit)} on average."
    )
    if not sizes.any():
        sentence = f"No input moves the forecasts of {subject.name}: they are all the same."
    labels = [f"{amount(size)} ({percent(share[name])})" for name, size in sizes.iloc[:MOST_BARS].items()]
    figure = ranked(subject, sizes, with_unit(MEAN_EFFECT, subject.unit), labels)
    table = as_table(sizes, "Group", MEAN_EFFECT).assign(Share=share.to_numpy())
    return Panel("What the model relies on", sentence, with_room(figure, [0, 1.1 * sizes.max()]), table)


def _inputs(subject: Subject, found: Shapley) -> Panel:
    sizes = importance(found.by_input)
    sentence = f"“{sizes.index[0]}” counts most, at {amount(sizes.iloc[0], subject.unit)} on average."
    if len(sizes) > MOST_BARS:
        held = percent(shares(sizes).iloc[:MOST_BARS].sum())
        sentence += f" These {MOST_BARS} of the {len(sizes)} inputs hold {held} of the total."
    sentence += f" {stopped(found.convergence, 'samples for each forecast')}"
    figure = ranked(subject, sizes, with_unit(MEAN_EFFECT, subject.unit))
    return Panel("Importance of each input", sentence, figure, as_table(sizes, "Input", MEAN_EFFECT))


def _swarm(values: np.ndarray, width: float) -> np.ndarray:
    """Offsets that fan dots of about the same value out to both sides."""
    place = pd.Series(values).groupby(np.round(values / width)).cumcount().to_numpy()
    offsets = (place + 1) // 2 * (-1) ** place
    return offsets * min(0.06, 0.38 / max(offsets.max(), 1))


def _beeswarm(subject: Subject, found: Shapley) -> Panel:
    names = list(importance(found.by_input).index[:MOST_BARS])
    items = {item.name: item for item in subject.overall.inputs}
    width, figure = np.ptp(found.by_input[names].to_numpy()) / 90 or 1.0, go.Figure()
    for row, name in enumerate(names):
        values, readings = found.by_input[name].to_numpy(), found.readings[name]
        figure.add_scatter(
            x=values.round(3),
            y=(row + _swarm(values, width)).round(2),
            mode="markers",
            marker={"color": readings.rank(pct=True).round(2), "coloraxis": "coloraxis", "size": 5},
            hovertext=[text(reading(items[name], value)) for value in readings],
            hovertemplate="%{hovertext}: %{x:+,.2f}<extra></extra>",
        )
    bar = {"tickvals": [0, 1], "ticktext": ["Low", "High"], "title": "Input", "thickness": 12}
    figure.update_layout(coloraxis={"colorscale": MAGNITUDE, "cmin": 0, "cmax": 1, "colorbar": bar})
    leans = [
        f"a high “{name}” {'raises' if link > 0 else 'lowers'} it"
        for name in names[:4]
        if not items[name].levels
        and abs(link := found.readings[name].to_frame().assign(v=found.by_input[name]).corr().iloc[0, 1])
        > 0.5
    ]
    sentence = "Each dot is one forecast" + (f": {listing(leans[:2])}." if leans else ".")
    figure = listed(figure, names, with_unit("Effect on the forecast", subject.unit), 36)
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY)
    table = found.by_input[names]
    return Panel("Which way each input pushes", sentence, figure.update_layout(showlegend=False), table)


def importance_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found = explain_overall(subject.overall, progress=progress)
    panels = [_groups(subject, found), _inputs(subject, found), _beeswarm(subject, found)]
    if len(steps := by_time_step(subject.overall, importance(found.by_input))) > 1:
        panels.append(time_steps(subject, steps, "Importance by time step", MEAN_EFFECT))
    return panels


def parts_panel(subject: Subject, found: Mapping[str, Shapley]) -> Panel:
    """Each part's reliance on each group."""
    table = (
        pd.DataFrame({name: shares(importance(part.by_group)) for name, part in found.items()}).fillna(0).T
    )
    colours, figure = colours_of(subject), go.Figure(layout={"barmode": "stack"})
    for name, column in table.items():
        bar = bars(column, colours.get(name, BLUE), [percent(share) for share in column])
        figure.add_trace(bar.update(name=wrapped(name, 40, 1), showlegend=True, textposition="inside"))
    figure = listed(figure, list(table.index), "Share of the mean effect", 38)
    figure.update_xaxes(tickformat=".0%", range=[0, 1.01])
    figure.update_layout(legend_traceorder="normal", uniformtext={"minsize": 10, "mode": "hide"})
    leaning = [
        f"{name} on {row.idxmax()} ({percent(row.max())})" for name, row in table.iterrows() if row.any()
    ]
    sentence = f"Where each leans most: {listing(leaning)}." if leaning else "No input moves any part."
    return Panel(
        "What each part relies on", sentence, figure, table.rename_axis("Part of the model").reset_index()
    )
