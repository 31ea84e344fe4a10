"""Tables of forecasts with planted errors, made without training anything."""

import numpy as np
import pandas as pd

from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.market import Horizon
from tests.markets import toy_market


def planted(errors, market=None, steps=None, seed=0, **options):
    """Each model misses by `errors[model]`: normal noise of that size, or a function of the table.

    The bands are exact for noise of size 1. Without `steps`, intraday markets are forecast day-ahead.
    """
    from scipy.special import ndtri

    market, rng = market or toy_market(), np.random.default_rng(seed)
    horizon, width = Horizon(steps) if steps else Horizon.default(market.step), steps or 1
    origins = np.arange(len(market.index) // 5, len(market.index) - width + 1)
    places = (origins[:, None] + np.arange(width)).ravel()
    table = pd.DataFrame({"time": market.index[places], "actual": market.price.to_numpy()[places]})
    if width > 1:
        table.insert(1, "origin", market.index[origins.repeat(width)])
    columns = {}
    for model, error in errors.items():
        miss = error(table) if callable(error) else error * rng.normal(size=len(table))
        columns[model] = table["actual"] - miss
        columns |= {f"{model}_{key}": columns[model] + ndtri(level) for key, level in LEVELS.items()}
    return Comparison(table.assign(**columns), market, horizon, **options)
