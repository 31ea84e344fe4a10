"""Day-ahead at steps under an hour: the shape within each hour, estimated apart from the hours' means.

Where trade in hours and in quarter-hours meet, the price saws up and down within the hour. That pattern is
young, and changes fast, so it is read from the last weeks alone. The learners are left with hourly means,
of which years are at hand.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epfcore.features.inputs import Blocks, Input
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.market.spikes import fences

DAYS, HALF_LIFE = 28, 10
_ROUNDS = 3


def hour_means(values: np.ndarray) -> np.ndarray:
    """From (rows, intervals of a day, ...) to (rows, 24, ...)."""
    return values.reshape(len(values), 24, -1, *values.shape[2:]).mean(axis=2)


def by_hour(item: Input) -> Input:
    return replace(item, name=f"{item.name}, hourly mean")


def levelled(blocks: Blocks) -> Blocks:
    """Every interval with its hour's mean of each input."""
    return {
        item: block if block.shape[1] == 1 else hour_means(block).repeat(block.shape[1] // 24, axis=1)
        for item, block in blocks.items()
    }


def _slopes(hours: np.ndarray, per_hour: int) -> np.ndarray:
    """The gaps to each hour's mean that a straight line from the hour before to the hour after would give."""
    places = (np.arange(per_hour) + 0.5) / per_hour - 0.5
    return np.gradient(hours, axis=-1)[..., None] * places


def expected_shape(source: Source, history: History, coming: np.ndarray) -> np.ndarray:
    """Each interval's gap to its hour's mean, given a guess at tomorrow's means as (origins, 24).

    A gap is what is usual at that time of day, plus a multiple of the slope between the hours around it.
    Both are fitted for the least absolute error, by reweighting. Spikes are capped first: one would tilt its
    hour so steeply that tomorrow's began far below any price.
    """
    count, width = len(history), history.width
    days = max(1, min(DAYS, source.reach // width))
    recent = source.recent(history, days * width)
    low, high = fences(recent, tail=0.05, reach=1)
    prices, coming = np.clip(recent, low, high).reshape(count, days, 24, -1), np.clip(coming, low, high)
    hours = prices.mean(axis=3)
    gaps, slopes = prices - hours[..., None], _slopes(hours, width // 24)
    fading = 0.5 ** (np.arange(days)[::-1, None, None] / HALF_LIFE)
    weights, whole = np.broadcast_to(fading, gaps.shape), {"axis": (1, 2, 3), "keepdims": True}
    for _ in range(_ROUNDS):
        weights = weights / weights.sum(axis=1, keepdims=True)
        usual_gap, usual_slope = ((weights * each).sum(axis=1, keepdims=True) for each in (gaps, slopes))
        x, y = slopes - usual_slope, gaps - usual_gap
        share = (weights * x * y).sum(**whole) / ((weights * x * x).sum(**whole) + 1e-9)
        errors = np.abs(y - share * x)
        weights = fading / (errors + 0.3 * errors.mean(**whole) + 1e-9)
    shape = usual_gap + share * (_slopes(coming, width // 24)[:, None] - usual_slope)
    return shape.reshape(count, width)
