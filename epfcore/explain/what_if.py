"""A market in which some drivers were different for one forecast."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.explain.by_driver.cast import floor_of, sun_ceiling
from epfcore.explain.by_driver.players import DARK
from epfcore.market import Market

_LARGEST = 1e12


@dataclass(frozen=True)
class Change:
    driver: str
    amount: float
    """In percent if `relative`, else in the driver's unit."""
    relative: bool = True


@dataclass(frozen=True, eq=False)
class Edit:
    """What a change did to its driver."""

    change: Change
    ahead: bool
    before: pd.Series
    after: pd.Series
    seen: tuple[float, float]
    """The driver's lowest and highest value before the forecast."""

    @property
    def outside(self) -> int:
        """How many values the change took, or left, beyond anything that the model can have learnt from."""
        beyond = (self.after < self.seen[0]) | (self.after > self.seen[1])
        return int((beyond & (self.after != self.before)).sum())


def _edit(market: Market, times: pd.DatetimeIndex, change: Change, ahead: bool) -> Edit:
    if change.driver not in market.drivers:
        raise SpotlensError(
            f"There is no driver '{change.driver}'. Choose from: {', '.join(market.drivers)}."
        )
    values, label = market.freshest(change.driver), market.label(change.driver)
    if not abs(change.amount) < _LARGEST:
        raise SpotlensError(f"{change.amount:g} is too large a change for {label}. Give a smaller number.")
    past = values[values.index < times[0]]
    before = (values[values.index.isin(times)] if ahead else past.iloc[-market.step.per_day :]).dropna()
    if before.empty:
        raise SpotlensError(
            f"{label} has no values for this forecast to change. Choose another day or driver."
        )
    after = before * (1 + change.amount / 100) if change.relative else before + change.amount
    if not change.relative and (ceiling := sun_ceiling(market, change.driver)) is not None:
        after = after.where(before > DARK * ceiling.max(), before)
    after = after.clip(lower=floor_of(values))
    return Edit(change, ahead, before, after, (past.min(), past.max()))


def changed_market(
    market: Market, times: pd.DatetimeIndex, changes: Iterable[Change], all_ahead: bool = False
) -> tuple[Market, list[Edit]]:
    """The market with `changes` made for the forecast of `times`.

    A driver that is known ahead changes over those times. A model sees only the past of an observed one, so
    that changes over the day before them, or over one step if that is longer.
    """
    ahead = set(market.drivers) - set(market.neighbour_prices) if all_ahead else set(market.known_ahead)
    edits = [_edit(market, times, change, change.driver in ahead) for change in changes]
    frame = market.frame.copy()
    for edit in edits:
        driver, *older = market.columns_of([edit.change.driver])
        frame.loc[edit.after.index, driver] = edit.after
        for column in older:
            frame.loc[edit.after.index, column] += edit.after - edit.before
    return replace(market, frame=frame), edits
