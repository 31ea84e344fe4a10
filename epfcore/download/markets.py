"""From a service to a `Market`, and from an old one to a current one."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import pandas as pd

from epfcore.download.aemo import AEMO
from epfcore.download.energy_charts import ENERGY_CHARTS
from epfcore.download.entsoe import ENTSOE
from epfcore.download.fetching import Fetch
from epfcore.download.nyiso import NYISO
from epfcore.download.source import DRIVERS, Days, Source
from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market
from epfcore.progress import Progress, silent, within
from epfcore.reading import Reading, ReadOptions, append, read
from epfcore.reading.tidy.attribution import credited
from epfcore.reading.tidy.marks import late_note

SOURCES = {"energy-charts": ENERGY_CHARTS, "aemo": AEMO, "nyiso": NYISO, "entsoe": ENTSOE}
REVISITED = pd.Timedelta(days=7)
"""How far before its last price a market is fetched again, for corrections and late drivers."""


def download(
    source: str,
    zone: str,
    start: date,
    end: date,
    *,
    token: str | None = None,
    progress: Progress = silent,
    drivers: bool = True,
) -> Reading:
    """One zone's prices, and perhaps `drivers`, for the local days from `start` to `end` inclusive."""
    key, service = service_named(source)
    fetch = Fetch(service, service.zone(zone), _possible(service, start, end), token)
    files = fetch.files(service.feeds if drivers else service.feeds[:1], within(progress, 0, 0.9))
    progress(0.9, "Reading what arrived")
    found = read(files, _options(service))
    market = replace(
        found.market,
        name=f"{fetch.zone.name} ({service.title})",
        unit=service.unit,
        units=dict.fromkeys(found.market.drivers, "MW"),
        labels={driver: DRIVERS[driver] for driver in found.market.drivers},
        country=fetch.zone.country,
        source={},
    ).with_roles(late=[driver for driver in service.late if driver in found.market.frame])
    notes = [*_shortfall(market, Days(start, end)), *fetch.notes, *found.notes, *late_note(market)]
    return Reading(_sourced(market, key, fetch), notes)


def refresh(market: Market, *, token: str | None = None, progress: Progress = silent) -> Reading:
    """The market with all that its service has published since, at its own step and with its own columns."""
    if not {"service", "zone"} <= set(market.source):
        raise SpotlensError(
            f"'{market.name}' was not downloaded by Spotlens, so there is no service to ask. "
            "Add its newer files instead."
        )
    key, service = service_named(market.source["service"])
    last = market.priced.index[-1]
    since = market.index[max(market.index.searchsorted(last - REVISITED, side="right") - 1, 0)]
    days = _possible(service, since.date(), date.max)
    fetch = Fetch(service, service.zone(market.source["zone"]), days, token, newest=True)
    feeds = [feed for feed in service.feeds if set(feed.columns) & set(market.frame.columns)]
    files = fetch.files(feeds, within(progress, 0, 0.9))
    progress(0.9, "Reading what arrived")
    newer = _sourced(append(market, files, _options(service)), key, fetch)
    news = "Prices now run to" if newer.priced.index[-1] > last else "No newer prices are out; they end at"
    return Reading(newer, [f"{news} {newer.step.format(newer.priced.index[-1])}.", *fetch.notes])


def service_named(name: str) -> tuple[str, Source]:
    for key, service in SOURCES.items():
        if name.strip().lower() in (key, service.title.lower()):
            return key, service
    raise SpotlensError(f"There is no source '{name}'. Choose from: {', '.join(SOURCES)}.")


def _possible(service: Source, start: date, end: date) -> Days:
    """The days asked for, without those that the service cannot have."""
    if start > end:
        raise SpotlensError(f"The first day, {start}, is after the last, {end}. Swap them.")
    days = Days(max(start, service.earliest), min(end, service.today() + service.ahead))
    if days.first > days.last:
        raise SpotlensError(
            f"{service.title} has nothing for {Days(start, end)}. "
            f"Choose days between {service.earliest} and today."
        )
    return days


def _options(service: Source) -> ReadOptions:
    return ReadOptions(price=PRICE, timezone=service.timezone, stamps="start", decimal=".")


def _sourced(market: Market, key: str, fetch: Fetch) -> Market:
    """The market with its service named and credited. Terms that came with its earlier data stay."""
    market = replace(market, source={**market.source, "service": key, "zone": fetch.zone.code})
    return credited(market, [fetch.source.attribution, *(f"Prices: {terms}" for terms in fetch.terms)])


def _shortfall(market: Market, asked: Days) -> list[str]:
    """The days at either end that were asked for and did not come. The reader speaks of gaps between."""
    got = Days(*market.priced.index[[0, -1]].date)
    return [] if got == asked else [f"Of {asked}, there are prices only for {got}."]
