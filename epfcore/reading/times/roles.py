"""What each column could be, such as a date, an hour or a flag."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from epfcore.reading.tables.table import Table
from epfcore.reading.times.periods import PERIODS_A_DAY
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind, mostly
from epfcore.reading.vocabulary.clocks import read_clock, read_offset, read_period
from epfcore.reading.vocabulary.dates import date_readings, month_number, split_stamp
from epfcore.reading.vocabulary.numerals import read_number, read_numbers
from epfcore.reading.vocabulary.units import unit_in

SERIALS = (15_000, 80_000)
"""Spreadsheet day counts, from 1941 to 2119."""
_PARTS: dict[str, tuple[Callable[[str], bool], int, int]] = {
    "year": (words.YEAR, 1900, 2200),
    "month": (words.MONTH, 1, 12),
    "minute": (words.MINUTE, 0, 59),
    "period": (lambda name: words.HOUR(name) or words.PERIOD(name), 0, 300),
    "day": (words.DAY, 1, 31),
}


def counts_periods(table: Table, name: str) -> bool:
    """Whatever its heading, a column that runs from 1 to 24, 48 or 96 numbers the day's periods."""
    if not any(map(read_period, table.samples[name][:5])):
        return False
    cells = table.columns[name].unique()[:310].to_pylist()
    numbers = {period[0] for cell in cells if (period := read_period(cell))}
    full = any(low <= len(numbers) <= high for low, high in PERIODS_A_DAY.values())
    return full and len(cells) < len(numbers) + 6 and max(numbers) <= len(numbers) + 1


def _on_grid(values: np.ndarray) -> bool:
    """Whether numbers fall on whole five minutes, as hours, as 18.30 or as fractions of a day."""
    scales = [12, 20, *([288] if values.max() <= 1 else [])]
    return any(np.allclose(values * scale, np.round(values * scale), rtol=0, atol=0.045) for scale in scales)


def _erratic(table: Table, name: str) -> bool:
    """Whether a column's numbers move as measurements do. A clock's mostly move by one same step."""
    if kind(table.samples[name][0]) != "number":
        return False
    moves = np.diff(read_numbers(table.columns[name][:3000], "."))
    sizes, counts = np.unique(moves[abs(moves) > 0].round(3), return_counts=True)
    return len(sizes) > 3 and counts.max() < 0.35 * counts.sum()


def _without_measurements(table: Table, roles: dict[str, list[str]]) -> None:
    """A heading such as "RegSP" or "Sun hours" only sounds like a time, if another column acts as one."""
    within_day = [*roles["period"], *roles["clock"], *roles["minute"]]
    erratic = {name for name in within_day if _erratic(table, name)}
    if roles["stamp"]:  # beside stamps, the hours of rows in no order
        erratic = {name for name in erratic if not counts_periods(table, name)}
    if roles["stamp"] or {*roles["period"], *roles["clock"]} - erratic:
        for role in ("period", "clock", "minute"):
            roles[role] = [name for name in roles[role] if name not in erratic]


def _numeric_role(name: str, cells: list[str], timely: bool) -> str | None:
    compact_date = len(cells[0]) >= 8 and cells[0][:8].isdigit()
    if not (timely or compact_date or any(named(name) for named, _, _ in _PARTS.values())):
        return None
    if words.PRICE(name) or words.MARKET(name) or words.QUANTITY(name) or unit_in(name):
        return None
    values = np.array([read_number(cell, ".") for cell in cells if kind(cell) == "number"])
    low, high, whole = values.min(), values.max(), bool((values % 1 == 0).all())
    for role, (named, least, most) in _PARTS.items():
        if whole and named(name) and least <= low and high <= most and not words.CALENDAR(name):
            return role
    clocklike = low >= 0 and (
        high <= 24 or (whole and low < 1900 and high <= 2400 and (values % 100 < 60).all())
    )
    if (
        clocklike
        and _on_grid(values)
        and (words.HOUR(name) or words.PERIOD(name))
        and not re.search(r"\d", name)
    ):
        return "clock"
    dated = mostly(cells, lambda cell: date_readings(split_stamp(cell.removesuffix(".0"))[0]))
    if dated and (timely or (19e6 < low < high < 22e6 and not words.CODE(name))):
        return "stamp" if low > 1e9 else "date"
    if timely and (SERIALS[0] < low <= high < SERIALS[1] or low > 3e8):
        return "date" if whole and high < SERIALS[1] else "stamp"
    return None


def _role(name: str, cells: list[str], timely: bool) -> str | None:
    if words.REPEAT(name) and len(set(cells)) < 4:
        return "flag"
    if mostly(cells, lambda cell: kind(cell) == "number"):
        return _numeric_role(name, cells, timely)
    if mostly(cells, lambda cell: kind(cell) == "time" and date_readings(split_stamp(cell)[0])):
        clocks = {(read_clock(split_stamp(cell)[1]) or [0])[0] for cell in cells}
        return "stamp" if len(clocks) > 2 else "date"
    if mostly(cells, read_period) and (words.HOUR(name) or words.PERIOD(name) or words.HOUR(cells[0])):
        return "period"
    if mostly(cells, lambda cell: kind(cell) == "time"):
        return "clock"
    if mostly(cells, month_number):
        return "month"
    zoned = len(set(cells)) > 1 or re.search("time ?zone|tz|offset", words.fold(name))
    return "offset" if zoned and not any(math.isnan(read_offset(cell)) for cell in cells) else None


def find_roles(table: Table, chosen: Sequence[str] = ()) -> dict[str, list[str]]:
    roles = defaultdict(list)
    for name, cells in table.samples.items():
        if name != table.value and (role := _role(name, cells, name in chosen or words.TIME(name))):
            roles[role].append(name)
    if not chosen:
        _without_measurements(table, roles)
    first = [name for name in list(table.samples)[:1] if not words.CODE(name)]
    if first and not chosen and not (roles["stamp"] or roles["date"] or roles["year"]):
        return find_roles(table, first)  # numbers under a heading in an unknown language
    unnamed = {"year": "Column 1", "month": "Column 2", "day": "Column 3"}
    if all(
        n in table.samples and _role(role, table.samples[n], False) == role for role, n in unnamed.items()
    ):
        roles |= {role: [name] for role, name in unnamed.items()} | {"date": []}
    return roles
