"""Filling gaps in a model's inputs without using what came later."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.market.market import Fill


@dataclass(frozen=True)
class Filled:
    """A series whose gaps have two fills: one for while a gap is open, and a better one for afterwards."""

    provisional: np.ndarray
    final: np.ndarray
    settled: np.ndarray
    """The last position that each final value depends on."""

    def take(self, positions: np.ndarray, limit: np.ndarray | int) -> np.ndarray:
        """The values at `positions` as one who knows only those before `limit` would fill them."""
        if self.final is self.provisional:
            return self.final[positions]
        return np.where(self.settled[positions] < limit, self.final[positions], self.provisional[positions])


def fill_gaps(values: np.ndarray, method: Fill, short: int, season: int) -> Filled:
    """Bridge gaps of up to `short` steps by `method`, and longer ones with the value a `season` before."""
    positions = np.arange(len(values))
    known = np.flatnonzero(~np.isnan(values))
    missing = positions[np.isnan(values) & (positions > (known[0] if len(known) else len(values)))]
    following = np.searchsorted(known, missing)
    previous = known[following - 1]
    provisional = values.copy()
    for position, last in zip(missing, previous, strict=True):
        repeat = position - last > short and position - season >= known[0]
        provisional[position] = provisional[position - season] if repeat else values[last]
    closed = following < len(known)
    if not closed.any():
        return Filled(provisional, provisional, positions)

    missing, following, previous = missing[closed], following[closed], previous[closed]
    final, settled = provisional.copy(), positions.copy()
    settled[missing] = known[following]
    long = known[following] - previous - 1 > short
    repeated = missing[long & (missing - season >= known[0])]
    final[repeated] = provisional[repeated - season]
    brief, after = missing[~long], following[~long]
    if method == "linear":
        final[brief] = np.interp(brief, known, values[known])
    elif method == "shape":
        from scipy.interpolate import PchipInterpolator

        final[brief] = PchipInterpolator(known, values[known])(brief)
        # The slope at a gap's far end depends on the value after it.
        settled[brief] = np.append(known, len(values))[after + 1]
    return Filled(provisional, final, settled)
