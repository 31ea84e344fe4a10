"""Making forecasts and putting them on the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from epfcore.desk import clock
from epfcore.desk.revisions import changes_since
from epfcore.digits import without_noise
from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.market import Market
from epfcore.progress import Progress, silent, within
from epfcore.runs.changed import changed_note
from epfcore.runs.forecast.carrying import drivers_read
from epfcore.runs.forecast.making import Choices, Forecast, next_forecast
from epfcore.runs.forecast.record import Issue, enter, keep_prices, recent_issues, twin
from epfcore.runs.results import joined
from epfcore.runs.run import Run

_LAST_PRICES = 24


@dataclass(frozen=True, eq=False)
class Edition:
    """Some models' forecasts from the same data, as they stand on the record."""

    run: Run
    market: Market
    forecasts: dict[str, Forecast]
    issues: dict[str, Issue]
    news: list[str]
    """Warnings that concern every model."""

    @property
    def table(self) -> pd.DataFrame:
        """`time` and each model's columns."""
        return joined(
            {name: issue.table(self.market) for name, issue in self.issues.items()}, with_origin=False
        )

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self.news, *(n for made in self.forecasts.values() for n in made.notes)]))


def _numbers(values: np.ndarray | pd.Series) -> list:
    return [None if np.isnan(value) else value for value in without_noise(np.asarray(values, float)).tolist()]


def _drivers(replay: Replay) -> dict[str, list]:
    line, market = replay.line, replay.market
    origin = np.array([line.next_origin])
    ahead, past = line.intervals(origin)[1], np.arange(-market.step.per_day, 0)
    return {
        name: _numbers(line.history(origin).take(name, ahead if name in market.known_ahead else past)[0])
        for name in drivers_read(market, replay.fits)
    }


def _drivers_by_day(made: Forecast) -> dict[str, list]:
    """Those known ahead run on through the later days."""
    replays = made.replays.unique()
    first = max(
        (replay for replay in replays if replay.day == 1), key=lambda replay: len(replay.market.drivers)
    )
    found = _drivers(first)
    for later in (_drivers(replay) for replay in replays if replay.day > 1):
        found |= {name: found[name] + later[name] for name in found if name in first.market.known_ahead}
    return found


def issue_forecast(
    run: Run,
    model: str,
    market: Market,
    made: Forecast,
    news: Sequence[str] = (),
    as_if: datetime | None = None,
) -> tuple[Issue, list[str]]:
    """A forecast as the record holds it, and a warning if it could not be put there.

    With `as_if`, it is dated then and marked as simulated.
    """
    issue = Issue(
        issued=as_if or clock.now(),
        simulated=as_if is not None,
        model=model,
        results=run.settings.results[model],
        data=run.fingerprint,
        last_price=market.priced.index[-1].isoformat(),
        last_prices=_numbers(market.priced["price"].iloc[-_LAST_PRICES:]),
        time=[time.isoformat() for time in made.table["time"]],
        values={name: _numbers(column) for name, column in made.table.drop(columns="time").items()},
        drivers=_drivers_by_day(made),
        stood_in=list(made.stood_in),
        missed=made.missed,
        warnings=[*news, *made.warnings],
    )
    keep_prices(run, market)
    if (earlier := twin(run, issue)) is not None:
        return earlier, []
    issue = issue.model_copy(update={"changes": tuple(changes_since(recent_issues(run, model), issue, made))})
    try:
        return enter(run, issue), []
    except SpotlensError as error:
        return issue, [f"This forecast is not on the record. {error}"]


def issue_forecasts(
    run: Run,
    models: Sequence[str],
    market: Market,
    choices: Choices,
    progress: Progress = silent,
    news: Sequence[str] = (),
) -> Edition:
    """Nothing is recorded if a model is refused. With stand-ins, one that fails costs no other."""
    news, models = [*news, *filter(None, [changed_note(run)])], list(models or ["naive"])
    forecasts, failures = {}, {}
    for number, model in enumerate(models):
        run.require(model)
        share = within(progress, number / len(models), (number + 1) / len(models))
        try:
            forecasts[model] = next_forecast(run, model, market, choices, share)
        except SpotlensError as error:
            failures[model] = error
            if not choices.stand_in or set(failures) >= set(models) - {"naive"}:
                raise
    news += [f"{model} gave no forecast. {error}" for model, error in failures.items()]
    issues, unrecorded = {}, []
    for model, made in forecasts.items():
        issues[model], warnings = issue_forecast(run, model, market, made, news)
        unrecorded += warnings
    return Edition(run, market, forecasts, issues, [*news, *dict.fromkeys(unrecorded)])
