"""Why the forecast for a day is not what it was when last issued."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from epfcore.charts.explain.why import told
from epfcore.charts.style import amount
from epfcore.desk import clock
from epfcore.evaluate.rehearsal import imagine
from epfcore.evaluate.replay import Replay
from epfcore.explain.shapley.values import largest_first
from epfcore.market import Market
from epfcore.runs.forecast.making import Forecast
from epfcore.runs.forecast.record import Change, Issue

REST = "Newer prices and refitting"


def _ahead(issue: Issue, market: Market) -> pd.DataFrame:
    """Its forecast and the known-ahead drivers that it rested on, by time."""
    columns = {
        name: values
        for name, values in issue.drivers.items()
        if name in market.known_ahead and len(values) == len(issue.time)
    }
    return pd.DataFrame(columns | {"price": issue.values["forecast"]}, issue.times(market), dtype=float)


def _effects(replay: Replay, then: pd.DataFrame) -> pd.DataFrame:
    """What each driver's new values do in today's fit: the mean over one order and its reverse."""
    line, count = replay.line, then.shape[1]
    _, lead, real = line.intervals(np.array([line.next_origin]))
    if not count:
        return pd.DataFrame(index=line.times[real])
    old = then.reindex(line.times[real]).groupby(lead).mean().reindex(range(line.width))
    in_order = np.tri(count + 1, count, -1, dtype=bool)
    renewed = np.vstack([in_order, ~in_order])
    changes = {name: np.where(renewed[:, [n]], np.nan, old[name].to_numpy()) for n, name in enumerate(old)}
    origins = np.full(len(renewed), line.next_origin)
    forward, back = np.split(imagine(replay, origins, changes, origins), 2)
    effects = (np.diff(forward, axis=0) - np.diff(back, axis=0)) / 2
    return pd.DataFrame(effects.T[lead], line.times[real], then.columns)


def _clause(name: str, market: Market, then: pd.Series, now: pd.Series, issues: tuple[Issue, Issue]) -> str:
    day = now.index[0].date().isoformat()
    was, is_now = ("a stand-in of " * (name in each.stood_in and each.time[0][:10] == day) for each in issues)
    label, value = market.label(name), amount(now.mean(), market.unit_of(name))
    if amount(then.mean()) == amount(now.mean()):
        return f"{label} has another shape"
    return f"{label} went from {was}{amount(then.mean())} to {is_now}{value}"


def _changes(old: Issue, new: Issue, made: Forecast) -> Iterator[Change]:
    market = made.replays.iloc[0].market
    then, now = _ahead(old, market), _ahead(new, market)
    times, names = now.index.intersection(then.index), now.columns.intersection(then.columns).drop("price")
    pieces = [
        _effects(replay, then[names.intersection(replay.market.drivers)]).loc[
            made.replays.index[made.replays == replay]
        ]
        for replay in made.replays.unique()
    ]
    moved = pd.concat(pieces).reindex(index=times, columns=names).fillna(0)
    rest = "Other data and settings" if old.last_price == new.last_price else REST
    for day, of_day in moved.groupby(times.date):
        before, after = then.loc[of_day.index], now.loc[of_day.index]
        was, is_now = before["price"].mean(), after["price"].mean()
        effects = of_day.mean().rename(market.label)
        effects[rest] = is_now - was - effects.sum()
        effects = largest_first(effects)
        clauses = {market.label(n): _clause(n, market, before[n], after[n], (old, new)) for n in names}
        clauses[rest] = rest.lower()
        sentence = (
            f"Since {clock.words(market, old.issued)}, {new.model}'s mean for {day:%a %d %b} went from "
            f"{amount(was)} to {amount(is_now, market.unit)}: {told(effects, clauses)}."
        )
        yield Change(
            day=day, since=old.issued, before=was, after=is_now, effects=effects.to_dict(), sentence=sentence
        )


def changes_since(earlier: Sequence[Issue], issue: Issue, made: Forecast) -> list[Change]:
    """Against the last forecast from an earlier origin that covers the same days, or else from this one."""
    overlapping = [old for old in earlier if not set(old.time).isdisjoint(issue.time)]
    before = [old for old in overlapping if old.time[0] != issue.time[0]] or overlapping
    return list(_changes(before[-1], issue, made)) if before else []
