"""The quantiles that every forecast is given with, and their names."""

from __future__ import annotations

import numpy as np

from epfcore.checks.limits import Limits
from epfcore.evaluate.risk.distribution import Record, distributions

LEVELS = {"q05": 0.05, "q10": 0.10, "q25": 0.25, "q75": 0.75, "q90": 0.90, "q95": 0.95}
BANDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}


def quantiles(
    forecast: np.ndarray,
    actual: np.ndarray,
    delay: int,
    per_day: int,
    slot: np.ndarray | None = None,
    limits: Limits | None = None,
) -> np.ndarray:
    """The quantiles in LEVELS, as (origins, leads, 6). The arguments are those of a `Record`."""
    levels, record = np.array(list(LEVELS.values())), Record(forecast, actual, delay, per_day, slot, limits)
    return np.concatenate([found.quantiles(levels) for _, found in distributions(record)])
