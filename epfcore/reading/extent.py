"""How much a market holds."""

from __future__ import annotations

from epfcore.checks.wording import count_of
from epfcore.market import Market
from epfcore.reading.times.zones import zone_label


def extent(market: Market) -> str:
    first, last = map(market.step.format, market.priced.index[[0, -1]])
    zone = f" ({zone_label(market.timezone)})" if market.timezone else ""
    return (
        f"{count_of(market.price.count(), 'price')} in steps of {market.step}, from {first} to {last}{zone}"
    )
