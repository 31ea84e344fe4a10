"""The reasons for a forecast's mean, day by day, in words and numbers."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from epfcore.charts.explain.changes import Contrast, contrasts, effects_table
from epfcore.charts.explain.why import told
from epfcore.charts.style import amount
from epfcore.explain.by_driver import Against, by_driver
from epfcore.explain.reasons import UNMOVED, reasons
from epfcore.explain.shapley.values import largest_first
from epfcore.market import PRICE
from epfcore.progress import Progress, silent
from epfcore.runs.forecast.making import Forecast


@dataclass(frozen=True, eq=False)
class Why:
    """`start` and the effects add up to the mean forecast of `times`."""

    times: pd.DatetimeIndex
    against: Against
    start: float
    effects: pd.DataFrame
    """Driver, Value, Reference and Effect."""
    sentence: str


def _why(made: Forecast, times: pd.DatetimeIndex, parts: list[tuple], against: Against) -> Why:
    """`parts` has the explanation of each model that made some intervals, and those intervals."""
    replay, said = made.replays[times[0]], dict[str, Contrast]()
    market, effects, starts = replay.market, [], []
    for model, found, own in parts:
        if len(own := own.intersection(times)):
            effects.append(found.effects.loc[own])
            starts.append(found.start.loc[own])
            said |= contrasts(model, found.readings.loc[own], found.references.loc[own], against == "typical")
    sizes, start = largest_first(pd.concat(effects).fillna(0).mean()), float(pd.concat(starts).mean())
    filled = {market.label(column) for column in made.stood_in if replay.day == 1}
    clauses = {name: name.lower() for name in sizes.index} | {
        name: contrast.clause + ", by a stand-in" * (name in filled) for name, contrast in said.items()
    }
    clauses[UNMOVED[against]] = "the pull of earlier prices" if against == "yesterday" else "its own level"
    by_day, last = replay.line.horizon.day_ahead, market.priced.index[-1]
    known = f"{last:%a %d %b}" if by_day else "the last price"
    known += "'s forecast" * (replay.day > 1)
    span = f"for {times[0]:%a %d %b}" if by_day else f"from {market.step.format(times[0])}"
    sentence = (
        f"{replay.fits.name} forecasts a mean of {amount(start + sizes.sum(), market.unit)} {span}, against "
        f"{amount(start)} for {'a typical day' if against == 'typical' else known}: {told(sizes, clauses)}."
    )
    return Why(times, against, start, effects_table(sizes, said), sentence)


def reasons_for(made: Forecast, progress: Progress = silent) -> list[Why]:
    """Against the last prices or, where those are themselves forecasts, against a typical day."""
    against: Against = "typical" if PRICE in made.stood_in else "yesterday"
    times, parts = pd.DatetimeIndex(made.table["time"]), []
    for replay in made.replays.unique():
        model = by_driver(replay, "", replay.line.next_origin)
        parts.append((model, reasons(model, against, progress=progress), times[made.replays == replay]))
    by_day = made.replays.iloc[0].line.horizon.day_ahead
    spans = [times[times.date == day] for day in dict.fromkeys(times.date)] if by_day else [times]
    return [_why(made, span, parts, against) for span in spans]
