"""Times of day, and numbered hours and periods."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

ABBREVIATIONS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2,
    "eet": 2, "eest": 3, "msk": 3, "sgt": 8, "awst": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11,
    "nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
"""Hours ahead of UTC. CST and IST are left out: each names several zones."""

_OFFSET = re.compile(r"\(?([a-z]{1,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?\)?(?: ?[\[(].*| [a-z]{3,4})?")
_CLOCK = re.compile(
    r"(?:he? ?)?(\d\d?)([ab]?)(?:[:.h时時]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?(?:h| uhr|[时時分])?"
    r" ?(?:([ap])\.?m\b\.?)? ?([*x]|[ab]\b|dst)? ?(.*)"
)
_RANGE = re.compile(r"(?:[-–~_]|to) ?\d\d?[ab]?(?:[:.]?\d\d){0,2} ?(?:[ap]m|h)? ?([*abx]?)(?: \(?\w+\)?)?")
_PERIOD = re.compile(
    r"(?:(?:he?|hr|hour(?: ending)?|hora|ora|stunde|godz\.?|sp|tp|p|q|qh|t|period|interval|block)[ _]?)?"
    r"(\d{1,3})(?:[.,]0+)?([abx*]?)(?: ?q([1-4]))? ?(?:h|시|时|時)?"
)


class Clock(NamedTuple):
    seconds: float
    offset: float = math.nan
    again: float = 0
    """1 where the cell is marked as the second pass of a repeated hour."""
    ranged: float = 0


def read_offset(text: str) -> float:
    """Seconds ahead of UTC, from "+01:00", "CEST" or "UTC+8". NaN for anything else."""
    found = _OFFSET.fullmatch(text.lower())
    if not found or not (found[2] or found[1] in ABBREVIATIONS) or (found[1] or "z") not in ABBREVIATIONS:
        return math.nan
    if not found[2]:
        return ABBREVIATIONS[found[1]] * 3600.0
    seconds = int(found[3]) * 3600 + int(found[4] or 0) * 60
    return math.nan if seconds > 14 * 3600 else float(f"{found[2]}{seconds}")


def read_clock(cell: str, dash_is_range: bool = True) -> Clock | None:
    """A time of day, or the start of a range. A dash may begin the range's end or an offset west of UTC."""
    if not (found := _CLOCK.fullmatch(cell.lower())):
        return None
    hour, letter, minute, second, half, mark, rest = found.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = hours * 3600 + int(minute or 0) * 60 + round(float((second or "0").replace(",", ".")))
    ranged = _RANGE.fullmatch(rest)
    offset = math.nan if ranged and dash_is_range else read_offset(rest)
    understood = ranged or not math.isnan(offset) or re.fullmatch(r"(\(?[a-z]{2,3}t\)?)?", rest)
    if hours > 24 or int(minute or 0) > 59 or not understood:
        return None
    again = (letter or mark or (ranged and ranged[1])) in ("b", "x", "*", "dst")
    return Clock(seconds, offset, again, bool(ranged) and math.isnan(offset))


def read_period(cell: str) -> tuple[int, bool] | None:
    """The number in "7", "HE 07", "02X" or "H3Q2", and whether it is marked as a second pass."""
    if not (found := _PERIOD.fullmatch(cell.lower())):
        return None
    number = int(found[1]) if not found[3] else (int(found[1]) - 1) * 4 + int(found[3])
    return (number, found[2] in ("b", "x", "*")) if 0 <= number <= 300 else None
