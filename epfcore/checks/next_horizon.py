"""The checks before a forecast."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from epfcore.checks import review
from epfcore.checks.doubt import Doubt, set_aside
from epfcore.checks.entered import entered, entered_notes
from epfcore.checks.neighbours import folded
from epfcore.checks.prices import unpublished_note
from epfcore.checks.wording import when
from epfcore.market import PRICE, Market

_RECENT_DAYS = 7
"""Models read their inputs about so far back."""


@dataclass(frozen=True, eq=False)
class Vetted:
    """A market that is about to be forecast from."""

    given: Market
    times: pd.DatetimeIndex
    """The intervals to be forecast."""
    since: pd.Timestamp
    """Older values are not the forecast's concern."""
    insist: bool = False

    @classmethod
    def of(cls, market: Market, times: pd.DatetimeIndex, trained: Market, insist: bool = False) -> Vetted:
        """Looks at the last week, and at whatever has come since the model was `trained`."""
        priced = market.priced.index
        new = int((priced > trained.priced.index[-1]).sum())
        return cls(market, times, priced[-max(market.step.steps_in(_RECENT_DAYS), 3, new) :][0], insist)

    @cached_property
    def _doubts(self) -> list[Doubt]:
        return [d for d in review.doubts(self.given) if len(d.within(self.since, self.times[-1]).times)]

    @property
    def suspects(self) -> list[Doubt]:
        """The doubts about drivers that are grave enough not to forecast from."""
        return [doubt for doubt in self._doubts if doubt.column != PRICE and doubt.kind != "copied"]

    @cached_property
    def market(self) -> Market:
        """What the model gets. A fault's older values go too, or they would stand in for the newer."""
        return self.given if self.insist else set_aside(self.given, self.suspects)

    def describe(self, doubt: Doubt) -> str:
        return doubt.within(self.since, self.times[-1]).describe(self.given)

    def _doubt_notes(self) -> Iterator[tuple[str, str]]:
        own = {column for column, how, _ in entered(self.given, self.times) if how == "copied"}
        for doubt in self._doubts:
            if doubt in self.suspects:
                fate = (
                    "It was used as it is, as you insisted." if self.insist else "Those values were not used."
                )
            elif doubt.column in own:
                continue
            else:
                fate = "The forecast rests on those values: check them."
            yield doubt.column, f"{self.describe(doubt)} {fate}"

    def warnings(self) -> list[str]:
        unpublished = unpublished_note(self.given)
        return [
            *([f"{unpublished} The forecast rests on them."] if unpublished else []),
            *folded(self.given, list(self._doubt_notes())),
            *entered_notes(self.given, self.times),
            *review.unchecked_note(self.given),
        ]

    def missing(self, column: str) -> str | None:
        """Which of the intervals to be forecast a driver came without."""
        blank = self.times[self.given.frame[column].reindex(self.times).isna()]
        return (
            f"{self.given.label(column)} is missing {when(blank, self.given.step)}." if len(blank) else None
        )
