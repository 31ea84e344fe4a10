"""What a model learnt, from the tables that it recorded. A table without a chart here is shown as it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.models import stack
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, p_text, percent
from epfcore.charts.scores.leaderboard import bars
from epfcore.charts.style import BLUE, GREEN, GREY, ORANGE, amount, finish, text, with_unit
from epfcore.market import Market

_WHOLE = "Whole model"
_MOST_BARS, _MOST_CURVES = 30, 9


def _named(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The table by that column's names, with their part where there are several."""
    names = table[column].astype(str)
    if "Part" in table and table["Part"].nunique() > 1:
        names = table["Part"].astype(str) + ": " + names
    return table.set_axis(names)


def _learning_curves(title: str, table: pd.DataFrame, market: Market) -> Panel:
    curves = (
        list(table.groupby("network", sort=False))[:_MOST_CURVES] if "network" in table else [(_WHOLE, table)]
    )
    columns = min(len(curves), 3 if len(curves) > 4 else 2)
    rows, names = -(-len(curves) // columns), [text(name) for name, _ in curves]
    figure = make_subplots(rows, columns, subplot_titles=names, vertical_spacing=0.36 / rows)
    for number, (_, one) in enumerate(curves):
        place = {"row": number // columns + 1, "col": number % columns + 1, "showlegend": not number}
        for kind, colour in (("training", GREY), ("validation", BLUE)):
            figure.add_scatter(
                x=one["epoch"], y=one[kind], name=kind.capitalize(), line_color=colour, **place
            )
    finish(figure, height=80 + 230 * rows).update_annotations(font_size=13)
    figure.update_layout(legend={"yref": "container", "y": 1, "yanchor": "top"}, margin_t=60)
    figure.update_xaxes(title_text="Passes over the data", row=rows).update_yaxes(
        title_text="Scaled error", col=1
    )
    name, one = curves[0]
    best = one.loc[one["validation"].idxmin()]
    gain = percent(1 - best["validation"] / (one["validation"].iloc[0] or 1))
    when = (
        "at its first check, so further passes added nothing"
        if best.name == one.index[0]
        else f"after {best['epoch']:.3g} passes, with an error {gain} below that of its first check"
    )
    sentence = (
        f"{'The network' if name == _WHOLE else f'“{name}”'} did best on held-back data {when}. "
        "A validation curve that rises again marks where memorising begins."
    )
    return Panel(title, sentence, figure, table)


def _weights(title: str, table: pd.DataFrame, market: Market) -> Panel:
    weights = _named(table, "Member")["Weight"]
    shown = weights[weights.abs() >= 0.005] if len(weights) > 12 else weights
    sentence = f"The latest fit trusts “{weights.idxmax()}” most, with a weight of {percent(weights.max())}."
    sentence += f" {counted(len(weights) - len(shown), 'member')} got under 0.5%." * (
        len(shown) < len(weights)
    )
    figure = bars(100 * shown, [BLUE] * len(shown), [f"{weight:.0%}" for weight in shown], "Weight (%)")
    return Panel(title, sentence, figure, table)


def _screening(title: str, table: pd.DataFrame, market: Market) -> Panel:
    column = "Input" if "Input" in table else "Feature"
    named = _named(table, column)
    named = named.iloc[named["Pearson"].abs().fillna(0).to_numpy().argsort()[::-1]]
    sentence = (
        f"{int(named['Kept'].sum())} of {counted(len(named), 'candidate input')} were kept. The closest "
        f"link to the target is that of “{named[column].iloc[0]}”, with a correlation of "
        f"{named['Pearson'].iloc[0]:.2f}."
    )
    if "Spearman" in table:
        p_values = {name: named[name].map(p_text) for name in named if name.endswith(" p")}
        return _as_table(title, named.assign(**p_values).round(3), sentence)
    shown = named.head(_MOST_BARS)
    colours, labels = (
        [BLUE if kept else GREY for kept in shown["Kept"]],
        [f"{r:.2f}" for r in shown["Pearson"]],
    )
    return Panel(title, sentence, bars(shown["Pearson"], colours, labels, "Correlation (blue: kept)"), table)


def _elimination(title: str, table: pd.DataFrame, market: Market) -> Panel:
    figure, chosen = go.Figure(), table[table["Chosen"].astype(bool)]
    for part, one in table.groupby("Part", sort=False) if "Part" in table else [(_WHOLE, table)]:
        figure.add_scatter(x=one["Inputs"], y=one["Error"], name=text(part), mode="lines+markers")
    marker = {"symbol": "circle-open", "size": 14, "color": GREY, "line_width": 2}
    figure.add_scatter(x=chosen["Inputs"], y=chosen["Error"], name="Chosen", mode="markers", marker=marker)
    kept = chosen["Inputs"].astype(str) + (
        " for " + chosen["Part"] if len(chosen) > 1 and "Part" in table else ""
    )
    sentence = (
        f"The weakest inputs were dropped in rounds, from {table['Inputs'].max()}. "
        f"The model kept {listing(kept)}."
    )
    return Panel(title, sentence, finish(figure, "Inputs kept", "Error on held-back data", 320), table)


def _similar_days(title: str, table: pd.DataFrame, market: Market) -> Panel:
    days = [text(day) for day in table["Day"]]
    figure = go.Figure(go.Bar(x=days, y=table["Similarity"], marker_color=BLUE, name="Similarity"))
    finish(figure, y="Similarity (1 = the same)", height=340).update_xaxes(type="category")
    sentence = (
        f"The correction draws on the errors of {counted(len(table), 'past day')}. Most alike is "
        f"{table['Day'].iloc[0]}."
    )
    return Panel(title, sentence, figure, table)


def _correction(title: str, table: pd.DataFrame, market: Market) -> Panel:
    x, shift = [text(name) for name in table["Interval"]], table["Correction"]
    figure = make_subplots(2, shared_xaxes=True, row_heights=[0.62, 0.38], vertical_spacing=0.06)
    for name, colour in (("Before correction", ORANGE), ("After correction", BLUE)):
        figure.add_scatter(
            x=x, y=table[name], name=name, line_color=colour, yhoverformat=",.2f", row=1, col=1
        )
    figure.add_bar(x=x, y=shift, name="Correction", marker_color=GREEN, yhoverformat=",.2f", row=2, col=1)
    finish(figure, y=with_unit("Forecast", market.unit), height=440).update_xaxes(type="category", nticks=13)
    figure.update_layout(yaxis2_title=text(market.unit or "Correction"), hovermode="x unified")
    most = table.iloc[int(shift.abs().argmax())]
    sentence = (
        f"The errors of similar days {'raise' if shift.mean() >= 0 else 'lower'} this forecast by "
        f"{amount(abs(shift.mean()), market.unit)} on average. The largest correction is "
        f"{amount(most['Correction'])}, at {most['Interval']}."
    )
    return Panel(title, sentence, figure, table)


def _near_zero(title: str, table: pd.DataFrame, market: Market) -> Panel:
    before, after = table["Before correction"], table["After correction"]
    figure = go.Figure()
    figure.add_scatter(
        x=before, y=before, name="Unchanged", mode="lines", line={"color": GREY, "dash": "dot"}
    )
    figure.add_scatter(x=before, y=after, name="Corrected", line_color=BLUE, mode="lines+markers")
    figure.update_traces(xhoverformat=",.2f", yhoverformat=",.2f")
    finish(
        figure, with_unit("Before correction", market.unit), with_unit("After correction", market.unit), 340
    )
    most = table.iloc[int((after - before).abs().argmax())]
    sentence = (
        "Low forecasts are moved to the price that such forecasts have met, since prices can stick at zero. "
        f"The largest move is from {amount(most['Before correction'])} to "
        f"{amount(most['After correction'], market.unit)}. Forecasts above {amount(before.max())} stay as "
        f"they are, and those below {amount(before.min())} all move by "
        f"{amount(abs(after - before)[before.idxmin()])}."
    )
    return Panel(title, sentence, figure, table[[before.name, after.name]])


def _gist(table: pd.DataFrame) -> str:
    """What can be said of any table, from the columns that it happens to have."""
    flags, numbers = (
        table.select_dtypes(["bool", "boolean"]),
        table.select_dtypes("number").dropna(axis=1, how="all"),
    )
    names = table.select_dtypes(["object", "string"]).drop(columns="Part", errors="ignore")
    if marks := [name for name in ("Kept", "Chosen") if name in flags]:
        return f"Of {counted(len(table), 'candidate')}, the model kept {int(flags[marks[0]].sum())}."
    sentence = f"The latest fit recorded {counted(len(table), 'row')}."
    for score, end, sign in (("Importance", "highest", 1), ("MAE", "lowest", -1)):
        if score in numbers and len(names.columns):
            sentence += f" {score} is {end} for “{names.iloc[(sign * numbers[score]).argmax(), 0]}”."
    return sentence


def _as_table(title: str, table: pd.DataFrame, sentence: str = "") -> Panel:
    if "Part" in table and (table["Part"] == _WHOLE).all():
        table = table.drop(columns="Part")
    return Panel(title, sentence or _gist(table), table=table)


_CHARTS: dict[str, tuple[Callable[[str, pd.DataFrame, Market], Panel], set[str]]] = {
    "Learning curves": (_learning_curves, {"epoch", "training", "validation"}),
    "Latest weights": (_weights, {"Member", "Weight"}),
    "Correlation screening": (_screening, {"Input", "Pearson", "Kept"}),
    "Feature selection": (_screening, {"Feature", "Pearson", "Kept"}),
    "Feature elimination": (_elimination, {"Inputs", "Error", "Chosen"}),
    "Similar days": (_similar_days, {"Day", "Similarity"}),
    "Correction curve": (_correction, {"Interval", "Correction", "Before correction", "After correction"}),
    "Correction near zero": (_near_zero, {"Before correction", "After correction"}),
} | stack.CHARTS
"""Each title's chart, and the columns that it needs. Stored runs may hold another release's tables."""


def table_panels(tables: Mapping[str, pd.DataFrame], market: Market) -> list[Panel]:
    panels = []
    for title, table in tables.items():
        if len(table):
            draw, needs = _CHARTS.get(title, (None, set()))
            panels.append(
                draw(title, table, market) if draw and needs <= set(table) else _as_table(title, table)
            )
    return panels
