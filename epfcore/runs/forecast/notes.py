"""What is said of the data and the limits behind a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from epfcore.charts.style import amount
from epfcore.checks.changes import revisions
from epfcore.checks.limits import limit_note
from epfcore.checks.neighbours import brief
from epfcore.checks.next_horizon import Vetted
from epfcore.checks.wording import count_of
from epfcore.evaluate.replay import Replay
from epfcore.market import Market
from epfcore.runs.forecast.carrying import drivers_read
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of

STALE_DAYS = 2


def _refit_cost(run: Run, bare: Replay) -> str:
    origins, model = bare.fits.origins[bare.fits.forecast_rows][:-1], bare.fits.name
    error = np.nanmean(np.abs(bare.stored(origins) - bare.line.actual(origins)))
    days = comparison_of(run)
    scored = (days.on_day(1) if days.horizon.days > 1 else days).board["MAE"][model]
    return (
        f"In a backtest of {count_of(len(origins), 'recent forecast')}, the refit missed by "
        f"{amount(error, bare.market.unit)} on average. The run's score for {model} is "
        f"{amount(scored)}{', 1 day ahead' * (days.horizon.days > 1)}."
    )


def about_drivers(run: Run, vetted: Vetted, replays: pd.Series, stood_in: Sequence[str]) -> Iterator[str]:
    given, market, model = vetted.given, vetted.market, replays.iloc[0].fits.name
    lacking = {name: sum(name not in r.market.frame for r in replays) for name in given.known_ahead}
    read = {name for replay in replays.unique() for name in drivers_read(given, replay.fits)}
    used = [name for name in given.drivers if name in read and name not in stood_in]
    for name, count in lacking.items():
        if (count or name in used) and name not in given.zone_of and (missing := vetted.missing(name)):
            older = name in given.vintages and given.freshest(name).reindex(vetted.times).notna().all()
            fate = "An earlier morning's forecast stands in." if older else "The gap was bridged."
            yield missing if count else f"{missing} {fate}"
    if dropped := [name for name, count in lacking.items() if count == len(replays)]:
        yield f"{model} was refitted without {brief(given, dropped)}: expect larger errors."
    if partial := [name for name, count in lacking.items() if 0 < count < len(replays)]:
        bare, noun = lacking[partial[0]], given.step.noun
        yield (
            f"{model} was refitted without {brief(given, partial)} for those {bare} {noun}s: "
            f"expect larger errors there. The other {len(replays) - bare} use the values given."
        )
    if dropped or partial:
        yield _refit_cost(run, min(replays.unique(), key=lambda replay: len(replay.market.drivers)))
    recent = market.priced.iloc[-max(market.step.steps_in(STALE_DAYS), 3) :]
    if stale := [name for name in used if recent[name].isna().all()]:
        yield f"There are no recent values of {brief(market, stale)}, so earlier ones stand in."


def about_prices(run: Run, market: Market, first: pd.Timestamp) -> Iterator[str]:
    last = market.priced.index[-1]
    if len(market.step.axis(last, first)) > 2:
        yield f"The prices end at {market.step.format(last)}; the rest of that day was filled in."
    if market is not run.market and (revised := list(revisions(run.market, market))):
        yield f"The added data revises what the scores were made on: {'; '.join(revised)}."


def limits_note(run: Run, market: Market, replay: Replay) -> str | None:
    plan, line = replay.fits.plan, replay.line
    note = limit_note(
        replay.fits.limits(line, np.array([line.next_origin])), market.unit, plan.floor, plan.cap
    )
    if (plan.floor, plan.cap) == (run.plan.floor, run.plan.cap):
        return note
    return f"{note or 'There is no floor or cap.'} The run's scores were made with other settings for these."
