"""What a tidy CSV file's headings cannot say. It follows the attribution, as `[spotlens {JSON}]`."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from pydantic import BaseModel, Field, ValidationError

from epfcore.market import Market
from epfcore.market.from_weather import WEATHER
from epfcore.reading.times.zones import all_zones

ZONE = "zone"
"""This key of `Market.source` travels, as the weather's does."""
_MARKS = re.compile(r"\s*\[spotlens (\{.*)", re.DOTALL)


class Marks(BaseModel):
    late: tuple[str, ...] = ()
    units: dict[str, str] = Field(default_factory=dict)
    zone: str = ""
    weather: str = ""
    neighbours: dict[str, dict[str, str]] = Field(default_factory=dict)
    clocks: dict[str, tuple[str, int]] = Field(default_factory=dict)


def marks_text(market: Market) -> str:
    """Empty for a market without late drivers, weather or neighbours, whose headings say enough."""
    if not (market.late or market.neighbours) and WEATHER not in market.source:
        return ""
    units = {name: unit for name in market.drivers if (unit := market.unit_of(name))}
    source = {key: market.source.get(key, "") for key in (ZONE, WEATHER)}
    zones = {"neighbours": market.neighbours, "clocks": market.neighbour_clocks}
    marks = Marks.model_validate({"late": market.late, "units": units, **source, **zones})
    return f"[spotlens {marks.model_dump_json(exclude_defaults=True)}]"


def without_marks(credit: str) -> str:
    return _MARKS.sub("", credit)


def late_note(market: Market) -> list[str]:
    if not market.late:
        return []
    late = [name for name in market.late if name not in market.zone_of]
    late += ["the neighbours' drivers of that kind"] * (len(late) < len(market.late))
    return [
        f"Published after the auction, unless you say otherwise: {', '.join(late)}. Models use only "
        "their past. If you have them before you bid, mark them known ahead (Data page, or --known-ahead)."
    ]


def _applied(market: Market, marks: Marks, chosen: Collection[str]) -> Market:
    units = {name: unit for name, unit in marks.units.items() if name in market.frame}
    source = {key: text for key in (ZONE, WEATHER) if (text := getattr(marks, key))}
    market = replace(market, units={**units, **market.units}, source={**market.source, **source})
    if zones := {z: own for z, own in marks.neighbours.items() if set(own.values()) <= set(market.drivers)}:
        clocks = {
            z: clock for z, clock in marks.clocks.items() if z in zones and clock[0] in ("", *all_zones())
        }
        market = replace(market, neighbours=zones, neighbour_clocks=clocks)
    return market.with_roles(
        late=[name for name in marks.late if name in market.frame and name not in chosen]
    )


def marked(market: Market, credits: Sequence[str], chosen: Collection[str], notes: list[str]) -> Market:
    """The market as its files' marks describe it. Drivers whose role the user has `chosen` keep that."""
    for found in filter(None, map(_MARKS.search, credits)):
        try:
            market = _applied(market, Marks.model_validate_json(found[1].removesuffix("]")), chosen)
        except ValidationError:
            notes.append("The marks in the attribution column are damaged. Check the drivers' roles.")
    notes += late_note(market)
    return market
