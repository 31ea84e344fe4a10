"""What a short stretch of a series looked like, in numbers.

The measures follow those of the tsfeatures and catch22 collections, in forms that suit one day's values and
that take many stretches at once.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, by_origin
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.ridge import solve_ridge

SHORTEST = 8
_TINY = 1e-9
Measures = dict[str, np.ndarray]


def characteristics(source: Source, history: History) -> Blocks:
    """The character of the last day or, for longer steps, of the last season."""
    length = min(max(history.step.seasons[0], 12), source.reach)
    if length < SHORTEST:
        return {}
    values = lags.coarse(source.recent(history, length))
    yesterday = history.horizon.day_ahead and length == history.width
    when = "yesterday" if yesterday else f"over the last {history.step.span(length)}"
    groups: dict[Literal["level", "change", "other"], Measures] = {
        "level": levels(values),
        "change": {"spread": values.std(axis=1), "range": np.ptp(values, axis=1)},
        "other": shapes(values),
    }
    blocks: Blocks = {}
    for measure, found in groups.items():
        traits: dict[str, Any] = {"measure": measure} | ({"unit": ""} if measure == "other" else {})
        blocks |= {source.input(f"{name} {when}", **traits): by_origin(x) for name, x in found.items()}
    return blocks


def levels(values: np.ndarray) -> Measures:
    places = {"first": 0, "second": 1, "third": 2, "last but two": -3, "last but one": -2}
    found = {f"{name} value": values[:, place] for name, place in places.items()}
    return found | {"median": np.median(values, axis=1), "average": values.mean(axis=1)}


def shapes(values: np.ndarray) -> Measures:
    """Measures that depend on neither level nor scale, for (stretches, values)."""
    centred = values - values.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    z = np.where(spread > _TINY * (1 + np.abs(values[:, :1])), centred / (spread + _TINY), 0)
    return _memory(z) | _shifts(z) | _outline(z) | _disorder(z) | _predictability(z)


def autocorrelations(rows: np.ndarray, most: int) -> np.ndarray:
    """At lags 1 to `most`, or as many as there are."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    sums = [np.einsum("ij,ij->i", rows[:, k:], rows[:, :-k]) for k in range(1, min(most + 1, rows.shape[1]))]
    return np.stack(sums, axis=1) / ((rows**2).sum(axis=1, keepdims=True) + _TINY)


def partial_autocorrelations(acf: np.ndarray) -> np.ndarray:
    """By the Durbin-Levinson recursion."""
    weights, found = acf[:, :1], [acf[:, 0]]
    for k in range(1, acf.shape[1]):
        unexplained = 1 - (weights * acf[:, :k]).sum(axis=1)
        found.append((acf[:, k] - (weights * acf[:, k - 1 :: -1]).sum(axis=1)) / (unexplained + _TINY))
        weights = np.column_stack([weights - found[-1][:, None] * weights[:, ::-1], found[-1]])
    return np.stack(found, axis=1)


