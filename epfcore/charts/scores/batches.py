"""Results across linked runs: many zones, and the look-ahead audit."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.style import BLUE, GREY, VERMILION, finish, model_colours, text, with_unit
from epfcore.evaluate.scores.metrics import score_notes

_MODES = (
    ("mae_without_decomposition", "Without decomposition", GREY),
    ("mae_live", "Live", BLUE),
    ("mae_as_published", "As published (saw the future)", VERMILION),
)
_MOST_NAMED = 40


def look_ahead_panel(table: pd.DataFrame, verdicts: Sequence[str], unit: str) -> Panel:
    """Each audited hybrid's error in its three modes."""
    names = [text(model) for model in table["model"]]
    bars = [
        go.Bar(x=names, y=table[column], name=name, marker_color=colour, texttemplate="%{y:,.2f}")
        for column, name, colour in _MODES
    ]
    figure = finish(go.Figure(bars), y=with_unit("Mean absolute error", unit), height=320)
    misleads = (table["look_ahead_share"] > 0.5).any()
    return Panel("Look-ahead audit", " ".join(verdicts), figure, table, "warning" if misleads else "plain")


def _across(errors: pd.DataFrame) -> str:
    rivals = errors.drop(columns="naive", errors="ignore")
    best = rivals.mean().idxmin()
    own = rivals[best].dropna()
    side = "below" if own.mean() < 1 else "above"
    return (
        f"{best} beats naive in {(own < 1).sum()} of {len(own)} series. On average its error is "
        f"{abs(1 - own.mean()):.0%} {side} naive's; it does worst in {own.idxmax()}."
    )


def zones_panel(scores: pd.DataFrame, models: Sequence[str]) -> Panel:
    """Each model's error relative to naive's in each series, which compares across currencies and levels."""
    errors = scores.pivot(index="series", columns="model", values="rMAE")
    if list(errors) == ["naive"]:
        return Panel("Across the series", "Only naive has been tested, so there is nothing to compare.")
    notes, errors = score_notes(scores), errors.dropna(how="all")
    if errors.drop(columns="naive", errors="ignore").isna().all(axis=None):
        return Panel("Across the series", " ".join(["No series has an error relative to naive's.", *notes]))
    errors = errors.loc[errors.min(axis=1).sort_values().index]
    figure, names = go.Figure(), [text(series) for series in errors.index]
    for model, colour in model_colours(models).items():
        if model in errors and model != "naive":
            marker = {"color": colour, "size": 10 if len(names) <= _MOST_NAMED else 5}
            figure.add_scatter(x=names, y=errors[model], name=text(model), mode="markers", marker=marker)
    figure.add_hline(1, line={"dash": "dot", "color": GREY}, annotation_text="naive")
    finish(figure, y="Error relative to naive's (lower is better)", height=340)
    figure.update_layout(showlegend=True, xaxis_type="category", yaxis_rangemode="tozero")
    return Panel("Across the series", " ".join([_across(errors), *notes]), figure, scores)
