"""Do the prediction intervals hold what they promise, on the five benchmark markets' 728 test days?

They are put around `naive` and the published LEAR and DNN ensembles. The published forecasts begin with the
test, so those intervals start with no past errors at all. The yardstick for the pinball loss is the plain
method: each hour's quantiles of the last 182 days' errors.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import DATA, table
from epfcore.evaluate.intervals import BANDS, LEVELS, quantiles
from epfcore.evaluate.metrics import pinball

MARKETS = ("NP", "PJM", "BE", "FR", "DE")
TEST_DAYS, CALIBRATION_DAYS, WINDOW = 728, 56, 182


def _forecasts(market: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each forecaster's name, forecasts and prices, as (days, hours)."""
    data = pd.read_csv(DATA / "benchmark" / f"{market}.csv", parse_dates=["time"])
    published = pd.read_csv(DATA / "benchmark" / f"{market}_published.csv")
    prices = data["price"].to_numpy().reshape(-1, 24)
    days = np.arange(len(prices))[-TEST_DAYS - CALIBRATION_DAYS :]
    weekly = data["time"].dt.weekday.isin([0, 5, 6]).to_numpy()[24 * days]
    yield "naive", prices[days - np.where(weekly, 7, 1)], prices[days]
    for name in ("lear_ensemble", "dnn_ensemble"):
        yield name, published[name].to_numpy().reshape(-1, 24), prices[-TEST_DAYS:]


def _loss(actual: np.ndarray, bounds: np.ndarray) -> float:
    """Over the days on which the plain method has a full window."""
    days = slice(WINDOW - TEST_DAYS, None)
    return float(
        np.mean([pinball(actual[days], bounds[days, :, i], q) for i, q in enumerate(LEVELS.values())])
    )


def _row(market: str, name: str, forecast: np.ndarray, actual: np.ndarray) -> dict[str, str]:
    bounds = quantiles(forecast, actual, delay=1, per_day=1)
    past = pd.DataFrame(actual - forecast).shift().rolling(WINDOW)
    plain = forecast[..., None] + np.stack([past.quantile(level) for level in LEVELS.values()], axis=-1)
    row = {"Market": market, "Forecast": name}
    for band, keys in BANDS.items():
        low, high = (bounds[..., list(LEVELS).index(key)] for key in keys)
        row[f"{band}% covers"] = f"{100 * ((low <= actual) & (actual <= high))[-TEST_DAYS:].mean():.1f}"
    return row | {"Pinball loss, plain method = 1": f"{_loss(actual, bounds) / _loss(actual, plain):.3f}"}


if __name__ == "__main__":
    table(_row(market, *forecaster) for market in MARKETS for forecaster in _forecasts(market))
