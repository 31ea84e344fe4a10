"""Wavelet multiresolution analysis: one component for each doubling of the time scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.decompose.fourier import band_names, filtered, frequencies
from epfcore.decompose.method import Method, require
from epfcore.market import Step
from epfcore.progress import Progress


@dataclass(frozen=True)
class _Wavelets(Method):
    wavelet: str = "db4"
    level: int = 4

    def __post_init__(self) -> None:
        import pywt

        known = self.wavelet in pywt.wavelist(kind="discrete")
        require(known, f"There is no wavelet '{self.wavelet}'. Give one such as haar, db4, sym8 or coif2.")
        require(self.level >= 1, f"A level of {self.level} is too low. Give 1 or more.")

    @property
    def names(self) -> tuple[str, ...]:
        return ("Smooth", *(f"Detail {level}" for level in range(self.level, 0, -1)))

    @property
    def shortest(self) -> int:
        return 2**self.level

    def labels(self, step: Step) -> tuple[str, ...]:
        return band_names(tuple(2 ** (level + 1) for level in range(self.level, 0, -1)), step)


@dataclass(frozen=True)
class Dwt(_Wavelets):
    """The discrete wavelet transform, mirrored at the ends, its blocks counted back from the newest value."""

    title = "The wavelet transform"

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        import pywt

        lead = -rows.shape[1] % 2**self.level
        coarse = np.pad(rows, ((0, 0), (lead, 0)), mode="symmetric")
        lengths: list[int] = []
        smooths = [rows]
        for _ in range(self.level):
            lengths.insert(0, coarse.shape[1])
            smooth = coarse = pywt.dwt(coarse, self.wavelet, "symmetric")[0]
            for length in lengths:
                smooth = pywt.idwt(smooth, None, self.wavelet, "symmetric")[:, :length]
            smooths.append(smooth[:, lead:])
        return np.diff(smooths[::-1], axis=0, prepend=0)


@dataclass(frozen=True)
class Modwt(_Wavelets):
    """The maximal-overlap transform, mirrored at the ends. It does not depend on where the series starts."""

    title = "MODWT"
    reversible = True

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        import pywt

        wavelet = pywt.Wavelet(self.wavelet)
        there_and_back = np.convolve(wavelet.dec_lo, wavelet.rec_lo)
        turn = np.exp(-2j * np.pi * frequencies(rows.shape[1]))
        smooths = [np.ones(rows.shape[1])]
        for _ in range(self.level):
            smooths.append(smooths[-1] * np.abs(np.polyval(there_and_back, turn)) / there_and_back.sum())
            turn = turn * turn
        return filtered(rows, np.diff(smooths[::-1], axis=0, prepend=0))
