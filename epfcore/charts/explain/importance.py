"""What a model relies on, by the Shapley values of many forecasts."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import (
    DOTS,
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
from epfcore.charts.explain.why_by_input import time_steps
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, percent
from epfcore.charts.style import BLUE, DOT_MAGNITUDE, GREY, amount, text, with_unit
from epfcore.explain.rankings import shares
from epfcore.explain.shapley.summaries import by_time_step, importance
from epfcore.explain.shapley.values import Shapley, explain_briefly, explain_overall
from epfcore.progress import Progress, silent, within

MEAN_EFFECT = "Mean effect, up or down"


def colours_of(subject: Subject) -> dict[str, str]:
    """The colour of each group, and of each input, which is its group's."""
    colours = group_colours((*subject.overall.inputs, *subject.whole.inputs))
    return colours | {item.name: colours[item.group] for item in subject.overall.inputs}


def marked(subject: Subject, names: Iterable[str]) -> list[str]:
    """Labels that keep a driver without data from being read as one that does not matter."""
    missing = subject.missing
    return [f"{name} (missing for {percent(missing[name])})" if name in missing else name for name in names]


def gaps_panels(subject: Subject) -> list[Panel]:
    return [
        Panel(
            f"{name} is missing",
            f"{name} has no values for {percent(share)} of the test, where earlier ones stand in. So how "
            "much it matters cannot be told from this test. Add its values, or test where it has them.",
            tone="warning",
        )
        for name, share in subject.missing.items()
    ]


def ranked(subject: Subject, values: pd.Series, x: str, labels: list[str] | None = None) -> go.Figure:
    """The first few of `values`, which are by input or by group."""
    top, colours = values.iloc[:MOST_BARS], colours_of(subject)
    figure = go.Figure(bars(top, [colours[name] for name in top.index], labels))
    return with_room(listed(figure, marked(subject, top.index), x), [0, *top])


def _groups(subject: Subject, found: Shapley) -> Panel:
    sizes = importance(found.by_group)
    share = shares(sizes)
    named = listing(f"“{name}” ({percent(part)})" for name, part in share.iloc[:3].items() if part > 0)
    middle = found.by_group[sizes.index[0]].abs().median()
    sentence = (
        f"Across {len(found.forecasts):,} forecasts, {subject.name} relies most on {named}. The first moves "
        f"a forecast {amount(sizes.iloc[0], subject.unit)} away from a typical one on average"
        + (f", but in half of them less than {amount(middle)}." if sizes.iloc[0] > 2 * middle else ".")
    )
    if not sizes.any():
        sentence = f"No input moves the forecasts of {subject.name}: they are all the same."
    labels = [f"{amount(size)} ({percent(share[name])})" for name, size in sizes.iloc[:MOST_BARS].items()]
    figure = ranked(subject, sizes, with_unit(MEAN_EFFECT, subject.unit), labels)
    table = as_table(sizes, "Driver", MEAN_EFFECT).assign(Share=share.to_numpy())
    return Panel(
        "What the model relies on (SHAP)", sentence, with_room(figure, [0, 1.1 * sizes.max()]), table
    )


def _inputs(subject: Subject, found: Shapley) -> Panel:
    sizes = importance(found.by_input)
    sentence = f"“{sizes.index[0]}” counts most, at {amount(sizes.iloc[0], subject.unit)} on average."
    if len(sizes) > MOST_BARS:
        held = percent(shares(sizes).iloc[:MOST_BARS].sum())
        sentence += f" These {MOST_BARS} of the {len(sizes)} inputs hold {held} of the total."
    sentence += f" {stopped(found.convergence, 'samples for each forecast')}"
    figure = ranked(subject, sizes, with_unit(MEAN_EFFECT, subject.unit))
    return Panel("Importance of each input (SHAP)", sentence, figure, as_table(sizes, "Input", MEAN_EFFECT))


