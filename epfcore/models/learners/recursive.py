"""FC-LSTM: an LSTM on the last day's prices and constructed features, run forward one step at a time.

Where it departs from the paper: the network reads the last day (at most 96 steps) and carries its state
through the horizon, in place of sliding its window. It is also given each series' usual day, its value a day
earlier and, for N steps, the price's usual move. The first training draws on all history because a quarter
holds only 91 examples of a whole day; for steps of a day or more, a quarter is 91 steps. The grid has 6
settings at quick effort (units, rate) and 36 at full (also batch and dropout).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epfcore.features import lags
from epfcore.features.calendar import WEEKDAY, calendar_inputs, lead_block
from epfcore.features.constructed import MOST_FEATURES, as_known, drivers_of, select_features
from epfcore.features.inputs import Blocks, Input, Inputs, by_origin
from epfcore.features.interval_table import usual_move
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.learners.sequence import scarce, schedule_for
from epfcore.models.learners.start import REFIT_DAYS, usual_day
from epfcore.models.networks.recursion import Recursion
from epfcore.models.networks.search import BATCH, DROPOUT, RATE, UNITS, Grid, Settings, grid_search
from epfcore.models.networks.training import CHUNK, Arrays, Lesson, Network, Schedule, train
from epfcore.models.scaling import Scaling

_STEPS_READ = 96
_MOST_STEPS = 800_000
_UNUSUAL_DAYS = (0, 5, 6)
_QUARTER = 91
_GRIDS: dict[str, Grid] = {
    "scarce": {UNITS: (12,), RATE: (0.003, 0.01), BATCH: (32,), DROPOUT: (0.0,)},
    "quick": {UNITS: (8, 16), RATE: (0.002, 0.01, 0.05), BATCH: (32,), DROPOUT: (0.1,)},
    "full": {UNITS: (8, 16, 32), RATE: (0.002, 0.01, 0.05), BATCH: (32, 64), DROPOUT: (0.0, 0.2)},
}
_TRIAL_ROUNDS = {"quick": 12, "full": 30}


@dataclass(eq=False)
class RecursiveFit(Fit):
    target: str
    uses: tuple[Input, ...]
    model: RecursiveLstm
    scaling: Scaling
    network: Network
    schedule: Schedule
    shown: Tables

    def predict(self, inputs: Inputs) -> np.ndarray:
        return np.take_along_axis(self.path(inputs), inputs.lead, axis=1)

    def path(self, inputs: Inputs, nudges: np.ndarray | None = None) -> np.ndarray:
        """Each origin's whole horizon. A step's nudge is added to its price before that is fed back."""
        chunks = [slice(start, start + CHUNK) for start in range(0, len(inputs), CHUNK)]
        return np.concatenate(
            [self._path(inputs.origins(rows), None if nudges is None else nudges[rows]) for rows in chunks]
        )

    def _path(self, inputs: Inputs, nudges: np.ndarray | None) -> np.ndarray:
        scaling, architecture = self.scaling, self.network.architecture
        assert isinstance(architecture, Recursion)
        x, usual = self.model.read(inputs, scaling)

        def adjust(lead: int, left: np.ndarray) -> np.ndarray:
            assert nudges is not None
            price = scaling.up(inputs, (left + usual[:, lead])[:, None]) + nudges[:, lead, None]
            return scaling.down(inputs, price[..., None])[:, 0, 0] - usual[:, lead]

        left = architecture.run(self.network.weights, x, None if nudges is None else adjust)
        return scaling.up(inputs, left + usual)

    def step_errors(self, inputs: Inputs, actual: np.ndarray) -> np.ndarray:
        """The error that each step adds by itself: that of its forecast from the true value before it."""
        x, usual = self.model.read(inputs, self.scaling, actual)
        return actual - self.scaling.up(inputs, self.network(x) + usual)

    @property
    def cost(self) -> float:
        return 0.8 * (self.model.season + self.model.width)

    def tables(self) -> Tables:
        return self.shown | {"Learning curves": self.network.curve}


class RecursiveLstm(Model):
    """Series are read against their usual day when day-ahead, and against their last value otherwise.

    Features are formed inside the fit, so that explanations credit each driver and not their sum. The
    first training draws on all history; its finish, and every refit, on the last quarter of a year.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        now, self.source, self.seed = setup.now, source, setup.seed
        self.daily, self.width, self.season = now.horizon.day_ahead, now.width, now.step.seasons[0]
        self.every, self.schedule = setup.every(REFIT_DAYS), schedule_for(setup)
        self.grid = _GRIDS["scarce" if scarce(setup) else setup.effort]
        self.trial_rounds, self.quarter = _TRIAL_ROUNDS[setup.effort], _QUARTER * now.step.per_day
        self.features, table = select_features(now, setup.drivers, setup.fundamentals)
        self.drivers = drivers_of(self.features, setup.drivers)
        self.shown = {"Feature selection": table} if len(table) else {}
        self.level, self.spread, _ = lags.level_and_spread(source, now)
        (self.last,) = lags.latest(source, now)
        self.earlier = source.input(f"course over the last {now.step.span(self.season)}")
        self.usual = source.input("usual day of the last week")
        self.beside, self.move = tuple(self._beside(now)), tuple(self._move(now))
        self.uses = (*self.inputs(now), *([lead_block(now)[0]] if now.width > 1 else []))

    def inputs(self, history: History) -> Blocks:
        source, past, coming = self.source, np.arange(-self.season, 0), np.arange(self.width)
        blocks = lags.level_and_spread(source, history)[2] | lags.latest(source, history)
        blocks[self.earlier] = by_origin(source.take(history, past[:-1]))
        if self.daily:
            blocks[self.usual] = by_origin(usual_day(source, history))
            blocks[WEEKDAY] = calendar_inputs(history, yearly=False)[WEEKDAY]
        for driver in self.drivers:
            items = self._items(driver)
            blocks[items[0]] = by_origin(as_known(driver, history, past))
            blocks[items[1]] = by_origin(as_known(driver, history, coming))
            if self.daily:
                blocks[items[2]] = by_origin(usual_day(driver, history))
        return blocks | self._beside(history) | self._move(history)

    def _move(self, history: History) -> Blocks:
        """For N steps, the price's usual course over the horizon."""
        found = {} if self.daily else usual_move(self.source.gauge, history)
        return {self.source.gauge.input("usual course from here"): by_origin(move) for move in found.values()}

    def _beside(self, history: History) -> Blocks:
        """Each series beside its own over the last season, against its own last value."""
        blocks = {}
        for other in self.source.beside:
            values = other.recent(history, self.season)
            aspect = f"last {history.step.span(self.season)} against the latest"
            blocks[other.input(aspect, measure="change")] = by_origin(values - values[:, -1:])
        return blocks

    def _items(self, driver: Source) -> list[Input]:
        """A driver's inputs: before the forecast, during it as far as that is known, and its usual day."""
        now = "course during the forecast" if getattr(driver, "ahead", False) else "latest course"
        return [driver.input(aspect) for aspect in ("course before that", now, "usual day of the last week")]

    def read(
        self, inputs: Inputs, scaling: Scaling, actual: np.ndarray | None = None
    ) -> tuple[Arrays, np.ndarray]:
        """What the network reads, and the scaled usual prices that its forecasts are added to.

        With the `actual` prices, each step is told the true value before it and not its own forecast.
        """
        count, season = len(inputs), self.season
        told = np.full((count, self.width), np.nan, np.float32) if actual is None else actual
        prices = np.concatenate([inputs[self.earlier], inputs[self.last], told[:, None]], axis=2)
        usual = scaling.down(inputs, inputs[self.usual if self.daily else self.level])[:, 0]
        steps = np.arange(season + self.width)
        usual = usual[:, steps % usual.shape[1]]
        left = scaling.down(inputs, prices)[:, 0] - usual
        coming = steps >= season
        channels = [usual, left[:, steps % season] * coming, coming]
        for item in self.beside:  # like its own series, each is read a step late, and is unknown after that
            channels.append(scaling.change(inputs, inputs[item])[:, 0, np.clip(steps - 1, 0, season - 1)])
        for item in self.move:
            channels.append(np.pad(scaling.change(inputs, inputs[item])[:, 0], ((0, 0), (season, 0))))
        for level, against in self._features(inputs, steps):
            channels += [level, against, against[:, steps % season] * coming]
        channels += [np.zeros(1)] * (3 * (MOST_FEATURES - len(self.features)))  # one shape compiles once
        if self.daily:
            channels += [(np.rint(inputs[WEEKDAY][:, 0]) == day) * coming for day in _UNUSUAL_DAYS]
        first = max(1, season - _STEPS_READ)
        x = np.empty((len(channels), count, len(steps)), np.float32)
        for row, channel in zip(x, channels, strict=True):
            row[:] = channel
        arrays = x.transpose(1, 2, 0)[:, first:], left[:, first - 1 : -1].astype(np.float32)
        return arrays, usual[:, season:]

    def _features(self, inputs: Inputs, steps: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each feature over the last season and the horizon, and the same against its usual."""
        paths, usuals = {}, {}
        for driver in self.drivers:
            before, during, usual = self._items(driver)
            paths[driver.name] = inputs.per_origin([before, during])
            usuals[driver.name] = inputs[usual][:, 0] if self.daily else inputs[before][:, 0, -1:]
        pairs = [(np.clip(f(paths), -6, 6), np.clip(f(usuals), -6, 6)) for f in self.features]
        return [(level, level - usual[:, steps % usual.shape[1]]) for level, usual in pairs]

    def fit(self, sample: Sample, previous: RecursiveFit | None) -> RecursiveFit:
        sample = sample[-_MOST_STEPS // (self.season + self.width) :]
        inputs, target = sample.inputs, sample.targets[self.source.name]
        scaling = Scaling.learn(self.level, self.spread, inputs, target, adaptive=True)
        (features, told), usual = self.read(inputs, scaling, target)
        y = scaling.down(inputs, target[..., None])[..., 0] - usual
        if self.width > 1:  # every origin is taught twice: step by step, and from its own forecasts
            features, told, y = (np.repeat(part, 2, axis=0) for part in (features, told, y))
            told[1::2, 1 - self.width :] = np.nan
        lesson = Lesson((features, told), y, np.ones(len(y)), self.seed + sample.now, sample.pulse)
        if previous:
            network, schedule, shown = previous.network, previous.schedule, previous.shown
        else:
            found = grid_search(self.grid, self._candidate, lesson, self.trial_rounds)
            network, schedule, shown = (
                found.network,
                found.schedule,
                self.shown | {"Grid search": found.table},
            )
        recent = np.repeat(sample.origins >= sample.origins[-1] - self.quarter, len(y) // len(sample))
        network = train(network.architecture, schedule, replace(lesson, chance=recent.astype(float)), network)
        return RecursiveFit(self.source.name, self.uses, self, scaling, network, schedule, shown)

    def _candidate(self, settings: Settings) -> tuple[Recursion, Schedule]:
        schedule = replace(self.schedule, rate=settings[RATE], batch=settings[BATCH])
        return Recursion(settings[UNITS], self.width, settings[DROPOUT]), schedule
