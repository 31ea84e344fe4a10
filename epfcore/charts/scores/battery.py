"""What each forecast is worth to a battery."""

from __future__ import annotations

import re

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent, rounded
from epfcore.charts.scores.forecasts import leading, line_of
from epfcore.charts.scores.leaderboard import model_bars
from epfcore.charts.style import ACTUAL, amount, finish, text, with_unit
from epfcore.evaluate.scores.battery import Battery, Trading
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import NAIVE

_TITLE = "What is the forecast worth?"
_PER_MWH = {"mwh": 1, "kwh": 1000}
_ONE_DAY = 0.2
"""The share of all profit from which a single day is worth a word."""


def money(unit: str) -> tuple[str, float]:
    """The currency of a price unit, and what turns price times MWh into it."""
    found = re.fullmatch(r"(.+?)\s*(?:/|per )\s*([mk]wh)", unit.strip(), re.IGNORECASE)
    return (found[1], _PER_MWH[found[2].lower()]) if found else (f"{unit} × MWh" if unit else "", 1)


def _worth(comparison: Comparison, battery: Battery, totals: pd.Series, perfect: float, days: int) -> str:
    currency, best = money(comparison.unit)[0], totals.index[0]
    sentence = (
        f"Over {counted(days, 'day')}, a battery of {battery.power:g} MW and {battery.capacity:g} MWh "
        f"({battery.efficiency:.0%} efficient) earns most on the forecasts of {best}: "
        f"{amount(totals[best], currency)}, or {percent(totals[best] / perfect)} of what perfect foresight "
        "would."
    )
    if best == NAIVE:
        return sentence + " No model adds anything to the yardstick." * (len(totals) > 1)
    return f"{sentence} That is {amount(totals[best] - totals[NAIVE], currency)} more than on naive's."


def _one_good_day(profit: pd.DataFrame, best: str, currency: str) -> str:
    """Says so where a single day makes much of the profit, and if it picks the winner."""
    day, total = profit[best].idxmax(), profit[best].sum()
    if total <= 0 or profit.loc[day, best] / total < max(_ONE_DAY, 3 / len(profit)):
        return ""
    rest = profit.drop(day).sum()
    still = "still " * (rest.idxmax() == best)
    return (
        f" {day:%d %b %Y} alone made {percent(profit.loc[day, best] / total)} of its profit; without that "
        f"day, {rest.idxmax()} {still}earns most ({amount(rest.max(), currency)})."
    )


def battery_panels(comparison: Comparison, battery: Battery, trading: Trading) -> list[Panel]:
    currency, factor = money(comparison.unit)
    profit, perfect = factor * trading.profit, factor * trading.perfect
    if perfect.sum() <= 1e-9:
        return [Panel(_TITLE, "Prices never moved enough within a day to pay for this battery's losses.")]
    totals = profit.sum().sort_values(ascending=False, kind="stable")
    shares, best = 100 * totals / perfect.sum(), totals.index[0]
    columns = {
        with_currency("Profit", currency): totals,
        "Share of perfect foresight %": shares,
        "Days with a loss": (profit < -1e-9).sum(),
        with_currency("Worst day", currency): profit.min(),
        "Cycles a day": trading.cycles,
    }
    table = rounded(pd.DataFrame(columns).loc[totals.index]).rename_axis("Model").reset_index()
    chart = model_bars(
        comparison, shares, [f"{share:.1f}%" for share in shares], "Share of perfect-foresight profit (%)"
    )
    lines = go.Figure()
    lines.add_scatter(
        x=perfect.index, y=perfect.cumsum(), name="Perfect foresight", line={"color": ACTUAL, "dash": "dash"}
    )
    for model in dict.fromkeys([best, *leading(comparison)]):
        lines.add_scatter(
            x=profit.index, y=profit[model].cumsum(), name=text(model), line=line_of(comparison, model)
        )
    finish(lines, y=with_unit("Profit so far", currency)).update_layout(
        hovermode="x unified", yaxis_hoverformat=",.0f"
    )
    missed = perfect - profit[best]
    gap = (
        f"On {missed.idxmax():%d %b %Y}, {best} fell furthest short of perfect foresight: by "
        f"{amount(missed.max(), currency)}."
    )
    gap += _one_good_day(profit, best, currency)
    planned = "once a day" if comparison.horizon.day_ahead else f"again every {comparison.step.noun}"
    if comparison.horizon.days > 1:
        planned += f", on the forecast made {comparison.span(comparison.ahead)} ahead"
    losses = int((profit[best] < -1e-9).sum())
    rules = (
        f"The battery plans {planned}, starts and ends each day empty, and is settled at the actual prices, "
        f"without fees or wear. On the forecasts of {best}, it "
        + (f"lost money on {counted(losses, 'day')}." if losses else "never lost money in a day.")
    )
    return [
        Panel(_TITLE, _worth(comparison, battery, totals, perfect.sum(), len(perfect)), chart),
        Panel("Profit and risk", rules, table=table),
        Panel("Profit over time", gap, lines, profit.rename_axis("Profit on").reset_index()),
    ]


def with_currency(label: str, currency: str) -> str:
    return f"{label} ({currency})" if currency else label
