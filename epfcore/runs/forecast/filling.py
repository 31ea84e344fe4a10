"""A forecast from data that came short: stand-ins fill the gaps, and the ranges widen by what that costs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epfcore.charts.style import amount
from epfcore.checks.entered import with_values
from epfcore.checks.neighbours import folded, late_prices
from epfcore.checks.wording import count_of, when
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.next_forecast import extended, missing_drivers, next_table, next_times
from epfcore.evaluate.rehearsal import Rehearsal, rehearse
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.stand_ins import Occasions, StandIn, best_stand_in
from epfcore.market import PRICE, Horizon, Market, Timeline


def overdue(market: Market, horizon: Horizon) -> list[str]:
    """The drivers that the next forecast lacks: those known ahead, and neighbours' latest prices."""
    return [*missing_drivers(market, horizon), *late_prices(market)]


def _cost(rehearsal: Rehearsal | None, model: str, unit: str) -> str:
    if rehearsal is None:
        return f"What this costs {model} could not be tested: expect larger errors than its ranges say."
    whole, gapped = rehearsal.errors
    return (
        f"In a backtest of {count_of(len(rehearsal.whole), 'recent forecast')}, the same gap took {model}'s "
        f"mean error from {amount(whole)} to {amount(gapped, unit)}."
    ) + " The ranges are widened to match." * (gapped > whole)


def _first_day(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["time"].dt.date == table["time"].iloc[0].date()]


def _with_prices(market: Market, table: pd.DataFrame) -> Market:
    return with_values(market, _first_day(table).set_index("time")["forecast"].astype(float).to_frame(PRICE))


def _leads(replay: Replay) -> np.ndarray:
    return replay.line.intervals(np.array([replay.line.next_origin]))[1]


@dataclass(frozen=True, eq=False)
class Filling:
    """What stands in for what, for one model's next forecast."""

    given: Market
    occasions: Occasions
    stand_ins: list[StandIn] = field(default_factory=list)

    @classmethod
    def of(cls, market: Market, horizon: Horizon, used: Sequence[str], missed: int = 0) -> Filling:
        """For the horizon that begins `missed` days after the last price, and the `used` drivers."""
        held = market
        for _ in range(missed):
            held = _with_prices(held, pd.DataFrame({"time": next_times(held, horizon), "forecast": 0.0}))
        occasions = Occasions(Timeline(held, horizon), missed)
        failed = used if missed else [name for name in overdue(market, horizon) if name in used]
        possible = [name for name in failed if len(occasions.gap(name)) and occasions.can_stand_in(name)]
        return cls(market, occasions, [best_stand_in(occasions, name) for name in possible])

    @property
    def columns(self) -> list[str]:
        """Those with values that stand in."""
        return [*[PRICE] * bool(self.occasions.missed), *(each.column for each in self.stand_ins)]

    @property
    def market(self) -> Market:
        """With the drivers' stand-ins. Those of the prices are the model's own forecasts."""
        values = {each.column: each.values(self.occasions.line) for each in self.stand_ins}
        return with_values(self.given, pd.DataFrame(values)) if values else self.given

    def forecast(self, replay: Replay) -> tuple[Replay, pd.DataFrame, list[str]]:
        """From the model as carried on through `market`: what made the forecast, its table, and notes."""
        rehearsal, table, last = rehearse(replay, self.occasions, self.stand_ins), next_table(replay), replay
        # The ranges are those of the first day: later ones would count the prices that stand in as hits.
        spreads = table[list(LEVELS)].sub(table["forecast"], axis=0).groupby(_leads(replay)).mean()
        spreads = spreads.reindex(range(replay.line.width)).ffill().bfill()
        for _ in range(self.occasions.missed):
            last = extended(last, _with_prices(last.market, table))
            table = next_table(last)
        if rehearsal is not None:
            gaps = [offset for each in self.stand_ins for offset in each.offsets]
            spreads = spreads.mul(rehearsal.widening(spreads.index.isin(gaps), self.occasions.day), axis=0)
        bounds = table[["forecast"]].to_numpy() + spreads.to_numpy()[_leads(last)]
        limits = last.fits.limits(last.line, np.array([last.line.next_origin]))
        table[list(LEVELS)] = limits.clip(bounds[None])[0]
        return last, table, list(self._notes(replay.fits.name, rehearsal))

    def _notes(self, model: str, rehearsal: Rehearsal | None) -> Iterator[str]:
        line, market = self.occasions.line, self.given
        if self.occasions.missed:
            lost = line.market.priced.index.difference(market.priced.index)
            yield f"The price is missing {when(lost, market.step)}. The model's own forecast stands in."
        said = []
        for each in self.stand_ins:
            label, hours = market.label(each.column), when(each.values(line).index, market.step)
            said.append((each.column, f"{label} is missing {hours}. In its place: {each.words(line)}."))
        yield from folded(market, said)
        yield _cost(rehearsal, model, market.unit)
