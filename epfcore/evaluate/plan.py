"""The settings of a backtest."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import date
from typing import Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator, model_validator

from epfcore.checks.limits import Limit
from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import checked_levels, named_levels
from epfcore.evaluate.risk.assessment import Wanted
from epfcore.evaluate.risk.blocks import Peak
from epfcore.market import Horizon, Market

_TEST_SHARE = 0.2


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    horizon: str | None = None
    """"day-ahead", "2d" to "14d", or a number of steps. By default day-ahead, or else 1 step."""
    test_from: date | None = None
    test_to: date | None = None
    """Local days, both included. By default the last fifth of the prices."""
    seed: int = 0
    effort: Literal["quick", "full"] = "quick"
    as_published: bool = False
    refit_days: int | None = None
    """By default each learner keeps its own schedule."""
    fundamentals: dict[str, str] = {}
    """Each driver's role in the power system; guessed from its name if none is given."""
    floor: Limit = "auto"
    cap: Limit = "auto"
    """What bounds forecasts and ranges: a price, "none", or "auto" for one that the price keeps hitting."""
    quantiles: tuple[float, ...] = ()
    """Beyond those that every forecast has."""
    peak: str | None = None
    """The peak block's hours, such as "8-20". By default the market's convention."""

    @model_validator(mode="before")
    @classmethod
    def _stored_without_limits(cls, fields: object, info: ValidationInfo) -> object:
        """A stored run that names no limits was scored without any, so it goes on without."""
        stored = info.mode == "json" and isinstance(fields, dict)
        return {"floor": "none", "cap": "none", **fields} if stored else fields  # type: ignore[dict-item]

    @model_validator(mode="after")
    def _limits_in_order(self) -> Plan:
        prices = [limit for limit in (self.floor, self.cap) if not isinstance(limit, str)]
        if not all(map(math.isfinite, prices)):
            raise SpotlensError("A floor or a cap must be a price, auto or none.")
        if len(prices) == 2 and prices[0] >= prices[1]:
            raise SpotlensError(f"The floor, {prices[0]:g}, is not below the cap, {prices[1]:g}. Change one.")
        return self

    @field_validator("horizon", mode="before")
    @classmethod
    def _readable_horizon(cls, value: object) -> str | None:
        return None if value is None else str(Horizon.parse(str(value)))

    @field_validator("quantiles", mode="before")
    @classmethod
    def _shares(cls, value: Iterable[float | str] | None) -> tuple[float, ...]:
        return checked_levels(() if value is None else value)

    @field_validator("peak")
    @classmethod
    def _readable_peak(cls, value: str | None) -> str | None:
        return None if value is None else str(Peak.parse(value))

    @field_validator("seed", "refit_days")
    @classmethod
    def _not_negative(cls, value: int | None) -> int | None:
        if value is not None and not 0 <= value < 2**31:
            raise SpotlensError(
                f"{value} cannot be a seed or a number of days. Give a whole number from 0 up."
            )
        return value

    def horizon_for(self, market: Market) -> Horizon:
        return Horizon.parse(self.horizon) if self.horizon else Horizon.default(market.step)

    def wanted(self, market: Market) -> Wanted:
        """What a backtest gives beside its forecasts. Only whole days have blocks."""
        peak = Peak.of(market, self.peak) if self.horizon_for(market).day_ahead else None
        return Wanted(named_levels(self.quantiles), peak, seed=self.seed)

    def resolved(self, market: Market) -> Plan:
        """The plan with its defaults filled in for this market."""
        horizon = self.horizon_for(market)
        horizon.width(market.step)
        days = market.price.dropna().index.tz_localize(None).normalize()
        first, last = days[0].date(), days[-1].date()
        if market.step.days > 1:  # the last interval runs on past its first day
            ends = market.step.axis(days[-1], count=2)[1] - pd.Timedelta(days=1)
        else:
            ends = days[-1]
        end = min(self.test_to or last, ends.date())
        usable = days[days <= pd.Timestamp(end)]
        start = self.test_from or (
            usable[int(len(usable) * (1 - _TEST_SHARE))].date() if len(usable) else end
        )
        if not (usable >= pd.Timestamp(start)).any():
            raise SpotlensError(
                f"The test period from {start} to {self.test_to or end} holds no prices. "
                f"Choose days between {first} and {last}."
            )
        if start <= first:
            raise SpotlensError(
                f"The prices begin on {first}, which leaves nothing to learn from before {start}. "
                "Start the test later, or add earlier prices."
            )
        return self.model_copy(update={"horizon": str(horizon), "test_from": start, "test_to": end})
