"""Singular spectrum analysis: the patterns that recur most in a sliding window."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from epfcore.decompose.method import Method, require
from epfcore.progress import Progress


@dataclass(frozen=True)
class Ssa(Method):
    """A component for each of `groups` of patterns, numbered from 0 by strength, and the rest."""

    window: int
    groups: tuple[tuple[int, ...], ...] = ((0, 1, 2, 3, 4), (5, 6, 7, 8, 9))
    basis: bytes | None = field(default=None, repr=False)
    """The patterns that `learn` fixed, as bytes so that the method stays hashable."""

    title = "SSA"

    def __post_init__(self) -> None:
        object.__setattr__(self, "groups", tuple(tuple(map(int, group)) for group in self.groups))
        used = [number for group in self.groups for number in group]
        require(self.window >= 2, f"An SSA window of {self.window} is too short. Give 2 steps or more.")
        require(bool(used) and all(self.groups), "Give at least one group, each with a pattern in it.")
        require(len(set(used)) == len(used), "A pattern is in two groups. Keep each in one.")
        require(
            min(used) >= 0 and max(used) < self.window,
            f"A window of {self.window} steps has only {self.window} patterns. Group those, or widen it.",
        )

    @property
    def names(self) -> tuple[str, ...]:
        return (*(f"Group {number + 1}" for number in range(len(self.groups))), "Remainder")

    @property
    def shortest(self) -> int:
        return self.window + 1

    @property
    def linear(self) -> bool:
        return self.basis is not None

    def learn(self, values: np.ndarray, length: int) -> Self:
        self._checked(np.zeros(length))
        return replace(self, basis=self._leading(self._checked(values)).tobytes())

    def _leading(self, values: np.ndarray) -> np.ndarray:
        if self.basis is not None:
            return np.frombuffer(self.basis).reshape(-1, self.window)
        return patterns(values, self.window, max(map(max, self.groups)) + 1)[1]

    def _rows(self, rows: np.ndarray, progress: Progress) -> np.ndarray:
        if not self.linear and len(rows) > 1:
            return np.concatenate([self._rows(row[None], progress) for row in rows], axis=1)
        basis, parts = self._leading(rows[0]), []
        for done, group in enumerate(self.groups):
            progress(done / len(self.groups), "Rebuilding each group of patterns")
            parts.append(_rebuild(rows, basis[list(group)]))
        return np.stack([*parts, rows - sum(parts)])


@dataclass(frozen=True, eq=False)
class Scree:
    """What one needs to group the strongest patterns of a series."""

    shares: np.ndarray
    """Each pattern's share of the sum of squares."""
    periods: np.ndarray
    """Each pattern's main period in steps; infinite for a level or trend."""
    wcorrelation: np.ndarray
    """Near 1 where two patterns are halves of one thing, near 0 where they can be told apart."""

    def groups(self, most: int = 4) -> tuple[tuple[int, ...], ...]:
        """The strongest clusters of patterns that the w-correlation ties together."""
        from scipy.cluster.hierarchy import fcluster, linkage

        apart = 1 - np.abs(self.wcorrelation[np.triu_indices(len(self.shares), 1)])
        cluster = fcluster(linkage(np.maximum(apart, 0), "average"), 0.6, "distance")
        cluster[~np.isin(cluster, cluster[np.isfinite(self.periods)])] = 0  # those without a cycle: one trend
        found = [tuple(np.flatnonzero(cluster == key).tolist()) for key in dict.fromkeys(cluster)][:most]
        return tuple(sorted(found, key=lambda group: -self.periods[group[0]]))


def scree(values: np.ndarray, window: int, count: int = 20) -> Scree:
    """The strength, period and w-correlations of the `count` strongest patterns."""
    values = Ssa(window, ((0,),))._checked(values)
    shares, basis = patterns(values, window, min(count, window))
    rebuilt = np.concatenate([_rebuild(values[None], pattern[None]) for pattern in basis])
    rebuilt *= np.sqrt(_coverage(len(values), window))
    products = rebuilt @ rebuilt.T
    sizes = np.sqrt(np.diag(products)) + np.finfo(float).tiny ** 0.25
    cycles = np.abs(np.fft.rfft(basis, 16 * window)).argmax(axis=1) / 16
    periods = np.divide(window, cycles, out=np.full(len(basis), np.inf), where=cycles >= 0.9)
    return Scree(shares, periods, products / np.outer(sizes, sizes))


def write_groups(groups: tuple[tuple[int, ...], ...]) -> str:
    """Groups as people write them, counting from 1: "1; 2, 3"."""
    return "; ".join(", ".join(str(number + 1) for number in group) for group in groups)


def read_groups(text: str) -> tuple[tuple[int, ...], ...]:
    """The reverse of `write_groups`, which also takes ranges such as "4-7"."""
    groups = []
    for group in filter(str.strip, text.split(";")):
        numbers: list[int] = []
        for word in re.sub(r"\s*[-–]\s*", "-", group).replace(",", " ").split():
            ends = [int(end) for end in word.split("-")] if re.fullmatch(r"\d{1,4}(-\d{1,4})?", word) else [0]
            require(
                1 <= ends[0] <= ends[-1],
                f"'{word}' is not a pattern's number. Count from 1, and write groups like 1; 2, 3; 4-7.",
            )
            numbers += range(ends[0] - 1, ends[-1])
        groups.append(tuple(numbers))
    return tuple(groups)


def patterns(values: np.ndarray, window: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The shares and vectors [count, window] of the trajectory matrix's leading singular directions."""
    from scipy.linalg import eigh

    # Each row of the lag products follows from the one above, so the trajectory matrix is never formed.
    columns = len(values) - window + 1
    products = np.zeros((window, window))
    products[0] = np.correlate(values, values[:columns])
    head, tail = values[: window - 1], values[columns:]
    for lag in range(window - 1):
        change = tail[lag] * tail[lag:] - head[lag] * head[lag:]
        products[lag + 1, lag + 1 :] = products[lag, lag:-1] + change
    powers, vectors = eigh(products, lower=False, subset_by_index=(window - count, window - 1))
    return np.maximum(powers[::-1], 0) / (np.trace(products) or 1), vectors.T[::-1].copy()


def _coverage(length: int, window: int) -> np.ndarray:
    """How many windows hold each step."""
    places = np.arange(length)
    return np.minimum(np.minimum(places + 1, length - places), min(window, length - window + 1))


def _rebuild(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Project every window of each row on `basis`, and average the windows back into a series."""
    from scipy import fft

    length, window = rows.shape[1], basis.shape[1]
    size = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rows, size)
    total = np.zeros_like(spectrum)
    for vector in basis:
        pattern = fft.rfft(vector, size)
        strength = fft.irfft(spectrum * pattern.conj(), size)[:, : length - window + 1]
        total += fft.rfft(strength, size) * pattern
    return fft.irfft(total, size)[:, :length] / _coverage(length, window)
