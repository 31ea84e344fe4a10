"""What a service must say about itself to be downloaded from."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from epfcore.download.connection import Connection
from epfcore.errors import SpotlensError

DAY = timedelta(days=1)
TERMS, NOTICES = "terms", "notices"
"""The keys in a table's `attrs` for the terms of use and the notices that came with it."""
DRIVERS = {
    "load_forecast": "Load forecast",
    "wind_onshore_forecast": "Onshore wind forecast",
    "wind_offshore_forecast": "Offshore wind forecast",
    "solar_forecast": "Solar forecast",
    "state_load_forecast": "State load forecast",
    "demand": "Demand",
}
"""Every driver that a service gives, and its label. All are in MW."""


@dataclass(frozen=True)
class Zone:
    code: str
    name: str
    country: str
    """Whose holidays apply."""


@dataclass(frozen=True)
class Days:
    """Local days, both ends included."""

    first: date
    last: date

    def bounds(self, timezone: str) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first moment, and the one just after the last."""
        return pd.Timestamp(self.first, tz=timezone), pd.Timestamp(self.last + DAY, tz=timezone)

    def months(self) -> list[Days]:
        """The whole calendar months that hold these days."""
        months = pd.period_range(self.first, self.last, freq="M")
        return [Days(month.start_time.date(), month.end_time.date()) for month in months]

    def years(self) -> list[Days]:
        """These days in as few stretches of up to 366 as possible."""
        starts = pd.date_range(self.first, self.last, freq="366D").date
        return [Days(start, min(start + 365 * DAY, self.last)) for start in starts]

    def __str__(self) -> str:
        first, last = (f"{day.day} {day:%b %Y}" for day in (self.first, self.last))
        return first if first == last else f"{first} to {last}"


@dataclass(frozen=True)
class Feed:
    """One kind of request. `fetch` gives `columns` by interval start, or None where there is nothing."""

    what: str
    columns: tuple[str, ...]
    fetch: Callable[[Connection, Zone, Days], pd.DataFrame | None]
    lead: timedelta = timedelta(0)
    """How long before the days they describe the values are filed."""


@dataclass(frozen=True)
class Source:
    title: str
    offers: str
    attribution: str
    zones: tuple[Zone, ...]
    timezone: str
    unit: str
    earliest: date
    feeds: tuple[Feed, ...]
    """The prices first."""
    pieces: Callable[[Days], list[Days]] = Days.months
    ahead: timedelta = 2 * DAY
    """How far past today there can be anything to fetch."""
    token_variable: str | None = None
    """The environment variable for the token, if the service needs one."""
    late: tuple[str, ...] = ()
    """The drivers that need not be published until after the auction."""
    national: bool = False
    """Its drivers are the whole country's, whichever zone is asked for."""

    def zone(self, text: str) -> Zone:
        return find_zone(self.zones, text, self.title)

    def today(self) -> date:
        return pd.Timestamp.now(self.timezone).date()


def find_zone(zones: tuple[Zone, ...], text: str, owner: str) -> Zone:
    """The zone with this code or name, however it is capitalised and punctuated."""
    for zone in zones:
        if _letters(text) in (_letters(zone.code), _letters(zone.name)):
            return zone
    codes = ", ".join(zone.code for zone in zones)
    raise SpotlensError(f"{owner} has no zone '{text}'. Choose from: {codes}.")


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()
