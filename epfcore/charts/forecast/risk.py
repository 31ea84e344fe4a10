"""Blocks and odds: of the next forecast, and how those of the test held up."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent, rounded
from epfcore.charts.style import BLUE, GREY, ORANGE, amount, finish
from epfcore.evaluate.risk.assessment import ABOVE, NEGATIVE, Assessment
from epfcore.evaluate.risk.blocks import BASE, OFF_PEAK, PEAK, SPREAD, SPREAD_HOURS, Peak
from epfcore.evaluate.risk.odds import Odds, scored_odds
from epfcore.market import Market

_NAMES = {BASE: "Base", PEAK: "Peak", OFF_PEAK: "Off-peak", SPREAD: f"{SPREAD_HOURS}-hour spread"}
_FEW_CASES = 10


def chance(share: float) -> str:
    """Some hundreds of draws cannot tell a very small chance from none."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _event(event: str, above: float, unit: str) -> str:
    return "a negative price" if event == NEGATIVE else f"a price above {f'{above:,g} {unit}'.strip()}"


def _definitions(peak: Peak) -> str:
    return (
        f"Peak is {peak.describe()}. The spread is the mean of the dearest {SPREAD_HOURS} hours less that of "
        "the cheapest."
    )


def blocks_panel(market: Market, found: Assessment, peak: Peak) -> Panel:
    """A row for each day, and a column for each block: its forecast, and its 80% range."""
    blocks = found.blocks
    cells = [f"{amount(b.forecast)} ({amount(b.q10)} to {amount(b.q90)})" for b in blocks.itertuples()]
    table = blocks.assign(cell=cells).pivot(index="day", columns="block", values="cell")
    table = table[[name for name in _NAMES if name in table]].rename(columns=_NAMES).fillna("")
    table.insert(0, "Day", table.index.strftime("%a %d %b"))
    base = blocks.iloc[0]
    sentence = (
        f"Base for {base['day']:%A} is {amount(base['forecast'], market.unit)}, and 8 times in 10 it ends "
        f"between {amount(base['q10'])} and {amount(base['q90'])}. {_definitions(peak)}"
    )
    return Panel("Blocks, with their 80% ranges", sentence, table=table.rename_axis(columns=None))


def odds_sentence(market: Market, found: Assessment, above: float) -> str:
    """For the first day, where whole days are forecast."""
    intervals, step, told = found.intervals, market.step, []
    if len(found.days):
        intervals = intervals[intervals["time"].dt.date == found.days["day"].iloc[0].date()]
    for event in (NEGATIVE, ABOVE):
        likeliest, words = intervals.loc[intervals[event].idxmax()], _event(event, above, market.unit)
        when = f"at {likeliest['time']:%H:%M}" if len(found.days) else f"for {step.format(likeliest['time'])}"
        if len(found.days):
            day = found.days.iloc[0]
            whole = chance(max(day[event], likeliest[event]))
            peak = f", most likely {when} ({chance(likeliest[event])})" * bool(likeliest[event] >= 0.01)
            told.append(f"The chance of {words} at some time on {day['day']:%A} is {whole}{peak}.")
        elif len(intervals) == 1 or likeliest[event] < 0.01:
            told.append(
                f"The chance of {words} is {chance(likeliest[event])}{' throughout' * (len(intervals) > 1)}."
            )
        else:
            told.append(f"The chance of {words} is highest {when}: {chance(likeliest[event])}.")
    return " ".join(told)


def odds_panel(market: Market, found: Assessment, above: float) -> Panel:
    """With a chart only if there is a chance worth drawing. It then has all that the sentence dates."""
    intervals, figure = found.intervals, go.Figure()
    worth_drawing = len(intervals) > 1 and intervals[[NEGATIVE, ABOVE]].max(axis=None) >= 0.05
    for event, colour in ((NEGATIVE, BLUE), (ABOVE, ORANGE)):
        if worth_drawing and intervals[event].max() >= 0.01:
            name = f"Above {above:,g}" if event == ABOVE else "Negative"
            times = intervals["time"].dt.tz_localize(None)
            figure.add_bar(x=times, y=intervals[event], name=name, marker_color=colour, yhoverformat=".0%")
    finish(figure, y="Chance", height=240).update_yaxes(tickformat=".0%")
    figure.update_layout(showlegend=True, barmode="overlay").update_traces(opacity=0.85)
    return Panel("Odds", odds_sentence(market, found, above), figure if figure.data else None)


