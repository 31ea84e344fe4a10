"""What is being explained: a model or one of its parts, and one of its forecasts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.explain.memory import remembered
from epfcore.explain.shapley import row_at
from epfcore.market import Step
from epfcore.models.explainable import Explainable

_BARS = 24


@remembered
def _at(replay: Replay, time: pd.Timestamp, origin: pd.Timestamp | None, /) -> Explainable:
    return replay.at(time, origin)


@remembered
def overall(replay: Replay, /) -> Explainable:
    return replay.overall()


def _part(model: Explainable, path: str) -> Explainable:
    parts = {"": model} | model.walk()
    if path not in parts:
        raise SpotlensError(f"{model.name} had no part '{path}' at that time. Choose another part.")
    return parts[path]


@remembered
def _neighbours(replay: Replay, times: tuple[pd.Timestamp, ...], path: str, /) -> list[Explainable]:
    """The one-step forecasts of `times`. Those of one fit, which its background gives away, are joined."""
    found: list[Explainable] = []
    for time in times:
        with suppress(SpotlensError):  # not every interval is forecast
            model = replace(_part(replay.at(time), path), parts={})
            if found and np.array_equal(found[-1].background, model.background):
                last = found.pop()
                rows, actual = np.vstack([last.rows, model.rows]), np.append(last.actual, model.actual)
                model = replace(last, rows=rows, actual=actual, times=last.times.append(model.times))
            found.append(model)
    return found


@dataclass(frozen=True)
class Subject:
    replay: Replay
    time: pd.Timestamp
    origin: pd.Timestamp | None = None
    part: str = ""
    """A path from `Explainable.walk`; empty for the whole model."""

    @classmethod
    def featured(cls, replay: Replay) -> Subject:
        """The dearest interval of the test period's last forecast."""
        last = cls(replay, overall(replay).times[-1])
        times, prices = last.local.times, last.local.predict(last.local.rows)
        tested = times.date <= replay.fits.plan.test_to
        return replace(last, time=times[np.where(tested, prices, -np.inf).argmax()], origin=times[0])

    @property
    def day_ahead(self) -> bool:
        return self.replay.fits.plan.horizon_for(self.replay.market).day_ahead

    @property
    def whole(self) -> Explainable:
        """The whole model's forecast. All intervals of a day share one, and so share what is worked out."""
        if self.day_ahead:
            return _at(self.replay, self.replay.market.locate(f"{self.time:%Y-%m-%d} 12:00"), None)
        return _at(self.replay, self.time, self.origin)

    @property
    def local(self) -> Explainable:
        """The forecast, by the fit that made it."""
        return _part(self.whole, self.part)

    @property
    def overall(self) -> Explainable:
        """The test period's first fit, on forecasts that it had not seen."""
        return _part(overall(self.replay), self.part)

    @property
    def around(self) -> list[Explainable]:
        """The forecast's horizon or, if that is one interval, forecasts from across its day or before it."""
        if len(self.local.times) > 1:
            return [self.local]
        index = self.replay.market.index
        if self.step.intraday:
            day = index[index.normalize() == self.time.normalize()]
            times = day[:: -(-self.step.per_day // _BARS)]
        else:
            times = index[index < self.time][1 - _BARS // 2 :]
        return _neighbours(self.replay, tuple(times), self.part) or [self.local]

    @property
    def row(self) -> int:
        return row_at(self.local, self.time)

    @property
    def name(self) -> str:
        return self.part or self.replay.fits.name

    @property
    def unit(self) -> str:
        return self.replay.market.unit

    @property
    def step(self) -> Step:
        return self.replay.market.step

    @property
    def when(self) -> str:
        return self.step.format(self.time)

    def at(self, time: pd.Timestamp) -> str:
        """Words for one of the forecast's intervals."""
        if self.day_ahead:
            return f"at {time:%H:%M}"
        return f"{'in' if self.step.months else 'on'} {self.step.format(time)}"

    @property
    def span(self) -> str:
        """The forecast's whole horizon in words."""
        times = self.local.times
        if self.day_ahead:
            return f"{self.time:%a %d %b %Y}"
        return (
            self.when
            if len(times) == 1
            else f"{self.step.span(len(times))} from {self.step.format(times[0])}"
        )
