"""Values that look wrong."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from epfcore.checks.wording import number, when
from epfcore.market import Market

Kind = Literal["marker", "stuck", "copied", "sign", "large", "small"]


@dataclass(frozen=True, eq=False)
class Doubt:
    """One column's values of one kind of fault."""

    column: str
    kind: Kind
    values: pd.Series
    usual: pd.Series
    """For each value, what is usual at that point: the mean of the last trusted days."""

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.values.index

    def within(self, first: pd.Timestamp, last: pd.Timestamp) -> Doubt:
        return replace(self, values=self.values.loc[first:last], usual=self.usual.loc[first:last])

    def _amount(self) -> str:
        low, high = number(self.values.min()), number(self.values.max())
        return low if low == high else f"{low} to {high}"

    def describe(self, market: Market) -> str:
        label, hours, amount = market.label(self.column), when(self.times, market.step), self._amount()
        usual = f"It is usually about {number(float(f'{self.usual.iloc[0]:.3g}'))}"
        return {
            "marker": f"{label} is {amount} {hours}, which looks like a marker for a missing value.",
            "stuck": f"{label} is stuck at {amount} {hours}, which is far longer than it usually rests.",
            "copied": f"{label} repeats an earlier day's values exactly {hours}, as a stale feed would.",
            "sign": f"{label} is {amount} {hours}. {usual}, so the sign looks flipped.",
            "large": f"{label} is {amount} {hours}. {usual}, so this is far too large: is it another unit?",
            "small": f"{label} is {amount} {hours}. {usual}, so this is far too small: is it another unit, "
            "or missing?",
        }[self.kind]


def set_aside(market: Market, doubts: Iterable[Doubt]) -> Market:
    """The market with the doubted values missing."""
    if not (doubts := list(doubts)):
        return market
    frame = market.frame.copy()
    for doubt in doubts:
        frame.loc[doubt.times, doubt.column] = np.nan
    return replace(market, frame=frame)
