"""Wavelet denoising of what a learner reads. What it learns to forecast stays the price itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Setup
from epfcore.models.components import Component, Windows, window_length

_WAVELET = "db2"
_NORMAL_MAD = 0.6745


def denoise(rows: np.ndarray) -> np.ndarray:
    """Each row with its finest wavelet details shrunk by Donoho and Johnstone's universal threshold."""
    import pywt

    # Reversed, so that the pairs are counted back from the newest value.
    smooth, detail = pywt.dwt(rows[..., ::-1], _WAVELET, "symmetric")
    noise = np.median(np.abs(detail), axis=-1, keepdims=True) / _NORMAL_MAD
    excess = np.maximum(np.abs(detail) - noise * (2 * np.log(rows.shape[-1]).item()) ** 0.5, 0)
    return pywt.idwt(smooth, np.sign(detail) * excess, _WAVELET, "symmetric")[..., rows.shape[-1] - 1 :: -1]


@dataclass(frozen=True, eq=False)
class Denoised(Component):
    def target(self, history: History) -> np.ndarray:
        return self.windows.parent.target(history)


class Denoising:
    """Stands where a decomposition does, with one component."""

    def __init__(self, source: Source, setup: Setup) -> None:
        self.length = window_length(setup)

    def split(self, values: np.ndarray) -> np.ndarray:
        return denoise(values)[None]

    windows = split

    def components(self, source: Source, setup: Setup) -> list[Component]:
        return [
            Denoised("Denoised price", source.unit, self.length, Windows(source, self.length, self), (0,))
        ]
