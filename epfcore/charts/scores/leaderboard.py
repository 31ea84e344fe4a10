"""The leaderboard, and the verdict on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, dates, listing, p_clause, percent, rounded
from epfcore.charts.style import amount, finish, model_colours, text, with_unit
from epfcore.evaluate.late import late_mae
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import NAIVE, ratio, score_notes
from epfcore.evaluate.scores.significance import ALPHA, losses

MEANINGS = {
    "MAE": "Mean absolute error: the average miss, in the price's unit.",
    "RMSE": "Root mean squared error: like MAE, but large misses count far more.",
    "rMAE": "MAE over naive's MAE. Below 1 beats naive.",
    "R²": "The share of the price's variance that the forecast accounts for. 1 is perfect.",
    "sMAPE %": "The average miss as a share of the mean size of price and forecast.",
    "MAPE %": "The average miss as a share of the price. Prices near zero make it huge.",
    "MRE": "Mean relative error: MAPE as a fraction.",
    "IAE": "The sum of all absolute errors.",
    "Seconds": "How long the backtest took.",
    "Beats naive": "Yes: by more than luck would give (Diebold-Mariano test, 5% level).",
}
_HEADINGS = {"R2": "R²", "sMAPE": "sMAPE %", "MAPE": "MAPE %", "seconds": "Seconds"}


def behind_naive(comparison: Comparison) -> list[str]:
    return comparison.ranked[comparison.ranked.index(NAIVE) + 1 :]


def naive_warning(comparison: Comparison, model: str) -> str:
    """For wherever a model's forecast is shown without the leaderboard; empty if it beat the yardstick."""
    if model not in behind_naive(comparison):
        return ""
    errors = comparison.board["MAE"]
    return (
        f"In the test, {model} did not beat naive, which repeats a known price: it missed by "
        f"{amount(errors[model], comparison.unit)} on average, against {amount(errors[NAIVE])}."
    )


def _lead(comparison: Comparison, rival: str) -> str:
    """How far the best model is ahead of `rival`, and whether that is more than luck."""
    best, errors, tested = comparison.ranked[0], comparison.board["MAE"], losses(comparison)
    gap = f"{percent(1 - ratio(errors[best], errors[rival]))} less than {rival} ({amount(errors[rival])})"
    if not tested.testable:
        return f"{gap}, in a test too short to rule out luck"
    p = tested.p_value(best, rival)
    return f"{gap}, {'a real difference' if p < ALPHA else 'which could be luck'} ({p_clause(p)})"


def verdict(comparison: Comparison) -> Panel:
    """Which model is best, by how much, and whether that is real."""
    ranked, behind = comparison.ranked, behind_naive(comparison)
    best, title = ranked[0], "Which model is best?"
    miss = f"misses the price by {amount(comparison.board['MAE'].iloc[0], comparison.unit)} on average"
    miss += f", {comparison.reach}" * (comparison.overlap > 1)
    mark = "As published, with later prices in view: " * comparison.as_published
    if not behind and best == NAIVE:
        return Panel(title, f"{mark}This run holds only naive, the yardstick, which {miss}.")
    if best == NAIVE:
        closest = f"{behind[0]} comes closest, at {amount(comparison.board['MAE'][behind[0]])}"
        sentence = f"{mark}No model beats naive, which repeats a known price and {miss}; {closest}."
        return Panel(title, sentence, tone="warning")
    leads = [_lead(comparison, rival) for rival in dict.fromkeys([NAIVE, ranked[1]])]
    sentence = f"{mark}The best model is {best}: it {miss}. That is {', and '.join(leads)}."
    if behind:
        sentence += f" Note that {listing(behind)} {'does' if len(behind) == 1 else 'do'} not beat naive."
    real = losses(comparison).p_value(best, NAIVE) < ALPHA and not comparison.as_published
    return Panel(title, sentence, tone="good" if real else "warning")


def tested_on(comparison: Comparison) -> str:
    """The test period in words."""
    step, times = comparison.step, comparison.rows["time"]
    return f"{counted(times.nunique(), step.noun)} ({dates(times, step)}), forecast {comparison.reach}"


