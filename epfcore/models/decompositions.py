"""Each decomposition's settings for forecasting, suited to the market's step and the horizon."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epfcore.decompose import Ceemdan, Dwt, Fourier, Method, Modwt, Mstl, Ssa, Stl, Vmd
from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.components import Decomposition, window_length

_LONGEST_WINDOW = 1500


def stl(source: Source, setup: Setup) -> Decomposition:
    """Trend and variation. The period is the main cycle, or an hour for fine steps forecast within it."""
    now = setup.now
    hour = now.step.per_day // 24
    period = hour if hour >= 4 and now.width <= hour else now.step.seasons[0]
    return Decomposition(Stl(period), window_length(setup, period), {"Trend": (0,), "Variation": (1, 2)})


def mstl(source: Source, setup: Setup) -> Decomposition:
    """The trend, each of the step's usual cycles that the history shows twice, and the remainder."""
    step = setup.now.step
    periods = tuple(p for p in step.seasons if 2 * p < min(setup.known, _LONGEST_WINDOW)) or step.seasons[:1]
    return _each(Mstl(periods), window_length(setup, periods[-1]), setup)


def ssa(source: Source, setup: Setup) -> Decomposition:
    """The five strongest patterns, and the rest: five more, unless a long horizon widens the window."""
    window = int(np.clip(setup.now.width, 10, 96))
    groups = {"Main patterns": (0,), "Finer patterns": (1, 2)}
    return Decomposition(Ssa(window), max(_short_window(setup), 2 * window), groups)


def dwt(source: Source, setup: Setup) -> Decomposition:
    """The Haar wavelet (db1) to level 5."""
    return _bands(Dwt("db1", 5), max(_short_window(setup), 64), setup)


def modwt(source: Source, setup: Setup) -> Decomposition:
    return _bands(Modwt("db4", 4), max(_short_window(setup), 64), setup)


def fourier(source: Source, setup: Setup) -> Decomposition:
    """Swings longer than the main cycle, those of the cycle and its first overtones, and faster ones."""
    season = setup.now.step.seasons[0]
    return _each(Fourier((max(1.5 * season, 6), max(season / 4.5, 3))), window_length(setup), setup)


def dwt_inputs(source: Source, setup: Setup) -> Decomposition:
    bands = dwt(source, setup)
    return replace(_each(bands.method, bands.length, setup), as_inputs=True)


def fourier_inputs(source: Source, setup: Setup) -> Decomposition:
    return replace(fourier(source, setup), as_inputs=True)


def ceemdan(source: Source, setup: Setup) -> Decomposition:
    method = Ceemdan(4, 20 if setup.effort == "full" else 4, setup.seed)
    return _bands(method, _short_window(setup), setup)


def vmd(source: Source, setup: Setup) -> Decomposition:
    return _bands(Vmd(4 if setup.effort == "full" else 3), _short_window(setup), setup)


def _short_window(setup: Setup) -> int:
    """For methods that look only nearby, or that cost much for each window: no longer than the lags need."""
    now = setup.now
    return max((8 if now.horizon.day_ahead else 2) * now.step.seasons[0], 2 * now.width, 48)


def _each(method: Method, length: int, setup: Setup) -> Decomposition:
    labels = method.labels(setup.now.step)
    return Decomposition(method, length, {label: (number,) for number, label in enumerate(labels)})


def _bands(method: Method, length: int, setup: Setup) -> Decomposition:
    """Full effort forecasts every component. Quick forecasts the slowest, and the others in two groups."""
    if setup.effort == "full":
        return _each(method, length, setup)
    slow, fast = (tuple(half.tolist()) for half in np.array_split(np.arange(1, len(method.names)), 2))
    return Decomposition(method, length, {"Slow swings": (0,), "Medium swings": slow, "Fast swings": fast})
