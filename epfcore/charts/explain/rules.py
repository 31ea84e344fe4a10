"""The model as a small tree of rules."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.pieces import per, reading, signed, wrapped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import percent
from epfcore.charts.style import GREY, MAGNITUDE, ORANGE, amount, finish, text, translucent
from epfcore.explain.surrogate import LOW_FIDELITY, Node, Surrogate, quantities, surrogate
from epfcore.features.inputs import Input
from epfcore.progress import Progress, silent

_SLOPES = 3
_LEVEL_WIDTH = 170
BOX = {"bgcolor": "#F1F4F8", "font": {"color": "#1B2430", "size": 11}, "borderpad": 3, "showarrow": False}
"""A label that reads the same on a light and a dark page."""


def _between(item: Input, low: float, high: float) -> str:
    """The values above `low` and up to `high`, in words."""
    if item.levels:
        named = item.levels[math.floor(max(low, -1)) + 1 : math.floor(min(high, len(item.levels))) + 1]
        return f"{named[0]} to {named[-1]}" if len(named) > 2 else " or ".join(named)
    above = [f"above {reading(item, low)}"] if low > -math.inf else []
    return " and ".join(above + ([f"up to {reading(item, high)}"] if high < math.inf else []))


def rule(path: tuple[Node, ...]) -> str:
    """The conditions on the way to a leaf, those on one input merged."""
    bounds: dict[Input, list[float]] = {}
    for node, child in pairwise(path):
        assert node.item is not None
        bounds.setdefault(node.item, [-math.inf, math.inf])[child is node.children[0]] = node.threshold
    return "; ".join(f"{item.name}: {_between(item, *ends)}" for item, ends in bounds.items()) or "Always"


def _slopes(leaf: Node) -> str:
    """The few that tell most."""
    told = []
    for item, (slope, _, spread) in list(leaf.line.items())[:_SLOPES]:
        size, words = per(item, spread)
        told.append(f"{item.name}: {signed(slope * size)} {words}")
    return "; ".join(told) + "; and smaller ones" * (len(leaf.line) > _SLOPES)


def _places(root: Node) -> dict[Node, tuple[float, float]]:
    """From left to right, with a row for each leaf."""
    paths = list(root.paths())
    depth = max(map(len, paths)) - 1
    places = {path[-1]: (depth - 0.25, float(row)) for row, path in enumerate(paths)}
    for level in reversed(range(depth)):
        for node in (path[level] for path in paths if len(path) > level + 1):
            places[node] = (level, float(np.mean([places[child][1] for child in node.children])))
    return places


def _branches(places: dict[Node, tuple[float, float]], taken: tuple[Node, ...]) -> go.Figure:
    """Each question, with "yes" as its upper branch."""
    elbows: dict[bool, list[tuple[float, float]]] = {False: [], True: []}
    notes = []
    for node, (x, y) in places.items():
        for child, answer in zip(node.children, ("yes", "no"), strict=False):
            end = places[child]
            elbows[child in taken] += [(x, y), (x, end[1]), end, (np.nan, np.nan)]
            beside = {"xanchor": "right", "xshift": -4, "showarrow": False, "font": {"size": 10}}
            notes.append({"x": x, "y": end[1], "text": answer} | beside)
        if node.item is not None:
            question = f"{_between(node.item, -math.inf, node.threshold)}?"
            label = f"{wrapped(node.item.name, 25, 3)}<br><b>{wrapped(question, 25)}</b>"
            edge = {"bordercolor": ORANGE, "borderwidth": 2} if node in taken else {"bordercolor": GREY}
            notes.append({"x": x, "y": y, "text": label} | BOX | edge)
    figure = go.Figure(layout={"annotations": notes})
    for chosen, line in ((False, {"color": GREY, "width": 1.2}), (True, {"color": ORANGE, "width": 4})):
        across, down = np.reshape(elbows[chosen], (-1, 2)).T
        figure.add_scatter(x=across, y=down, mode="lines", line=line, hoverinfo="skip")
    return figure


def _drawing(root: Node, taken: tuple[Node, ...], unit: str) -> go.Figure:
    paths, place = list(root.paths()), _places(root)
    leaves, depth, figure = [path[-1] for path in paths], max(map(len, paths)) - 1, _branches(place, taken)
    rims = {"color": [ORANGE if leaf in taken else translucent(GREY, 0.6) for leaf in leaves], "width": 2}
    figure.add_scatter(
        x=[place[leaf][0] for leaf in leaves],
        y=np.arange(len(leaves)),
        mode="markers+text",
        marker={"color": [leaf.value for leaf in leaves], "colorscale": MAGNITUDE, "size": 18, "line": rims},
        text=[
            f"<b>{text(amount(leaf.value, unit))}</b><br>{percent(leaf.share)} of cases" for leaf in leaves
        ],
        textposition="middle right",
        cliponaxis=False,
        hovertext=[wrapped(rule(path), 60, 8) for path in paths],
        hoverinfo="text",
    )
    figure.update_xaxes(visible=False, range=[-0.55, depth + 0.05], fixedrange=True)
    figure.update_yaxes(visible=False, range=[len(leaves) - 0.5, -0.5], fixedrange=True)
    return finish(figure, height=50 + 76 * len(leaves)).update_layout(showlegend=False, margin_r=90)


def _fidelity(subject: Subject, found: Surrogate) -> str:
    caught = f"{found.fidelity:.0%}" if found.fidelity >= 0.005 else "none"
    sentence = (
        f"On {found.held_out:,} later forecasts that it never saw, this tree captures {caught} of the "
        f"variation in the forecasts of {subject.name} (fidelity R² {found.fidelity:.2f}), and is "
        f"{amount(found.mae, subject.unit)} off on average."
    )
    if found.root.children and any(path[-1].line for path in found.root.paths()):
        sentence += " Each leaf shows its mean, from which the forecast follows straight lines."
    low = " That is low: read the rules as a rough sketch, not as how the model works."
    return sentence + low * (found.fidelity < LOW_FIDELITY)


def rule_panels(subject: Subject, progress: Progress = silent) -> list[Panel]:
    found, model, unit = surrogate(subject.overall, progress=progress), subject.local, subject.unit
    row, lead = (cells[subject.row] for cells in model.cells)
    readings = quantities(model, model.rows[[row]])[1].iloc[lead]
    taken = found.root.follow(readings)
    sentence, drawing = _fidelity(subject, found), None
    if found.root.children:
        sentence += f" The orange path is that of {subject.when}."
        drawing = _drawing(found.root, taken, unit)
    else:
        sentence += " No split improves on a single rule, so there are no branches to draw."
    tree = Panel(
        "The model as simple rules (surrogate tree)",
        sentence,
        drawing,
        tone="warning" if found.fidelity < LOW_FIDELITY else "plain",
        least_width=_LEVEL_WIDTH * max(map(len, found.root.paths())),
    )
    paths = sorted(found.root.paths(), key=lambda path: -path[-1].value)
    table = pd.DataFrame(
        {
            "Forecast": [amount(path[-1].value, unit) + " ◀" * (path == taken) for path in paths],
            "Cases": [percent(path[-1].share) for path in paths],
            "When": [rule(path) for path in paths],
        }
    )
    if any(path[-1].line for path in paths):
        table = table.rename(columns={"Forecast": "Mean forecast"})
        table["From there"] = [_slopes(path[-1]) for path in paths]
    sentence = (
        f"The rule marked ◀ covers {subject.when}. It gives {amount(taken[-1].gives(readings), unit)}, "
        f"where {subject.name} forecast {amount(model.made(model.rows[[row]])[0, lead])}."
    )
    if taken[-1].children:
        sentence = (
            f"No rule covers {subject.when}: its fit no longer reads an input that the tree asks about."
        )
    return [tree, Panel("The rules, dearest first", sentence, table=table)]