def _percentage_note(comparison: Comparison) -> str:
    sizes, zeros = comparison.rows["actual"].abs(), int(comparison.board["MAPE_zeros_left_out"].iloc[0])
    what = "zero price" if comparison.overlap == 1 else "zero-price forecast"
    note = f" MAPE and MRE leave out {counted(zeros, what)}." if zeros else ""
    if sizes.between(0, 0.05 * sizes.mean(), inclusive="right").any():
        note += " Prices near zero inflate the percentage errors, so judge by MAE."
    return note


def _measures(comparison: Comparison, names: list[str]) -> pd.DataFrame:
    table = rounded(comparison.board.rename(columns=_HEADINGS)[names])
    return table.round({"Seconds": 1, "rMAE": 3, "R²": 3}).rename_axis("Model").reset_index()


def leaderboard_panel(comparison: Comparison) -> Panel:
    tested, behind = losses(comparison), behind_naive(comparison)

    def beats(model: str) -> str:
        if model == NAIVE:
            return "–"
        return "No" if model in behind else "Yes" if tested.p_value(model, NAIVE) < ALPHA else "Not clearly"

    table = _measures(comparison, ["MAE", "RMSE", "rMAE", "R²", "Seconds"])
    table.insert(4, "Beats naive", [*map(beats, comparison.ranked)])
    unit = f" MAE and RMSE are in {comparison.unit}." if comparison.unit else ""
    sentence = f"All models are scored on the same {tested_on(comparison)}.{unit}"
    sentence = " ".join([sentence, *score_notes(comparison.board)])
    return Panel("Leaderboard" + ", as published" * comparison.as_published, sentence, table=table)


def other_measures_panel(comparison: Comparison) -> Panel:
    """Those that papers quote. They rank nothing here."""
    unit = f" IAE is in {comparison.unit}." if comparison.unit else ""
    return Panel(
        "Other measures" + ", as published" * comparison.as_published,
        f"These are for comparing with papers.{unit}{_percentage_note(comparison)}",
        table=_measures(comparison, ["sMAPE %", "MAPE %", "MRE", "IAE"]),
    )


def late_panels(comparison: Comparison, with_late: Mapping[str, Sequence[float | None]]) -> list[Panel]:
    """The score of the forecast that can be bid on, beside that with the drivers that come too late."""
    if not with_late:
        return []
    market = comparison.market
    models = [model for model in comparison.ranked if model in with_late]
    before, after = (
        comparison.board["MAE"][models],
        [late_mae(with_late[model], comparison) for model in models],
    )
    sentence = (
        f"{listing(map(market.label, market.late))} {'comes' if len(market.late) == 1 else 'come'} out after "
        f"the auction, so every other score here is of forecasts that knew only the past values. {models[0]} "
        f"misses by {amount(before.iloc[0], comparison.unit)}; given the late values, it would miss by "
        f"{amount(after[0])}, but that forecast cannot be had in time to bid."
    )
    table = pd.DataFrame({"MAE before the auction": before, "MAE with late drivers (too late to bid)": after})
    return [Panel("With the late drivers", sentence, table=rounded(table).rename_axis("Model").reset_index())]


def bars(values: pd.Series, colours: list[str], labels: list[str], axis: str) -> go.Figure:
    """A bar for each name in the index, the first on top."""
    names = [text(name) for name in values.index]
    trace = go.Bar(x=values, y=names, orientation="h", marker_color=colours, text=labels, hoverinfo="y+text")
    figure = go.Figure(trace.update(textposition="outside", cliponaxis=False))
    figure.update_yaxes(type="category", autorange="reversed", ticklabelstandoff=6)
    return finish(figure, x=axis, height=100 + 32 * len(values)).update_layout(margin={"r": 70, "t": 10})


def model_bars(comparison: Comparison, values: pd.Series, labels: list[str], axis: str) -> go.Figure:
    colours = model_colours(comparison.models)
    return bars(values, [colours[model] for model in values.index], labels, axis)


def error_panel(comparison: Comparison) -> Panel:
    errors, by_squares = comparison.board["MAE"], comparison.board["RMSE"].idxmin()
    sentence = f"The average miss is smallest for {errors.index[0]}, " + (
        "which also leads when large misses count more (RMSE)."
        if by_squares == errors.index[0]
        else f"but {by_squares} leads when large misses count more (RMSE)."
    )
    axis = with_unit("Mean absolute error", comparison.unit)
    return Panel(
        "Average miss",
        sentence + comparison.pooled_note,
        model_bars(comparison, errors, [*map(amount, errors)], axis),
    )
