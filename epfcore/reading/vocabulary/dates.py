"""Dates in any usual spelling, and the order of day and month."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

import numpy as np

from epfcore.errors import SpotlensError
from epfcore.reading.options import Question
from epfcore.reading.vocabulary.words import fold

DAY, HOUR = 86400, 3600
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
STAMP_FORMS = (
    r"^(?P<clock>\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?),? (?P<date>\d+[-/. ]\w+[-/. ]\d+)(?P<more>)$",
    r"^(?P<date>|.*?[^\d:]|.*?\d{4}:)(?P<clock>\d\d?[abAB]?:\d\d.*?)(?P<more>(?: - | to |/| ?[–~] ?).*)?$",
    r"^(?P<date>\d+[-/. ]\w+[-/. ]\d+)[ T_,]+(?P<clock>(?:HE? ?)?\d.*?)(?P<more> - .{8,})?$",
    r"^(?P<date>.*\d),? (?:at )?(?P<clock>\d\d? ?[AaPp][Mm])(?P<more>.*)$",
    r"^(?P<date>(?:19|20)\d{6})[ T_-]?(?P<clock>\d\d(?:\d\d){0,2}(?:Z|[-+]\d{4})?)(?P<more>)$",
)
"""Ways to cut a stamp into its date, its time of day and, for a range, the rest."""

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_FILLER = re.compile(
    r"(?<![a-z])((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so"
    r"|st|nd|rd|th|of|at|de|t|klo|kl)(?![a-z])|\(.\)|[年月日년월일]"
)
_WEEKDAYS = (
    "monday mon mo montag",
    "tuesday tue tues di dienstag",
    "wednesday wed mi mittwoch",
    "thursday thu thur thurs do donnerstag",
    "friday fri fr freitag",
    "saturday sat sa samstag",
    "sunday sun so sonntag",
)
WEEKDAYS = {name: number for number, names in enumerate(_WEEKDAYS) for name in names.split()}
_DATE = re.compile(
    r"(?<!\d)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|20\d{6}|\d\d? \w{3,9} \d{4}"
    r"|[A-Z]\w{2,8} \d\d?, \d{4})(?!\d)"
)
_EPOCH = date(1970, 1, 1).toordinal()


def split_stamp(cell: str) -> tuple[str, str]:
    found = next(filter(None, (re.match(form, cell) for form in STAMP_FORMS)), None)
    return (found["date"], found["clock"]) if found else (cell, "")


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    word = fold(word).rstrip(".")
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) > 2 else None


def _seconds(year: str, month: str | int, day: str | int = 1) -> float | None:
    if len(year) not in (2, 4) or len(str(day)) > 2 or len(str(month)) > 2:
        return None
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    with suppress(ValueError):
        if 1900 < number < 2200:
            return float((date(number, int(month), int(day)).toordinal() - _EPOCH) * DAY)
    return None


def _named(month: int, numbers: list[str]) -> dict[str, float | None]:
    if len(numbers) == 1:
        return {"": _seconds(numbers[0], month)}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return {"": _seconds(year, month, day)}


def _numbered(numbers: list[str]) -> dict[str, float | None]:
    if len(numbers) == 1:
        text = numbers[0]
        if len(text) not in (4, 6, 8):
            return {}
        if (iso := _seconds(text[:4], text[4:6] or 1, text[6:] or 1)) is not None or len(text) < 8:
            return {"": iso}
        numbers = [text[:2], text[2:4], text[4:]]
    if len(numbers) == 2:
        year, month = sorted(numbers, key=len, reverse=True)
        return {"": _seconds(year, month)} if len(year) == 4 else {}
    a, b, c = numbers
    if len(a) == 4:
        return {"": _seconds(a, b, c)}
    return {"dmy": _seconds(c, b, a), "mdy": _seconds(c, a, b), "ymd": _seconds(a, b, c)}


@lru_cache(maxsize=2**14)
def date_readings(cell: str) -> dict[str, float]:
    """A date in seconds since 1970, under each order in which it is one; under "" if it has no order."""
    if iso := re.fullmatch(r"([0-9]{4})[-/]([0-9]{2})[-/]([0-9]{2})[ T]?", cell):
        return {} if (day := _seconds(*iso.groups())) is None else {"": day}
    text = _FILLER.sub(" ", fold(re.split(r" - (?=.{6})| to |–", cell)[0].lower()))
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^\W\d]+", text)
    if not 0 < len(numbers) < 4 or len(words) > 1 or re.search(r"[^-\w\s/.,:']|^-", text):
        return {}
    readings: dict[str, float | None] = {}
    if words in ([], ["m"]):
        readings = _numbered(numbers)
    elif words in (["q"], ["w"]) and len(numbers) == 2:
        year, part = sorted(numbers, key=len, reverse=True)
        with suppress(ValueError):
            week = words == ["w"] and date.fromisocalendar(int(year[:4]), int(part[:3]), 1)
            start = (str(week.year), week.month, week.day) if week else (year, 3 * int(part) - 2, 1)
            readings = {"": _seconds(*start)}
    elif (month := month_number(words[0])) and len(numbers) < 3:
        readings = _named(month, numbers)
    return {order: value for order, value in readings.items() if value is not None}


def dates_in(text: str) -> list[str]:
    """The distinct dates in a title or a file's name."""
    return [found for found in dict.fromkeys(_DATE.findall(text)) if date_readings(found)]


