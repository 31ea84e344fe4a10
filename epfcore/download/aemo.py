"""AEMO's aggregated price and demand: one file a region and month, stamped at each interval's end."""

from __future__ import annotations

import io
from datetime import date, timedelta

import pandas as pd

from epfcore.download.connection import Connection
from epfcore.download.source import Days, Feed, Source, Zone
from epfcore.market import PRICE

FILES = "https://www.aemo.com.au/aemo/data/nem/priceanddemand"
MARKET_TIME = "Australia/Brisbane"
FIVE_MINUTES_FROM = date(2021, 10, 1)


def _month(connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    content = connection.content(f"{FILES}/PRICE_AND_DEMAND_{days.first:%Y%m}_{zone.code}.csv")
    if not content:
        return None
    rows = pd.read_csv(io.BytesIO(content), index_col="SETTLEMENTDATE")
    rows = rows[rows["PERIODTYPE"] == "TRADE"]
    length = pd.Timedelta(minutes=5 if days.first >= FIVE_MINUTES_FROM else 30)
    starts = pd.to_datetime(rows.index).tz_localize(MARKET_TIME) - length
    return pd.DataFrame({PRICE: rows["RRP"], "demand": rows["TOTALDEMAND"]}).set_axis(starts)


AEMO = Source(
    title="AEMO",
    offers="Australian 5-minute spot prices, with demand",
    attribution="Australian Energy Market Operator (AEMO), aggregated price and demand data.",
    zones=(
        Zone("NSW1", "New South Wales", "AU-NSW"),
        Zone("QLD1", "Queensland", "AU-QLD"),
        Zone("SA1", "South Australia", "AU-SA"),
        Zone("TAS1", "Tasmania", "AU-TAS"),
        Zone("VIC1", "Victoria", "AU-VIC"),
    ),
    timezone=MARKET_TIME,
    unit="AUD/MWh",
    earliest=date(1998, 12, 1),
    feeds=(Feed("prices", (PRICE, "demand"), _month),),
    ahead=timedelta(0),
)
