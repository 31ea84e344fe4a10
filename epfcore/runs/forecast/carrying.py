"""Carrying a run's model on to the horizon after the last price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.next_forecast import extended, lacking_drivers, next_times
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import Fits
from epfcore.features.inputs import groups_read
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.run import Run
from epfcore.runs.storage.files import digest
from epfcore.runs.storage.fits import dumps, load_fits, save_fits
from epfcore.runs.storage.tables import values_digest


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

    def advising(self, supply: str, do_without: str, insist: str, stand_in: str) -> MissingDriversError:
        """Itself, with the remedies as the caller's user would write them."""
        advice = f"{supply}, or add {do_without} to forecast from the values that are left."
        advice += f" {stand_in} fills the gaps from the best stand-in."
        self.args = (f"{self} {advice}" + f" If the values are right, add {insist}." * self.doubted,)
        return self


@dataclass(frozen=True)
class _Carried:
    """Fits that were carried on to the end of some data, so that the next day's need not start over."""

    fits: Fits
    prices: np.ndarray
    """On the track, up to the last origin."""
    whole: str

    @classmethod
    def of(cls, replay: Replay) -> _Carried:
        line = replay.line
        return cls(replay.fits, line.price[: line.next_origin], values_digest(replay.market))

    def valid_for(self, market: Market) -> Fits | None:
        """Its fits, to be made again from the first price that `market` gives otherwise.

        Only prices count: an observed driver's last values often come in a day late.
        """
        fits, line = self.fits, Replay(market, self.fits).line
        if line.times[0] != fits.begins or line.next_origin < len(self.prices):
            return None
        same = np.isclose(line.price[: len(self.prices)], self.prices, rtol=0, atol=0, equal_nan=True)
        if same.all():
            return fits
        # What the backtest saw stays as it was scored, so a revision there counts from its end.
        revised = max(int(same.argmin()), fits.schedule.end)
        unsettled = (fits.origins + line.width > revised)[:, None]
        return replace(fits, targets={key: np.where(unsettled, np.nan, y) for key, y in fits.targets.items()})


def _anew(run: Run, model: str, market: Market, progress: Progress) -> Replay:
    """A backtest of the last day, which leaves a fit and calibrated intervals for the next."""
    from epfcore.evaluate.backtest import backtest

    roles = {column: role for column, role in run.plan.fundamentals.items() if column in market.drivers}
    changes = {"test_from": market.priced.index[-1].date(), "test_to": None, "fundamentals": roles}
    return Replay(
        market, backtest(market, run.recipes[model], run.plan.model_copy(update=changes), progress).fits
    )


def _cache(run: Run, model: str, without: Sequence[str] = ()) -> tuple[Path, str]:
    """The file of the carried fits, and what it is signed for."""
    purpose = f"{run.purpose(model)} without {sorted(without)}"
    return run.latest_file.with_name(f"{digest(purpose)}.cache"), purpose


def _require_live(run: Run, model: str) -> None:
    run.require(model)
    if run.plan.as_published:
        raise SpotlensError(
            "A run as published saw later prices, so it cannot forecast. Train its models live."
        )


def drivers_read(market: Market, fits: Fits) -> list[str]:
    groups = groups_read(fits.fits[-1][1].uses)
    return [name for name in market.drivers if market.label(name) in groups]


def latest_fits(run: Run, model: str, progress: Progress = silent) -> Fits:
    """As far as they have been carried, on whatever data."""
    _require_live(run, model)
    return (load_fits(*_cache(run, model)) or run.replay(model, progress)).fits


def next_replay(
    run: Run, model: str, market: Market, without: Sequence[str] = (), progress: Progress = silent
) -> Replay:
    """The model carried on to the horizon after `market`'s last price, or refitted `without` some drivers."""
    _require_live(run, model)
    run.drift(model, progress)
    market = market.without(without)
    cache, purpose = _cache(run, model, without)
    carried = load_fits(cache, purpose)
    if carried is not None and (valid := carried.valid_for(market)) is not None:
        fits, seen = valid, carried.whole
    elif without:
        fits, seen = _anew(run, model, market, progress).fits, values_digest(market)
    else:
        fits, seen = run.replay(model, progress).fits, values_digest(run.market)
    replay = Replay(market, fits)
    if lacking := lacking_drivers(replay):
        raise MissingDriversError(market, lacking, next_times(market, run.plan.horizon_for(market))[0])
    if seen != values_digest(market):
        replay = extended(replay, market, progress)
    replay.reach_next(progress)
    if replay.fits is not fits or (without and fits is not getattr(carried, "fits", None)):
        save_fits(cache, dumps(_Carried.of(replay)), purpose)
    return replay