def _regularity(days: np.ndarray, intraday: bool) -> float:
    """The share of dates that follow the one before at the usual distance."""
    gaps = np.diff(np.unique(days[~np.isnan(days)])) / DAY
    gaps = np.where((gaps >= 28) & (gaps <= 31), 30, gaps)
    if not len(gaps):
        return 0.0
    return max(float(np.mean(gaps == usual)) for usual in ((1,) if intraday else (1, 7, 30)))


def _unswapped(days: np.ndarray, settled: np.ndarray) -> np.ndarray:
    """Undo what a spreadsheet does in the wrong locale: it swaps the dates it can, and leaves the rest."""
    dates = [date.fromordinal(int(day // DAY) + _EPOCH) for day in days[settled]]
    swapped = days.copy()
    swapped[settled] = [_seconds(str(day.year), day.day, day.month) or np.nan for day in dates]
    better = not np.isnan(swapped[settled]).any() and _regularity(swapped, True) > _regularity(days, True)
    return swapped if better else days


def _likeliest(options: dict[str, np.ndarray], example: str, usual: str | None, intraday: bool) -> str:
    scores = {order: _regularity(days, intraday) for order, days in options.items()}
    usual = usual or ("dmy" if "." in example else None)
    best = [order for order in options if scores[order] >= max(scores.values()) - (0.3 if usual else 0)]
    best = [order for order in best if order != "ymd"] or best
    if len(best) == 1 or np.array_equal(options["dmy"], options["mdy"], equal_nan=True):
        return best[0]
    if not usual:
        raise Question(f"'{example}' can be day first or month first.", "date_order", ("dmy", "mdy"))
    return usual


def _grain(cell: str) -> int:
    """1 for a year, 2 for a month, 3 for a day."""
    numbers = re.findall("[0-9]+", cell)
    return min(
        3, sum(max(1, len(number) // 2 - 1) for number in numbers) + bool(re.search("[a-zA-Z]{3}", cell))
    )


def read_dates(
    cells: Sequence[str], chosen: str | None, usual: str | None, intraday: bool
) -> tuple[np.ndarray, str]:
    """Distinct dates in seconds since 1970, and their order. `usual` is the operator's, if that is known."""
    grains = [_grain(cell) if date_readings(cell) else 0 for cell in cells]
    common = max({*grains} - {0}, key=lambda g: (grains.count(g), g), default=0)  # others head totals
    readings = [date_readings(c) if grain >= common else {} for c, grain in zip(cells, grains, strict=True)]
    options = {
        order: np.array([found.get(order, found.get("", np.nan)) for found in readings]) for order in ORDERS
    }
    ordered = [
        (cell, found) for cell, found in zip(cells, readings, strict=True) if found and "" not in found
    ]
    if not ordered:
        return options["ymd"], ""
    misfits = {order: next((cell for cell, found in ordered if order not in found), "") for order in ORDERS}
    if chosen and misfits[chosen]:
        raise SpotlensError(f"'{misfits[chosen]}' is not a date with the {ORDERS[chosen]}. Change the order.")
    if all(misfits.values()):
        raise SpotlensError(
            f"'{misfits['mdy']}' has the day first and '{misfits['dmy']}' the month. Write all dates one way."
        )
    valid = {order: days for order, days in options.items() if not misfits[order]}
    order = chosen or _likeliest(valid, ordered[0][0].strip(" T,"), usual, intraday)
    settled = np.array(["" in found for found in readings])
    return _unswapped(options[order], settled) if settled.any() else options[order], order
