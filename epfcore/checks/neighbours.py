"""What is said of neighbours: one sentence of each kind, however many zones it concerns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from epfcore.checks.wording import count_of
from epfcore.market import Market

_MOST_NAMED = 6


def zones_of(market: Market, columns: Iterable[str]) -> str:
    zones = list(dict.fromkeys(market.zone_of[column] for column in columns))
    return ", ".join(zones[:_MOST_NAMED]) + f" and {len(zones) - _MOST_NAMED} more" * (
        len(zones) > _MOST_NAMED
    )


def folded(market: Market, warnings: Sequence[tuple[str, str]]) -> list[str]:
    """Warnings by column: all of the market's own, and the first of its neighbours' with a count."""
    theirs = [(column, text) for column, text in warnings if column in market.zone_of]
    said = [text for column, text in warnings if column not in market.zone_of]
    if len(theirs) > 1:
        others = zones_of(market, (column for column, _ in theirs[1:]))
        return [*said, f"{theirs[0][1]} ({count_of(len(theirs) - 1, 'more such finding')} in {others}.)"]
    return [*said, *(text for _, text in theirs)]


def brief(market: Market, columns: Sequence[str]) -> str:
    """Drivers' labels. Several neighbours' drivers go by their zones."""
    theirs = [column for column in columns if column in market.zone_of]
    if len(theirs) <= 3:
        return ", ".join(map(market.label, columns))
    own = [market.label(column) for column in columns if column not in market.zone_of]
    return ", ".join([*own, f"{len(theirs)} drivers of {zones_of(market, theirs)}"])


def late_notes(market: Market, missing: Mapping[str, pd.DatetimeIndex], read: Sequence[str]) -> Iterator[str]:
    """Which neighbours are late: with drivers that are `missing`, or with a price that models `read`."""
    if missing:
        yield f"Late neighbours: {zones_of(market, missing)}. The forecast goes on without them."
    last = market.priced.index[-1]
    ends = {name: market.frame[name].last_valid_index() for name in market.neighbour_prices if name in read}
    behind = market.index[max(market.index.get_loc(last) - market.step.per_day // 4, 0)]
    if late := [name for name, end in ends.items() if end is None or end < behind]:
        yield f"The newest prices of {zones_of(market, late)} are late, so earlier ones stand in."
