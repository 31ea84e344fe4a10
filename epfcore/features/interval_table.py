"""The inputs of learners that forecast one interval at a time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, by_lead, by_origin
from epfcore.features.sources import Driver, Source
from epfcore.market import History


def price_inputs(source: Source, history: History) -> Blocks:
    """What the past of the price, or of a component, says about each interval."""
    blocks = lags.latest(source, history)
    for lag in lags.seasonal_lags(source, history):
        blocks |= lags.same_time(source, history, lag)
    return blocks | (_past_days if history.horizon.day_ahead else _past_steps)(source, history)


def _past_days(source: Source, history: History) -> Blocks:
    width = history.width
    count = max(2, min(source.reach // width, 28))
    days = source.recent(history, count * width).reshape(len(history), count, width)
    yesterday, week, noun = days[:, -1], days[:, -7:], lags.noun(history.step)
    shape = days - days.mean(axis=2, keepdims=True)
    blocks = {
        source.input("yesterday's mean"): by_origin(yesterday.mean(axis=1)),
        source.input("yesterday's low"): by_origin(yesterday.min(axis=1)),
        source.input("yesterday's high"): by_origin(yesterday.max(axis=1)),
        source.input("mean of the day before yesterday"): by_origin(days[:, -2].mean(axis=1)),
        source.input(f"same {noun}, usual over the last week"): by_lead(np.median(week, axis=1)),
        source.input(f"same {noun}'s usual gap to the day's mean", measure="change"): by_lead(
            np.median(shape, axis=1)
        ),
        source.input("yesterday's close against the close before", measure="change"): by_origin(
            yesterday[:, -1] - days[:, -2, -1]
        ),
    }
    if count >= 14:
        item = source.input(f"same {noun}'s gap to the mean on this weekday", measure="change")
        blocks[item] = by_lead(shape[:, -7::-7].mean(axis=1))
    return blocks


def latest_move(source: Source, history: History) -> Blocks:
    last = source.recent(history, 2)
    return {source.input("latest move", measure="change"): by_origin(last[:, 1] - last[:, 0])}


def _past_steps(source: Source, history: History) -> Blocks:
    step, season = history.step, history.step.seasons[0]
    hour = max(1, step.per_day // 24)
    blocks: Blocks = {}
    for lag in sorted({2, 3, hour, max(1, season // 2)}):
        if lag <= source.reach:
            blocks |= lags.latest(source, history, lag)
    last = source.recent(history, 2)
    blocks |= latest_move(source, history)
    for length in sorted({min(max(6, hour), source.reach), min(season, source.reach)}):
        item = source.input(f"latest against its usual level over {step.span(length)}", measure="change")
        blocks[item] = by_origin(last[:, 1] - np.median(lags.sample(source, history, length), axis=1))
    for lag in lags.seasonal_lags(source, history):
        item = source.input(f"move at this point {lags.ago(step, lag)}", measure="change")
        blocks[item] = by_lead(_move(source, history, lag))
    return blocks | usual_move(source, history)


def usual_move(source: Source, history: History) -> Blocks:
    """The median move over the same horizon in the last seven cycles; nothing if the history shows none."""
    lag = min(lags.seasonal_lags(source, history), default=0)
    if not lag:
        return {}
    clock_change = history.step.per_day // 12 + 1
    repeats = [k * lag for k in range(1, 8) if k * lag + clock_change <= source.reach]
    usual = np.median([_move(source, history, back) for back in repeats], axis=0)
    return {source.input("usual move at this point", measure="change"): by_lead(usual)}


def _move(source: Source, history: History, lag: int) -> np.ndarray:
    """How far the series went over the same horizon, `lag` steps earlier."""
    offsets = history.same_time(lag)
    return source.take(history, offsets) - source.take(history, offsets[:, :1] - 1)


def driver_inputs(driver: Driver, history: History) -> Blocks:
    """A driver's level, and how it differs from the times whose prices are known."""
    step, day_ahead = history.step, history.horizon.day_ahead
    length = min(step.seasons[-1], driver.reach)
    usual = lags.sample(driver, history, length).mean(axis=1, keepdims=True)
    against_usual = f"against its mean over the last {step.span(length)}"
    if not driver.ahead:
        return _observed(driver, history, usual, against_usual)
    coming = driver.coming(history)
    last = driver.recent(history, 1)
    hour = max(1, step.per_day // 24) if day_ahead else 1
    path = np.concatenate([driver.recent(history, hour), coming, coming[:, -1:].repeat(hour, axis=1)], axis=1)
    aspects = {"": coming, against_usual: coming - usual, "change since the last known price": coming - last}
    for lag in lags.seasonal_lags(driver, history):
        if not day_ahead or lag in step.seasons:
            aspects[f"change on {lags.ago(step, lag)}"] = coming - driver.take(
                history, history.same_time(lag)
            )
    if history.width > 1:
        aspects["ramp from just before"] = coming - path[:, : -2 * hour]
        aspects["ramp to just after"] = path[:, 2 * hour :] - coming
    if day_ahead:
        mean = coming.mean(axis=1, keepdims=True)
        aspects["against the day's mean"] = coming - mean
        yesterday = driver.recent(history, history.width).mean(axis=1, keepdims=True)
        aspects["day's mean, change on yesterday"] = mean - yesterday
    return {driver.input(aspect): by_lead(values) for aspect, values in aspects.items()}


def _observed(driver: Driver, history: History, usual: np.ndarray, against_usual: str) -> Blocks:
    if history.horizon.day_ahead:
        blocks = lags.same_time(driver, history, history.width)
        now, before = np.split(driver.recent(history, 2 * history.width), 2, axis=1)[::-1]
        when = "yesterday"
    else:
        blocks = lags.latest(driver, history)
        before, now = np.split(driver.recent(history, 2), 2, axis=1)
        when = "latest"
    blocks[driver.input(f"{when} {against_usual}")] = by_origin(now.mean(axis=1) - usual[:, 0])
    blocks[driver.input(f"move {when}" if when == "yesterday" else "latest move")] = by_origin(
        (now - before).mean(axis=1)
    )
    return blocks


def fuel_inputs(fuel: Driver, source: Source, history: History) -> Blocks:
    """What the price's level would gain by following a fuel in proportion, since the prices last known.

    The fuel's own level is left out: the past prices hold it already, and trees would read it as a date.
    """
    days = max(2, min(28, fuel.reach // history.width))
    closes = fuel.take(history, np.arange(-days, 0) * history.width + history.width - 1)
    level = np.median(lags.sample(source, history, history.step.seasons[-1]), axis=1)
    blocks: Blocks = {}
    for when, count in {"the day before": 1, "the last week": 7, "the last month": 27}.items():
        before = np.maximum(closes[:, -count - 1 : -1].mean(axis=1), 0.01 * fuel.typical)
        item = fuel.input(f"change on {when}, applied to {source.name.lower()}", unit=source.unit)
        blocks[replace(item, measure="change")] = by_origin(
            level * np.clip(closes[:, -1] / before - 1, -1, 1)
        )
    return blocks
