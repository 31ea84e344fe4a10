"""What a driver was expected to be, on one morning, over the days that follow.

A vintage is used where one was out, drawn towards the usual values by as much as such vintages have lately
overshot. Where none was out, the usual values stand in. Both come from the last weeks before the origin.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.market.from_weather import learnt_driver
from epfcore.market.timeline import Timeline

WEEKS = 8
_PRIOR_DAYS = 28
"""A vintage is taken at its word until more than about so many days say otherwise."""
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Expected:
    values: np.ndarray
    """(origins, days, intervals of a day)"""
    usual: np.ndarray
    """Where nothing was known, so that the usual value stands in."""


def _weekday_effects(weeks: np.ndarray) -> np.ndarray:
    """Of (origins, weeks, weekdays, intervals). Shrunk by the F statistic, so load has them and wind none."""
    week = weeks.shape[2]
    drift = (weeks[:, -1] - weeks[:, 0]).mean(axis=1) / (week * (WEEKS - 1))
    weeks = weeks - drift[:, None, None] * np.arange(week)[:, None]
    means = weeks.mean(axis=3)
    means = means - means.mean(axis=2, keepdims=True)
    effects = means.mean(axis=1, keepdims=True)
    noise = (means - effects).var(axis=(1, 2)) / (WEEKS - 1)
    trust = np.clip(1 - 2 * noise / (effects.var(axis=(1, 2)) + _TINY), 0, 1)
    return trust[:, None, None] * (weeks.mean(axis=1) - weeks.mean(axis=(1, 2))[:, None])


def usual_days(past: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """From `WEEKS` of days, (origins, days, intervals): the next days' usual values, and the same but for
    the last day's departure, which fades as fast as such departures have. So a fuel price stays where it is.
    """
    origins, days, width = past.shape
    week = days // WEEKS
    pattern = past.mean(axis=1, keepdims=True) + _weekday_effects(past.reshape(origins, WEEKS, week, width))
    departures = past - np.tile(pattern, (1, WEEKS, 1))
    daily = departures.mean(axis=2, keepdims=True)
    size = np.square(daily).sum(axis=1, keepdims=True) + _TINY
    moves = np.square(np.diff(daily, axis=1)).sum(axis=1, keepdims=True)
    persistence = np.clip(1 - moves / (2 * size), 0, 1)
    shape = (departures * daily).sum(axis=1, keepdims=True) / size
    plain = pattern[:, np.arange(count) % week]
    fading = shape * daily[:, -1:] * persistence ** np.arange(1, count + 1)[:, None]
    return np.clip(plain + fading, past.min(axis=1, keepdims=True), past.max(axis=1, keepdims=True)), plain


def _by_day(line: Timeline, column: str, starts: np.ndarray) -> np.ndarray:
    """A column on the days that begin at `starts`, a gap of an hour bridged. NaN before the data."""
    whole = len(line.wall) // line.width * line.width
    days = pd.DataFrame(line.values[column].to_numpy(float)[:whole].reshape(-1, line.width).T)
    table = days.interpolate(limit=max(1, line.width // 24), limit_area="inside").to_numpy().T
    return np.where(starts[..., None] >= 0, table[np.maximum(starts, 0) // line.width], np.nan)


def _trust(vintage: np.ndarray, past: np.ndarray) -> np.ndarray:
    """The share of a vintage's departure from the usual that the freshest values went on to show."""
    profile = past.mean(axis=1, keepdims=True)
    said, came = np.nan_to_num(vintage - profile), past - profile
    prior = _PRIOR_DAYS / past.shape[1] * np.square(came).sum(axis=(1, 2)) + _TINY
    slope = ((said * came).sum(axis=(1, 2)) + prior) / (np.square(said).sum(axis=(1, 2)) + prior)
    return np.clip(slope, 0, 1)[:, None, None]


def _by_weather(
    line: Timeline, column: str, learnt: str, origins: np.ndarray, back: np.ndarray
) -> np.ndarray:
    """Wind or solar output as its recent share of what the weather promises. NaN beyond the weather."""
    own, whole = (line.history(origins).take(name, back) for name in (column, learnt))
    both = ~np.isnan(own + whole)
    part, total = (np.where(both, values, 0).sum(axis=1) for values in (own, whole))
    share = np.divide(part, total, out=np.full(len(origins), np.nan), where=total > 0)
    promised = expected(line, learnt, origins)
    return np.where(promised.usual, np.nan, share[:, None, None] * promised.values)


def expected(line: Timeline, column: str, origins: np.ndarray) -> Expected:
    """Every day of the horizon. A driver that is known ahead has its own values on the first."""
    width, known = line.width, int(column in line.known_ahead)
    back, later = np.arange(-WEEKS * line.market.step.per_week, 0), np.arange(known, line.horizon.days)
    past = line.history(origins).take(column, back + known * width).reshape(len(origins), -1, width)
    gaps = np.isnan(past)
    mean = np.nansum(past, axis=1, keepdims=True) / np.maximum((~gaps).sum(axis=1, keepdims=True), 1)
    past = np.where(gaps, mean, past)
    values, plain = usual_days(past, len(later))
    usual, starts = np.ones(values.shape, bool), origins[:, None] + later * width
    before = (line.dates[starts] - line.dates[origins][:, None] + 1)[..., None]
    if learnt := learnt_driver(line.market, column):
        said = _by_weather(line, column, learnt, origins, back)[:, known:]
        values, usual = np.where(np.isnan(said), values, said), np.isnan(said)
    for day, vintage in reversed(line.market.vintages.get(column, {}).items() if known else ()):
        said = _by_day(line, vintage, starts)
        trust = _trust(_by_day(line, vintage, origins[:, None] + back[::width] + width), past)
        out = (before <= day) & ~np.isnan(said)
        values, usual = np.where(out, plain + trust * (said - plain), values), usual & ~out
    values = np.where(past.min(axis=(1, 2), keepdims=True) >= 0, np.maximum(values, 0), values)
    first = past[:, past.shape[1] - known :]
    return Expected(np.hstack([first, values]), np.hstack([np.zeros(first.shape, bool), usual]))
