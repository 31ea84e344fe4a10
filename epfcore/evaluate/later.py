"""Days 2 onward of a forecast. The day-ahead fit makes each from its own forecasts of the days before."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from epfcore.errors import SpotlensError
from epfcore.evaluate.rolling import Fits, inputs_of
from epfcore.market import PRICE, Timeline
from epfcore.market.expected import WEEKS, Expected, expected
from epfcore.market.imagined import Imagined
from epfcore.progress import Progress, silent

_CHUNK_VALUES = 3_000_000
MOSTLY = 0.5


@dataclass(frozen=True, eq=False)
class Mornings:
    """How the coming days looked from each of some origins."""

    line: Timeline
    origins: np.ndarray
    drivers: Mapping[str, Expected]
    """Those that the model reads."""

    @classmethod
    def of(cls, fits: Fits, line: Timeline, origins: np.ndarray) -> Mornings:
        probe = Imagined(line, origins[-1:])
        inputs_of(fits.model, probe)
        read = [column for column in probe.asked if column != PRICE]
        return cls(line, origins, {column: expected(line, column, origins) for column in read})

    def view(self, prices: np.ndarray) -> Imagined:
        """The view of the day after those for which `prices`, (origins, days, intervals), are the forecasts.

        The week before the origin is given too, lest a gap that was still open be filled from beyond it.
        """
        line, (count, days, width) = self.line, prices.shape
        coming = {column: found.values[:, : days + 1] for column, found in self.drivers.items()}
        coming[PRICE] = np.hstack([prices, prices[:, -1:]])
        history, week = line.history(self.origins), line.market.step.per_week
        changes = {
            column: np.hstack([history.recent(column, week), values.reshape(count, -1)])
            for column, values in coming.items()
        }
        return Imagined(line, self.origins + days * width, 0, changes)

    def notes(self) -> Iterator[str]:
        """Which drivers fell back on their usual values, and when."""
        by_days: dict[tuple[int, ...], list[str]] = {}
        market = self.line.market
        for column, found in self.drivers.items():
            days = np.flatnonzero(found.usual.mean(axis=(0, 2)) > MOSTLY) + 1
            days = days[days > 1]
            name = market.zone_of.get(column) or market.label(column)
            if days.size:
                by_days.setdefault(tuple(days.tolist()), []).append(name)
        for chosen, names in by_days.items():
            yield (
                f"On {_days_in_words(chosen)}, usual values stand in for {', '.join(dict.fromkeys(names))}, "
                f"since nothing more is known that early. They are those of the last {WEEKS} weeks."
            )


def _days_in_words(days: tuple[int, ...]) -> str:
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"days {days[0]} to {days[-1]}"
    *others, last = map(str, days)
    return f"days {', '.join(others)} and {last}" if others else f"day {last}"


def _unfold_days(fits: Fits, line: Timeline, rows: np.ndarray, into: dict[str, np.ndarray]) -> None:
    origins = fits.origins[rows]
    mornings, limits = Mornings.of(fits, line, origins), fits.limits(line, origins)
    in_force = np.searchsorted([origin for origin, _ in fits.fits], origins, side="right") - 1
    for day in range(line.horizon.days - 1):
        prices = np.hstack([fits.forecasts[""][rows, None], into[""][rows, :day]])
        inputs = inputs_of(fits.model, mornings.view(limits.clip(prices)))
        for number in np.unique(in_force):
            fit, own = fits.fits[number][1], np.flatnonzero(in_force == number)
            for path, values in fit.unfold(fit.complete(inputs.origins(own))).items():
                into[path][rows[own], day] = values
        if not np.isfinite(into[""][rows, day]).all():
            raise SpotlensError(
                f"{fits.name} gave no usable forecast {day + 2} days ahead. Choose fewer days."
            )


def later_forecasts(
    fits: Fits, line: Timeline, done: int, progress: Progress = silent
) -> dict[str, np.ndarray]:
    """For each path, (origins, days after the first, intervals). The first `done` rows stay as they were."""
    shape = (len(fits.origins), line.horizon.days - 1, line.width)
    found = {path: np.full(shape, np.nan) for path in fits.forecasts}
    for path, values in fits.later.items():
        found[path][:done] = values[:done]
    rows = fits.forecast_rows[fits.forecast_rows >= done]
    size = max(16, min(64, _CHUNK_VALUES // (7 * WEEKS * line.width)))
    for start in range(0, len(rows), size):
        day = line.wall[fits.origins[rows[start]]]
        progress(start / len(rows), f"Forecasting days 2 to {line.horizon.days} from {day:%d %b %Y}")
        _unfold_days(fits, line, rows[start : start + size], found)
    return found
