"""Single inputs from the past of a series, and their names."""

from __future__ import annotations

from typing import Any

import numpy as np

from epfcore.features.inputs import Blocks, Input, by_lead, by_origin
from epfcore.features.sources import Source
from epfcore.market import History, Step

CURVE_POINTS = 24
_SAMPLE_POINTS = 700
_CAP, _GAP_SHARE = 0.9, 0.25


def ago(step: Step, lag: int) -> str:
    span = step.span(lag)
    named = {"1 day": "yesterday", "1 week": "last week", "1 year": "last year"}
    return named.get(span, f"{span} ago")


def noun(step: Step) -> str:
    return "time" if step.noun == "interval" else step.noun


def latest(source: Source, history: History, lag: int = 1, **traits: Any) -> Blocks:
    """The value `lag` steps before the forecast begins."""
    if history.horizon.day_ahead:
        aspect = "yesterday's close" if lag == 1 else f"{history.step.span(lag)} before the day begins"
    else:
        aspect = f"{history.step.span(lag)} " + (
            "ago" if history.width == 1 else "before the forecast begins"
        )
    return {source.input(aspect, **traits): by_origin(source.take(history, np.array([-lag])))}


def seasonal_lags(source: Source, history: History) -> list[int]:
    """The whole seasons back at which the same interval is worth a look, and already known."""
    seasons = history.step.seasons
    wanted = [k * seasons[0] for k in (1, 2, 3, 7)] if history.horizon.day_ahead else list(seasons)
    lags = sorted({-(-history.width // lag) * lag for lag in wanted})
    clock_change = 0 if history.horizon.day_ahead else history.step.per_day // 12 + 1
    return [lag for lag in lags if lag + clock_change <= source.reach]


def same_time(source: Source, history: History, lag: int) -> Blocks:
    """The interval forecast, `lag` steps earlier by the local clock."""
    aspect = f"same {noun(history.step)} {ago(history.step, lag)}"
    return {source.input(aspect): by_lead(source.take(history, history.same_time(lag)))}


def sample(source: Source, history: History, length: int) -> np.ndarray:
    """The last `length` values; of a long stretch, an even sample that ends with the latest."""
    length = min(length, source.reach)
    stride = (-(-length // _SAMPLE_POINTS)) | 1
    return source.take(history, np.arange(-1, -length - 1, -stride)[::-1])


def coarse(curves: np.ndarray) -> np.ndarray:
    """Curves of (origins, values) averaged down to at most `CURVE_POINTS` values."""
    if curves.shape[1] <= CURVE_POINTS:
        return curves
    edges = np.linspace(0, curves.shape[1], CURVE_POINTS + 1).astype(int)
    return np.add.reduceat(curves, edges[:-1], axis=1) / np.diff(edges)


def day_curve(source: Source, history: History, days: int) -> Blocks:
    """The whole of the day so many days before the one forecast."""
    lag = days * history.width
    item = source.input(f"whole day {ago(history.step, lag)}", steps_back=days)
    return {item: by_origin(coarse(source.take(history, np.arange(history.width) - lag)))}


def sequence(source: Source, history: History, length: int, daily: bool) -> Blocks:
    """What a network reads, oldest first: the last `length` values or, if `daily`, days."""
    blocks: Blocks = {}
    stride = history.width if daily else 1
    for back in range(max(1, min(length, source.reach // stride)), 0, -1):
        blocks |= (
            day_curve(source, history, back) if daily else latest(source, history, back, steps_back=back)
        )
    return blocks


def move_size(windows: np.ndarray, lag: int) -> np.ndarray:
    """How far each row may move in `lag` steps. A spike counts while it lasts, and not once it is over.

    That is the mean move, the largest tenth capped, plus a share of the last value's gap to the median.
    """
    moves = np.abs(windows[:, lag:] - windows[:, :-lag])
    capped = np.minimum(moves, np.quantile(moves, _CAP, axis=1, keepdims=True))
    return capped.mean(axis=1) + _GAP_SHARE * np.abs(windows[:, -1] - np.median(windows, axis=1))


def level_and_spread(source: Source, history: History, days: int = 7) -> tuple[Input, Input, Blocks]:
    """The level that a forecast starts from, and the size of the usual departure from it.

    Day-ahead, those are the median of the last `days` and the mean absolute deviation of four times as
    many. For N steps, they are the last value and the size of recent moves over half the horizon.
    """
    step, season = history.step, history.step.seasons[0]
    if history.horizon.day_ahead:
        near, far = (min(k * days * season, source.reach) // season * season for k in (1, 4))
        level = source.input(f"usual level over the last {step.span(near)}")
        blocks = {level: by_origin(np.median(sample(source, history, near), axis=1))}
        values = sample(source, history, far)
        spread = np.abs(values - np.median(values, axis=1, keepdims=True)).mean(axis=1)
    else:
        blocks = latest(source, history)
        (level,) = blocks
        far, source = min(max(season, 12, history.width), source.reach), source.gauge
        values = source.recent(history, max(far, 2))
        spread = move_size(values, min((history.width + 1) // 2, max(1, season // 4), values.shape[1] - 1))
    # The price may fall back from a spike to its usual level, but a forecast should not overshoot that.
    most = np.inf if history.horizon.day_ahead else 1 / _GAP_SHARE
    item = source.input(f"volatility over the last {step.span(far)}", measure="other", in_spike=most)
    return level, item, blocks | {item: by_origin(spread)}
