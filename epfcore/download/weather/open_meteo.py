"""Open-Meteo's requests, limits and replies.

Its historical-forecast and archive services are never asked: they join the first hours of each run, which
is nearly the weather that came.
"""

from __future__ import annotations

import json
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import requests

from epfcore.download import connection
from epfcore.download.connection import Connection
from epfcore.download.fetching import UNREADABLE
from epfcore.download.source import Days
from epfcore.download.statements import stated_reason
from epfcore.download.weather.places import Point
from epfcore.errors import SpotlensError

CURRENT, PAST = "api.open-meteo.com", "previous-runs-api.open-meteo.com"
MODEL = "ecmwf_ifs025"
"""It covers the world, and keeps all of its variables at every lead."""
CALLS_A_MINUTE, MINUTE = 600, 60
_FACTORS = {"km/h": 1 / 3.6, "m/s": 1.0, "°C": 1.0, "W/m²": 1.0}


def calls(points: int, variables: int, days: Days) -> float:
    """What a request counts for, against the limits."""
    return points * max(1, variables / 10 * max(1, ((days.last - days.first).days + 1) / 14))


def column(variable: str, point: int) -> str:
    return f"{variable}@{point}"


def parse(content: bytes, variables: Sequence[str], points: int) -> pd.DataFrame:
    """A column for each variable and point, by the reply's own stamps, with wind in m/s.

    Points are told by their order, since the reply's coordinates are those of the grid.
    """
    reply, columns = json.loads(content), {}
    for point, place in zip(range(points), reply if isinstance(reply, list) else [reply], strict=True):
        hourly, offset = place["hourly"], pd.Timedelta(seconds=place["utc_offset_seconds"])
        stamps = pd.to_datetime(hourly["time"], utc=True, format="ISO8601") - offset
        for name in variables:
            values = pd.Series(hourly[name], stamps, float)
            if values.notna().any():  # a variable without values may come without a unit
                values *= _FACTORS[place["hourly_units"][name]]
            columns[column(name, point)] = values
    return pd.DataFrame(columns)


@dataclass
class OpenMeteo(Connection):
    title: str = "Open-Meteo"
    spent: float = 0.0
    """Calls in the minute that began at `since`."""
    since: float = -math.inf

    def hourly(
        self, host: str, points: Sequence[Point], variables: Sequence[str], days: Days
    ) -> pd.DataFrame:
        """The stamps of some UTC days that have any value."""
        query = {
            "latitude": ",".join(f"{latitude:g}" for latitude, _ in points),
            "longitude": ",".join(f"{longitude:g}" for _, longitude in points),
            "hourly": ",".join(variables),
            "models": MODEL,
            "start_date": days.first,
            "end_date": days.last,
        }
        if self.token:
            host, query = f"customer-{host}", query | {"apikey": self.token}
        else:
            self._pace(calls(len(points), len(variables), days))
        content = self.content(f"https://{host}/v1/forecast", query)
        try:
            return parse(content or b"", variables, len(points)).dropna(how="all")
        except UNREADABLE:
            raise SpotlensError(
                f"Open-Meteo sent something other than the weather for {days}.{self.absence} It may be under "
                "maintenance, or a network login may be in the way. Try again later."
            ) from None

    def _pace(self, cost: float) -> None:
        """Wait out the minute rather than pass the free service's limit."""
        left = math.ceil(max(self.since + MINUTE - time.monotonic(), 0))
        if not left or self.spent + cost > CALLS_A_MINUTE:
            for second in range(left, 0, -1):
                self.waiting(
                    f"Open-Meteo allows {CALLS_A_MINUTE} free calls a minute. Going on in {second} s"
                )
                connection.sleep(1)
            self.spent, self.since = 0.0, time.monotonic()
        self.spent += cost

    def _busy(self, reply: requests.Response) -> tuple[str, str, int]:
        """Its refusals name the limit in words, and give no time."""
        fault, remedy, asked = super()._busy(reply)
        if reply.status_code != 429 or "Retry-After" in reply.headers:
            return fault, remedy, asked
        reason = stated_reason(reply).lower()
        return fault, remedy, 60 * MINUTE if "hourly" in reason or "daily" in reason else MINUTE

    def refusal(self, reply: requests.Response) -> SpotlensError:
        status, reason = reply.status_code, self._reason(reply)
        if self.token and status == 403:
            return SpotlensError(
                f"Your Open-Meteo plan does not cover this.{reason} It takes the Professional plan."
            )
        if self.token and (status == 401 or "key" in reason.lower()):
            return SpotlensError(
                f"Open-Meteo did not accept the key.{reason} Check it in your account there."
            )
        return SpotlensError(
            f"Open-Meteo refused the request (HTTP {status}).{reason} Check the points and the dates."
        )
