"""The score that a model would have had with the drivers that are published only after the auction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epfcore.evaluate.scores.comparison import Comparison
from epfcore.market import Market
from epfcore.progress import Progress

if TYPE_CHECKING:
    from epfcore.evaluate.backtest import Backtest
    from epfcore.models.recipe import Recipe

WITH_LATE = "MAE_with_late_drivers"
TOO_LATE = (
    f"{WITH_LATE} is the score with the drivers that come out after the auction. That forecast cannot be "
    "had in time to bid; the other scores are those of the forecast that you get."
)


def _days(comparison: Comparison) -> pd.Series:
    """Each scored row's day ahead. A horizon in steps counts as one day."""
    leads = comparison.leads[comparison.rows.index]
    return leads if comparison.horizon.day_ahead else 0 * leads + 1


def with_late_drivers(
    market: Market, recipe: Recipe, done: Backtest, progress: Progress
) -> tuple[float | None, ...]:
    """The MAE of each day ahead in a second backtest. None is made of a model that reads no driver."""
    from epfcore.evaluate.backtest import backtest

    plan, uses = done.fits.plan, done.fits.fits[-1][1].uses
    if not market.late or plan.as_published or all(item.kind != "driver" for item in uses):
        return ()
    again = backtest(
        market.after_auction(),
        recipe,
        plan,
        lambda share, doing: progress(share, f"With late drivers: {doing}"),
    )
    comparison = Comparison(
        again.forecasts[["time", "origin", "actual", "forecast"]], market, plan.horizon_for(market)
    )
    sizes = comparison.errors["forecast"].abs().groupby(_days(comparison)).mean()
    return tuple(sizes.get(day + 1) for day in range(comparison.horizon.days))


def late_mae(by_day: Sequence[float | None], comparison: Comparison) -> float:
    """Over the same forecasts as the comparison's own scores."""
    return float(np.array(by_day, float)[_days(comparison) - 1].mean())


def beside(
    board: pd.DataFrame, with_late: Mapping[str, Sequence[float | None]], comparison: Comparison
) -> pd.DataFrame:
    """A leaderboard with that score in a last column. A model that reads no driver repeats its own."""
    scores = {model: late_mae(by_day, comparison) for model, by_day in with_late.items()}
    return board.assign(**{WITH_LATE: board["model"].map(scores).fillna(board["MAE"])})
