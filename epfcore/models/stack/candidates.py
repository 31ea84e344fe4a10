"""Everything that feature elimination may choose from for one series.

Unlike in the paper, a driver's ratio to the price is on a log scale, since one cheap week would stretch a
plain ratio beyond the training range, and the day of the year stands for week, month and quarter.
Characteristics that need several days are left out, and the rest are our own forms: catch22 is under the GPL.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epfcore.features import interval_table, lags
from epfcore.features.calendar import calendar_inputs, lead_block
from epfcore.features.characteristics import characteristics
from epfcore.features.inputs import CALENDAR, Blocks, Input, by_lead
from epfcore.features.sources import Driver, Source
from epfcore.market import History
from epfcore.models.base import Setup
from epfcore.models.components import Windows
from epfcore.models.stack.budget import Budget
from epfcore.models.stack.pieces import Piece
from epfcore.models.statistical.pool import Pool

DAY_OF_MONTH = Input("Day of the month", CALENDAR, kind="calendar", lagged=False, cycle=31)


def pool_for(source: Source, setup: Setup) -> Pool:
    care = Budget.of(setup).care
    if isinstance(source, Piece):
        return Pool(source, setup, care, source.period, spiky=source.period == 1 and not source.is_trend)
    return Pool(source, setup, care, 0, spiky=True)


class Candidates:
    """Time factors, drivers, characteristics and statistical forecasts.

    A piece of the price also gets the same piece of each driver and, live, the whole price's past: the next
    horizon's prices revise every piece, so what foretells the price foretells the piece.

    As published, every driver is read from before the horizon, as the paper reads them from the day before.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        self.source, self.drivers, self.yearly = source, setup.drivers, setup.yearly
        if setup.now.as_published:
            self.drivers = tuple(replace(driver, ahead=False) for driver in self.drivers)
        self.pool = pool_for(source, setup)
        self.price = source.windows.parent if isinstance(source, Piece) else source
        self.splits: dict[Driver, Windows] = {}
        if isinstance(source, Piece):
            self.splits = {
                d: Windows(d, source.windows.length, source.windows.transform) for d in self.drivers
            }
        self.level = lags.level_and_spread(source, setup.now)[0]
        self.spread = lags.level_and_spread(self.price, setup.now)[1]
        self.of_price = tuple(item for item in self._of_price(setup.now) if item.measure == "level")
        """The inputs that are levels of the whole price and not of the piece."""
        self.items = tuple(self(setup.now))

    def __call__(self, history: History) -> Blocks:
        blocks = lags.level_and_spread(self.source, history)[2]
        blocks[self.spread] = lags.level_and_spread(self.price, history)[2][self.spread]
        blocks |= self.pool.inputs(history) | interval_table.price_inputs(self.source, history)
        blocks |= characteristics(self.source, history) | self._of_price(history)
        for driver in self.drivers:
            blocks |= interval_table.driver_inputs(driver, history)
            if isinstance(self.source, Piece):
                blocks |= self._same_piece(self.source, driver, history)
        return blocks | self._time_factors(history)

    def _of_price(self, history: History) -> Blocks:
        if self.price is self.source or history.as_published:
            return {}
        return lags.level_and_spread(self.price, history)[2] | interval_table.price_inputs(
            self.price, history
        )

    def _time_factors(self, history: History) -> Blocks:
        blocks = calendar_inputs(history, self.yearly)
        if self.yearly and history.step.days <= 1:
            blocks[DAY_OF_MONTH] = by_lead(history.times().day.to_numpy().reshape(len(history), -1))
        return blocks | (dict([lead_block(history)]) if history.width > 1 else {})

    def _same_piece(self, piece: Piece, driver: Driver, history: History) -> Blocks:
        """Over the horizon for a driver that is known ahead, else over as long a stretch before it."""
        width, name = history.width, piece.name.lower()
        values = self._split(piece, driver, history, width if driver.ahead else 0, width)
        before = self._split(piece, driver, history, 0 if driver.ahead else -width, 1)
        if not driver.ahead:
            name += " yesterday" if history.horizon.day_ahead else " lately"
        size = np.abs(piece.recent(history, min(history.step.seasons[0], piece.reach))).mean(axis=1)
        floor = 0.1 * np.abs(self.price.recent(history, history.step.seasons[0])).mean(axis=1) + 1e-6
        # On a log scale, or one cheap week would stretch the ratio far beyond all that was trained on.
        ratio = np.arcsinh(values / np.maximum(size, floor)[:, None])
        blocks = {
            driver.input(name): by_lead(values),
            driver.input(f"{name}, as a log ratio to the price's", unit=""): by_lead(ratio),
        }
        return blocks | (
            {driver.input(f"move in its {name}"): by_lead(values - before)} if piece.is_trend else {}
        )

    def _split(self, piece: Piece, driver: Driver, history: History, end: int, last: int) -> np.ndarray:
        """The `last` values of the driver's piece in the window that ends `end` steps after each origin."""
        windows, (number,) = self.splits[driver], piece.numbers
        if history.as_published:
            return windows.take(history, number, np.arange(end - last, end))
        values = driver.take(history, np.arange(end - windows.length, end))
        return windows.transform.windows(values, last, slice(number, number + 1))[0]
