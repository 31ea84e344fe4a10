"""What is said of neighbours: one sentence of each kind, however many zones it concerns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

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


def late_prices(market: Market) -> list[str]:
    """The neighbours' prices that end before the market's, by more than their clocks could explain."""
    latest = market.priced.iloc[-max(market.step.per_day // 4, 1) :]
    return [name for name in market.neighbour_prices if latest[name].isna().all()]


def late_note(market: Market, columns: Iterable[str]) -> list[str]:
    """For the drivers that a forecast had to do without."""
    if not (theirs := [column for column in columns if column in market.zone_of]):
        return []
    return [
        f"Neighbours' data is late or unsound: {zones_of(market, theirs)}. The forecast goes on all the same."
    ]
