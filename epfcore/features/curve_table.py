"""The inputs of learners that forecast a whole horizon at once, from whole curves."""

from __future__ import annotations

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, by_origin
from epfcore.features.sources import Driver, Source
from epfcore.market import History


def price_curves(source: Source, history: History) -> Blocks:
    """Day-ahead, the days 1, 2, 3 and 7 before. For N steps, the latest values and earlier seasons."""
    step, seasonal = history.step, lags.seasonal_lags(source, history)
    blocks: Blocks = {}
    if history.horizon.day_ahead:
        for lag in seasonal:
            blocks |= lags.day_curve(source, history, lag // history.width)
        return blocks | (lags.latest(source, history) if history.width > lags.CURVE_POINTS else {})
    for lag in range(1, min(3, source.reach) + 1):
        blocks |= lags.latest(source, history, lag)
    length = min(step.seasons[0], lags.CURVE_POINTS, source.reach)
    if length > 3:
        item = source.input(f"rest of the last {step.span(length)}")
        blocks[item] = by_origin(source.take(history, np.arange(-length, -3)))
    for lag in seasonal:
        offsets = history.same_time(lag)
        curve = [source.take(history, offsets[:, :1] - 1), lags.coarse(source.take(history, offsets))]
        blocks[source.input(f"around this time {lags.ago(step, lag)}")] = by_origin(np.hstack(curve))
    return blocks


def driver_curves(driver: Driver, history: History, relative: bool) -> Blocks:
    """A driver over the horizon, if known ahead, and over the times it is compared with."""
    step, width = history.step, history.width
    curves = {}
    if history.horizon.day_ahead:
        if driver.ahead:
            curves["whole day"] = driver.coming(history)
        for lag in (lag for lag in step.seasons if lag <= driver.reach):
            curves[f"whole day {lags.ago(step, lag)}"] = driver.take(history, np.arange(width) - lag)
    else:
        if driver.ahead:
            curves["over the forecast"] = driver.coming(history)
        curves["latest two values"] = driver.recent(history, 2)
    usual, suffix = np.zeros((len(history), 1)), ""
    if relative:
        usual = lags.sample(driver, history, step.seasons[-1]).mean(axis=1, keepdims=True)
        suffix = ", against its recent mean"
    return {
        driver.input(name + suffix): by_origin(lags.coarse(curve) - usual) for name, curve in curves.items()
    }
