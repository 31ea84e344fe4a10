"""The forecasts after the last price, and the newer data that a run has been given since its backtest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.market import Market
from epfcore.progress import Progress, silent, within
from epfcore.runs.changed import changed_note
from epfcore.runs.forecast.making import Choices, next_forecast, vet
from epfcore.runs.forecast.record import keep_prices, last_issue
from epfcore.runs.results import joined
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


class _Said(Stored, frozen=True):
    notes: list[str]


def _forecast_file(run: Run) -> Path:
    return run.latest_file.with_name(f"forecast-{digest(*run.settings.results.values())}.parquet")


def keep_forecast(run: Run, table: pd.DataFrame, notes: list[str]) -> None:
    """Note the forecast last made, and what was said of it, for the report."""
    with suppress(SpotlensError):
        _Said(notes=notes).save(_forecast_file(run).with_suffix(".json"))
        write_file(_forecast_file(run), table_bytes(table))


def last_forecast(run: Run) -> pd.DataFrame | None:
    try:
        return read_table(_forecast_file(run))
    except DamagedError:
        return None


def last_notes(run: Run) -> list[str] | None:
    """None for a forecast that was kept without them."""
    try:
        return _Said.load(_forecast_file(run).with_suffix(".json")).notes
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


def forecast_table(
    run: Run, models: Sequence[str], market: Market, choices: Choices = USUAL, progress: Progress = silent
) -> tuple[pd.DataFrame, list[str]]:
    """`time` and each model's columns for the next horizon, and what there is to say about them."""
    tables, notes = {}, list(filter(None, [changed_note(run)]))
    for number, model in enumerate(models or ["naive"]):
        share = within(progress, number / max(len(models), 1), (number + 1) / max(len(models), 1))
        found = next_forecast(run, model, market, choices, share)
        tables[model] = found.table
        notes += found.notes
    return joined(tables, with_origin=False), list(dict.fromkeys(notes))
