"""Taking outliers out of what a model learns from. Scores always use the prices as read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_GRID = 4000
_MOST_VALUES = 20_000


@dataclass(frozen=True, eq=False)
class OutlierRule:
    """Which prices the local outlier factor rejects, learnt once and tabulated so that it is cheap."""

    edges: np.ndarray
    rejected: np.ndarray
    """One flag for each stretch below, between and above the edges."""

    @classmethod
    def learn(cls, prices: np.ndarray, share: float = 0.005) -> OutlierRule:
        """Reject the `share` of prices with the sparsest neighbourhood, and any like them."""
        from sklearn.neighbors import LocalOutlierFactor

        values = prices[-_MOST_VALUES:]
        # Prices repeat exactly at offer steps and caps; their endless density would condemn all neighbours.
        distinct = np.unique(values)
        if len(distinct) < 50:
            return cls(np.array([]), np.array([False]))
        neighbours = min(100, len(distinct) // 5)
        factor = LocalOutlierFactor(neighbours, novelty=True).fit(distinct[:, None])
        span = np.ptp(distinct)
        probes = np.union1d(
            np.quantile(distinct, np.linspace(0, 1, _GRID)),
            np.linspace(distinct[0] - span, distinct[-1] + span, _GRID),
        )
        scores = -factor.score_samples(probes[:, None])
        edges = (probes[1:] + probes[:-1]) / 2
        limit = max(1.5, np.quantile(scores[np.searchsorted(edges, values)], 1 - share))
        return cls(edges, scores > limit)

    def clean(self, windows: np.ndarray, longest: int) -> np.ndarray:
        """Each row with its outliers bridged by straight lines.

        More than `longest` in a row are a new price level and not outliers, so they stay.
        """
        bad = self.rejected[np.searchsorted(self.edges, windows)]
        cleaned, positions = windows.copy(), np.arange(windows.shape[1])
        for row in np.flatnonzero(bad.any(axis=1)):
            runs = np.cumsum(~bad[row])
            drop = bad[row] & (np.bincount(runs, bad[row])[runs] <= longest)
            if not drop.all():
                cleaned[row, drop] = np.interp(positions[drop], positions[~drop], windows[row, ~drop])
        return cleaned