def _curve(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights of an orthonormal line and parabola, and what they leave."""
    basis, signs = np.linalg.qr(np.vander(np.linspace(-1, 1, z.shape[1]), 3, increasing=True))
    basis = basis * np.sign(np.diag(signs))
    return z @ basis, z - z @ basis @ basis.T


def _memory(z: np.ndarray) -> Measures:
    found = {}
    versions = {"": z, " of moves": np.diff(z), " of turns": np.diff(z, 2), " of wiggles": _curve(z)[1]}
    for of, rows in versions.items():
        acf = autocorrelations(rows, 10)
        found[f"persistence{of}"] = acf[:, 0]
        found[f"memory{of}"] = (acf**2).sum(axis=1)
        found[f"direct memory{of}"] = (partial_autocorrelations(acf[:, :5]) ** 2).sum(axis=1)
    acf, bursts = autocorrelations(z, 9), autocorrelations(np.diff(z) ** 2, 5)
    return found | {
        "distant echo": acf[:, -1],
        "length of a swing": np.argmax(np.diff(acf, append=2) > 0, axis=1) + 1,
        "long memory (Hurst)": np.log(np.ptp(z.cumsum(axis=1), axis=1) + 1) / np.log(z.shape[1]),
        "clustering of big moves": (bursts**2).sum(axis=1),
        "persistence of big moves": bursts[:, 0],
    }


def _shifts(z: np.ndarray) -> Measures:
    size = max(2, z.shape[1] // 6)
    runs = np.lib.stride_tricks.sliding_window_view(z, size, axis=1)
    means, variances = runs.mean(axis=2), runs.var(axis=2)
    jumps, ratios = (
        means[:, size:] - means[:, :-size],
        (variances[:, size:] + 0.01) / (variances[:, :-size] + 0.01),
    )
    divergence = (ratios - 1 - np.log(ratios) + jumps**2 / (variances[:, :-size] + 0.01)) / 2
    return {
        "unsteadiness of level": means[:, ::size].var(axis=1),
        "lumpiness": variances[:, ::size].var(axis=1),
        "largest shift in level": np.abs(jumps).max(axis=1),
        "largest shift in volatility": np.abs(variances[:, size:] - variances[:, :-size]).max(axis=1),
        "sharpest change of character": np.log1p(divergence.max(axis=1)),
    }


def _outline(z: np.ndarray) -> Measures:
    weights, rest = _curve(z)
    above = z > np.median(z, axis=1, keepdims=True)
    low = z.min(axis=1, keepdims=True)
    bins = np.minimum((z - low) / (np.ptp(z, axis=1, keepdims=True) + _TINY) * 10, 9).astype(int)
    time = np.arange(z.shape[1])
    run_starts = np.maximum.accumulate(np.where(np.diff(bins, prepend=-1) != 0, time, 0), axis=1)
    return {
        "slope": weights[:, 1],
        "curvature": weights[:, 2],
        "strength of trend": z.var(axis=1) - rest.var(axis=1),
        "spikiness": (rest**2).var(axis=1),
        "time of the peak": z.argmax(axis=1),
        "time of the trough": z.argmin(axis=1),
        "crossings of the median": (above[:, 1:] != above[:, :-1]).sum(axis=1),
        "longest flat spell": (time - run_starts).max(axis=1) + 1,
        "most common tenth of the range": (bins[..., None] == np.arange(10)).sum(axis=1).argmax(axis=1),
        "lateness of extremes": z**2 @ np.linspace(-1, 1, len(time)) / len(time),
    }


def _entropy(counts: np.ndarray) -> np.ndarray:
    """From 0, for all in one column, to 1, for the same in each."""
    shares = counts / (counts.sum(axis=1, keepdims=True) + _TINY)
    return -(shares * np.log(shares + _TINY)).sum(axis=1) / np.log(counts.shape[1])


def _disorder(z: np.ndarray) -> Measures:
    moves, single = np.diff(z), z.astype(np.float32)
    words = 2 * (moves[:, 1:] > 0) + (moves[:, :-1] > 0)
    close = np.abs(single[:, :, None] - single[:, None]) < 0.3
    pairs = close[:, :-2, :-2] & close[:, 1:-1, 1:-1]
    matches = [
        (alike.sum(axis=(1, 2)) - pairs.shape[1]) / 2 + 1 for alike in (pairs, pairs & close[:, 2:, 2:])
    ]
    return {
        "noisiness (spectral entropy)": _entropy(np.abs(np.fft.rfft(z)[:, 1:]) ** 2),
        "irregularity (sample entropy)": np.log(matches[0] / matches[1]),
        "variety of ups and downs": _entropy((words[..., None] == np.arange(4)).sum(axis=1)),
        "roughness": moves.std(axis=1),
        "sharpness of rises over falls": (moves**3).mean(axis=1),
    }


def _predictability(z: np.ndarray) -> Measures:
    """Holt's rates from a small grid; what squares and cubes add to an AR(1); a three-value mean's error."""
    alphas, betas = (grid.ravel() for grid in np.meshgrid([0.2, 0.6, 1.0], [0.0, 0.3, 0.8]))
    level = np.repeat(z[:, :1], len(alphas), axis=1)
    trend, loss = np.zeros_like(level), np.zeros_like(level)
    for value in z.T[1:]:
        error = value[:, None] - level - trend
        level, trend, loss = level + trend + alphas * error, trend + alphas * betas * error, loss + error**2
    powers, after = z[:, :-1, None] ** np.arange(4), z[:, 1:, None]
    left = []
    for x in (powers[..., :2], powers):
        weights = solve_ridge(x.mT @ x, x.mT @ after, 1e-6)
        left.append(((after - x @ weights) ** 2).mean(axis=(1, 2)) + 1e-6)
    return {
        "pace of change in level": alphas[loss.argmin(axis=1)],
        "pace of change in slope": betas[loss.argmin(axis=1)],
        "non-linearity": np.log(left[0] / left[1]),
        "surprise against the last three values": (z[:, 3:] - (z[:, :-3] + z[:, 1:-2] + z[:, 2:-1]) / 3).std(
            axis=1
        ),
    }
