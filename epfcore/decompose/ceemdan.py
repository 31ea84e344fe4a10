"""CEEMDAN in its improved form (Colominas, Schlotthauer and Torres, 2014): modes sifted from noisy copies.

PyEMD's is too slow to repeat for every origin of a backtest; benchmarks/decomposition.py compares the two.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epfcore.decompose.method import Method, require
from epfcore.progress import Progress, silent


@dataclass(frozen=True)
class Ceemdan(Method):
    """A trend and the `modes` fastest oscillations, slowest first, each the mean over `trials` copies."""

    modes: int = 5
    trials: int = 20
    seed: int = 0
    noise: float = 0.2
    """The size of the added noise, as a share of the standard deviation of what is left to sift."""

    title = "CEEMDAN"

    def __post_init__(self) -> None:
        require(self.modes >= 1 and self.trials >= 1, "CEEMDAN needs at least one mode and one trial.")

    @property
    def names(self) -> tuple[str, ...]:
        return ("Trend", *(f"Mode {number + 1}" for number in range(self.modes)))

    @property
    def shortest(self) -> int:
        return 8

    @property
    def linear(self) -> bool:
        return False

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        progress(0, "Preparing the noisy copies")
        noises = _noise_modes(self.modes, -(-self.trials // 2), self.seed, rows.shape[1])
        return np.stack(
            [self._one(row, noises, progress if len(rows) == 1 else silent) for row in rows], axis=1
        )

    def _one(self, values: np.ndarray, noises: np.ndarray, progress: Progress) -> np.ndarray:
        from epfcore.decompose.sifting import local_means

        means = [values]
        for done, noise in enumerate(noises):
            progress((done + 1) / (self.modes + 1), f"Sifting mode {done + 1} of {self.modes}")
            # Each noise is added and taken away, so that most of it cancels even in a few trials.
            copies = means[-1] + self.noise * means[-1].std() * np.concatenate([noise, -noise])
            means.append(local_means(copies).mean(axis=0))
        return np.diff(means[::-1], axis=0, prepend=0)


@lru_cache(maxsize=2)
def _noise_modes(modes: int, count: int, seed: int, length: int) -> np.ndarray:
    """[modes, count, length]: the modes of white noise, fastest first. Every window gets the same."""
    from epfcore.decompose.sifting import local_means

    means = [np.random.default_rng(seed).standard_normal((count, length))]
    for _ in range(modes):
        means.append(local_means(means[-1]))
    noises = -np.diff(means, axis=0)
    noises[0] /= noises[0].std() or 1
    return noises
