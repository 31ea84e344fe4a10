"""Which of a service's zones are interconnected."""

from __future__ import annotations

from epfcore.download.europe import AREAS
from epfcore.download.source import Source, Zone

_LINKS = (
    "GR/IT-South,ME/IT-Centre-South,"  # cables that entsoe-py's list lacks
    "QLD1/NSW1,NSW1/VIC1,NSW1/SA1,VIC1/SA1,VIC1/TAS1,"
    "WEST/GENESE,GENESE/CENTRL,CENTRL/MHK VL,NORTH/MHK VL,MHK VL/CAPITL,MHK VL/HUD VL,CAPITL/HUD VL,"
    "HUD VL/MILLWD,MILLWD/DUNWOD,DUNWOD/N.Y.C.,DUNWOD/LONGIL,N.Y.C./LONGIL"
)
_DISSOLVED = "DE-AT-LU"


def _european(code: str) -> set[str]:
    from entsoe.mappings import NEIGHBOURS

    def listed(one: str, other: str) -> bool:
        return AREAS[other] in NEIGHBOURS.get(AREAS[one], ())

    return {other for other in AREAS if listed(code, other) or listed(other, code)} - {_DISSOLVED}


def interconnected(source: Source, zone: Zone) -> list[Zone]:
    links = [link.split("/") for link in _LINKS.split(",")]
    codes = {code for link in links if zone.code in link for code in link}
    codes |= _european(zone.code) if zone.code in AREAS else set()
    return [other for other in source.zones if other.code in codes and other != zone]
