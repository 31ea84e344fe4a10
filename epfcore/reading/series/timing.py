"""When each driver of a market that was just read becomes known."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from epfcore.market import Market
from epfcore.market.vintages import without_day
from epfcore.reading.options import ReadOptions, listed
from epfcore.reading.series.assemble import driver_name
from epfcore.reading.series.parts import Part
from epfcore.reading.series.prices import candidates


def _vintage_note(driver: str, days: Collection[int]) -> str:
    span = f"{min(days)} to " * (len(days) > 1) + f"{max(days)} day{'s' * (max(days) > 1)}"
    return f"'{without_day(driver)}' is one driver, as it stood in the morning {span} before delivery."


def with_timing(market: Market, parts: Sequence[Part], options: ReadOptions, notes: list[str]) -> Market:
    """Vintages joined, and late drivers marked: by the user, or by their times of issue."""
    market = market.with_vintages()
    notes += [_vintage_note(driver, days) for driver, days in market.vintages.items()]
    observed = [market.driver(name) for name, ahead in options.known_ahead.items() if not ahead]
    market = market.with_roles(observed=[name for name in observed if name in market.vintages])
    issued = map(driver_name, candidates([part for part in parts if part.late]))
    if late := [name for name in issued if name in market.known_ahead and name not in options.known_ahead]:
        notes.append(f"Issued after noon on the day before delivery, so too late to bid on: {listed(late)}.")
    return market.with_roles(late=[*late, *options.late])
