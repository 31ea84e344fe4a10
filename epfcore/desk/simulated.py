"""A record for a sample, made by replaying its last mornings."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from epfcore.desk.bulletin import best_model
from epfcore.desk.issuing import issue_forecast
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.forecast.latest import keep_latest
from epfcore.runs.forecast.making import Choices, next_forecast
from epfcore.runs.run import Run

_HOUR_OF_ISSUE = 9


def days_earlier(market: Market, days: int) -> Market:
    """The market as it stood so many mornings ago: every column ends that much sooner."""
    back, columns = pd.DateOffset(days=days), market.frame.items()
    frame = pd.DataFrame({name: values[: values.last_valid_index() - back] for name, values in columns})
    return replace(market, frame=frame)


def simulate_record(run: Run, market: Market, progress: Progress = silent) -> None:
    """Issue the best model's forecast on each morning from the end of the run's data to that of `market`.

    The last is an ordinary forecast, issued now.
    """
    model = best_model(run, run.models)
    days = (market.priced.index[-1].date() - run.market.priced.index[-1].date()).days
    for done in range(days + 1):
        known = days_earlier(market, days - done)
        morning = known.priced.index[-1].replace(hour=_HOUR_OF_ISSUE, minute=0)
        progress(done / (days + 1), f"Replaying the morning of {morning:%d %b %Y}")
        made = next_forecast(run, model, known, Choices())
        issue_forecast(run, model, known, made, as_if=morning.to_pydatetime() if done < days else None)
    keep_latest(run, market)
