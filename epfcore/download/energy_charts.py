"""Fraunhofer ISE's Energy-Charts API.

It allows two requests a minute to each address, after a burst of two for prices and four for forecasts, so
a whole year is asked for at once. Where it has nothing it answers 404.
"""

from __future__ import annotations

import json
from datetime import date
from functools import partial

import pandas as pd

from epfcore.download.connection import Connection
from epfcore.download.europe import AUCTION_CLOCK, LATE, ZONES
from epfcore.download.source import DRIVERS, TERMS, Days, Feed, Source, Zone
from epfcore.download.statements import closure, quoted
from epfcore.market import PRICE

API = "https://api.energy-charts.info"


def _period(days: Days) -> dict[str, str]:
    start, stop = (time.tz_convert("UTC") for time in days.bounds(AUCTION_CLOCK))
    return {"start": f"{start:%Y-%m-%dT%H:%MZ}", "end": f"{stop - pd.Timedelta(minutes=1):%Y-%m-%dT%H:%MZ}"}


def _table(connection: Connection, content: bytes | None, key: str, column: str) -> pd.DataFrame | None:
    if content is None:
        return None
    reply = json.loads(content)
    if notice := reply.get("deprecated"):
        detail = f' ("{quoted(notice)}")' if isinstance(notice, str) else ", which it does six months ahead"
        connection.notices.append(closure(connection.title, detail))
    if not reply["unix_seconds"]:
        return None
    table = pd.DataFrame({column: reply[key]}, pd.to_datetime(reply["unix_seconds"], unit="s", utc=True))
    if terms := reply.get("license_info"):  # they differ by zone, and some forbid commercial use
        table.attrs[TERMS] = " ".join(str(terms).split())
    return table


def _prices(connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    content = connection.content(f"{API}/price", {"bzn": zone.code, **_period(days)})
    return _table(connection, content, "price", PRICE)


def _forecast(column: str, connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    query = {
        "country": zone.country.lower(),
        "production_type": column.removesuffix("_forecast"),
        "forecast_type": "day-ahead",  # the default is revised after the auction
    }
    content = connection.content(f"{API}/public_power_forecast", query | _period(days))
    return _table(connection, content, "forecast_values", column)


_FORECASTS = ("load_forecast", "wind_onshore_forecast", "wind_offshore_forecast", "solar_forecast")
ENERGY_CHARTS = Source(
    title="Energy-Charts",
    offers="European day-ahead prices, with the country's load, wind and solar forecasts",
    attribution="Energy-Charts.info (Fraunhofer ISE), CC BY 4.0 unless the prices' own terms say otherwise.",
    zones=ZONES,
    timezone=AUCTION_CLOCK,
    unit="EUR/MWh",
    earliest=date(2015, 1, 1),
    feeds=(
        Feed("prices", (PRICE,), _prices),
        *(Feed(DRIVERS[column].lower(), (column,), partial(_forecast, column)) for column in _FORECASTS),
    ),
    pieces=Days.years,
    late=LATE,
    national=True,
)
