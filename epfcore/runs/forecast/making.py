"""One model's forecast after the last price, from checked data, with all that there is to say about it."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.checks.entered import with_values
from epfcore.checks.limits import Limit
from epfcore.checks.neighbours import late_note
from epfcore.checks.next_horizon import Vetted
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.next_forecast import later_days, later_notes, missing_drivers, next_table, next_times
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.market import Market, Timeline
from epfcore.progress import Progress, silent, within
from epfcore.runs.forecast.carrying import MissingDriversError, drivers_read, latest_fits, next_replay
from epfcore.runs.forecast.filling import Filling, overdue
from epfcore.runs.forecast.notes import about_drivers, about_prices, limits_note
from epfcore.runs.run import Run


@dataclass(frozen=True)
class Choices:
    """What the user has decided about one forecast."""

    without_missing: bool = False
    insist: bool = False
    """Use drivers' values that look wrong."""
    floor: Limit | None = None
    cap: Limit | None = None
    """None keeps the run's own."""
    stand_in: bool = False
    """Fill drivers that are missing or doubted from the best stand-in."""
    missed: int = 0
    """Days whose prices could not be fetched. The forecast is for the horizon after them."""

    def applied(self, plan: Plan) -> Plan:
        limits = {name: getattr(self, name) for name in ("floor", "cap") if getattr(self, name) is not None}
        return Plan(**plan.model_dump() | limits)


@dataclass(frozen=True, eq=False)
class Forecast:
    table: pd.DataFrame
    """time, forecast and the quantiles."""
    replays: pd.Series
    """What made each interval's forecast, by time."""
    warnings: list[str]
    limits: str | None
    """What bounds it."""
    stood_in: Sequence[str] = ()
    """The columns in which other values stood in for missing ones."""
    missed: int = 0

    @property
    def drivers_ahead(self) -> list[str]:
        """The market's own known-ahead drivers that any of its intervals could draw on."""
        replays = self.replays.unique()
        return list(
            dict.fromkeys(n for r in replays for n in r.market.alone.known_ahead if n in r.fits.drivers)
        )

    @property
    def notes(self) -> list[str]:
        return [*self.warnings, *filter(None, [self.limits])]


def vet(run: Run, market: Market, insist: bool = False, missed: int = 0) -> Vetted:
    times = next_times(market, run.plan.horizon_for(market))
    if missed:  # by dates, since a day may have 23 or 25 hours
        days = missed + len(set(times.date))
        times = market.step.axis(times[0], count=(days + 1) * market.step.per_day)
        times = times[pd.factorize(times.date)[0] < days]
    return Vetted.of(market, times, run.market, insist)


def _refusal(vetted: Vetted, columns: Sequence[str]) -> MissingDriversError:
    suspects = [] if vetted.insist else vetted.suspects
    doubts = [d for d in suspects if d.column in columns and d.times.isin(vetted.times).any()]
    partly = [name for name in columns if vetted.given.frame[name].reindex(vetted.times).notna().any()]
    reasons = [*map(vetted.describe, doubts), *filter(None, map(vetted.missing, partly))]
    return MissingDriversError(vetted.given, columns, vetted.times[0], reasons, bool(doubts))


def _bridged(market: Market, plan: Plan, columns: Sequence[str]) -> Market:
    """With the next horizon's gaps in `columns` filled as a backtest would fill them."""
    line = Timeline(market, plan.horizon_for(market))
    real = line.intervals(np.array([line.next_origin]))[2]
    fills = pd.DataFrame(
        {name: line.filled(name).final[line.place[real]] for name in columns}, line.times[real]
    )
    return with_values(market, market.frame[list(columns)].reindex(fills.index).fillna(fills).bfill())


def _replays(run: Run, model: str, vetted: Vetted, may_drop: bool, progress: Progress) -> pd.Series:
    """Each interval gets the model itself where it has its drivers, and else one refitted without them."""
    market, times = vetted.market, vetted.times
    try:
        return pd.Series([next_replay(run, model, market, (), progress)] * len(times), times)
    except MissingDriversError as error:
        if not may_drop:
            own = [name for name in error.columns if name not in market.zone_of]
            raise _refusal(vetted, own or error.columns) from None
    missing = missing_drivers(market, run.plan.horizon_for(market))
    blank = market.frame[missing].reindex(times).isna()
    absent, partial = list(blank.columns[blank.all()]), list(blank.columns[~blank.all()])
    bare = next_replay(run, model, market, missing, within(progress, 0, 0.7))
    replays, served = pd.Series([bare] * len(times), times), ~blank[partial].any(axis=1)
    if partial and served.any():
        bridged = _bridged(market, run.plan, partial)
        replays[served] = next_replay(run, model, bridged, absent, within(progress, 0.7, 1))
    return replays


