"""Charts of what a stack and its pool of statistical models recorded."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, percent
from epfcore.charts.style import BLUE, GREY, ORANGE, finish, text, translucent, with_unit
from epfcore.evaluate.scores.metrics import ratio
from epfcore.evaluate.scores.performance import densest
from epfcore.market import Market
from epfcore.models.stack.fits import BOOTSTRAP, INTERCEPT
from epfcore.models.statistical.trials import COMBINATIONS, EXAMPLE, QUARTILES, USED, WINDOWS

_WHOLE = "Whole model"
_BINS = 20
_KEY = "Boxes hold the middle half of the days, and the dashed line is the mean."


def _by_part(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each part, with the remainder, where most of the error is, first."""
    if "Part" not in table:
        return {_WHOLE: table}
    parts = {str(name): rows for name, rows in table.groupby("Part", sort=False)}
    return dict(sorted(parts.items(), key=lambda entry: entry[0] != "Remainder"))


def _box(rows: pd.DataFrame, noun: str, colour: str) -> go.Box:
    ends = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), QUARTILES, strict=True))
    return go.Box(
        y=[text(name) for name in rows[noun]],
        mean=rows["MASE"].tolist(),
        orientation="h",
        line={"color": colour, "width": 1.3},
        xhoverformat=".2f",
        showlegend=False,
        **{key: rows[column].tolist() for key, column in ends.items()},
    )


def _boxes(table: pd.DataFrame, noun: str) -> go.Figure:
    """A small chart for each part; the choice that the pool makes is blue."""
    parts, names = _by_part(table), [text(name) for name in table[noun].unique()]
    columns = min(len(parts), 3)
    rows = -(-len(parts) // columns)
    height = 60 + rows * (70 + 22 * len(names))
    gap = 75 / height
    titles = [text(name) for name in parts] if len(parts) > 1 else None
    figure = make_subplots(rows, columns, shared_yaxes=True, subplot_titles=titles, vertical_spacing=gap)
    for number, one in enumerate(parts.values()):
        place = {"row": number // columns + 1, "col": number % columns + 1}
        used = one[noun] == USED
        figure.add_trace(_box(one[~used], noun, GREY), **place)
        figure.add_trace(_box(one[used], noun, BLUE), **place)
    finish(figure, height=height).update_annotations(font_size=13)
    figure.update_yaxes(categoryorder="array", categoryarray=names[::-1], dtick=1, showgrid=False)
    return figure.update_xaxes(rangemode="tozero").update_xaxes(title_text="MASE of a day", row=rows)


def _standing(table: pd.DataFrame, noun: str) -> str:
    """Which did best, and how far the interquartile mean was behind."""
    scores = {name: rows.set_index(noun)["MASE"] for name, rows in _by_part(table).items()}
    behind = {name: ratio(mase[USED], mase.min()) - 1 for name, mase in scores.items()}
    part = max(behind, key=behind.__getitem__)
    if behind[part] < 0.0005:
        return "Nothing beats the interquartile mean (blue), which the model uses."
    where = f"At its worst, for “{part}”, it" if len(scores) > 1 else "It"
    return (
        f"The model uses the interquartile mean (blue). {where} errs {percent(behind[part])} more than "
        f"the best in hindsight, “{scores[part].idxmin()}”."
    )


def _windows(title: str, table: pd.DataFrame, market: Market) -> Panel:
    sentence = (
        f"One statistical model, {EXAMPLE}, trained on histories of several lengths and tried on held-back "
        f"days. {_standing(table, 'Window')} {_KEY}"
    )
    return Panel(title, sentence, _boxes(table, "Window"), table)


def _combinations(title: str, table: pd.DataFrame, market: Market) -> Panel:
    sentence = (
        "Those forecasts combined, with weights from the first half of the held-back days, and tried on the "
        f"second. {_standing(table, 'Combination')} On so few days, fitted weights can win by luck. {_KEY}"
    )
    return Panel(title, sentence, _boxes(table, "Combination"), table)


def _histogram(figure: go.Figure, values: np.ndarray, weight: bool, row: int, col: int) -> None:
    heights, edges = np.histogram(values, _BINS, (0, 1) if weight else None)
    middles, place = (edges[1:] + edges[:-1]) / 2, {"row": row, "col": col}
    colours = [BLUE if bin_ == heights.argmax() else translucent(BLUE, 0.45) for bin_ in range(_BINS)]
    figure.add_bar(x=middles, y=heights, marker_color=colours, name="Samples", showlegend=False, **place)
    figure.add_vline(values.mean(), line={"color": ORANGE, "dash": "dash", "width": 2}, **place)


def _bootstrap(title: str, table: pd.DataFrame, market: Market) -> Panel:
    parts = {name: rows.drop(columns="Part", errors="ignore") for name, rows in _by_part(table).items()}
    name, first = next(iter(parts.items()))
    figure = make_subplots(len(parts), first.shape[1], shared_yaxes=True)
    for row, (part, samples) in enumerate(parts.items(), 1):
        for col, term in enumerate(samples, 1):
            weight, values = term != INTERCEPT, samples[term].to_numpy(float)
            _histogram(figure, values.clip(0, 1) if weight else values, weight, row, col)
            axis = text(term) if weight else with_unit(INTERCEPT, market.unit)
            figure.update_xaxes(title_text=axis, row=row, col=col)
        figure.update_yaxes(title_text=text(part) if len(parts) > 1 else "Samples", row=row, col=1)
    finish(figure, height=60 + 220 * len(parts)).update_layout(bargap=0.05)
    spans = {term: densest(first[term].to_numpy(float)) for term in first.columns.drop(INTERCEPT)}
    weights = listing(
        f"{term} {first[term].mean():.0%} ({low:.0%} to {high:.0%})" for term, (low, high) in spans.items()
    )
    sentence = (
        f"The weights were fitted on {counted(len(first), 'resample')} of the days, and the model uses their "
        f"mean (dashed). With the range that holds 95% of them{f', for “{name}”' * (len(parts) > 1)}: "
        f"{weights}. The dark bar is the commonest value."
    )
    return Panel(title, sentence, figure, table)


CHARTS: dict[str, tuple[Callable[[str, pd.DataFrame, Market], Panel], set[str]]] = {
    WINDOWS: (_windows, {"Window", "MASE", *QUARTILES}),
    COMBINATIONS: (_combinations, {"Combination", "MASE", *QUARTILES}),
    BOOTSTRAP: (_bootstrap, {INTERCEPT}),
}
