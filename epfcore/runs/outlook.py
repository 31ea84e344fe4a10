"""The forecast after the last price, and the newer data that a run has been given since its backtest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay, missing_drivers, next_times
from epfcore.evaluate.rolling import Fits
from epfcore.market import Market
from epfcore.progress import Progress, silent, within
from epfcore.runs.files import DamagedError, digest, remove, write_file
from epfcore.runs.fits import dumps, load_fits, save_fits
from epfcore.runs.results import joined
from epfcore.runs.run import Run
from epfcore.runs.tables import market_bytes, read_market, read_table, table_bytes, values_digest

STALE_DAYS = 2


class MissingDriversError(SpotlensError):
    """The next forecast needs drivers that the data lacks. Whoever catches this knows the remedies."""

    def __init__(self, market: Market, columns: Sequence[str], first: pd.Timestamp) -> None:
        names = ", ".join(map(market.label, columns))
        super().__init__(f"The forecast from {market.step.format(first)} needs values of {names}.")
        self.columns = list(columns)


def latest_market(run: Run) -> Market:
    """The run's data with whatever was added to it since."""
    return read_market(run.latest_file) if run.latest_file.exists() else run.market


def keep_latest(run: Run, market: Market) -> None:
    """Keep newer data beside the backtest's own, which never changes."""
    write_file(run.latest_file, market_bytes(market))
    remove(_forecast_file(run))


def with_drivers(market: Market, values: pd.DataFrame) -> Market:
    """The market with typed values of some drivers. Blanks change nothing."""
    index = pd.date_range(market.index[0], max(market.index[-1], values.index[-1]), freq=market.step.freq)
    frame = market.frame.reindex(index.rename(market.index.name))
    frame.update(values.astype(float).replace([np.inf, -np.inf], np.nan))
    return replace(market, frame=frame)


def forget_latest(run: Run) -> None:
    remove(run.latest_file.parent)


def _forecast_file(run: Run) -> Path:
    return run.latest_file.with_name(f"forecast-{digest(*run.settings.results.values())}.parquet")


def keep_forecast(run: Run, table: pd.DataFrame) -> None:
    """Note the forecast last made, for the report."""
    with suppress(SpotlensError):
        write_file(_forecast_file(run), table_bytes(table))


def last_forecast(run: Run) -> pd.DataFrame | None:
    try:
        return read_table(_forecast_file(run))
    except DamagedError:
        return None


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


def replay_covering(run: Run, model: str, time: pd.Timestamp, progress: Progress = silent) -> Replay:
    """The fits behind the backtest's forecast of `time` or, for a later time, behind the next forecast."""
    market = run.market if time <= run.market.priced.index[-1] else latest_market(run)
    if run.plan.as_published or time not in next_times(market, run.plan.horizon_for(market)):
        return run.replay(model, progress)
    return _next_or_without(run, model, market, True, progress)


def _next_or_without(run: Run, model: str, market: Market, may_drop: bool, progress: Progress) -> Replay:
    try:
        return next_replay(run, model, market, (), progress)
    except MissingDriversError:
        if not may_drop:
            raise
    return next_replay(run, model, market, missing_drivers(market, run.plan.horizon_for(market)), progress)


def caveats(market: Market, replay: Replay) -> list[str]:
    """What a user should know about the forecast that `replay` makes from `market`."""
    notes = []
    if dropped := [market.label(column) for column in market.drivers if column not in replay.market.drivers]:
        notes.append(f"{replay.fits.name} was refitted without {', '.join(dropped)}: expect larger errors.")
    last, first = market.priced.index[-1], next_times(market, replay.fits.plan.horizon_for(market))[0]
    if len(pd.date_range(last, first, freq=market.step.freq)) > 2:
        notes.append(f"The prices end at {market.step.format(last)}; the rest of that day was filled in.")
    recent = market.priced.iloc[-max(market.step.steps_in(STALE_DAYS), 3) :]
    if stale := [market.label(column) for column in replay.fits.drivers if recent[column].isna().all()]:
        notes.append(f"There are no recent values of {', '.join(stale)}, so earlier ones stand in.")
    return notes


def forecast_table(
    run: Run, models: Sequence[str], market: Market, without_missing: bool, progress: Progress = silent
) -> tuple[pd.DataFrame, list[str]]:
    """`time` and each model's columns for the next horizon, and the caveats."""
    tables, notes = {}, []
    for number, model in enumerate(models or ["naive"]):
        share = within(progress, number / max(len(models), 1), (number + 1) / max(len(models), 1))
        replay = _next_or_without(run, model, market, without_missing, share)
        tables[model] = replay.tomorrow()
        notes += caveats(market, replay)
    return joined(tables, with_origin=False), list(dict.fromkeys(notes))
