"""How much a market holds."""

from __future__ import annotations

from epfcore.checks.drivers import giveaway
from epfcore.checks.prices import gap_note, gaps, spikes, unpublished, unpublished_note, without_unpublished
from epfcore.checks.wording import count_of
from epfcore.market import Market
from epfcore.reading.zones import zone_label

__all__ = ["gap_note", "gaps", "giveaway", "spikes", "unpublished", "unpublished_note", "without_unpublished"]


def extent(market: Market) -> str:
    first, last = map(market.step.format, market.priced.index[[0, -1]])
    zone = f" ({zone_label(market.timezone)})" if market.timezone else ""
    return (
        f"{count_of(market.price.count(), 'price')} in steps of {market.step}, from {first} to {last}{zone}"
    )
