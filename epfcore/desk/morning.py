"""Bringing a run's data up to date, so that there is a forecast whatever the service does."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from epfcore.desk import clock
from epfcore.errors import SpotlensError
from epfcore.evaluate.next_forecast import next_times
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.forecast.latest import keep_latest
from epfcore.runs.run import Run

MOST_MISSED = 4
"""Beyond so many days without prices, a forecast for tomorrow would rest on little but forecasts."""


@dataclass(frozen=True, eq=False)
class Update:
    market: Market
    notes: list[str] = field(default_factory=list)
    """What the download had to say."""
    failure: str | None = None
    weather_faults: list[str] = field(default_factory=list)

    def missed(self, run: Run, market: Market) -> int:
        """The days to forecast first, so as to reach tomorrow: the service failed, or sent only drivers."""
        behind = clock.days_behind(market)
        if not run.plan.horizon_for(market).day_ahead or not 0 < behind <= MOST_MISSED:
            return 0
        tomorrow = clock.local(market, clock.now()).date() + pd.Timedelta(days=1)
        return behind if self.failure or market.frame.last_valid_index().date() >= tomorrow else 0

    def warnings(self, run: Run, market: Market) -> list[str]:
        stale = None if self.missed(run, market) else stale_note(run, market)
        return list(filter(None, [self.failure, *self.weather_faults, stale]))


def stale_note(run: Run, market: Market) -> str | None:
    step = market.step
    if not clock.has_passed(market, next_times(market, run.plan.horizon_for(market))[0]):
        return None
    return f"The prices end at {step.format(market.priced.index[-1])}, so the forecast begins in the past."


def refreshed(
    run: Run,
    market: Market,
    progress: Progress = silent,
    forgiving: bool = True,
    weather_key: str | None = None,
) -> Update:
    """The market with what its services have published since, which is kept; or as it is, and why."""
    from epfcore.download import refresh, weather

    failure = None
    try:
        found = refresh(market, weather_key=weather_key, progress=progress)
    except SpotlensError as error:
        if not forgiving:
            raise
        found = weather.refresh_weather(market, key=weather_key, progress=progress)
        if found.market is market:
            failure = f"Nothing new could be fetched, so the data is as it was. {error}"
        else:
            failure = f"Only the weather could be fetched, so the rest of the data is as it was. {error}"
    if found.market is not market:
        keep_latest(run, found.market)
    faults = [note for note in found.notes if note.startswith(weather.FAILED)]
    return Update(found.market, [note for note in found.notes if note not in faults], failure, faults)
