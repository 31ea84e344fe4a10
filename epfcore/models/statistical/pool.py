"""The pool's forecasts of one source, as inputs."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epfcore.features.calendar import lead_block
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Setup, Tables
from epfcore.models.learners.naive import Naive, NaiveFit
from epfcore.models.statistical import combinations, modes, trials
from epfcore.models.statistical.families import FAMILIES, Windowed
from epfcore.models.statistical.shape import Forecaster, Shape, block_means
from epfcore.models.statistical.spikes import SpikeFilter

_WINDOWS = 6
_MOST_STEPS = 48
_LONGEST = 400
_FEWEST_KEPT = 3


@dataclass(frozen=True)
class Care:
    """How much work goes into a pool."""

    rounds: int
    renew_days: int
    noise_trials: int
    mode_examples: int


class Pool:
    """Estimated before a validation month, which prunes the members and weights their combinations.

    A member is dropped unless it does as well there as repeating the last `period` values or, for a period
    of 0, as the naive forecast. With `spiky`, spikes are filtered first, and forecasts from three second
    decompositions join the pool.
    """

    def __init__(self, source: Source, setup: Setup, care: Care, period: int, spiky: bool) -> None:
        now, step = setup.now, setup.now.step
        self.source, self.care, self.width = source, care, now.width
        self.grain, self.month = _grain(now), max(step.steps_in(31), 24)
        self.first, self.renew = int(now.origins[0]), max(step.steps_in(care.renew_days), 12)
        held = max(1, min(len(setup.past) // 4, int((setup.past.origins >= self.first - self.month).sum())))
        trial = setup.past[-held:]
        series = source.series(now)
        series = series[: len(series) - (self.first - int(trial.origins[0]))]
        self.shape = self._shape(setup, len(series) // self.grain, period)
        self.filter = SpikeFilter.learn(block_means(series, self.grain)) if spiky else None
        second = modes.second_decompositions(care.noise_trials, setup.seed)
        self.second = second if spiky and self.shape.length >= modes.SHORTEST else {}
        self.names = (*FAMILIES, *self.second)
        self._estimates = {0: self._estimate(series, setup)}
        trial = trial[:: -(-held * now.width // 3000)]
        actual = source.target(trial)
        yardstick = np.abs(actual - self._yardstick(trial, setup, min(period, source.reach))).mean() + 1e-9
        self._trials = self._try_windows(trial, actual, yardstick, len(series) // self.grain)
        self._validate(trial, actual, yardstick)

    def _shape(self, setup: Setup, known: int, period: int) -> Shape:
        grain, step = self.grain, setup.now.step
        steps = -(-self.width // grain)
        usual = step.seasons if period in (0, 1, step.seasons[0]) else (period,)
        room = max(2, min(self.source.reach // grain, (known - steps) * 2 // 3))
        seasons = tuple(p // grain for p in usual if p % grain == 0 and 2 <= p // grain <= room // 2)
        seasons = seasons[:1] + tuple(p for p in seasons[1:] if 2 * p <= _LONGEST)
        length = min(room, max(2 * max(seasons, default=0), 4 * steps, 48))
        stride = steps if setup.now.horizon.day_ahead else 1
        return Shape(length, steps, seasons, stride, self.care.rounds, setup.seed)

    def _sizes(self, known: int) -> list[int]:
        """Windows of one to six months, as far as the history and the cycles' lengths allow."""
        month = min(max(self.month // self.grain, 2 * self.shape.length + self.shape.steps), 1500)
        return sorted({min(month * count, known) for count in range(1, _WINDOWS + 1)})

    def _estimate(self, series: np.ndarray, setup: Setup | None = None) -> dict[str, Forecaster]:
        sizes = self._sizes(len(series) // self.grain)
        series = block_means(series, self.grain)[-sizes[-1] :]
        if self.filter:
            series = self.filter(series[None], len(series) // 50)[0]
        found: dict[str, Forecaster] = {}
        for name in self.names:
            if setup:
                setup.pulse(f"{self.source.name}: estimating {name}")
            if name in self.second:
                found[name] = modes.Modes.learn(
                    self.second[name], series, self.shape, self.care.mode_examples
                )
            else:
                found[name] = Windowed.learn(name, series, self.shape, sizes)
        return found

    def _yardstick(self, trial: History, setup: Setup, period: int) -> np.ndarray:
        if period:
            return self.source.take(trial, np.arange(self.width) % period - period)
        naive, (lead, block) = Naive(self.source, setup), lead_block(trial)
        return NaiveFit("", naive.items).predict(Inputs(naive.inputs(trial) | {lead: block}, lead))

    def _try_windows(self, trial: History, actual: np.ndarray, yardstick: float, known: int) -> Tables:
        member = self._estimates[0][trials.EXAMPLE]
        assert isinstance(member, Windowed)
        names = [trials.length_in_words(size * self.grain, trial.step) for size in self._sizes(known)]
        days = trial.times()[:: self.width].normalize().to_numpy()
        return trials.Trial(self._run(trial, member.each), actual, days, yardstick).tables(names)

    def tables(self) -> Tables:
        return {"Statistical models": self.table} | self._trials

    def _validate(self, trial: History, actual: np.ndarray, yardstick: float) -> None:
        forecasts = self._forecasts(trial).reshape(-1, len(self.names))
        mase = np.abs(forecasts - actual.reshape(-1, 1)).mean(axis=0) / yardstick
        kept = (mase <= 1) | (mase.argsort(kind="stable").argsort() < _FEWEST_KEPT)
        kept |= np.isin(self.names, list(self.second))
        self.table = pd.DataFrame(
            {"Model": [n[0].upper() + n[1:] for n in self.names], "MASE": mase, "Kept": kept}
        )
        self.best = self.names[int(mase.argmin())]
        self.combinations = combinations.learn_all(forecasts[:, kept], actual.ravel())
        self._keep([name for name, keep in zip(self.names, kept, strict=True) if keep])

    def _keep(self, names: Collection[str]) -> None:
        self.names = tuple(names)
        self._estimates = {0: {name: self._estimates[0][name] for name in names}}

    def keep_only_the_best(self) -> None:
        self._keep([self.best])
        self.combinations = {}
        self.table["Kept"] = self.table.index == self.table["MASE"].argmin()

    def _estimates_for(self, era: int, history: History) -> dict[str, Forecaster]:
        """Those for the `era`-th stretch since the first forecast, from what was known as it began."""
        if era not in self._estimates:
            earlier = history.earlier()
            then = earlier[earlier.origins <= self.first + era * self.renew - self.width][-1:]
            self._estimates[era] = self._estimate(self.source.series(then))
        return self._estimates[era]

    def _run(self, history: History, forecast: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """(origins, leads, forecasts). None may stray further from its window than that is wide."""
        windows = block_means(self.source.recent(history, self.shape.length * self.grain), self.grain)
        low, high = windows.min(axis=1)[:, None, None], windows.max(axis=1)[:, None, None]
        found = forecast(self.filter(windows) if self.filter else windows)
        found = np.clip(np.nan_to_num(found), 2 * low - high, 2 * high - low)
        return found.repeat(self.grain, axis=1)[:, : self.width]

    def _forecasts(self, history: History) -> np.ndarray:
        """(origins, leads, members)"""
        eras = np.maximum(history.origins - self.first, 0) // self.renew

        def by_era(windows: np.ndarray) -> np.ndarray:
            found = np.empty((len(history), self.shape.steps, len(self.names)))
            for era in np.unique(eras):
                rows = eras == era
                members = self._estimates_for(int(era), history[rows]).values()
                found[rows] = np.stack([member(windows[rows]) for member in members], axis=-1)
            return found

        return self._run(history, by_era)

    def input(self, name: str) -> Input:
        return self.source.input(f"forecast by {name}")

    def inputs(self, history: History) -> Blocks:
        forecasts = self._forecasts(history)
        blocks = {self.input(name): by_lead(forecasts[..., k]) for k, name in enumerate(self.names)}
        for name, combine in self.combinations.items():
            blocks[self.source.input(f"{name} of the statistical forecasts")] = by_lead(combine(forecasts))
        return blocks


def _grain(now: History) -> int:
    """How many intervals the pool treats as one, so that a long horizon of fine steps stays affordable."""
    least, season = -(-now.width // _MOST_STEPS), now.step.seasons[0]
    return next((size for size in range(least, 2 * least + 1) if season % size == 0), least)
