"""Second opinions on what matters: Morris, permutation, interactions, and whether the methods agree."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.explain.convergence import sampling_panel
from epfcore.charts.explain.importance import colours_of, gaps_panels, marked, ranked
from epfcore.charts.explain.pieces import (
    MOST_BARS,
    bars,
    listed,
    stopped,
    width_of_columns,
    with_room,
    wrapped,
)
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, percent
from epfcore.charts.style import BLUE, GREY, amount, finish, text, with_unit
from epfcore.explain.interactions import interactions
from epfcore.explain.morris import morris
from epfcore.explain.permutation import permutation
from epfcore.explain.rankings import agreement, rankings
from epfcore.explain.shapley.summaries import leading_inputs
from epfcore.progress import Progress, silent, within

_NUMBERED, _ADDITIVE, _PLAIN_TO_SEE = 6, 0.05, 0.2


def _levels(subject: Subject, by_group: pd.DataFrame, by_input: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"driver": by_group} if subject.by == "driver" else {"group": by_group, "input": by_input}


def _side_by_side(subject: Subject, table: pd.DataFrame, noun: str) -> Panel:
    top, colours = table.iloc[:MOST_BARS], colours_of(subject)
    titles = [f"By {method}" for method in table]
    figure = make_subplots(1, 3, shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.04)
    places = table.rank(ascending=False, method="min").astype(int)
    for number, (method, column) in enumerate(top.items(), start=1):
        labels = [f"{percent(share)} (#{places[method][name]})" for name, share in column.items()]
        figure.add_trace(bars(column, [colours[name] for name in top.index], labels), 1, number)
    figure = listed(figure, marked(subject, top.index), "").update_annotations(font_size=14)
    figure.update_xaxes(tickformat=".0%", range=[0, 1.6 * top.max().max() or 1], title="Share of the total")
    if top.max().max() > 0.6:  # the room for the labels must not read as more than the whole
        figure.update_xaxes(tickvals=[0, 0.5, 1])
    leaders, links = table.idxmax(), agreement(table)
    sentence = f"All three methods put “{leaders.iloc[0]}” first."
    if leaders.nunique() > 1:
        backers = {name: listing(leaders.index[leaders == name]) for name in leaders}
        sentence = f"First is {'; '.join(f'“{name}” by {methods}' for name, methods in backers.items())}."
    if len(links):
        verdict = (
            "agree well" if links.min() >= 0.7 else "partly agree" if links.mean() >= 0.4 else "disagree"
        )
        pairs = listing(f"{link:.2f} for {pair}" for pair, link in links.items())
        sentence += f" The rankings {verdict}: their rank correlation is {pairs}."
    return Panel(
        f"Three rankings, by {noun} (SHAP, Morris, permutation)",
        sentence,
        figure,
        table.rename_axis(noun.title()).reset_index(),
        least_width=width_of_columns(len(titles)),
    )


def ranking_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found = rankings(subject.overall, progress)
    tables = _levels(subject, found.by_group, found.by_input)
    sides = [_side_by_side(subject, table, noun) for noun, table in tables.items()]
    return [*gaps_panels(subject), *sides, sampling_panel(found.convergence)]


def morris_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found, unit, colours = morris(subject.overall, progress=progress), subject.unit, colours_of(subject)
    table = found.table.sort_values("mu_star", ascending=False, kind="stable")
    reach = 1.08 * table["mu_star"].max() or 1.0
    line = {"color": GREY, "width": 1, "dash": "dot"}
    figure = go.Figure(
        go.Scatter(x=[0, reach], y=[0, reach / 2], mode="lines", line=line, name="σ is half of μ*")
    )
    pieces = [(f"{n + 1}. {name}", table.iloc[[n]]) for n, name in enumerate(table.index[:_NUMBERED])]
    for number, (name, rows) in enumerate([*pieces, (f"Other {subject.noun}s", table.iloc[_NUMBERED:])]):
        figure.add_scatter(
            x=rows["mu_star"].to_numpy(),
            y=rows["sigma"].to_numpy(),
            name=wrapped(name, 34, 3),
            mode="markers+text" if number < len(pieces) else "markers",
            text=str(number + 1),
            textposition="top center",
            marker={
                "color": [colours[item] for item in rows.index],
                "size": 11 if number < len(pieces) else 6,
            },
            hovertext=[text(item) for item in rows.index],
            hovertemplate="%{hovertext}<br>μ* %{x:,.2f}, σ %{y:,.2f}<extra></extra>",
        )
    x, y = with_unit("μ*: size of the effect", unit), with_unit("σ: how much the effect varies", unit)
    finish(figure, x, y, 440).update_layout(legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"})
    top = table.iloc[0]
    steady = "is steady" if top["sigma"] <= top["mu_star"] / 2 else "bends, or depends on other inputs"
    sentence = (
        f"From its low to its high, “{top.name}” moves the forecast most: by {amount(top['mu_star'], unit)}. "
        f"Its effect {steady}. {stopped(found.convergence, 'trajectories')}"
    )
    export = table.rename_axis(subject.noun.title()).reset_index()
    return [
        *gaps_panels(subject),
        Panel("Effects from low to high (Morris screening)", sentence, figure, export),
    ]


def _rises(subject: Subject, table: pd.DataFrame, noun: str, mae: float, remark: str) -> Panel:
    table, unit = table.sort_values("rise", ascending=False, kind="stable"), subject.unit
    top = table.iloc[:MOST_BARS]
    labels = [f"{amount(rise)} ± {amount(2 * error)}" for rise, error in top.to_numpy()]
    figure = ranked(subject, table["rise"], with_unit("Rise in the mean error when shuffled", unit), labels)
    sentence = (
        f"Shuffling “{table.index[0]}” hurts most: the mean error goes from {amount(mae)} to "
        f"{amount(mae + table['rise'].iloc[0], unit)}. {remark}"
    )
    named = table.set_axis(["Rise in MAE", "Standard error"], axis=1).rename_axis(noun.title()).reset_index()
    ends = [1.25 * min(top["rise"].min(), 0), 1.15 * max(top["rise"].max(), 0)]
    return Panel(f"Permutation importance, by {noun}", sentence.strip(), with_room(figure, ends), named)


def permutation_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found = permutation(subject.overall, progress=progress)
    idle = found.by_group.index[found.by_group["rise"] <= 2 * found.by_group["error"]]
    idle = idle.difference(list(subject.missing), sort=False)
    remark = f"The accuracy gains nothing measurable from {listing(idle)}." if len(idle) else ""
    rests = f"It rests on {found.forecasts:,} forecasts. {stopped(found.convergence, 'repeats')}"
    remarks = {"group": remark, "input": rests, "driver": f"{remark} {rests}".strip()}
    tables = _levels(subject, found.by_group, found.by_input)
    rises = [_rises(subject, table, noun, found.mae, remarks[noun]) for noun, table in tables.items()]
    return [*gaps_panels(subject), *rises]


def _strengths(subject: Subject, table: pd.DataFrame, colours: list[str] | str) -> go.Figure:
    """Bars are sizes, as the sentences are: a pair that hardly matters can have the highest H."""
    labels = [f"{amount(size)} (H {h:.2f})" for h, size in table[["h", "size"]].to_numpy()]
    axis = with_unit("Size of the interaction", subject.unit)
    figure = listed(go.Figure(bars(table["size"], colours, labels)), list(table.index), axis)
    filled = np.clip(table["h"].max() / _PLAIN_TO_SEE, 0.01, 1)  # slight interactions get short bars
    return with_room(figure, [0, 1.15 * table["size"].max() / filled])


def interaction_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    model, unit, colours = subject.overall, subject.unit, colours_of(subject)
    chosen = leading_inputs(model, within(progress, 0, 0.5))[:10]
    found = interactions(model, chosen, progress=within(progress, 0.5, 1))
    table = found.overall.sort_values("size", ascending=False, kind="stable")
    top = table.iloc[0]
    sentence = (
        f"The effect of “{top.name}” depends most on the others: by about {amount(top['size'], unit)}."
        if top["h"] >= _ADDITIVE
        else f"The leading {subject.noun}s act on their own: their effects simply add up."
    )
    sentence += f" {stopped(found.convergence, 'forecasts')}"
    figure, names = _strengths(subject, table, [colours[n] for n in table.index]), {"h": "H", "size": "Size"}
    export = table.rename(columns=names).rename_axis("Input").reset_index()
    panels = [Panel(f"Interaction with all other {subject.noun}s (Friedman's H)", sentence, figure, export)]
    if len(found.pairs):
        pairs = found.pairs.sort_values("size", ascending=False, kind="stable")
        first, second, h, size = pairs.iloc[0]
        sentence = f"“{first}” and “{second}” interact most: by about {amount(size, unit)} (H {h:.2f})."
        if pairs["h"].max() < _ADDITIVE or top["h"] < _ADDITIVE:
            sentence = f"No pair interacts to speak of: the most is {amount(size, unit)}."
        shown = pairs.set_axis(pairs["first"] + " × " + pairs["second"]).iloc[:8]
        export = pairs.rename(columns=names | {"first": "Input", "second": "Other input"})
        panels.append(
            Panel("Interaction in pairs (Friedman's H)", sentence, _strengths(subject, shown, BLUE), export)
        )
    return panels
