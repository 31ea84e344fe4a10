"""The scores of a horizon of several days, day by day."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, rounded
from epfcore.charts.scores.forecasts import line_of
from epfcore.charts.style import amount, finish, text, with_unit
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.days import scored_days, scores_by_day
from epfcore.evaluate.scores.metrics import NAIVE
from epfcore.evaluate.scores.significance import ALPHA

_HEADINGS = {
    "day": "Days ahead",
    "model": "Model",
    "MAE": "MAE",
    "RMSE": "RMSE",
    "rMAE": "rMAE",
    "coverage_80": "80% range holds, %",
    "width_80": "80% range's width",
}


def _sentence(own: pd.DataFrame, unit: str) -> str:
    (_, first), *_, (_, last) = own.iterrows()
    sentence = (
        f"{first['model']} misses by {amount(first['MAE'], unit)} on day {first['day']} and by "
        f"{amount(last['MAE'])} on day {last['day']}; the mean over the days is {amount(own['MAE'].mean())}."
    )
    if first["model"] == NAIVE:
        return sentence
    real = own["day"][own["p_beats_naive"] < ALPHA]
    if len(real) in (0, len(own)):
        return f"{sentence} It beats naive by more than luck on {'every' if len(real) else 'no'} day."
    days = f"day{'s' * (len(real) > 1)} {listing(map(str, real), len(real))}"
    return f"{sentence} It beats naive by more than luck on {days} only."


def day_panels(comparison: Comparison) -> list[Panel]:
    """Nothing, unless several days ahead are compared."""
    if not comparison.horizon.day_ahead or len(scored_days(comparison)) < 2:
        return []
    scores, figure = scores_by_day(comparison), go.Figure()
    for model in comparison.ranked:
        own, line = scores[scores["model"] == model], line_of(comparison, model)
        figure.add_scatter(x=own["day"], y=own["MAE"], name=text(model), line=line, yhoverformat=",.2f")
    finish(figure, "Days ahead", with_unit("Mean absolute error", comparison.unit), 320)
    figure.update_layout(hovermode="x unified", xaxis_dtick=1, yaxis_rangemode="tozero", showlegend=True)
    best = min(comparison.ranked, key=lambda name: name == NAIVE)
    table = rounded(scores[list(_HEADINGS)]).rename(columns=_HEADINGS)
    table["Beats naive"] = scores["p_beats_naive"].map(lambda p: "Yes" if p < ALPHA else "Not clearly")
    table.loc[scores["rMAE"] >= 1, "Beats naive"] = "No"
    table.loc[scores["model"] == NAIVE, "Beats naive"] = "–"
    sentence = _sentence(scores[scores["model"] == best], comparison.unit)
    return [Panel("Scores by day ahead", sentence, figure, table)]
