"""Variational mode decomposition (Dragomiretskiy and Zosso, 2014): bands that find their own centres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.decompose.fourier import frequencies
from epfcore.decompose.method import Method, require
from epfcore.progress import Progress

ROUNDS, TOLERANCE = 300, 1e-7


@dataclass(frozen=True)
class Vmd(Method):
    """So many `modes`, slowest first, and the rest. A larger `alpha` makes each band narrower."""

    modes: int = 4
    alpha: float = 2000.0

    title = "VMD"

    def __post_init__(self) -> None:
        require(self.modes >= 1 and self.alpha > 0, "VMD needs at least one mode and a narrowness above 0.")

    @property
    def names(self) -> tuple[str, ...]:
        return (*(f"Mode {number + 1}" for number in range(self.modes)), "Remainder")

    @property
    def shortest(self) -> int:
        return 4 * self.modes

    @property
    def linear(self) -> bool:
        return False

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        from scipy import fft

        # The cosine transform mirrors the ends as the method asks, and keeps all the arithmetic real.
        level = rows.mean(axis=1, keepdims=True)
        spectra, centres = self._solve(fft.dct(rows - level), progress)
        modes = fft.idct(np.take_along_axis(spectra, centres.argsort(axis=0)[..., None], axis=0))
        modes[0] += level
        return np.stack([*modes, rows - modes.sum(axis=0)])

    def _band(self, grid: np.ndarray, centres: np.ndarray) -> np.ndarray:
        return 1 / (1 + self.alpha * (grid - centres[:, None]) ** 2)

    def _peaks(self, spectrum: np.ndarray, grid: np.ndarray) -> np.ndarray:
        """First centres: the highest peak, then the highest of what its band leaves, and so on."""
        centres = []
        for _ in range(self.modes):
            centres.append(grid[np.abs(spectrum).argmax(axis=1)])
            spectrum = spectrum * (1 - self._band(grid, centres[-1]))
        return np.array(centres)

    def _solve(self, spectrum: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """Each mode's spectrum and centre. A row leaves the batch as soon as it has settled."""
        grid = frequencies(spectrum.shape[1])
        centres, energy = self._peaks(spectrum, grid), (spectrum**2).sum(axis=1)
        modes, rest = np.zeros((self.modes, *spectrum.shape)), spectrum.copy()
        settled, active = np.empty_like(modes), np.arange(len(spectrum))
        for done in range(ROUNDS):
            progress(done / ROUNDS, "Moving each mode to its own band")
            change = np.zeros(len(active))
            for number in range(self.modes):
                move = (rest + modes[number]) * self._band(grid, centres[number, active]) - modes[number]
                modes[number] += move
                rest -= move
                change += np.einsum("ij,ij->i", move, move)
                power = modes[number] ** 2
                centres[number, active] = np.einsum("ij,j->i", power, grid) / (power.sum(axis=1) + 1e-300)
            going = (change > TOLERANCE * energy[active]) & (done < ROUNDS - 1)
            if not going.all():
                settled[:, active[~going]] = modes[:, ~going]
                modes, rest, active = modes[:, going], rest[going], active[going]
            if not len(active):
                break
        return settled, centres
