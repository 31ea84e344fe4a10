"""The forecasts after the last price, and the newer data that a run has been given since its backtest."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import BaseModel, Field

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.forecast.making import Choices, next_forecast, vet
from epfcore.runs.forecast.record import keep_prices, last_issue
from epfcore.runs.run import Run
from epfcore.runs.storage.files import DamagedError, Stored, digest, remove, write_file
from epfcore.runs.storage.tables import market_bytes, read_market, read_table, table_bytes

USUAL = Choices()


def latest_market(run: Run) -> Market:
    """The run's data with whatever was added to it since."""
    return read_market(run.latest_file) if run.latest_file.exists() else run.market


def keep_latest(run: Run, market: Market) -> None:
    """Keep newer data beside the backtest's own, which never changes."""
    write_file(run.latest_file, market_bytes(market))
    remove(_forecast_file(run))
    keep_prices(run, market)


def forget_latest(run: Run) -> None:
    remove(run.latest_file.parent)


class Passage(BaseModel, frozen=True):
    title: str
    sentence: str
    rows: list[dict[str, str]] = []


class Said(Stored, frozen=True):
    """What was said of a forecast."""

    notes: list[str]
    risk: dict[str, list[Passage]] = Field(default_factory=dict)
    """Each model's blocks and odds."""


def _forecast_file(run: Run) -> Path:
    return run.latest_file.with_name(f"forecast-{digest(*run.settings.results.values())}.parquet")


def keep_forecast(run: Run, table: pd.DataFrame, said: Said) -> None:
    """Note the forecast last made, and what was said of it, for the report."""
    with suppress(SpotlensError):
        said.save(_forecast_file(run).with_suffix(".json"))
        write_file(_forecast_file(run), table_bytes(table))


def last_forecast(run: Run) -> pd.DataFrame | None:
    try:
        return read_table(_forecast_file(run))
    except DamagedError:
        return None


def last_said(run: Run) -> Said | None:
    """None for a forecast that was kept without a word."""
    try:
        return Said.load(_forecast_file(run).with_suffix(".json"))
    except DamagedError:
        return None


def with_last_stand_ins(run: Run, model: str, market: Market, choices: Choices) -> Choices:
    """The choices that repeat the forecast last issued from these prices, if it rested on stand-ins."""
    issue = last_issue(run, model)
    if issue and issue.stood_in and issue.last_price == market.priced.index[-1].isoformat():
        return replace(choices, without_missing=False, stand_in=True, missed=issue.missed)
    return choices


def replay_covering(
    run: Run, model: str, time: pd.Timestamp, choices: Choices = USUAL, progress: Progress = silent
) -> tuple[Replay, list[str]]:
    """The fits behind the backtest's forecast of `time` or, with its notes, behind the next forecast."""
    if run.plan.as_published or time <= run.market.priced.index[-1]:
        return run.replay(model, progress), []
    market = latest_market(run)
    choices = with_last_stand_ins(run, model, market, replace(choices, without_missing=True))
    further = choices.missed + run.plan.horizon_for(market).days - 1
    if time not in vet(run, market, missed=further).times:
        return run.replay(model, progress), []
    found = next_forecast(run, model, market, choices, progress)
    return found.replays.get(time, found.replays.iloc[0]), found.notes
