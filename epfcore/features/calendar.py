"""Inputs from the local clock and calendar."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.features.inputs import CALENDAR, Blocks, Input, by_lead
from epfcore.market import History

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_YES_NO = ("No", "Yes")


def _calendar(name: str, unit: str = "", levels: tuple[str, ...] = (), cycle: float = 0) -> Input:
    return Input(name, CALENDAR, unit, "calendar", lagged=False, levels=levels, cycle=cycle)


WEEKDAY = _calendar("Day of the week", levels=_DAYS)
MONTH = _calendar("Month", levels=_MONTHS)
CLOCK = _calendar("Time of day", "h", cycle=24)
SEASON = _calendar("Day of the year", cycle=365.25)
HOLIDAY = _calendar("Public holiday", levels=_YES_NO)
AFTER_HOLIDAY = _calendar("Day after a holiday", levels=_YES_NO)
WEEK_AFTER_HOLIDAY = _calendar("Holiday a week before", levels=_YES_NO)
BRIDGE = _calendar("Bridge day or year-end break", levels=_YES_NO)


@lru_cache(maxsize=512)
def holidays_in(country: str | None, year: int) -> tuple[np.datetime64, ...]:
    """Public holidays. Without a country, the ones that most markets keep; a model learns if they matter."""
    import holidays

    if country is None:
        days = holidays.financial_holidays("ECB", years=year)
    else:
        code, _, region = country.upper().partition("-")
        try:
            days = holidays.country_holidays(code, subdiv=region or None, years=year)
        except NotImplementedError:
            raise SpotlensError(
                f"No holidays are known for '{country}'. Give a code such as DE, or AU-QLD for a region."
            ) from None
    return tuple(np.datetime64(day) for day in days)


def lead_block(history: History) -> tuple[Input, np.ndarray]:
    """The input that tells the intervals of one horizon apart."""
    step, leads = history.step, np.arange(history.width)
    if history.horizon.day_ahead:
        clock = tuple(f"{minute // 60:02}:{minute % 60:02}" for minute in leads * step.minutes)
        item = _calendar("Time of day", levels=clock, cycle=history.width)
    else:
        item = _calendar("How far ahead", levels=tuple(step.span(lead + 1) for lead in range(history.width)))
    return item, by_lead(np.tile(leads, (len(history), 1)))


def _holiday_flags(times: pd.DatetimeIndex, country: str | None) -> dict[Input, np.ndarray]:
    years = range(times.year.min() - 1, times.year.max() + 2)
    known = np.array([day for year in years for day in holidays_in(country, year)], dtype="datetime64[D]")
    days = times.to_numpy().astype("datetime64[D]")
    today, before, after = (np.isin(days + shift, known) for shift in (0, -1, 1))
    year_end = ((times.month == 12) & (times.day >= 24)) | ((times.month == 1) & (times.day <= 2))
    bridge = (before & (times.weekday == 4)) | (after & (times.weekday == 0)) | year_end
    return {
        HOLIDAY: today,
        AFTER_HOLIDAY: before,
        WEEK_AFTER_HOLIDAY: np.isin(days - 7, known),
        BRIDGE: bridge & ~today,
    }


def calendar_inputs(history: History, yearly: bool) -> Blocks:
    """The calendar of each interval forecast. `yearly` says whether the history has shown a whole year."""
    times, step, width = history.times(), history.step, history.width
    if history.horizon.day_ahead:
        times, width = times[::width], 1
    columns: dict[Input, np.ndarray] = {}
    if step.months:
        columns[MONTH] = times.month - 1
    elif yearly or step.days > 1:
        columns[SEASON] = times.dayofyear
    if step.days <= 1:
        columns |= {WEEKDAY: times.weekday} | _holiday_flags(times, history.country)
    if step.intraday and not history.horizon.day_ahead:
        columns[CLOCK] = times.hour + times.minute / 60
    return {item: by_lead(np.asarray(values).reshape(-1, width)) for item, values in columns.items()}


def opening_calendar(history: History, yearly: bool) -> Blocks:
    """The calendar of each horizon's first interval, for learners that forecast a whole horizon at once."""
    return {opening(item, history): block[:, :1] for item, block in calendar_inputs(history, yearly).items()}


def opening(item: Input, history: History) -> Input:
    if history.horizon.day_ahead or history.width == 1:
        return item
    return replace(item, name=f"{item.name} as the forecast begins")
