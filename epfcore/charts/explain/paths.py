"""A structural equation model as a path diagram, with its fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.explain.importance import explain_each
from epfcore.charts.explain.pieces import bars, listed, wrapped
from epfcore.charts.explain.rules import BOX
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, p_clause, p_text, percent
from epfcore.charts.style import BLUE, GREY, LOWERS, ORANGE, RAISES, finish
from epfcore.errors import SpotlensError
from epfcore.explain.sem import model as sem
from epfcore.explain.sem.fit import SemFit
from epfcore.explain.sem.syntax import write
from epfcore.explain.shapley.summaries import importance
from epfcore.explain.shapley.values import Shapley, explain_overall
from epfcore.models.explainable import Explainable
from epfcore.progress import Progress, silent

Places = dict[str, tuple[float, float]]
_GOOD = {"CFI": (0.9, 1), "TLI": (0.9, 1), "GFI": (0.9, 1), "RMSEA": (0, 0.08), "SRMR": (0, 0.08)}
_MOST_COVARIANCES = 2
_LEAST_WIDTH = 800
_FACTORS = {sem.LAGGED: "Past prices (lagged)", sem.DRIVERS: "Drivers (original)"}


def default_text(model: Explainable) -> str:
    return write(sem.default_factors(model), sem.OUTCOME)


def _labels(subject: Subject, fit: SemFit) -> dict[str, str]:
    found = sem.variables(subject.overall)
    labels = {name: _FACTORS.get(name, name.replace("_", " ")) for name in fit.factors}
    labels[sem.OUTCOME] = f"What {subject.part} aims at" if subject.part else "Price"
    return labels | {word: item.name for word, item in found.inputs.items()}


def _places(fit: SemFit) -> Places:
    """Inputs on the left, factors and whatever else is explained in the middle, the outcome on the right."""
    links = fit.links
    names = dict.fromkeys(
        [*(n for row in fit.factors.values() for n in row), *links["source"], *links["target"]]
    )
    explained = {*fit.factors, *links.loc[links["kind"] == "path", "target"]}
    left = [name for name in names if name not in explained and name != sem.OUTCOME]
    places: Places = {name: (0.0, float(row)) for row, name in enumerate(left)}
    middle = [name for name in dict.fromkeys([*fit.factors, *names]) if name not in (*left, sem.OUTCOME)]
    height = max(len(left), 2 * len(middle) - 1, 1)
    for row, name in enumerate(middle):
        places[name] = (1.0, (row + 0.5) * height / len(middle) - 0.5)
    return places | ({sem.OUTCOME: (2.0, (height - 1) / 2)} if sem.OUTCOME in names else {})


def _link(link: pd.Series, places: Places) -> tuple[go.Scatter, dict[str, Any]]:
    """Its arrow and its label."""
    start, end = np.array(places[link["source"]]), np.array(places[link["target"]])
    share = np.linspace(0, 1, 21)[:, None]
    curve = start + share * (end - start)
    if start[0] == end[0]:
        curve[:, 0] += (1 + 0.15 * abs(end[1] - start[1])) * (share * (1 - share))[:, 0]
    covariance, size = link["kind"] == "covariance", min(abs(link["coefficient"]), 1)
    colour = GREY if covariance else RAISES if link["coefficient"] > 0 else LOWERS
    dash = "dot" if covariance else "dash" if link["p"] >= 0.05 else "solid"
    line = {"color": colour, "width": 1 + (4 if link["kind"] == "path" else 1.5) * size, "dash": dash}
    heads = np.where(np.arange(21) == (18 if link["kind"] == "loading" else 17), 0 if covariance else 14, 0)
    head = {"symbol": "arrow", "angleref": "previous", "size": heads, "color": colour, "opacity": 1}
    arrow = go.Scatter(x=curve[:, 0], y=curve[:, 1], mode="lines+markers", line=line, marker=head)
    note = "" if np.isnan(link["p"]) else f" ({p_clause(link['p']).replace('<', '&lt;')})"
    x, y = curve[10 if start[0] == end[0] else 11]
    return arrow, {"x": x, "y": y, "text": f"<b>{link['coefficient']:.2f}</b>{note}"} | BOX


def _diagram(fit: SemFit, labels: Mapping[str, str]) -> go.Figure:
    """Covariances are drawn only if there are few, since they would hide the paths."""
    places, links = _places(fit), fit.links
    if (covariances := links["kind"] == "covariance").sum() > _MOST_COVARIANCES:
        links = links[~covariances]
    arrows, notes = map(list, zip(*(_link(link, places) for _, link in links.iterrows()), strict=True))
    for name, (x, y) in places.items():
        fill = ORANGE if name == sem.OUTCOME else "#BFE0F5" if name in fit.factors else BOX["bgcolor"]
        box = BOX | {"bgcolor": fill, "bordercolor": GREY, "borderpad": 8 if x else 4}
        label, anchor = wrapped(labels[name], 16 if x else 28, 3), ("right", "center", "left")[int(x)]
        notes.append({"x": x, "y": y, "text": f"<b>{label}</b>" if x else label, "xanchor": anchor} | box)
    figure = go.Figure(arrows, {"annotations": notes})
    rows = max(y for _, y in places.values()) + 1
    figure.update_xaxes(visible=False, range=[-0.02, 2.02], fixedrange=True)
    figure.update_yaxes(visible=False, range=[rows - 0.4, -0.6], fixedrange=True)
    finish(figure, height=int(80 + 62 * rows)).update_traces(hoverinfo="skip", marker_line_width=0)
    return figure.update_layout(margin={"l": 190, "r": 130}, showlegend=False)


def _paths_panel(subject: Subject, fit: SemFit) -> Panel:
    labels, links = _labels(subject, fit), fit.links
    paths = links[links["kind"] == "path"].sort_values("coefficient", key=np.abs, ascending=False)
    told = [
        f"{labels[path.source]} to {labels[path.target]}, {path.coefficient:.2f}"
        + ("" if np.isnan(path.p) else f" ({p_clause(path.p)})")
        for path in paths.iloc[:3].itertuples()
    ]
    sentence = (
        f"Paths, strongest first: {'; '.join(told)}. A factor points the way of its first input. "
        "These are associations, in standard deviations, and not causes."
    )
    if left_out := sem.left_out(subject.overall, fit):
        sentence += f" It leaves out {listing(left_out, 8)}."
    if fit.improper:
        sentence += " Some inputs overlap so much that the coefficients are unstable: try taking one out."
    table = links.assign(source=links["source"].map(labels), target=links["target"].map(labels))
    table = table.set_axis(["From", "To", "Kind", "Coefficient", "p-value"], axis=1)
    return Panel(
        "Path model (structural equation model, SEM)",
        sentence,
        _diagram(fit, labels),
        table,
        "warning" if fit.improper else "plain",
        _LEAST_WIDTH,
    )


def _fit_panel(fit: SemFit) -> Panel:
    title, indices = "How well the path model fits", fit.indices
    rows = f"It rests on {fit.rows:,} rows; since neighbouring rows are alike, the p-values are optimistic."
    if not indices["dof"]:
        return Panel(
            title, f"It has as many unknowns as the data has figures, so its fit cannot be tested. {rows}"
        )
    failed = [name for name, (low, high) in _GOOD.items() if not low <= indices[name] <= high]
    table = [
        (name, f"{indices[name]:.3f}", f"{low:g} or more" if low else f"{high:g} or less")
        for name, (low, high) in _GOOD.items()
    ]
    table.append((f"Chi-square, {indices['dof']:.0f} degrees of freedom", f"{indices['chi2']:,.1f}", ""))
    table.append(("Its p-value", p_text(indices["p"]), "0.05 or more; rare with many rows"))
    verdict = f"It misses the usual bar on {listing(failed)}, so read the paths as a rough summary."
    sentence = f"{verdict if failed else 'It meets the usual bar on every index.'} {rows}"
    shown = pd.DataFrame(table, columns=["Index", "Value", "A good fit"])
    return Panel(title, sentence, table=shown, tone="warning" if failed else "plain")


def _links_panel(links: pd.DataFrame) -> Panel:
    kinds = listing(counted(count, kind) for kind, count in links["Kind"].value_counts().items())
    sentence = f"{kinds.capitalize()}. A loading without a p-value sets its factor's scale."
    p_values = ["" if np.isnan(p) else p_text(p) for p in links["p-value"]]
    return Panel("Every coefficient", sentence, table=links.round(2).assign(**{"p-value": p_values}))


def path_panels(subject: Subject, text: str) -> list[Panel]:
    fit = sem.fit_model(subject.overall, text)
    diagram = _paths_panel(subject, fit)
    return [diagram, _fit_panel(fit), _links_panel(diagram.table)]


def lagged_share(model: Explainable, shapley: Shapley, text: str | None = None) -> tuple[float | None, float]:
    """By SEM, where it has a fit, and by Shapley values."""
    try:
        by_sem = sem.lagged_share_by_sem(model, sem.fit_model(model, text or default_text(model)))
    except SpotlensError:
        by_sem = None
    return by_sem, sem.lagged_share_by_shapley(model, importance(shapley.by_input))


def lagged_panel(subject: Subject, text: str | None, with_parts: bool, progress: Progress = silent) -> Panel:
    """Without a `text`, and for the parts, SEM's share is from the default path model."""
    model, parts = subject.overall, subject.parts if with_parts else {}
    shares = {subject.name: lagged_share(model, explain_overall(model, progress=progress), text)}
    for name, shapley in explain_each(parts, progress).items():
        shares[name] = lagged_share(parts[name].overall, shapley)
    return shares_panel(shares)


def shares_panel(shares: Mapping[str, tuple[float | None, float]]) -> Panel:
    table = pd.DataFrame(shares, ["By SEM", "By SHAP"], dtype=float).T
    figure = go.Figure()
    for (method, column), colour in zip(table.items(), (BLUE, ORANGE), strict=True):
        bar = bars(column.fillna(0), colour, ["no fit" if np.isnan(v) else percent(v) for v in column])
        figure.add_trace(bar.update(name=method, showlegend=True))
    figure = listed(figure, list(table.index), "Share of past prices, against drivers", 60)
    name, (by_sem, by_shapley) = next(iter(shares.items()))
    sentence = f"In {name}, past prices hold {percent(by_shapley)} of the influence by SHAP"
    if by_sem is None:
        sentence += "; the path model gives no share."
    else:
        same = (
            "agree" if abs(by_sem - by_shapley) <= 0.15 else "differ: SHAP describes the model, SEM the data"
        )
        sentence += f" and {percent(by_sem)} by SEM. The two {same}."
    figure.update_xaxes(tickformat=".0%", range=[0, 1.08])
    return Panel(
        "The lagged share (SEM and SHAP)", sentence, figure, table.rename_axis("Model or part").reset_index()
    )
