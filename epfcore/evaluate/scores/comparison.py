"""A run's forecasts, ready to be compared."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from epfcore.evaluate.scores.metrics import leaderboard, model_names, scored
from epfcore.market import Horizon, Market, Step


@dataclass(frozen=True, eq=False)
class Comparison:
    forecasts: pd.DataFrame
    """The table of forecasts.csv, with its times on the market's clock."""
    market: Market
    horizon: Horizon
    seconds: Mapping[str, float] = field(default_factory=dict)
    as_published: bool = False
    ahead: int = 1
    """Where each price is forecast several times: which step or day of the horizon `series` takes."""
    day: int = 0
    """The one day ahead that it was cut down to, if any."""

    @property
    def step(self) -> Step:
        return self.market.step

    @property
    def unit(self) -> str:
        return self.market.unit

    @property
    def models(self) -> list[str]:
        """In the run's order, which gives them their colours."""
        return model_names(self.forecasts)

    @property
    def overlap(self) -> int:
        """How many times each price is forecast: once for each step, or day, of the horizon."""
        return self.horizon.steps or self.horizon.days

    @property
    def depth(self) -> int:
        """How many steps ahead the furthest forecast is; 1 where days do not overlap."""
        return self.horizon.steps or (self.horizon.days - 1) * self.step.per_day + 1

    def span(self, lead: int) -> str:
        """So many steps, or days, of the horizon in words."""
        return f"{lead} day{'s' * (lead > 1)}" if self.horizon.day_ahead else self.step.span(lead)

    @cached_property
    def leads(self) -> pd.Series:
        """Each forecast's step or day of the horizon, from 1; always 1 where each price is forecast once."""
        if "origin" not in self.forecasts or self.overlap == 1:
            return pd.Series(1, self.forecasts.index)
        if self.horizon.day_ahead:
            days, first = (clock(self.forecasts[name]).normalize() for name in ("time", "origin"))
            ahead = self.step.since(first[0], days) - self.step.since(first[0], first)
            return pd.Series(ahead // self.step.per_day + 1, self.forecasts.index)
        return self.forecasts.groupby("origin").cumcount() + 1

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The forecasts that are scored."""
        return scored(self.forecasts)

    @cached_property
    def series(self) -> pd.DataFrame:
        """The scored rows with one forecast for each price, for what needs a time series."""
        chosen = self.rows[self.leads[self.rows.index] == self.ahead]
        return self.rows.drop_duplicates("time", keep="last") if chosen.empty else chosen

    @property
    def series_note(self) -> str:
        """Says which forecasts `series` holds, where there is a choice."""
        return f" Shown: the forecasts made {self.span(self.ahead)} ahead." * (self.overlap > 1)

    @property
    def reach(self) -> str:
        """How far ahead the scored forecasts were made: "day-ahead", "1 to 12 months ahead"."""
        return f"{self.span(self.day)} ahead" if self.day else self.horizon.describe(self.step)

    @property
    def pooled_note(self) -> str:
        """Says that a figure is of all steps of the horizon, where there are several."""
        return f" Counted: all forecasts, {self.reach}." * (self.overlap > 1)

    @cached_property
    def board(self) -> pd.DataFrame:
        """The leaderboard, by model."""
        return leaderboard(self.forecasts, self.seconds).set_index("model")

    @property
    def ranked(self) -> list[str]:
        return list(self.board.index)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The price minus the forecast, a column a model."""
        return self.rows[self.ranked].rsub(self.rows["actual"], axis=0)

    def on_day(self, day: int) -> Comparison:
        """Of several days ahead, the forecasts of one."""
        chosen = self.forecasts[self.leads == day]
        return replace(self, forecasts=chosen, horizon=Horizon(days=day), ahead=day, day=day)

    def at(self, ahead: int) -> Comparison:
        return self if ahead == self.ahead else replace(self, ahead=ahead)


def clock(times: pd.Series) -> pd.DatetimeIndex:
    """Times as the local clock shows them."""
    return pd.DatetimeIndex(times).tz_localize(None)
