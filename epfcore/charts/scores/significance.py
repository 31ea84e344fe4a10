"""Is the difference between two models real?"""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, p_text
from epfcore.charts.style import finish, text
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.significance import (
    ALPHA,
    FEWEST,
    by_hour,
    diebold_mariano,
    giacomini_white,
    losses,
)

_LEVELS = {"p < 0.01": "#00795A", "p < 0.05": "#7FD1B9", "not proven": "#C9CED6"}
_MOST_LABELLED = 12


def _grid(p_values: pd.DataFrame, x: str, y: str) -> go.Figure:
    """Green where the advantage is real."""
    values = p_values.to_numpy(float)
    level = np.where(np.isnan(values), np.nan, np.digitize(values, [0.01, ALPHA]))
    scale = [[(i + end) / 3, colour] for i, colour in enumerate(_LEVELS.values()) for end in (0, 1)]
    trace = go.Heatmap(
        z=level,
        x=[text(name) for name in p_values.columns],
        y=[text(name) for name in p_values.index],
        text=[["" if np.isnan(p) else text(p_text(p)) for p in row] for row in values],
        texttemplate="%{text}" if values.shape[1] <= _MOST_LABELLED else "",
        hovertemplate="%{y}, %{x}<br>p %{text}<extra></extra>",
        hoverongaps=False,
        colorscale=scale,
        colorbar={"tickvals": [0, 1, 2], "ticktext": [text(name) for name in _LEVELS], "thickness": 12},
    )
    trace.update(zmin=-0.5, zmax=2.5, xgap=2, ygap=2, colorbar={"lenmode": "pixels", "len": 100})
    figure = finish(go.Figure(trace), x, y, height=130 + (36 if len(values) <= 12 else 22) * len(values))
    figure.update_xaxes(type="category", showgrid=False).update_layout(margin_t=10)
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, ticklabelstandoff=6)


def _winner(p_values: pd.DataFrame, beats: str) -> str:
    best = p_values.index[0]
    real = p_values.loc[best].drop(best) < ALPHA
    if real.all():
        return f"{best} {beats} {real.index[0] if len(real) == 1 else 'every other model'}."
    if not real.any():
        return f"{best} has the lowest error, but its lead over {listing(real.index)} could be luck."
    beaten, close = listing(real.index[real]), listing(real.index[~real])
    return f"{best} {beats} {beaten}, but its lead over {close} could be luck."


def _matrix_panel(title: str, sentence: str, p_values: pd.DataFrame) -> Panel:
    table = p_values.rename_axis("p-value that this model beats").reset_index()
    return Panel(title, sentence, _grid(p_values, "is better than this one", "This model"), table)


def hourly_panel(comparison: Comparison, model: str) -> Panel:
    p_values = by_hour(comparison, model).rename(columns=lambda hour: f"{hour:02}")
    wins = (p_values < ALPHA).sum(axis=1)
    counts = listing([f"{rival} in {count}" for rival, count in wins.items()], 4)
    sentence = f"Of the day's {p_values.shape[1]} hours, {model} is really better than {counts}."
    figure = _grid(p_values, "Hour beginning, local time", text(f"{model} against"))
    return Panel(
        "Diebold-Mariano test, hour by hour", sentence, figure, p_values.rename_axis("Rival").reset_index()
    )


def has_hours(comparison: Comparison) -> bool:
    days = clock(comparison.rows["time"]).normalize().nunique()
    return comparison.step.intraday and days >= FEWEST and len(comparison.ranked) > 1


def matrix_panels(comparison: Comparison) -> list[Panel]:
    tested, title = losses(comparison), "Is the difference real?"
    periods = counted(len(tested.table), tested.noun)
    if len(comparison.ranked) < 2:
        return [Panel(title, "There is only one model, so there is no difference to test.")]
    if not tested.testable:
        sentence = f"The test period has {periods}, and the tests need {FEWEST}. Train with a longer one."
        return [Panel(title, sentence, tone="warning")]
    plain, conditional = tested.matrix(diebold_mariano), tested.matrix(giacomini_white)
    on_average = (
        f"On the mean errors of {periods}, {_winner(plain, 'is really better than')} Green: the row's model "
        "beats the column's by more than luck."
    )
    given_the_past = (
        f"Given also who did better the {tested.noun} before, "
        f"{_winner(conditional, 'has a foreseeable edge over')} This test also turns green where two models "
        "take turns in long spells, so go by the first for the winner."
    )
    return [
        _matrix_panel("Diebold-Mariano test", on_average, plain),
        _matrix_panel("Giacomini-White test", given_the_past, conditional),
    ]
