"""Additive outliers, found and removed as Chen and Liu (1993) do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.models.statistical.autoregressive import ar_weights

_CRITICAL = 4.0
_MOST_SPIKES = 6


@dataclass(frozen=True, eq=False)
class SpikeFilter:
    weights: np.ndarray
    """Of a short autoregression, whose errors a lone spike disturbs in a known pattern."""

    @classmethod
    def learn(cls, series: np.ndarray) -> SpikeFilter:
        return cls(ar_weights(series, 3))

    def __call__(self, windows: np.ndarray, most: int = _MOST_SPIKES) -> np.ndarray:
        """Each row with up to `most` spikes replaced by what their neighbours imply, the largest first.

        The newest value stays, since only the next one can tell a spike from a step.
        """
        from scipy.signal import lfilter

        pattern, cleaned = np.r_[1, -self.weights], windows.astype(float)
        energy = np.cumsum(np.pad(pattern**2, (0, windows.shape[1])))[: windows.shape[1]][::-1]
        level, active = np.median(cleaned, axis=1, keepdims=True), np.arange(len(windows))
        errors = lfilter(pattern, [1.0], cleaned - level)
        usual = np.maximum(1.483 * np.median(np.abs(errors), axis=1), 0.5 * np.abs(errors).mean(axis=1))
        for _ in range(most):
            errors = lfilter(pattern, [1.0], cleaned[active] - level[active])
            sizes = lfilter(pattern, [1.0], errors[:, ::-1])[:, ::-1] / energy
            evidence = np.abs(sizes) * np.sqrt(energy)
            evidence[:, : len(self.weights)] = 0
            found = evidence.max(axis=1) > _CRITICAL * usual[active] + 1e-9
            active, places = active[found], evidence.argmax(axis=1)[found]
            if not len(active):
                break
            cleaned[active, places] -= sizes[found, places]
        cleaned[:, -1] = windows[:, -1]
        return cleaned
