"""One later day of a forecast as a day-ahead forecast, so that every explanation works on it."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.checks.limits import Limits
from epfcore.errors import SpotlensError
from epfcore.evaluate.later import MOSTLY, Mornings
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import Fits, inputs_of
from epfcore.features.inputs import Inputs
from epfcore.market import PRICE, Market, Timeline
from epfcore.market.gaps import Filled
from epfcore.market.imagined import Imagined
from epfcore.progress import Progress


def _with_columns(line: Timeline, market: Market, columns: dict[str, np.ndarray]) -> Timeline:
    other = copy(line)
    other.market, other.identity = market, object()
    other._filled = {name: Filled(values, values, np.arange(len(values))) for name, values in columns.items()}
    return other


def _as_imagined(line: Timeline, view: Imagined, origin: int) -> Timeline:
    """The line with a view's changes written into it. The day's own prices stay, to be scored against."""
    start, columns = int(view.origins[0]), {}
    end = start + line.width
    frame = line.market.frame.reindex(line.market.index.union(line.times[line.place < end]))
    for column, (changed,) in view.changes.items():
        values, changed = line.filled(column).final.copy(), changed[-end:]
        values[end - len(changed) : end] = changed
        real = (line.place >= origin) & (line.place < (start if column == PRICE else end))
        for name in line.market.columns_of([column]):
            frame.loc[line.times[real], name] = values[line.place[real]]
        columns[column] = values
    imagined = _with_columns(line, replace(line.market, frame=frame), columns)
    imagined.next_origin = max(line.next_origin, start)
    return imagined


def _one_more(fits: Fits, row: int, day: int, inputs: Inputs) -> Fits:
    """The passage up to `row`, and then that row's later day."""
    assert fits.inputs is not None
    start, kept = fits.origins[row] + (day - 1) * fits.schedule.stride, slice(row + 1)
    return replace(
        fits,
        origins=np.append(fits.origins[kept], start),
        inputs=Inputs.join([fits.inputs.origins(kept), inputs]),
        targets={
            name: np.vstack([values[kept], fits.target_days(name)[row, day - 1]])
            for name, values in fits.targets.items()
        },
        forecasts={
            path: np.vstack([values[kept], fits.later[path][row, day - 2]])
            for path, values in fits.forecasts.items()
        },
        fits=tuple(entry for entry in fits.fits if entry[0] <= fits.origins[row]),
        later={},
    )


class LaterDay(Replay):
    """Its market is the one imagined that morning: forecasts stand for the prices of the days between."""

    def __init__(self, whole: Replay, row: int, day: int) -> None:
        fits, origins = whole.fits, whole.fits.origins[[row]]
        self.day, self._origin = day, int(origins[0])
        self._bounds = whole._limits[np.minimum(np.arange(len(whole.line.wall)), self._origin)]
        self.mornings = Mornings.of(fits, whole.line, origins)
        view = self.mornings.view(self._bounds[origins].clip(fits.days()[[row], : day - 1]))
        self.line = _as_imagined(whole.line, view, self._origin)
        self.market, self.fits = self.line.market, _one_more(fits, row, day, inputs_of(fits.model, view))
        self.caveat = self._caveat()

    def _timeline(self, market: Market) -> Timeline:
        """Its own line, moved by as much as another market differs from its own."""
        line, columns = self.line, {}
        moves = (market.frame - self.market.frame).reindex(line.times).groupby(line.place).mean()
        for column in (PRICE, *self.mornings.drivers):
            move = moves[column].reindex(range(len(line.wall))).fillna(0).to_numpy()
            columns[column] = line.filled(column).final + move
        return _with_columns(line, market, columns)

    def _row(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> int:
        return len(self.fits.origins) - 1

    def reach_next(self, progress: Progress, anew: bool = False) -> None:
        """It stays at its day."""

    def of_day(self, time: pd.Timestamp | str, origin: pd.Timestamp | str | None = None) -> Replay:
        first = self.line.times[self.line.first_intervals(np.array([self._origin]))[0]]
        if origin is not None and self.market.locate(origin) != first:
            raise SpotlensError(
                f"This forecast begins at {first:%Y-%m-%d %H:%M}. Give that as the origin, or none."
            )
        return self

    @property
    def _limits(self) -> Limits:
        return self._bounds

    def _caveat(self) -> str:
        names: dict[bool, dict[str, None]] = {False: {}, True: {}}
        for column, found in self.mornings.drivers.items():
            name = self.market.zone_of.get(column) or self.market.label(column)
            names[bool(found.usual[0, self.day - 1].mean() > MOSTLY)][name] = None
        foreseen, usual = (", ".join(names[key]) for key in (False, True))
        sentences = [
            f"On day {self.day} of a forecast, the prices of the days just before are forecasts too."
        ]
        if foreseen:
            sentences.append(
                f"For {foreseen}, it has that morning's forecast, drawn towards the usual values by as much "
                "as such forecasts have lately overshot."
            )
        return " ".join(sentences + [f"Usual values stand in for {usual}."] * bool(usual))
