"""Bands of the spectrum."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epfcore.decompose.method import Method, require
from epfcore.market import Step
from epfcore.progress import Progress


@dataclass(frozen=True)
class Fourier(Method):
    """The swings longer than, between and shorter than the periods in `cuts`, in steps."""

    cuts: tuple[float, ...] = (36, 6)

    title = "Fourier"
    reversible = True

    def __post_init__(self) -> None:
        require(min(self.cuts, default=0) > 2, "Give at least one cut, each of more than 2 steps.")
        object.__setattr__(self, "cuts", tuple(sorted(set(self.cuts), reverse=True)))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"Band {number + 1}" for number in range(len(self.cuts) + 1))

    @property
    def shortest(self) -> int:
        return int(self.cuts[0] / 2) + 2

    def labels(self, step: Step) -> tuple[str, ...]:
        return band_names(self.cuts, step)

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        band = np.searchsorted(1 / np.array(self.cuts), frequencies(rows.shape[1]), side="right")
        return filtered(rows, band == np.arange(len(self.names))[:, None])


def frequencies(length: int) -> np.ndarray:
    """The frequencies, in cycles a step, at which `filtered` wants its gains."""
    return np.arange(length) / (2 * length)


def filtered(rows: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Rows [n, W] through each of the filters [K, W].

    The cosine transform is the Fourier transform of a series joined to its mirror image, so the newest
    values are continued by themselves and not, as in a plain FFT, by the oldest.
    """
    from scipy import fft

    return fft.idct(fft.dct(rows) * gains[:, None])


def band_names(cuts: tuple[float, ...], step: Step) -> tuple[str, ...]:
    """The bands around `cuts`, longest first, in words."""
    spans = [step.span(cut) for cut in cuts]
    between = [f"Swings of {short} to {long}" for long, short in pairwise(spans)]
    return (f"Swings longer than {spans[0]}", *between, f"Swings of up to {spans[-1]}")
