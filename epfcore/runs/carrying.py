"""Carrying a run's model on to the horizon after the last price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay, next_times
from epfcore.evaluate.rolling import Fits
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.files import digest
from epfcore.runs.fits import dumps, load_fits, save_fits
from epfcore.runs.run import Run
from epfcore.runs.tables import values_digest


class MissingDriversError(SpotlensError):
    """The next forecast needs drivers that are missing or doubted. Its catcher knows the remedies."""

    def __init__(
        self,
        market: Market,
        columns: Sequence[str],
        first: pd.Timestamp,
        reasons: Sequence[str] = (),
        doubted: bool = False,
    ) -> None:
        names = ", ".join(map(market.label, columns))
        needs = f"The forecast from {market.step.format(first)} needs {'sound ' * doubted}values of {names}."
        super().__init__(" ".join([needs, *reasons]))
        self.columns, self.doubted = list(columns), doubted

    def advising(self, supply: str, do_without: str, insist: str) -> MissingDriversError:
        """Itself, with the remedies as the caller's user would write them."""
        advice = f"{supply}, or add {do_without} to forecast from the values that are left."
        self.args = (f"{self} {advice}" + f" If the values are right, add {insist}." * self.doubted,)
        return self


@dataclass(frozen=True)
class _Carried:
    """Fits that were carried on to the end of some data, so that the next day's need not start over."""

    fits: Fits
    last_price: pd.Timestamp
    past: str
    whole: str

    @classmethod
    def of(cls, replay: Replay) -> _Carried:
        market, last = replay.market, replay.market.priced.index[-1]
        return cls(replay.fits, last, _digest_to(market, last), values_digest(market))

    def leads_to(self, market: Market) -> bool:
        return market.priced.index[0] <= self.last_price and self.past == _digest_to(market, self.last_price)


def _digest_to(market: Market, last: pd.Timestamp) -> str:
    """Of the prices alone: an observed driver's last values often come in a day late."""
    return digest(market.price.loc[:last].fillna(0).to_numpy().tobytes())


def _anew(run: Run, model: str, market: Market, progress: Progress) -> Replay:
    """A backtest of the last day, which leaves a fit and calibrated intervals for the next."""
    from epfcore.evaluate.backtest import backtest

    roles = {column: role for column, role in run.plan.fundamentals.items() if column in market.drivers}
    changes = {"test_from": market.priced.index[-1].date(), "test_to": None, "fundamentals": roles}
    return Replay(
        market, backtest(market, run.recipes[model], run.plan.model_copy(update=changes), progress).fits
    )


def next_replay(
    run: Run, model: str, market: Market, without: Sequence[str] = (), progress: Progress = silent
) -> Replay:
    """The model carried on to the horizon after `market`'s last price, or refitted `without` some drivers."""
    run.require(model)
    if run.plan.as_published:
        raise SpotlensError(
            "A run as published saw later prices, so it cannot forecast. Train its models live."
        )
    run.drift(model, progress)
    market = market.without(without)
    purpose = f"{run.purpose(model)} without {sorted(without)}"
    cache = run.latest_file.with_name(f"{digest(purpose)}.cache")
    carried = load_fits(cache, purpose)
    if carried is not None and carried.leads_to(market):
        fits, seen = carried.fits, carried.whole
    elif without:
        fits, seen = _anew(run, model, market, progress).fits, values_digest(market)
    else:
        fits, seen = run.replay(model, progress).fits, values_digest(run.market)
    replay = Replay(market, fits)
    if lacking := replay.lacking():
        raise MissingDriversError(market, lacking, next_times(market, run.plan.horizon_for(market))[0])
    if seen != values_digest(market):
        replay = replay.extended(market, progress)
    replay.tomorrow(progress)
    if replay.fits is not fits or (without and fits is not getattr(carried, "fits", None)):
        save_fits(cache, dumps(_Carried.of(replay)), purpose)
    return replay
