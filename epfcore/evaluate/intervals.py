"""The quantiles that every forecast is given with, and their names."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from epfcore.errors import SpotlensError

LEVELS = {"q05": 0.05, "q10": 0.10, "q25": 0.25, "q75": 0.75, "q90": 0.90, "q95": 0.95}
BANDS = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}
_FINEST = 0.005
"""The distribution is made of some hundreds of draws, so it says nothing further out than this."""


def checked_levels(levels: Iterable[float | str]) -> tuple[float, ...]:
    found = set()
    for level in levels:
        try:
            number = round(float(level), 4)
        except ValueError:
            number = np.nan
        if not _FINEST <= number <= 1 - _FINEST:
            raise SpotlensError(
                f"'{level}' is not a quantile. Give shares from {_FINEST} to {1 - _FINEST}, such as 0.2,0.8."
            )
        found.add(number)
    return tuple(sorted(found))


def named_levels(further: Iterable[float] = ()) -> dict[str, float]:
    """LEVELS and then any further ones, by the names of their columns: q20, q01, q97.5."""
    return LEVELS | {f"q{'0' * (level < 0.1)}{100 * level:g}": level for level in checked_levels(further)}
