"""Where a market's weather is taken."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from epfcore.download.aemo import AEMO
from epfcore.download.europe import ZONES as EUROPE
from epfcore.download.nyiso import NYISO
from epfcore.download.source import find_zone
from epfcore.download.weather.zone_points import POINTS
from epfcore.errors import SpotlensError

MOST_POINTS = 12
"""Three years of so many stay well within the free service's 5,000 calls an hour."""
ZONES = (*(zone for zone in EUROPE if zone.code in POINTS), *AEMO.zones, *NYISO.zones)
Point = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
"""Latitude and longitude."""
Points = Annotated[tuple[Point, ...], Field(min_length=1, max_length=MOST_POINTS)]


class Places(BaseModel):
    towns: Points
    """For temperature and sunshine."""
    farms: Points
    """For wind."""


def _own(points: Sequence[Point | str]) -> Places:
    if len(points) > MOST_POINTS:
        raise SpotlensError(f"{len(points)} points are too many. Give up to {MOST_POINTS}.")
    pairs = [re.split(r"[,;\s]+", point.strip()) if isinstance(point, str) else point for point in points]
    try:
        return Places.model_validate({"towns": pairs, "farms": pairs})
    except ValidationError as error:
        wrong = points[int(error.errors()[0]["loc"][1])]
        raise SpotlensError(
            f"'{wrong}' is not a point. Give its latitude and longitude in degrees, like 52.5,13.4; "
            "south and west are negative."
        ) from None


def chosen_places(zone: str | None, points: Sequence[Point | str] = ()) -> Places:
    """A known zone's points, or the user's own, each of which serves for all of the weather."""
    if bool(zone) == bool(points):
        raise SpotlensError("Say where the weather is: give a zone, such as DE-LU, or else your own points.")
    if not zone:
        return _own(points)
    towns, farms = POINTS[find_zone(ZONES, zone, "The weather's list of places").code]
    return Places(towns=_own(towns.split()).towns, farms=_own(farms.split()).farms)
