"""Do the prediction intervals hold what they promise?"""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import level_with, listing, p_clause, p_text, percent, rounded
from epfcore.charts.scores.forecasts import Days, band, curve, during, frame_forecasts, line_of, price_curve
from epfcore.charts.style import BLUE, GREEN, ORANGE, amount, finish, with_unit
from epfcore.evaluate.intervals import BANDS
from epfcore.evaluate.scores.breakdown import groupings
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.metrics import inside
from epfcore.evaluate.scores.significance import ALPHA, coverage_p

MEANINGS = {
    "held": "The share of prices that fell inside the interval, in percent.",
    "width": "The interval's average width, in the price's unit.",
    "Kupiec p": "Below 0.05, coverage differs from the promise by more than chance, were misses independent.",
    "Pinball loss": "Scores all six quantiles for both sharpness and honesty. Lower is better.",
}
_CLOSE = 2
"""Points of coverage that are near enough, even where a long test can tell the difference."""
_MOST_POINTS = 1500


def promise(comparison: Comparison, model: str, level: int = 80) -> tuple[str, bool]:
    """A sentence on one interval, and whether it is sound."""
    line, p = comparison.board.loc[model], coverage_p(comparison, model, level)
    covered, width = line[f"coverage_{level}"], amount(line[f"width_{level}"], comparison.unit)
    sound = p >= ALPHA or abs(covered - level) <= _CLOSE
    if not sound:
        judged = f"so it was too {'narrow' if covered < level else 'wide'} (Kupiec's test, {p_clause(p)})"
    elif abs(covered - level) > _CLOSE:
        judged = "within chance of its promise"
    else:
        judged = "as promised" if p >= ALPHA else "close to its promise"
    return (
        f"The {level}% interval of {model}, {width} wide on average, held {covered:.1f}% of prices, "
        f"{judged}.",
        sound,
    )


def coverage_panel(comparison: Comparison, model: str) -> Panel:
    board, columns = comparison.board, {}
    for level in BANDS:
        columns[f"{level}%: held"] = board[f"coverage_{level}"].round(1)
        columns[f"{level}%: width"] = board[f"width_{level}"]
        columns[f"{level}%: Kupiec p"] = [p_text(coverage_p(comparison, name, level)) for name in board.index]
    table = (
        rounded(pd.DataFrame({"Pinball loss": board["pinball"]} | columns)).rename_axis("Model").reset_index()
    )
    sentences, sound = zip(*(promise(comparison, model, level) for level in (80, 90)), strict=True)
    sharpest = (
        f"Pinball loss, which rewards narrow and honest intervals, is lowest for {board['pinball'].idxmin()}."
    )
    sentence = " ".join([*sentences, sharpest]) + comparison.pooled_note
    return Panel("Do the intervals hold?", sentence, table=table, tone="good" if all(sound) else "warning")


def band_panel(comparison: Comparison, model: str, days: Days) -> Panel:
    rows, title, line = during(comparison, days), "Intervals against prices", line_of(comparison, model)
    if rows.empty:
        return Panel(title, "These days have no prices to score against.")
    figure, stretch = go.Figure(), np.arange(len(rows)) // -(-len(rows) // _MOST_POINTS)
    times = clock(rows.groupby(stretch)["time"].first()).strftime("%Y-%m-%d %H:%M")
    for level in sorted(BANDS, reverse=True):
        low, high = (rows[f"{model}_{key}"].astype("float32").groupby(stretch) for key in BANDS[level])
        band(figure, times, low.min().to_numpy(), high.max().to_numpy(), line["color"], level, "interval")
    figure.add_traces([curve(rows, rows[model], model, line=line), price_curve(rows)])
    width = rows[f"{model}_q90"] - rows[f"{model}_q10"]
    sentence = (
        f"In the span shown, the 80% interval held {percent(inside(rows, model, 80).mean())} of prices. Its "
        f"width follows recent errors, from {amount(width.min())} to {amount(width.max(), comparison.unit)}."
    )
    finish(figure, y=with_unit("Price", comparison.unit))
    figure.update_layout(hovermode="x unified", legend_traceorder="normal")
    sentence += frame_forecasts(figure, comparison.series["actual"], rows[[f"{model}_q10", f"{model}_q90"]])
    return Panel(title, sentence + comparison.series_note, figure)


def _range(held: pd.Series) -> str:
    whole = "{:.0f}%".format
    if whole(held.min()) == whole(held.max()):
        return f"{whole(held.min())} of prices throughout"
    low, high = (listing(level_with(held, end, whole), 3) for end in (held.min(), held.max()))
    return f"from {whole(held.min())} of prices ({low}) to {whole(held.max())} ({high})"


def evenness_panels(comparison: Comparison, model: str) -> list[Panel]:
    """Coverage that is right on average can still be wrong at the peak, or for a whole month."""
    hits = pd.DataFrame(
        {f"{level}% interval": 100 * inside(comparison.rows, model, level) for level in BANDS}
    )
    panels = []
    for name, groups in groupings(comparison).items():
        counts = pd.Series(groups).value_counts()
        if name not in ("hour", "month", "time ahead") or counts.median() < 20:
            continue
        table = hits.groupby(groups, observed=True).mean()
        figure = go.Figure()
        for level, column, colour in zip(BANDS, table, (GREEN, BLUE, ORANGE), strict=True):
            figure.add_scatter(
                x=list(table.index), y=table[column], name=column, line_color=colour, yhoverformat=".1f"
            )
            figure.add_hline(level, line={"color": colour, "dash": "dot", "width": 1})
        sentence = (
            f"The 80% interval of {model} held {_range(table['80% interval'])}. The dotted lines are the "
            f"promises.{comparison.pooled_note * (name != 'time ahead')}"
        )
        finish(figure, name.capitalize(), "Prices inside (%)", 320).update_xaxes(type="category", nticks=13)
        panels.append(
            Panel(f"Coverage by {name}", sentence, figure, table.rename_axis(name.capitalize()).reset_index())
        )
    return panels
