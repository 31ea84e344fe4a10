"""A market as it was read, with what is odd about it."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts import style
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, percent
from epfcore.checks import prices
from epfcore.market import PRICE, Market
from epfcore.reading.extent import extent

MOST_MARKS, MOST_ROWS = 300, 200


@dataclass(frozen=True, eq=False)
class Findings:
    market: Market
    gaps: pd.DataFrame
    spikes: pd.Series
    duplicates: int

    @classmethod
    def of(cls, market: Market, duplicates: int = 0) -> Findings:
        spikes = prices.spikes(market)
        farthest = (spikes - market.price.median()).abs().argsort().to_numpy()[::-1]
        return cls(market, prices.gaps(market), spikes.iloc[farthest], duplicates)

    def counts(self) -> dict[str, tuple[int, str]]:
        """Each finding's count, and what becomes of it."""
        return {
            "Missing prices": (int(self.gaps["steps"].sum()), "Bridged in models' inputs, and never scored."),
            "Repeated rows": (self.duplicates, "Each time counts once, with its latest row."),
            "Negative prices": (int((self.market.price < 0).sum()), "Kept as they are."),
            "Spikes": (len(self.spikes), "Far from the month's usual prices. They are kept, and scored."),
        }


def summary(market: Market) -> str:
    step, priced, text = market.step, market.priced.index, f"{extent(market)}."
    if later := int(market.frame[market.index > priced[-1]].notna().any(axis=1).sum()):
        text += f" Drivers go on for {step.span(later)} more: those rows are inputs for the next forecast."
    return text


def price_panel(findings: Findings) -> Panel:
    market = findings.market
    price, unit, step = market.priced[PRICE], market.unit, market.step
    line = style.thin(price)
    figure = go.Figure(go.Scatter(x=line.index, y=line, name="Price", mode="lines", line={"width": 1}))
    spikes = findings.spikes[:MOST_MARKS].tz_localize(None)
    starts = pd.DatetimeIndex(findings.gaps.nlargest(MOST_MARKS, "steps")["first"]).tz_localize(None)
    marks = {
        "Spikes": (spikes, style.VERMILION, "circle-open"),
        "Gaps": (pd.Series(price.min(), starts), style.ORANGE, "triangle-up"),
    }
    for name, (points, colour, symbol) in marks.items():
        if len(points):
            marker = {"color": colour, "symbol": symbol, "size": 7}
            hover = "x+name" if name == "Gaps" else "x+y+name"
            figure.add_scatter(
                x=points.index, y=points, name=name, mode="markers", marker=marker, hoverinfo=hover
            )
    sentence = (
        f"The price averages {style.amount(price.mean(), unit)}. It is lowest at {style.amount(price.min())} "
        f"({step.format(price.idxmin())}) and highest at {style.amount(price.max())} "
        f"({step.format(price.idxmax())}). {prices.gap_note(market) or ''}"
    )
    figure = style.finish(figure, y=style.with_unit("Price", unit), height=320)
    return Panel("The price as read", sentence.strip(), figure)


def _reach(market: Market, driver: str) -> str:
    days = max(market.vintages.get(driver, [0])) * (driver in market.known_ahead)
    return f", by up to {days} days" * (days > 1)


def drivers_panel(market: Market) -> Panel:
    if not market.drivers:
        advice = "There are none. Models do better with forecasts of load, wind and solar: upload them too."
        return Panel("Drivers", advice)
    priced = market.priced
    rows = [
        {
            "Driver": market.label(name),
            "Role": market.role(name) + _reach(market, name),
            "Unit": market.unit_of(name),
            "Average": style.amount(priced[name].mean()) if priced[name].count() else "",
            "Missing": percent(priced[name].isna().mean()),
            "Last value": market.last_known(market.columns_of([name])[-1]) or market.last_known(name),
        }
        for name in market.drivers[:MOST_ROWS]
    ]
    table = pd.DataFrame(rows)
    sentence = (
        f"Known ahead: {len(market.known_ahead)} of {len(market.drivers)}. Models use such a driver for the "
        "interval that they forecast, and any other only once it is past. Check each role."
    ) + f" The table has the first {MOST_ROWS}." * (len(market.drivers) > MOST_ROWS)
    return Panel("Drivers", sentence, table=table.loc[:, (table != "").any()])


def detail_panels(findings: Findings) -> list[Panel]:
    market, written = findings.market, findings.market.step.format
    frame = market.frame.iloc[:, :MOST_ROWS]
    rows = (
        frame if len(frame) <= MOST_ROWS else pd.concat([frame[: MOST_ROWS // 2], frame[-MOST_ROWS // 2 :]])
    )
    table = rows.rename(columns=market.label).reset_index(drop=True)
    table.insert(0, "Interval from", rows.index.map(written), allow_duplicates=True)
    columns = f", and the first {MOST_ROWS} columns" * (market.frame.shape[1] > MOST_ROWS)
    panels = [Panel("First and last rows", f"{len(rows):,} of {len(frame):,} rows{columns}.", table=table)]
    if len(gaps := findings.gaps.nlargest(MOST_ROWS, "steps")):
        table = pd.DataFrame(
            {"From": gaps["first"].map(written), "Lasts": gaps["steps"].map(market.step.span)}
        )
        panels.append(Panel("Gaps", f"{counted(len(findings.gaps), 'gap')}, the longest first.", table=table))
    if len(spikes := findings.spikes[:MOST_ROWS]):
        table = pd.DataFrame({"Interval from": spikes.index.map(written), "Price": spikes.to_numpy()})
        panels.append(
            Panel("Spikes", f"{counted(len(findings.spikes), 'spike')}, the largest first.", table=table)
        )
    return panels