def blocks_record_panel(market: Market, found: Assessment, peak: Peak) -> Panel:
    blocks = found.blocks.dropna(subset="actual")
    scores = pd.DataFrame(
        {
            "MAE": (blocks["actual"] - blocks["forecast"]).abs(),
            "80% range held (%)": 100 * blocks["actual"].between(blocks["q10"], blocks["q90"]),
            "Its width": blocks["q90"] - blocks["q10"],
        }
    ).groupby(blocks["block"], sort=False)
    cases = "forecasts" if blocks.duplicated(["day", "block"]).any() else "days"
    table = scores.mean().assign(**{cases.title(): scores.size()})
    if table.empty:
        return Panel("Blocks", "No day of the test has all its prices, so no block can be scored.")
    table = table.loc[[name for name in _NAMES if name in table.index]]
    error, held, *_ = table.loc[BASE]
    sentence = (
        f"The base block was missed by {amount(error, market.unit)} on average, and its 80% range held for "
        f"{held:.0f}% of {cases}. {_definitions(peak)}"
    )
    table = rounded(table).round({"80% range held (%)": 0})
    return Panel("Blocks", sentence, table=table.rename(index=_NAMES).rename_axis("Block").reset_index())


def _verdict(odds: Odds, noun: str, cases: int) -> str:
    """`cases` counts each day or interval once, however many forecasts covered it."""
    within = "on" if noun == "day" else "in"
    if np.isnan(odds.skill):
        if not odds.base_rate:
            return "It never came, so its chances cannot be scored."
        return f"It came {within} every {noun}, so the chances by {noun} cannot be scored."
    way = f"{percent(abs(odds.skill))} {'better' if odds.skill > 0 else 'worse'}"
    few = " So few cases prove little." * (cases < _FEW_CASES)
    share = percent(odds.base_rate) + " of forecasts" * bool(cases < odds.happened.sum())
    return (
        f"It came {within} {counted(cases, noun)} ({share}), and the chances "
        f"scored {way} than always giving that rate (Brier score).{few}"
    )


def _reliability(title: str, sentence: str, scored: dict[str, Odds]) -> Panel:
    if not (
        tables := {noun: odds.reliability() for noun, odds in scored.items() if not np.isnan(odds.skill)}
    ):
        return Panel(title, sentence)
    line = {"color": GREY, "dash": "dot", "width": 1}
    figure = go.Figure(go.Scatter(x=[0, 1], y=[0, 1], mode="lines", line=line, name="Exactly right"))
    for (noun, table), colour in zip(tables.items(), (BLUE, ORANGE), strict=False):
        figure.add_scatter(
            x=table["chance"],
            y=table["happened"],
            name=f"By {noun}",
            mode="lines+markers",
            marker={"color": colour, "size": 5 + 3 * np.log10(table["cases"])},
            customdata=table["cases"],
            hovertemplate="Given %{x:.0%}, came %{y:.0%} of %{customdata:,} times<extra></extra>",
        )
    axis = {"tickformat": ".0%", "range": [-0.03, 1.03]}
    finish(figure, "Chance given", "How often it came").update_xaxes(**axis).update_yaxes(**axis)
    export = pd.concat(tables, names=["By"]).reset_index(level=0).rename(columns=str.capitalize)
    return Panel(title, sentence, figure, export)


def odds_record_panels(market: Market, found: Assessment, above: float) -> list[Panel]:
    scored, panels = scored_odds(found, above), []
    stamps = found.intervals.dropna(subset="actual")["time"], found.days.dropna(subset="lowest")["day"]
    for event in (NEGATIVE, ABOVE):
        by_noun, verdicts = {}, []
        for daily, noun in ((False, market.step.noun), (True, "day")):
            if odds := scored.get((event, daily)):
                by_noun[noun] = odds
                verdicts.append(_verdict(odds, noun, stamps[daily][odds.happened > 0].nunique()))
        title = f"The odds of {_event(event, above, market.unit)}"
        panels.append(_reliability(title, " ".join(dict.fromkeys(verdicts)), by_noun))
    return panels
