"""Tensor fusion of windows of several lengths, and L1-HOSVD (Chachlakis, Prater-Bennette and Markopoulos)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_STARTS, _ROUNDS = 3, 40


def fuse(long: np.ndarray, middle: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Each row's outer product of three windows, as (rows, long x middle, short)."""
    return (long[:, :, None] * middle[:, None]).reshape(len(long), -1, 1) * short[:, None]


def _nearest_orthonormal(matrix: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def l1_factor(unfolded: np.ndarray, rank: int, rng: np.random.Generator) -> np.ndarray:
    """Orthonormal columns U that make the sum of |U'X| large: the best fixed point of a few random starts."""
    found = []
    for _ in range(_STARTS):
        factor = _nearest_orthonormal(rng.normal(size=(len(unfolded), rank)).astype(unfolded.dtype))
        for _ in range(_ROUNDS):
            signs = np.copysign(1, unfolded.T @ factor)
            before, factor = factor, _nearest_orthonormal(unfolded @ signs)
            if np.allclose(factor, before, atol=1e-4):
                break
        found.append(factor)
    return max(found, key=lambda factor: np.abs(unfolded.T @ factor).sum())


def l1_hosvd(tensor: np.ndarray, ranks: Sequence[int], seed: int = 0) -> list[np.ndarray]:
    """The factors of the modes after the first. That one counts samples, so a new one has no place in it."""
    rng = np.random.default_rng(seed)
    return [
        l1_factor(np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1), rank, rng)
        for mode, rank in enumerate(ranks, start=1)
    ]


def reconstruct(tensor: np.ndarray, factors: Sequence[np.ndarray]) -> np.ndarray:
    """Samples of (rows, I, J), projected on the two factors."""
    first, second = factors
    core = np.tensordot(np.tensordot(tensor, first, (1, 0)), second, (1, 0))
    return np.tensordot(np.tensordot(core, first, (1, 1)), second, (1, 1))
