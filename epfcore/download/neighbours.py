"""Downloading a zone with its neighbours. A neighbour that cannot be had costs only a note."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from epfcore.download import markets
from epfcore.download.borders import interconnected
from epfcore.download.pacing import paced
from epfcore.download.source import Source, Zone
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.progress import Progress, silent, within
from epfcore.reading import Reading, ReadOptions
from epfcore.reading.neighbours.joining import neighbours_note, with_neighbours, zone_market
from epfcore.reading.options import ALL
from epfcore.reading.tidy.attribution import ATTRIBUTION, credited


def _chosen(source: Source, own: Zone, asked: str | Sequence[str]) -> list[Zone]:
    zones: list[Zone] = []
    for name in ReadOptions.model_validate({"neighbours": asked}).neighbours:
        zones += interconnected(source, own) if name.lower() == ALL else [source.zone(name)]
    return [zone for zone in dict.fromkeys(zones) if zone != own]


def with_drivers(source: Source, own: Zone, zones: Sequence[Zone]) -> list[Zone]:
    """The neighbours whose drivers are fetched. A country's forecasts go to one of its zones."""
    if not source.national:
        return list(zones)
    first = {zone.country: zone for zone in reversed([own, *zones])}
    return [zone for zone in zones if first[zone.country] == zone]


def _shares(progress: Progress, names: Sequence[str]) -> Iterator[Progress]:
    for number, name in enumerate(names):
        share = within(progress, number / len(names), (number + 1) / len(names))

        def named(done: float, doing: str, share: Progress = share, name: str = name) -> None:
            share(done, f"{name}: {doing}")

        yield named


def _gathered(
    own: Callable[[Progress], Reading],
    other: Callable[[str, Progress], Market],
    names: Sequence[str],
    progress: Progress,
    fate: str,
) -> Reading:
    """`names` has the market's own zone first. `fate` says what becomes of a neighbour that fails."""
    first, *shares = _shares(progress, names)
    failed: dict[str, SpotlensError] = {}
    with paced():
        found = own(first)
        market = found.market
        for zone, share in zip(names[1:], shares, strict=True):
            try:
                theirs = other(zone, share)
                market = credited(with_neighbours(market, {zone: theirs}), _credits(theirs))
            except SpotlensError as error:
                failed[zone] = error
    said = [f"{', '.join(failed)}: {fate} {error}" for error in [*failed.values()][:1]]
    return replace(found, market=market, notes=[*found.notes, *said])


def _credits(market: Market) -> list[str]:
    """Terms differ by zone, and each is stated once."""
    service, *terms = market.source.get(ATTRIBUTION, "").split(" Prices: ")
    return [service, *(f"Prices: {text}" for text in terms)]


def download(
    source: str,
    zone: str,
    start: date,
    end: date,
    *,
    token: str | None = None,
    progress: Progress = silent,
    neighbours: str | Sequence[str] = (),
) -> Reading:
    """A zone's prices and drivers for the local days from `start` to `end`, both included.

    `neighbours` are other zones of the service, or "all" for those that are interconnected with it.
    """
    service = markets.service_named(source)[1]
    own = service.zone(zone)

    def fetch(code: str, share: Progress, drivers: bool = True) -> Reading:
        return markets.download(source, code, start, end, token=token, progress=share, drivers=drivers)

    if not (zones := _chosen(service, own, neighbours)):
        return fetch(zone, progress)
    whole = [other.code for other in with_drivers(service, own, zones)]
    found = _gathered(
        lambda share: fetch(zone, share),
        lambda code, share: fetch(code, share, code in whole).market,
        [other.code for other in (own, *zones)],
        progress,
        "left out of the neighbours.",
    )
    if bare := [code for code in found.market.neighbours if code not in whole]:
        found.notes.append(f"Forecasts are by country, and taken once: only prices for {', '.join(bare)}.")
    return replace(found, notes=[*found.notes, *neighbours_note(found.market)])


def refresh(market: Market, *, token: str | None = None, progress: Progress = silent) -> Reading:
    """The market and its neighbours with all that their service has published since."""

    def own(share: Progress) -> Reading:
        return markets.refresh(market, token=token, progress=share)

    def other(zone: str, share: Progress) -> Market:
        theirs = zone_market(market, zone)
        theirs = replace(theirs, source={"service": market.source["service"], "zone": zone})
        return markets.refresh(theirs, token=token, progress=share).market

    if not market.neighbours:
        return own(progress)
    names = [market.source.get("zone", market.name), *market.neighbours]
    return _gathered(own, other, names, progress, "not brought up to date.")