def _swarm(values: np.ndarray, width: float) -> np.ndarray:
    """Offsets that fan dots of about the same value out to both sides."""
    place = pd.Series(values).groupby(np.round(values / width)).cumcount().to_numpy()
    offsets = (place + 1) // 2 * (-1) ** place
    return offsets * min(0.06, 0.38 / max(offsets.max(), 1))


def _beeswarm(subject: Subject, found: Shapley) -> Panel:
    names = list(importance(found.by_input).index[:MOST_BARS])
    items, table = {item.name: item for item in subject.overall.inputs}, found.by_input[names]
    low, high = table.quantile(0.01).min(), table.quantile(0.99).max()
    low, high = low - 0.3 * (high - low), high + 0.3 * (high - low)
    beyond = int(((table < low) | (table > high)).sum().sum()) if high > low else 0
    drawn, figure, leans = table.iloc[:: -(-len(table) // (2 * DOTS)) | 1], go.Figure(), []
    for row, name in enumerate(names):
        values, readings, relative = drawn[name].to_numpy(), found.readings[name], found.relative(items[name])
        figure.add_scatter(
            x=values.round(3),
            y=(row + _swarm(values, (high - low) / 130 or 1.0)).round(2),
            mode="markers",
            marker={
                "color": relative.rank(pct=True)[drawn.index].round(2),
                "coloraxis": "coloraxis",
                "size": 5,
            },
            hovertext=[text(reading(items[name], value)) for value in readings[drawn.index]],
            hovertemplate="%{hovertext}: %{x:+,.2f}<extra></extra>",
        )
        link = pd.DataFrame({"x": relative, "y": table[name]}).corr("spearman").iloc[0, 1]
        if not items[name].levels and abs(link) > 0.5:
            leans.append(f"“{name}” {'raises' if link > 0 else 'lowers'} it when high")
    bar = {"tickvals": [0, 1], "ticktext": ["Low", "High"], "title": subject.noun.title(), "thickness": 12}
    figure.update_layout(coloraxis={"colorscale": DOT_MAGNITUDE, "cmin": 0, "cmax": 1, "colorbar": bar})
    sentence = "Each dot is one forecast" + (f": {listing(leans[:2])}." if leans else ".")
    figure = listed(figure, marked(subject, names), with_unit("Effect on the forecast", subject.unit), 36)
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY)
    if beyond:
        largest = amount(table.abs().max().max())
        sentence += f" {counted(beyond, 'effect')}, of up to {largest}, would lie off the chart."
        figure.update_xaxes(range=[max(low, table.min().min()), min(high, table.max().max())])
    title = f"Which way each {subject.noun} pushes (SHAP)"
    return Panel(title, sentence, figure.update_layout(showlegend=False), table)


def importance_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found = explain_overall(subject.overall, progress=progress)
    inputs = [_inputs(subject, found)] if subject.by == "input" else []
    panels = [*gaps_panels(subject), _groups(subject, found), *inputs, _beeswarm(subject, found)]
    return [*panels, *steps_panels(subject, found)]


def steps_panels(subject: Subject, found: Shapley) -> list[Panel]:
    """A panel if the model reads a sequence."""
    steps = by_time_step(subject.overall, importance(found.by_input))
    return (
        [time_steps(subject, steps, "Importance by time step (SHAP)", MEAN_EFFECT)] if len(steps) > 1 else []
    )


def explain_each(subjects: dict[str, Subject], progress: Progress) -> dict[str, Shapley]:
    """A smaller sample for each of several."""
    count = len(subjects)
    return {
        name: explain_briefly(
            one.overall, count, progress=within(progress, number / count, (number + 1) / count)
        )
        for number, (name, one) in enumerate(subjects.items())
    }


def parts_panel(subject: Subject, progress: Progress = silent) -> Panel:
    """Each part's reliance on each group."""
    found = explain_each(subject.parts, progress)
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
        "What each part relies on (SHAP)",
        sentence,
        figure,
        table.rename_axis("Part of the model").reset_index(),
    )
