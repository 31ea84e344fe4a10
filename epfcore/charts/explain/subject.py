"""What is being explained: a model or one of its parts, and one of its forecasts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.explain.by_driver import Against, ByDriver, by_driver
from epfcore.explain.by_driver.cast import missing_shares
from epfcore.explain.memory import remembered
from epfcore.explain.shapley.values import row_at
from epfcore.explain.tables import By
from epfcore.market import Step
from epfcore.models.base import join_path
from epfcore.models.explainable import Explainable

_BARS = 24


@remembered
def _at(replay: Replay, time: pd.Timestamp, origin: pd.Timestamp | None, /) -> Explainable:
    return replay.at(time, origin)


@remembered
def _of_day(replay: Replay, noon: pd.Timestamp, origin: pd.Timestamp | None, /) -> Replay | None:
    found = replay.of_day(noon, origin)
    return None if found is replay else found


@remembered
def _overall(replay: Replay, /) -> Explainable:
    return replay.overall()


@remembered
def _by_driver(replay: Replay, part: str, opened: str, /, *origins: int) -> ByDriver:
    return by_driver(replay, part, *origins, opened=opened)


@remembered
def _overall_by_driver(replay: Replay, part: str, /) -> ByDriver:
    """Kept apart from single forecasts, so that looking at many of those does not push it out."""
    return by_driver(replay, part)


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
    by: By = "driver"
    against: Against = "yesterday"
    opened: str = ""
    """The neighbour whose drivers have a bar each."""

    @classmethod
    def featured(cls, replay: Replay) -> Subject:
        """The dearest interval of the test period's last forecast."""
        last = cls(replay, _overall(replay).times[-1], by="input")
        times, prices = last.local.times, last.local.predict(last.local.rows)
        tested = times.date <= replay.fits.plan.test_to
        return cls(replay, times[np.where(tested, prices, -np.inf).argmax()], times[0]).at_its_best

    @property
    def at_its_best(self) -> Subject:
        """By driver, but for the papers' figures: runs as published, and levels fed by forecasts."""
        fits = self.replay.fits
        assert fits.inputs is not None
        fed = np.mean([item not in fits.inputs.blocks for item in self.by_input.local.inputs]) > 0.5
        return replace(self, by="input" if fed or fits.plan.as_published else "driver")

    @property
    def by_input(self) -> Subject:
        return replace(self, by="input")

    @property
    def noun(self) -> str:
        """What one player is called."""
        return "driver" if self.by == "driver" else "input"

    @property
    def day_ahead(self) -> bool:
        return self.replay.fits.plan.horizon_for(self.replay.market).day_ahead

    @property
    def _noon(self) -> pd.Timestamp:
        return self.replay.market.locate(f"{self.time:%Y-%m-%d} 12:00")

    @property
    def own(self) -> Replay:
        """The replay of this forecast: `replay`, but for the later of several days ahead."""
        several = self.replay.line.horizon.days > 1
        return (_of_day(self.replay, self._noon, self.origin) if several else None) or self.replay

    @property
    def whole(self) -> Explainable:
        """The whole model's forecast. All intervals of a day share one, and so share what is worked out."""
        if self.day_ahead:
            return _at(self.own, self._noon, None)
        return _at(self.replay, self.time, self.origin)

    @property
    def local(self) -> Explainable:
        """The forecast, by the fit that made it."""
        return self.drivers if self.by == "driver" else _part(self.whole, self.part)

    @property
    def drivers(self) -> ByDriver:
        """The forecast by driver."""
        if self.part:
            _part(self.whole, self.part)
        return _by_driver(self.own, self.part, self.opened, self.own.origin_of(self.time, self.origin))

    @property
    def overall(self) -> Explainable:
        """The test's forecasts: by driver, each with the fit that made it; by input, with the first."""
        return self.all_drivers if self.by == "driver" else _part(_overall(self.replay), self.part)

    @property
    def all_drivers(self) -> ByDriver:
        if self.part not in self.replay.fits.forecasts:
            raise SpotlensError(f"{self.replay.fits.name} has no part '{self.part}'. Choose another part.")
        return _overall_by_driver(self.replay, self.part)

    @property
    def parts(self) -> dict[str, Subject]:
        """Those directly below it."""
        names = self.by_input.overall.parts
        return {name: replace(self, part=join_path(self.part, name)) for name in names}

    @property
    def missing(self) -> dict[str, float]:
        """The drivers that lack much of the test period, and how much."""
        groups = {item.group for item in self.overall.inputs}
        shares = missing_shares(self.replay.market, self.overall.times)
        return {name: share for name, share in shares.items() if name in groups}

    @property
    def nearby(self) -> tuple[pd.Timestamp, ...]:
        """For a forecast of one interval: others from across its day or before it, and itself."""
        index = self.replay.market.index
        if self.step.intraday:
            day = index[index.normalize() == self.time.normalize()]
            times = day[:: -(-self.step.per_day // _BARS)]
        else:
            times = index[index < self.time][1 - _BARS // 2 :]
        return tuple(sorted({*times, self.time}))

    @property
    def around(self) -> list[Explainable]:
        """By input, the forecast's horizon or, if that is one interval, the forecasts `nearby`."""
        local = self.by_input.local
        return [local] if len(local.times) > 1 else _neighbours(self.replay, self.nearby, self.part)

    @property
    def drivers_around(self) -> ByDriver:
        """The same by driver."""
        if len(self.drivers.times) > 1:
            return self.drivers
        origins = []
        for time in self.nearby:
            with suppress(SpotlensError):  # not every interval is forecast
                origins.append(self.replay.origin_of(time))
        made = self.replay.stored(np.array(origins), self.part)[:, 0]
        return _by_driver(self.replay, self.part, self.opened, *np.array(origins)[~np.isnan(made)].tolist())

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
