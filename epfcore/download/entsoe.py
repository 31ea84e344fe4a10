"""The ENTSO-E Transparency Platform, through entsoe-py."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import cast

import pandas as pd
import requests

from epfcore.download.auctions import coupled_auction
from epfcore.download.connection import Connection
from epfcore.download.europe import AREAS, AUCTION_CLOCK, LATE, ZONES
from epfcore.download.source import Days, Feed, Source, Zone
from epfcore.errors import SpotlensError
from epfcore.market import PRICE

_RENEWABLES = {
    "Wind Onshore": "wind_onshore_forecast",
    "Wind Offshore": "wind_offshore_forecast",
    "Solar": "solar_forecast",
}
_COLUMNS = {"0": PRICE, "Forecasted Load": "load_forecast", **_RENEWABLES}  # the prices come without a name
_PRICES = "A44"
OTHER_AUCTION = "ENTSO-E also sent another auction's prices. Only the main day-ahead auction's are used."


class _Session:
    """Takes entsoe-py's requests through our retries. Its own errors would quote the token in the address."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.headers: dict[str, str] = {}

    def get(self, url: str, params: Mapping[str, object], **_: object) -> requests.Response:
        from entsoe.exceptions import NoMatchingDataError

        reply = self.connection.get(url, {**params, "securityToken": self.connection.token})
        if b"No matching data found" in reply.content:  # with status 200 or 400
            raise NoMatchingDataError
        if not reply.ok or b"<Acknowledgement_MarketDocument" in reply.content:
            raise self.connection.refusal(reply)
        return self._day_ahead(reply.content) if params["documentType"] == _PRICES else reply

    def _day_ahead(self, content: bytes) -> requests.Response:
        """A reply with the day-ahead auction alone."""
        from entsoe.exceptions import NoMatchingDataError

        document, had_others = coupled_auction(content)
        if had_others:
            self.connection.notices.append(OTHER_AUCTION)
            if "<TimeSeries" not in document:
                raise NoMatchingDataError
        if other := re.search(r"<currency_Unit\.name>(?!EUR)([A-Z]{3})<", document):
            raise SpotlensError(
                f"ENTSO-E gives some of these prices in {other[1]}, not euros. "
                "Choose a later first day, or download from Energy-Charts."
            )
        reply = requests.Response()
        reply.status_code, reply.encoding, reply.raw = 200, "utf-8", io.BytesIO(document.encode())
        return reply


def _query(method: str, connection: Connection, zone: Zone, days: Days) -> pd.DataFrame | None:
    from entsoe import EntsoePandasClient
    from entsoe.exceptions import NoMatchingDataError

    # entsoe-py logs its key, so the real one is added only as the request leaves.
    client = EntsoePandasClient(api_key="withheld", session=cast(requests.Session, _Session(connection)))
    start, stop = days.bounds(AUCTION_CLOCK)
    try:
        found = getattr(client, method)(AREAS[zone.code], start=start, end=stop)
    except NoMatchingDataError:
        return None
    return pd.DataFrame(found).rename(columns=str).rename(columns=_COLUMNS)


ENTSOE = Source(
    title="ENTSO-E",
    offers="European day-ahead prices, with the zone's load, wind and solar forecasts",
    attribution="ENTSO-E Transparency Platform, under its terms of use.",
    zones=ZONES,
    timezone=AUCTION_CLOCK,
    unit="EUR/MWh",
    earliest=date(2015, 1, 1),
    feeds=(
        Feed("prices", (PRICE,), partial(_query, "query_day_ahead_prices")),
        Feed("load forecast", ("load_forecast",), partial(_query, "query_load_forecast")),
        Feed(
            "wind and solar forecast",
            tuple(_RENEWABLES.values()),
            partial(_query, "query_wind_and_solar_forecast"),
        ),
    ),
    token_variable="ENTSOE_API_KEY",
    late=LATE,
)
