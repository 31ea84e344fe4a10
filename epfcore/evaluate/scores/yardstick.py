"""The naive rules by which Beltrán et al. (2022, equations 3 to 5) scale an error to a MASE."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

from epfcore.decompose.periods import cycle_name
from epfcore.evaluate.scores.comparison import Comparison, clock
from epfcore.evaluate.scores.metrics import NAIVE
from epfcore.market import Step

_WITHOUT_CYCLE = ("Trend", "Remainder")
_LONGEST_PERIOD = 9000


@cache
def _periods(step: Step) -> dict[str, int]:
    """By a component's name, the period at which it repeats; 1 where it does not."""
    cycles = {cycle_name(period, step): period for period in range(_LONGEST_PERIOD, 1, -1)}
    return cycles | dict.fromkeys(_WITHOUT_CYCLE, 1)


def _day_ahead(comparison: Comparison, known: pd.Series, period: int | None) -> np.ndarray:
    """`known` is by the local clock."""
    times, step = clock(comparison.rows["time"]), pd.Timedelta(minutes=comparison.step.minutes)
    days = comparison.leads[comparison.rows.index].to_numpy()
    if period is None:
        back = pd.to_timedelta(np.where(times.weekday == 0, -(-days // 7) * 7, days), "D")
    else:
        ahead = (times - times.normalize()) // step + (days - 1) * comparison.step.per_day
        back = (ahead // period + 1) * period * step
    return known.groupby(level=0).mean().reindex(times - back).to_numpy()


def _steps_ahead(comparison: Comparison, actual: pd.Series, period: int) -> np.ndarray:
    places = comparison.market.index.get_indexer(pd.DatetimeIndex(comparison.rows["time"]))
    back = -(-comparison.leads[comparison.rows.index].to_numpy() // period) * period
    return actual.groupby(places).last().reindex(places - back).to_numpy()


def naive_mae(comparison: Comparison, aim: str, actual: pd.Series) -> float:
    """The MAE of the rule for the component `aim`, or for the price if that is empty.

    The trend and the remainder repeat their last known value, and a cycle its last known period. Anything
    else repeats, day-ahead, the day before (on a Monday, the week before), and otherwise its last value.
    """
    rows, period = comparison.rows, _periods(comparison.step).get(aim) if aim else None
    if comparison.horizon.day_ahead:
        known = actual.set_axis(clock(rows["time"])) if aim else comparison.market.price.tz_localize(None)
        naive = _day_ahead(comparison, known, period)
    else:
        naive = _steps_ahead(comparison, actual, period or 1) if aim else rows[NAIVE].to_numpy()
    return float((actual - naive).abs().mean())
