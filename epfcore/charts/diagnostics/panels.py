"""The five diagnostics: each is a verdict, its charts and its tests."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from epfcore.charts.diagnostics import verdicts
from epfcore.charts.diagnostics.bootstrap import intervals_panel
from epfcore.charts.diagnostics.verdicts import Verdict
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, p_text, rounded
from epfcore.charts.scores.forecasts import against_price, curve, dots
from epfcore.charts.style import ACTUAL, BLUE, ORANGE, VERMILION, amount, finish, text, with_unit
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.evaluate.scores.comparison import clock
from epfcore.evaluate.scores.significance import ALPHA

_ASKS = {
    "Student's t": "Errors average zero",
    "D'Agostino": "Errors are symmetric",
    "Anscombe-Glynn": "Tails are those of a bell curve",
    "Shapiro-Wilk": "Errors follow a bell curve",
    "Anderson-Darling": "Errors follow a bell curve",
    "Breusch-Pagan": "Variance has no trend in the forecast",
    "Goldfeld-Quandt": "Low and high forecasts err alike",
    "Harrison-McCabe": "Low forecasts hold half the squared error",
    "Box-Pierce": "Errors are uncorrelated at every lag shown",
}


def _linearity(checked: Diagnosis) -> go.Figure:
    ends = np.array([checked.forecast.min(), checked.forecast.max()])
    fitted = checked.line.intercept + checked.line.slope * ends
    figure = against_price(checked.comparison, checked.model)
    return figure.add_scatter(x=ends, y=fitted, mode="lines", name="Fitted line", line_color=VERMILION)


def _normality(checked: Diagnosis) -> go.Figure:
    from scipy.special import ndtri

    errors, count = np.sort(checked.errors), len(checked.errors)
    mean, spread, axis = errors.mean(), errors.std(), with_unit("Error", checked.unit)
    low, high = np.quantile(errors, [0.005, 0.995] if count > 1000 else [0, 1])
    heights, edges = np.histogram(errors, int(np.clip(count**0.5, 8, 60)), (low, high))
    x = np.linspace(edges[0], edges[-1], 200)
    bell = (
        count
        * (edges[1] - edges[0])
        * np.exp(-(((x - mean) / spread) ** 2) / 2)
        / (spread * np.sqrt(2 * np.pi))
    )
    titles = ["Histogram" + " of the central 99%" * (count > 1000), "Q-Q plot"]
    figure = make_subplots(1, 2, subplot_titles=titles, horizontal_spacing=0.12).update_annotations(
        font_size=13
    )
    figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=heights, marker_color=BLUE, name="Errors", row=1, col=1)
    figure.add_scatter(x=x, y=bell, line_color=ORANGE, name="Bell curve", row=1, col=1)
    ranks = np.unique(
        np.r_[0:100, np.linspace(0, count - 1, 300).astype(int), count - 100 : count].clip(0, count - 1)
    )
    expected, both = mean + spread * ndtri((ranks + 0.5) / count), {"showlegend": False, "row": 1, "col": 2}
    figure.add_scatter(
        x=expected, y=errors[ranks], mode="markers", marker={"color": BLUE, "size": 4}, name="Errors", **both
    )
    figure.add_scatter(
        x=expected[[0, -1]], y=expected[[0, -1]], mode="lines", line_color=ORANGE, hoverinfo="skip", **both
    )
    finish(figure, axis, "Forecasts").update_layout(bargap=0.05, legend_y=1.1, margin_t=60)
    return figure.update_layout(xaxis2_title=with_unit("Under a bell curve", checked.unit), yaxis2_title=axis)


def _variance(checked: Diagnosis) -> go.Figure:
    errors = pd.Series(checked.errors, checked.rows.index)
    figure = dots(checked.comparison, checked.model, errors, "Error")
    groups = np.array_split(np.argsort(checked.forecast), int(np.clip(len(errors) // 30, 2, 15)))
    x = [np.median(checked.forecast[group]) for group in groups]
    for level in (0.1, 0.9):
        y = [np.quantile(checked.errors[group], level) for group in groups]
        figure.add_scatter(
            x=x, y=y, mode="lines", line_color=VERMILION, name="80% of errors", showlegend=level < 0.5
        )
    return figure


def _independence(checked: Diagnosis) -> go.Figure:
    table, bound = checked.memory[0], verdicts.chance_bound(checked)
    titles = ["Autocorrelation (ACF)", "Without the lags between (PACF)"]
    figure = make_subplots(1, 2, subplot_titles=titles, shared_yaxes=True).update_annotations(font_size=13)
    for col, name in enumerate(table, 1):
        figure.add_bar(
            x=table.index, y=table[name], name=name, marker={"color": BLUE, "line_width": 0}, row=1, col=col
        )
        for edge in (-bound, bound):
            figure.add_hline(edge, line={"color": VERMILION, "dash": "dot", "width": 1}, row=1, col=col)
    finish(figure, y="Correlation (dotted: chance)", height=340).update_layout(
        showlegend=False, yaxis_hoverformat=".2f"
    )
    return figure.update_xaxes(title_text=f"Lag, in steps of {checked.comparison.step.span(checked.spacing)}")


def worst(checked: Diagnosis) -> pd.DataFrame:
    """The rows of the largest misses, largest first."""
    order = np.argsort(-np.abs(checked.errors), kind="stable")
    return checked.rows.assign(error=checked.errors).iloc[order[: verdicts.WORST]]


def _outliers(checked: Diagnosis) -> go.Figure:
    """Each marked point carries its place in `worst`, for a click to report."""
    rows, errors = worst(checked), pd.Series(checked.errors, checked.rows.index)
    marks = go.Scatter(
        x=clock(rows["time"]).strftime("%Y-%m-%d %H:%M"),
        y=rows["error"].tolist(),
        customdata=list(range(len(rows))),
        text=[text(checked.comparison.step.format(time)) for time in rows["time"]],
        mode="markers",
        name="Worst forecasts",
        marker={"color": VERMILION, "size": 10},
        hovertemplate="%{text}<br>Error %{y:,.2f}<extra></extra>",
    )
    every = curve(
        checked.rows, errors, "Price minus forecast", line={"color": ACTUAL, "width": 1}, hoverinfo="skip"
    )
    return finish(go.Figure([every, marks]), y=with_unit("Error", checked.unit)).update_layout(
        hovermode="closest"
    )


def worst_panel(checked: Diagnosis) -> Panel:
    rows, unit = worst(checked), f" ({checked.unit})" * bool(checked.unit)
    columns = {
        "Time": rows["time"].map(checked.comparison.step.format),
        f"Price{unit}": rows["actual"],
        f"Forecast{unit}": rows[checked.model],
        f"Error{unit}": rows["error"],
        "Robust standard deviations": checked.outliers["size"][rows.index].abs().round(1),
    }
    days = counted(clock(rows["time"]).normalize().nunique(), "day")
    sentence = (
        f"The {len(rows)} largest misses{f', which fell on {days}' * checked.comparison.step.intraday}. "
        f"In {int((rows['error'] > 0).sum())} of them, the price came in above the forecast. "
        f"The smallest of them is {amount(rows['error'].abs().min(), checked.unit)} off."
        f"{checked.comparison.series_note}"
    )
    return Panel("The worst forecasts", sentence, table=rounded(pd.DataFrame(columns)))


def tests_panel(checked: Diagnosis) -> Panel:
    findings = [*checked.normality, *checked.variance, checked.memory[1]]
    lines = [
        (
            f.test,
            _ASKS[f.test],
            round(f.statistic, 3),
            p_text(f.p_value),
            "Rejected" if f.p_value < ALPHA else "Stands",
        )
        for f in findings
    ]
    sentence = (
        f"{sum(f.p_value < ALPHA for f in findings)} of {len(findings)} claims are rejected at the 5% "
        f"level, on {len(checked.errors):,} errors. Many errors, or errors that come in spells, make these "
        "tests reject small faults too, so the verdicts also weigh a fault's size."
        f"{checked.comparison.series_note}"
    )
    return Panel(
        "The tests",
        sentence,
        table=pd.DataFrame(lines, columns=["Test", "Claim", "Statistic", "p-value", "Result"]),
    )


@dataclass(frozen=True)
class Check:
    question: str
    judge: Callable[[Diagnosis], Verdict]
    draw: Callable[[Diagnosis], go.Figure]

    def panel(self, checked: Diagnosis) -> Panel:
        verdict = self.judge(checked)
        sentence = f"{verdict.answer}. {verdict.sentence}{checked.comparison.series_note}"
        return Panel(self.question, sentence, self.draw(checked), tone="good" if verdict.sound else "warning")


CHECKS = {
    "Outliers": Check("Is it free of outlying errors?", verdicts.outliers, _outliers),
    "Linearity": Check("Do forecasts move one for one with prices?", verdicts.linearity, _linearity),
    "Normality": Check("Are errors a bell curve around zero?", verdicts.normality, _normality),
    "Equal variance": Check("Are errors alike at all price levels?", verdicts.variance, _variance),
    "Independence": Check("Are errors independent?", verdicts.independence, _independence),
}


def diagnostic_panels(checked: Diagnosis) -> list[Panel]:
    if checked.obstacle:
        return [Panel("Diagnostics", checked.obstacle)]
    first, *others = (check.panel(checked) for check in CHECKS.values())
    return [first, worst_panel(checked), *others, intervals_panel(checked), tests_panel(checked)]
