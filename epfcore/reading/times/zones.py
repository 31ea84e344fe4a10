"""Naming the time zone, from what the user, the headings or the offsets say."""

from __future__ import annotations

import math
import re
import zoneinfo
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.reading.vocabulary.cells import spread
from epfcore.reading.vocabulary.clocks import read_offset
from epfcore.reading.vocabulary.places import CHANGING_ZONES
from epfcore.reading.vocabulary.words import fold

CENTRAL_EUROPE = "Europe/Berlin"
_PREVAILING = {
    "cet|cest|mez|mesz|central european": CENTRAL_EUROPE,
    "eet|eest": "Europe/Helsinki",
    "wet|bst|uk time": "Europe/London",
    "ept|edt|eastern(?! standard| euro)": "America/New_York",
    "cpt|cdt|central (prevailing )?time": "America/Chicago",
    "mpt|mdt|mountain(?! standard)": "America/Denver",
    "ppt|pdt|pacific(?! standard)": "America/Los_Angeles",
    "aedt": "Australia/Sydney",
    "aest|nem time": "Australia/Brisbane",
    "nzdt|nzt|nzst": "Pacific/Auckland",
}
_ODD_OFFSETS = {3.5: "Asia/Tehran", 5.5: "Asia/Kolkata", 5.75: "Asia/Kathmandu", 9.5: "Australia/Darwin"}


@cache
def all_zones() -> list[str]:
    return sorted(name for name in zoneinfo.available_timezones() if re.match("UTC|[A-Z][a-z]+/", name))


def fixed_zone(offset: float) -> str:
    hours = offset / 3600
    if hours % 1 or not -12 <= hours <= 14:
        return _ODD_OFFSETS.get(hours, "UTC")
    return f"Etc/GMT{-int(hours):+}" if hours else "UTC"  # the sign of these names is reversed


def zone_label(zone: str, short: bool = True) -> str:
    """The `short` form does not put Spain in Berlin."""
    if fixed := re.fullmatch(r"Etc/GMT([-+]\d+)", zone):
        return f"UTC{-int(fixed[1]):+} all year"
    return "Central European time" if short and zone in (CENTRAL_EUROPE, "Europe/Brussels") else zone


def zone_in(text: str) -> str | None:
    """The zone that a heading or a note names."""
    if (named := re.search(r"[A-Z][a-z]+/[A-Z]\w+", text)) and named[0] in all_zones():
        return named[0]
    text = fold(text)
    for pattern, zone in _PREVAILING.items():
        if re.search(rf"\b({pattern})\b", text):
            return zone
    fixed = re.search(r"(utc|gmt)( ?[-+]\d[\d:]*)?|\b(est|pst|mst|jst|kst|sgt|awst|msk)\b", text)
    return fixed_zone(offset) if fixed and not math.isnan(offset := read_offset(fixed[0])) else None


def checked_zone(name: str) -> str:
    """A zone as the user typed it, under its proper name."""
    wanted = name.strip().replace(" ", "_").lower()
    zone = next((zone for zone in all_zones() if zone.lower() == wanted), None)
    if not zone and re.fullmatch(r"(utc|gmt)?[-+][\d:]+|[a-z]{3,4}", wanted):
        zone = zone_in("utc" + wanted if wanted[0] in "+-" else wanted)
    if not zone and name in zoneinfo.available_timezones() - {"localtime", "Factory"}:
        zone = name
    if not zone:
        raise SpotlensError(f"'{name}' is not a time zone. Give one such as Europe/Berlin or UTC+8.")
    return zone


def to_index(seconds: np.ndarray, zone: str | None = None) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(np.asarray(seconds, np.int64) * 10**9, name="time")
    return index.tz_localize("UTC").tz_convert(zone) if zone else index


def offsets_at(instants: np.ndarray, zone: str) -> np.ndarray:
    return to_index(instants, zone).tz_localize(None).asi8 // 10**9 - instants


def zone_of_offsets(instants: np.ndarray, offsets: np.ndarray, hints: Iterable[str], partial: bool) -> str:
    """The zone that agrees best with a file's offsets.

    One that changes its clocks needs a hint or evidence of that, but for the one that most markets are in.
    """
    fixed = fixed_zone(float(pd.Series(offsets).mode()[0]))
    changes = np.flatnonzero(np.diff(offsets))[:100]
    rows = np.union1d(spread(len(instants), 1500), np.r_[0, changes, changes + 1])
    instants, offsets = instants[rows], offsets[rows]
    shares: dict[str, float] = {}
    for zone in [*hints, CENTRAL_EUROPE, *([] if partial else [fixed]), *CHANGING_ZONES, fixed]:
        shares[zone] = float(np.mean(offsets_at(instants, zone) == offsets))
        if shares[zone] == 1:
            return zone
    if max(shares.values()) < 0.9 and len(changes) and 0 not in offsets:
        shares |= {zone: float(np.mean(offsets_at(instants, zone) == offsets)) for zone in all_zones()}
    return max(shares, key=lambda zone: shares[zone])
