"""A market's neighbours: what there is of each, and which move with it."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, percent
from epfcore.charts.style import BLUE, GREEN, amount, finish, text
from epfcore.explore.zones import likeness, move_lag
from epfcore.market import PRICE, Market

MOST_ZONES, WEAK = 15, 0.2


def _contents(market: Market, zone: str) -> dict[str, str]:
    columns, priced = market.neighbours[zone], market.priced
    price = columns.get(PRICE)
    drivers = [market.label(c).removeprefix(zone).strip() for name, c in columns.items() if name != PRICE]
    known = price is not None and priced[price].count()
    return {
        "Zone": zone,
        "Average price": amount(priced[price].mean(), market.unit_of(price)) if price and known else "",
        "Drivers": listing(drivers, 4),
        "Missing": percent(priced[list(columns.values())].isna().to_numpy().mean()),
        "Last price": market.last_known(price) if price else "",
    }


def neighbours_panels(market: Market) -> list[Panel]:
    """A row for each zone, in place of one for each of its columns."""
    if not market.neighbours:
        return []
    table = pd.DataFrame([_contents(market, zone) for zone in market.neighbours])
    sentence = (
        f"{counted(len(table), 'zone')}, with {counted(len(market.zone_of), 'column')}. A neighbour's price "
        "for the time forecast is never known, so models use only its past. Its other drivers have the "
        "roles of the market's own."
    )
    return [Panel("Neighbours", sentence, table=table.loc[:, (table != "").any()])]


def _verdict(table: pd.DataFrame, market: Market) -> str:
    first, noun = table.iloc[0], market.step.noun
    about = f"rank correlation of changes over {market.step.span(move_lag(market))}"
    if first["Moves"] < WEAK:
        return f"No neighbour's price moves much with this one ({about}: {first['Moves']:+.2f} at most)."
    sentence = f"{first['Zone']} moves most closely with this zone ({about}: {first['Moves']:+.2f})."
    if table["Same price"].max() >= 0.01:
        most = table.loc[table["Same price"].idxmax()]
        sentence += (
            f" {most['Zone']} has the same price most often, in {percent(most['Same price'])} of {noun}s."
        )
    return sentence


def _figure(table: pd.DataFrame) -> go.Figure:
    figure, zones = go.Figure(), [text(zone) for zone in table["Zone"]]
    for axis, column, colour, form in (("x", "Moves", BLUE, "+.2f"), ("x2", "Same price", GREEN, ".0%")):
        figure.add_bar(
            x=table[column].to_numpy(float),
            y=zones,
            orientation="h",
            xaxis=axis,
            marker_color=colour,
            texttemplate=f"%{{x:{form}}}",
            textposition="outside",
            hovertemplate=f"%{{y}}: %{{x:{form}}}<extra></extra>",
        )
    lowest = table["Moves"].min()
    figure.update_layout(
        showlegend=False,
        barmode="overlay",
        yaxis={"autorange": "reversed", "type": "category"},
        xaxis={"title": "Correlation of the prices' changes", "domain": [0, 0.47]},
        xaxis_range=[lowest - 0.25 if lowest < 0 else 0, 1.15],
        xaxis2={"title": "Share of the time at the same price", "domain": [0.53, 1], "range": [0, 1.15]},
        xaxis2_tickformat=".0%",
    )
    return finish(figure, height=110 + 28 * len(table))


def _details(table: pd.DataFrame, market: Market) -> Panel:
    sentence = "The spread is a neighbour's price less this one."
    if len(links := table["Driver's moves"].dropna()):
        row = table.loc[links.abs().idxmax()]
        link = row["Driver's moves"]
        lead = (
            f"this price tends to {'rise' if link > 0 else 'fall'} when it rises"
            if abs(link) >= WEAK
            else "weakly"
        )
        sentence += f" Of their drivers, {row['Driver']} moves most with this price: {lead} ({link:+.2f})."
    names = {
        "Moves": "Correlation of changes",
        "Spread": "Mean spread" + f" ({market.unit})" * bool(market.unit),
        "Driver": "Its closest driver",
        "Driver's moves": "That driver's correlation",
    }
    shown = table.drop(columns="Same price").round(2).replace("", None).dropna(axis=1, how="all")
    return Panel("Each neighbour", sentence, table=shown.rename(columns=names))


def likeness_panels(market: Market) -> list[Panel]:
    """The chart of the closest zones, then a table of all."""
    if not market.neighbours:
        return []
    title, table = "Zones that move with this one", likeness(market)
    if (priced := table.dropna(subset="Moves")).empty:
        return [Panel(title, "No neighbour has enough prices on these days to compare.")]
    more = f" The closest {MOST_ZONES} of {len(priced)} are shown." * (len(priced) > MOST_ZONES)
    shown = priced.head(MOST_ZONES)
    return [Panel(title, _verdict(shown, market) + more, _figure(shown), priced), _details(table, market)]