def _limited(replay: Replay, choices: Choices) -> Replay:
    replay = copy(replay)
    replay.fits = replace(replay.fits, plan=choices.applied(replay.fits.plan))
    return replay


def _as_given(run: Run, model: str, vetted: Vetted, choices: Choices, progress: Progress) -> Forecast:
    replays = _replays(run, model, vetted, choices.without_missing or choices.stand_in, progress)
    replays = replays.map({replay: _limited(replay, choices) for replay in replays.unique()})
    tables = [next_table(replay)[(replays == replay).to_numpy()] for replay in replays.unique()]
    return Forecast(pd.concat(tables).sort_index(), replays, [], None)


def _stood_in(run: Run, model: str, vetted: Vetted, choices: Choices, progress: Progress) -> Forecast | None:
    """None if there is nothing to fill. A driver that is gone for good is done without."""
    market, horizon = vetted.market, run.plan.horizon_for(vetted.market)
    wanted = choices.stand_in and not choices.without_missing and overdue(market, horizon)
    if not wanted and not choices.missed:
        return None
    used = drivers_read(market, latest_fits(run, model, progress))
    filling = Filling.of(market, horizon, used, choices.missed)
    if not filling.columns:
        return None
    gone = missing_drivers(filled := filling.market, horizon)
    replay = next_replay(run, model, filled, gone if set(gone) & set(used) else (), progress)
    progress(0.9, "Testing what the gap costs")
    replay, table, notes = filling.forecast(_limited(replay, choices))
    replays = pd.Series([replay] * len(table), table["time"].array)
    return Forecast(table, replays, notes, None, filling.columns, choices.missed)


def _lacked(run: Run, model: str, market: Market, progress: Progress) -> list[str]:
    """The overdue drivers that the model reads, if any of them is a neighbour's."""
    due = overdue(market, run.plan.horizon_for(market))
    if market.zone_of.keys().isdisjoint(due):
        return []
    read = drivers_read(market, latest_fits(run, model, progress))
    return [name for name in due if name in read]


def _with_later_days(made: Forecast) -> Forecast:
    """Where values stood in on the first day, no later day's range is narrower than that day's."""
    replay = max(made.replays.unique(), key=lambda replay: len(replay.market.drivers))
    if not (tables := later_days(replay)):
        return made
    least = (made.table["q95"] - made.table["q05"]).mean() if made.stood_in else 0
    limits, replays = replay.fits.limits(replay.line, np.array([replay.line.next_origin])), [made.replays]
    for table in tables:
        factor = max(1, least / ((table["q95"] - table["q05"]).mean() or 1))
        forecast, bounds = table[["forecast"]].to_numpy(), table[list(LEVELS)].to_numpy()
        table[list(LEVELS)] = limits.clip(forecast + factor * (bounds - forecast))
        replays.append(pd.Series([replay.of_day(table["time"].iloc[0])] * len(table), table["time"].array))
    table, warnings = (
        pd.concat([made.table, *tables], ignore_index=True),
        made.warnings + later_notes(replay),
    )
    return replace(made, table=table, replays=pd.concat(replays), warnings=warnings)


def next_forecast(
    run: Run, model: str, market: Market, choices: Choices, progress: Progress = silent
) -> Forecast:
    """Raises MissingDriversError for drivers that are missing or doubted, unless `choices` settle that.

    A neighbour never holds the forecast up: other values stand in for what it lacks.
    """
    choices.applied(run.plan)  # refuses a floor above the cap before any work is done
    vetted = vet(run, market, choices.insist, choices.missed)
    lacked = _lacked(run, model, vetted.market, progress)
    if lacked and set(lacked).isdisjoint(market.own_drivers):
        choices = replace(choices, stand_in=True)
    made = _stood_in(run, model, vetted, choices, progress) or _as_given(
        run, model, vetted, choices, progress
    )
    warnings = [
        *vetted.warnings(),
        *late_note(market, lacked),
        *made.warnings,
        *about_drivers(run, vetted, made.replays, made.stood_in),
        *about_prices(run, market, vetted.times[0]),
        *filter(None, [run.drift(model)]),
    ]
    made = replace(made, warnings=warnings, limits=limits_note(run, market, made.replays.iloc[0]))
    return _with_later_days(made)
