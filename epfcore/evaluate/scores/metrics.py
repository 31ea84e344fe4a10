"""The leaderboard: every model scored on the same intervals."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import BANDS, LEVELS

NAIVE = "naive"
_ROUNDING = 1e-9
"""Prices and errors below this are zero."""
_SINGLE = 2e-7
"""Forecasts are single precision, so an error of this share of the price is none."""
NO_RMAE = "rMAE is blank: naive made no error in the test period, so there is nothing to divide by."


def ratio(top: float, bottom: float) -> float:
    """`top / bottom`, kept finite: nothing against nothing is 1, and something against nothing is large."""
    return float(max(top, _ROUNDING) / max(bottom, _ROUNDING))


def mae(actual: np.ndarray, forecast: np.ndarray) -> float:
    return float(np.abs(actual - forecast).mean())


def rmae(actual: np.ndarray, forecast: np.ndarray, naive: np.ndarray) -> float:
    """NaN where naive is exact."""
    yardstick = mae(actual, naive)
    exact = yardstick < _ROUNDING + _SINGLE * np.abs(actual).mean()
    return np.nan if exact else mae(actual, forecast) / yardstick


def rmse(actual: np.ndarray, forecast: np.ndarray) -> float:
    return float(np.sqrt(np.square(actual - forecast).mean()))


def r2(actual: np.ndarray, forecast: np.ndarray) -> float:
    """Where the price never moves: 1 for an exact forecast, else 0."""
    if np.ptp(actual) < _ROUNDING:
        return float(mae(actual, forecast) < _ROUNDING)
    return float(1 - np.square(actual - forecast).mean() / actual.var())


def smape(actual: np.ndarray, forecast: np.ndarray) -> float:
    """In percent. A price of zero, forecast as zero, is no error."""
    size = np.maximum((np.abs(actual) + np.abs(forecast)) / 2, _ROUNDING)
    return float(100 * (np.abs(actual - forecast) / size).mean())


def mre(actual: np.ndarray, forecast: np.ndarray) -> float:
    """The mean of error over price, leaving out prices of zero; 0 if that leaves nothing."""
    kept = np.abs(actual) >= _ROUNDING
    return float(np.abs(1 - forecast[kept] / actual[kept]).mean()) if kept.any() else 0.0


def mape(actual: np.ndarray, forecast: np.ndarray) -> float:
    return 100 * mre(actual, forecast)


def iae(actual: np.ndarray, forecast: np.ndarray) -> float:
    return float(np.abs(actual - forecast).sum())


def pinball(actual: np.ndarray, quantile: np.ndarray, level: float) -> float:
    miss = actual - quantile
    return float(np.maximum(level * miss, (level - 1) * miss).mean())


_SCORES: dict[str, Callable[[np.ndarray, np.ndarray], float]] = {
    "R2": r2,
    "sMAPE": smape,
    "MAPE": mape,
    "MRE": mre,
    "IAE": iae,
}


def model_names(forecasts: pd.DataFrame) -> list[str]:
    """The models in a table of forecasts."""
    quantiles = (
        re.fullmatch(r"(.+)_q[\d.]+", str(name)) for name in forecasts if f"{name}_q05" not in forecasts
    )
    bounds = {found[0] for found in quantiles if found and found[1] in forecasts}
    return [name for name in forecasts if name not in {"time", "origin", "actual"} | bounds]


def scored(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The rows that count: those with a price as read, and a forecast from every model."""
    rows = forecasts[np.isfinite(forecasts[["actual", *model_names(forecasts)]].to_numpy(float)).all(axis=1)]
    if rows.empty:
        raise SpotlensError("The test period has no prices to score against. Choose other test dates.")
    return rows


def inside(rows: pd.DataFrame, model: str, band: int) -> pd.Series:
    """Whether each price fell in the model's `band`% interval."""
    low, high = (rows[f"{model}_{level}"] for level in BANDS[band])
    return rows["actual"].between(low, high)


def _interval_scores(rows: pd.DataFrame, model: str) -> dict[str, float]:
    if any(f"{model}_{level}" not in rows for level in LEVELS):
        return {}
    scores = {}
    for band, (low, high) in BANDS.items():
        scores[f"coverage_{band}"] = 100 * float(inside(rows, model, band).mean())
        scores[f"width_{band}"] = float((rows[f"{model}_{high}"] - rows[f"{model}_{low}"]).mean())
    actual = rows["actual"].to_numpy(float)
    losses = [pinball(actual, rows[f"{model}_{key}"].to_numpy(float), level) for key, level in LEVELS.items()]
    return scores | {"pinball": float(np.mean(losses))}


def leaderboard(forecasts: pd.DataFrame, seconds: Mapping[str, float]) -> pd.DataFrame:
    """A row a model, lowest MAE first; `naive` wins ties. There is no rMAE until `naive` is in the table.

    Where rMAE is blank, a last column, `note`, says why.
    """
    rows = scored(forecasts)
    actual = rows["actual"].to_numpy(float)
    board = []
    for model in sorted(model_names(rows), key=lambda name: name != NAIVE):
        forecast = rows[model].to_numpy(float)
        line = {"model": model, "MAE": mae(actual, forecast), "RMSE": rmse(actual, forecast)}
        if NAIVE in rows:
            line["rMAE"] = rmae(actual, forecast, rows[NAIVE].to_numpy(float))
        line |= {name: score(actual, forecast) for name, score in _SCORES.items()}
        line["seconds"] = float(seconds.get(model, 0.0))
        line |= {"intervals": len(rows), "MAPE_zeros_left_out": int((np.abs(actual) < _ROUNDING).sum())}
        board.append(line | _interval_scores(rows, model))
    table = pd.DataFrame(board).sort_values("MAE", kind="stable", ignore_index=True)
    return table.assign(note=NO_RMAE) if NAIVE in rows and table["rMAE"].isna().any() else table


def score_notes(scores: pd.DataFrame) -> list[str]:
    """Why any score of a leaderboard, or of several, is blank."""
    return list(scores["note"].dropna().unique()) if "note" in scores else []
