"""Days written without their year, such as "Tue 20/07", or as bare numbers under a month's name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa

from epfcore.errors import SpotlensError
from epfcore.reading.tables.grids import Grid
from epfcore.reading.vocabulary import words
from epfcore.reading.vocabulary.cells import kind, sample, texts
from epfcore.reading.vocabulary.clocks import read_period
from epfcore.reading.vocabulary.dates import WEEKDAYS, date_readings, dates_in, month_number

_YEARLESS = re.compile(
    r"(?:(?P<weekday>[^\W\d]{2,10})\.?,? )??"
    r"(?:(?P<a>\d\d?)(?:[/-]|\.(?=\d\d?\.)|(?(weekday)\.|$))(?P<b>\d\d?)\.?"
    r"|(?P<day>\d\d?)\.?[ -]?(?P<month>[^\W\d]{3,9})\.?|(?P<first>[^\W\d]{3,9})\.?[ -](?P<then>\d\d?))"
    r"(?:,? \(?(?P<after>[^\W\d]{2,10})\)?)?"
)
_LEAP, _ROWS, _COLUMNS, _LEAST_HOURS = 2000, 30, 400, 20


def _day(cell: str, day_first: bool) -> date | None:
    """The day in a leap year."""
    if not (found := _YEARLESS.fullmatch(cell)):
        return None
    if found["a"]:
        day, month = (int(found[part]) for part in ("ab" if day_first else "ba"))
    else:
        day, month = int(found["day"] or found["then"]), month_number(found["month"] or found["first"]) or 0
    with suppress(ValueError):
        return date(_LEAP, month, day)
    return None


def _run_of_days(cells: Sequence[str]) -> dict[str, date]:
    """The cells that are days, if they follow each other. That also shows which number is the month."""
    for day_first in (True, False):
        days = {cell: day for cell in cells if (day := _day(cell, day_first))}
        gaps = abs(np.diff([day.toordinal() for day in days.values()]))
        if len(gaps) and np.isin(gaps, (1, 365)).mean() > 0.6:
            return days
    return {}


def _from_year(days: dict[str, date], year: int) -> dict[str, date]:
    """With the first day in `year`. The year turns where the days pass from December to January."""
    dated, month = {}, 0
    for cell, day in days.items():
        year += {(12, 1): 1, (1, 12): -1}.get((month, day.month), 0)
        month = day.month
        with suppress(ValueError):
            dated[cell] = day.replace(year=year)
    return dated


def _fits_weekdays(days: dict[str, date]) -> bool:
    named = ((WEEKDAYS.get(word), day) for cell, day in days.items() for word in _words(cell))
    return all(weekday in (None, day.weekday()) for weekday, day in named)


def _words(cell: str) -> list[str]:
    return re.findall("[a-z]+", words.fold(cell))


def _stated(context: Sequence[str]) -> Iterator[tuple[date, date]]:
    """The first and last day of each date or year in the titles and names around a table."""
    for text in context:
        for found in dates_in(text):
            for seconds in date_readings(found).values():
                day = pd.Timestamp(seconds, unit="s").date()
                yield day, day
        if not dates_in(text) and (year := re.search(r"(?<!\d)(19[89]\d|20\d\d)(?!\d)", text)):
            yield date(int(year[0]), 1, 1), date(int(year[0]), 12, 31)


def _distance(days: dict[str, date], first: date, last: date) -> list[int]:
    return [max((first - day).days, (day - last).days, 0) for day in days.values()]


def _dated(days: dict[str, date], context: Sequence[str]) -> dict[str, str]:
    """By the nearest title whose date lies among the days, since another may be that of the export."""
    ranked = []
    for place, (first, last) in enumerate(_stated(context)):
        for dated in (_from_year(days, first.year + shift) for shift in (0, -1, 1)):
            if len(dated) == len(days) and _fits_weekdays(dated):
                apart = _distance(dated, first, last)
                ranked.append(((min(apart) > 7, place, sum(apart)), dated))
    if ranked:
        return {cell: day.isoformat() for cell, day in min(ranked, key=itemgetter(0))[1].items()}
    raise SpotlensError(
        f"It has days such as '{next(iter(days))}', and names no year that fits them. "
        "Write the year above the table, or in the file's name."
    )


def _is_hour(cell: str) -> bool:
    return bool(read_period(cell) or re.match(r"\d\d?(:\d\d| ?- ?\d\d?$)", cell))


def _days_of_month(row: Sequence[str], context: Sequence[str]) -> dict[str, str]:
    """Headings from 1 to about 30, beside rows of hours, are the days of the month that a title names."""
    numbers = [cell for cell in row if cell.isdigit()]
    counted = 28 <= len(numbers) <= 31 and [*map(int, numbers)] == [*range(1, len(numbers) + 1)]
    if not counted:
        return {}
    text = " ".join(context)
    named = next(filter(None, map(month_number, _words(text))), None)
    if found := re.search(r"(?<!\d)(20\d\d)(?:[-_/.]?(0[1-9]|1[0-2]))?(?!\d)", text):
        before = re.search(rf"(?<![\d/.-])(0?[1-9]|1[0-2])[-_/.]{found[1]}", text)
        if month := named or found[2] or (before and before[1]):
            return {cell: f"{found[1]}-{int(month):02}-{int(cell):02}" for cell in numbers}
    raise SpotlensError(
        "The headings are the days of a month that is not named. Write it above the table, as in March 2024."
    )


def _days_of_week(top: Sequence[Sequence[str]], number: int, titles: Sequence[str]) -> dict[str, str]:
    """Headings from Monday to Sunday, with no dates near them, are the week of the date in a title."""
    days = {cell: WEEKDAYS[words.key(cell)] for cell in top[number] if words.key(cell) in WEEKDAYS}
    near = [*top[max(number - 1, 0)], *top[min(number + 1, len(top) - 1)]]
    if len(days) < 5 or sum(kind(cell) == "time" or bool(_YEARLESS.fullmatch(cell)) for cell in near) >= 5:
        return {}
    if not (stated := next((first for first, last in _stated(titles) if first == last), None)):
        raise SpotlensError("The headings are the days of a week that is not named. Write a date above them.")
    first = next(iter(days.values()))
    start = stated - timedelta((stated.weekday() - first) % 7)
    return {cell: (start + timedelta((day - first) % 7)).isoformat() for cell, day in days.items()}


def with_years(grid: Grid) -> tuple[Grid, tuple[str, ...]]:
    """The grid with such days, in a row of headings or in a first column, as whole dates; and a note."""
    narrow = replace(grid, columns=grid.columns[:_COLUMNS])
    top, around = narrow.rows(range(min(_ROWS, len(grid)))), [*grid.above, grid.sheet, grid.file]
    columns = list(grid.columns)
    for number, row in enumerate(top):
        context = [cell for above in top[:number][::-1] for cell in above if cell] + around
        first_cells = columns[0][number + 1 :][:_ROWS].to_pylist()
        if days := _run_of_days(row):
            dates = _dated(days, context)
        elif sum(map(_is_hour, first_cells)) < _LEAST_HOURS:
            continue
        else:
            dates = _days_of_month(row, [row[0], *context]) or _days_of_week(
                top, number, context[: -len(around)]
            )
        if dates:
            for i, cell in enumerate(row):
                cells = [columns[i][:number], texts([dates.get(cell, cell)]), columns[i][number + 1 :]]
                columns[i] = pa.concat_arrays(cells)
            return replace(grid, columns=columns), _note(dates)
    for i, column in enumerate(columns[:3]):
        if any(map(_YEARLESS.fullmatch, sample(column))) and (
            days := _run_of_days(column.unique().to_pylist())
        ):
            above = [row for row in top if row[i] not in days and sum(map(bool, row)) < 3]
            dates = _dated(days, [cell for row in above for cell in row if cell] + around)
            columns[i] = texts([dates.get(cell, cell) for cell in column.to_pylist()])
            return replace(grid, columns=columns), _note(dates)
    return grid, ()


def _note(dates: dict[str, str]) -> tuple[str]:
    cell, day = next(iter(dates.items()))
    return (f"The days have no whole date. '{cell}' is read as {day}.",)
