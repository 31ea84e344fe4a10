"""Where the errors fall: by hour, weekday, month, price level and step of the horizon."""

from __future__ import annotations

import calendar
from itertools import pairwise

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.comparison import Comparison, clock


def _levels(prices: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Fifths of the prices, with the lowest and highest twentieth apart. Cuts are as round as they read."""
    cuts = np.quantile(prices, [0.05, 0.2, 0.4, 0.6, 0.8, 0.95] if len(prices) >= 100 else [0.33, 0.67])
    digits = int(np.clip(1 - np.floor(np.log10(np.ptp(cuts) or 1)), 0, 6))
    cuts = np.unique(cuts.round(digits)) + 0.0  # adding 0 turns -0 into 0
    words = [f"{cut:,.{digits}f}" for cut in cuts]
    middle = [f"{low} to {high}" for low, high in pairwise(words)]
    return np.searchsorted(cuts, prices), [f"up to {words[0]}", *middle, f"above {words[-1]}"]


def _months(times: pd.DatetimeIndex) -> tuple[np.ndarray, list[str]]:
    """A month of which the test has under half is named by its days, lest they pass for all of it."""
    codes, months = pd.factorize(times.to_period("M"), sort=True)
    names = []
    for code, month in enumerate(months):
        days = np.unique(times.day[codes == code])
        ends = "–".join(map(str, np.unique(days[[0, -1]])))
        names.append(f"{ends} " * (len(days) < month.days_in_month / 2) + month.strftime("%b %Y"))
    return codes, names


def groupings(comparison: Comparison) -> dict[str, pd.Categorical]:
    """Each scored row's group, for the groupings that split this run."""
    step, rows, times = comparison.step, comparison.rows, clock(comparison.rows["time"])
    found = {}
    if step.intraday:
        found["hour"] = (times.hour, [f"{hour:02}:00" for hour in range(24)])
    if step.days <= 1:
        found["weekday"] = (times.weekday, list(calendar.day_name))
    if step.intraday:
        found["month"] = _months(times)
    else:
        found["month"] = (times.month - 1, list(calendar.month_name)[1:])
    found["price level"] = _levels(rows["actual"])
    spans = [comparison.span(lead + 1) for lead in range(comparison.overlap)]
    distinct = list(dict.fromkeys(spans))  # far ahead, neighbouring steps read alike
    found["time ahead"] = (pd.Index(distinct).get_indexer(spans)[comparison.leads[rows.index] - 1], distinct)
    groups = {
        name: pd.Categorical.from_codes(*pair).remove_unused_categories() for name, pair in found.items()
    }
    return {name: group for name, group in groups.items() if len(group.categories) > 1}


def breakdowns(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Each model's MAE (columns) in each group (rows), for each grouping."""
    sizes = comparison.errors.abs()
    return {
        name: sizes.groupby(groups, observed=True).mean() for name, groups in groupings(comparison).items()
    }
