"""How well a model and its components forecast what each aims at."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent, rounded
from epfcore.charts.scores.forecasts import Days, curve, during, forecast_panel, line_of
from epfcore.charts.style import ACTUAL, amount, finish, text, thin, translucent, with_unit
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import ratio
from epfcore.evaluate.scores.performance import Part, components, daily_errors, densest

_MOST_ROWS = 8


def _label(part: Part) -> str:
    return part.aim or "Price"


def component_panel(comparison: Comparison, parts: list[Part], days: Days) -> Panel:
    """Each component against its forecast; for a model without components, the price alone."""
    whole, *pieces = components(parts)
    rows = during(comparison, days)
    if not pieces or rows.empty:
        return forecast_panel(comparison, [whole.name], days)
    shown = [whole, *pieces][:_MOST_ROWS]
    titles = [text(_label(part)) for part in shown]
    figure = make_subplots(
        len(shown), shared_xaxes=True, subplot_titles=titles, vertical_spacing=0.25 / len(shown)
    )
    lines = {"Actual": {"color": ACTUAL, "width": 2.2}, "Forecast": line_of(comparison, whole.name)}
    for row, part in enumerate(shown, 1):
        for (name, line), values in zip(lines.items(), (part.actual, part.forecast), strict=True):
            trace = curve(rows, values, name, 1500, line=line, legendgroup=name, showlegend=row == 1)
            figure.add_trace(trace, row, 1)
    finish(figure, height=90 + 150 * len(shown)).update_layout(
        hovermode="x unified", legend={"x": 0, "y": 1.01}
    )
    figure.update_yaxes(title_text=text(comparison.unit)).update_annotations(font_size=13)
    hard, easy = (pick(pieces, key=lambda part: part.mae) for pick in (max, min))
    sentence = (
        f"Over all forecasts, “{hard.name}” is missed by {amount(hard.mae, comparison.unit)} on average"
    )
    sentence += f" and “{easy.name}” by {amount(easy.mae)}" * (easy is not hard)
    sentence += f"; the price, their sum, by {amount(whole.mae)}."
    sentence += " Their errors partly cancel, so judge the model by the price." * (whole.mae < hard.mae)
    return Panel("Each component against its forecast", sentence + comparison.series_note, figure)


def _period(comparison: Comparison) -> str:
    return "day" if comparison.step.intraday else comparison.step.noun


def daily_panel(comparison: Comparison, whole: Part) -> Panel:
    daily, period = daily_errors(comparison, whole), _period(comparison)
    (low, high), line, shown = densest(daily.to_numpy()), line_of(comparison, whole.name), thin(daily)
    figure = go.Figure(
        go.Scatter(x=shown.index, y=shown, line=line, mode="lines+markers", marker_size=4, name="MAE")
    )
    figure.add_hrect(low, high, fillcolor=translucent(ACTUAL, 0.15), line_width=0, layer="below")
    finish(figure, y=with_unit(f"MAE of the {period}", comparison.unit), height=320)
    figure.update_layout(yaxis_rangemode="tozero", yaxis_hoverformat=",.2f")
    if period == "day" and len(daily) <= 7:  # else the axis would show hours between the days
        figure.update_xaxes(tickvals=daily.index, tickformat="%d %b %Y")
    worst = f"{daily.idxmax():%a %d %b %Y}" if period == "day" else comparison.step.format(daily.idxmax())
    sentence = (
        f"In {daily.between(low, high).sum():,} of {counted(len(daily), period)} (shaded), {whole.name} "
        f"misses by {amount(low)} to "
        f"{amount(high, comparison.unit)}. The worst was {worst}, at {amount(daily.max())}."
        f"{comparison.pooled_note}"
    )
    return Panel(
        f"Error {period} by {period}",
        sentence,
        figure,
        daily.rename("MAE").rename_axis("Start").reset_index(),
    )


def spread_panel(comparison: Comparison, parts: list[Part]) -> Panel:
    """MAE and MASE of the price and each component, with their daily values' highest-density intervals."""
    lines = []
    for part in components(parts):
        low, high = densest(daily_errors(comparison, part).to_numpy())
        scaled = [ratio(value, part.naive_mae) for value in (part.mae, low, high)]
        lines.append((_label(part), part.mae, low, high, *scaled))
    names = [f"{score}{end}" for score in ("MAE", "MASE") for end in ("", ", 95% from", ", 95% to")]
    table, whole = pd.DataFrame(lines, columns=["Series", *names]), parts[0]
    day = "the last day known" if comparison.horizon.days > 1 else "the day before"
    rule = f"{day}, or the week before on Mondays" if comparison.horizon.day_ahead else "the last price"
    sentence = (
        f"MASE is the error over that of repeating {rule}: {whole.name} has {percent(whole.mase)} of it."
    )
    if len(table) > 1:
        sentence += " A cycle is held against its last period, a trend or remainder against its last value."
    sentence += f" The ranges are the shortest that hold 95% of {_period(comparison)}s."
    return Panel("MAE and MASE", sentence, table=rounded(table))
