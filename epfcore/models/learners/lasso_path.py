"""Lassos of many targets on one design, from its Gram matrix, each with its own penalty.

scikit-learn's `lars_path` is too slow for a fit for every interval of every day; benchmarks/lear_speed.py
compares the two.
"""

from __future__ import annotations

import numpy as np
from numba import njit

_RIDGE = 1e-9
"""Added to the unit diagonal, so that columns which add up to others (the weekdays) cannot break a solve."""


@njit(cache=True, fastmath=True)
def _append(factor: np.ndarray, gram: np.ndarray, active: np.ndarray, count: int, new: int) -> None:
    """Extend the Cholesky factor of the active columns' Gram matrix by one column."""
    row, rest = factor[count], gram[new, new]
    for i in range(count):
        value = gram[new, active[i]]
        for j in range(i):
            value -= factor[i, j] * row[j]
        row[i] = value / factor[i, i]
        rest -= row[i] * row[i]
    row[count] = np.sqrt(max(rest, _RIDGE * gram[new, new]))
    active[count] = new


@njit(cache=True, fastmath=True)
def _remove(factor: np.ndarray, active: np.ndarray, count: int, place: int) -> None:
    """Take a column out of the factor, and make it triangular again by Givens rotations."""
    for i in range(place, count - 1):
        active[i] = active[i + 1]
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for i in range(place, count - 1):
        length = np.hypot(factor[i, i], factor[i, i + 1])
        cosine, sine = factor[i, i] / length, factor[i, i + 1] / length
        for j in range(i, count - 1):
            left, right = factor[j, i], factor[j, i + 1]
            factor[j, i], factor[j, i + 1] = cosine * left + sine * right, cosine * right - sine * left


@njit(cache=True, fastmath=True)
def _solve(factor: np.ndarray, values: np.ndarray, count: int) -> None:
    for i in range(count):
        value = values[i]
        for j in range(i):
            value -= factor[i, j] * values[j]
        values[i] = value / factor[i, i]
    for i in range(count - 1, -1, -1):
        value = values[i] = values[i] / factor[i, i]
        for j in range(i):
            values[j] -= factor[i, j] * value


@njit(cache=True, fastmath=True)
def _slopes(gram: np.ndarray, active: np.ndarray, direction: np.ndarray, count: int, out: np.ndarray) -> None:
    """How fast each column's correlation with the residual falls along a direction."""
    out[:] = 0.0
    for i in range(count):
        row, weight = gram[active[i]], direction[i]
        for j in range(len(out)):
            out[j] += weight * row[j]


@njit(cache=True)
def _next_event(
    gap: np.ndarray, slope: np.ndarray, level: float, fall: float, free: np.ndarray, longest: float
) -> tuple[float, int]:
    """The step at which a free column's correlation, `gap - step * slope`, meets `level - step * fall`."""
    step, column = longest, -1
    for j in range(len(gap)):
        if free[j]:
            for sign in (1.0, -1.0):
                closing, room = fall - sign * slope[j], max(level - sign * gap[j], 0.0)
                if closing > 1e-10 and room < step * closing:
                    step, column = room / closing, j
    return step, column


@njit(cache=True)
def _next_zero(
    weights: np.ndarray,
    active: np.ndarray,
    direction: np.ndarray,
    gap: np.ndarray,
    count: int,
    longest: float,
) -> tuple[float, int]:
    """The step at which an active weight reaches zero, and its place among the active."""
    step, place = longest, -1
    for i in range(count):
        if direction[i] * gap[active[i]] < 0 and abs(weights[active[i]]) < step * abs(direction[i]):
            step, place = abs(weights[active[i]] / direction[i]), i
    return step, place


@njit(cache=True, nogil=True)
def best_penalty(gram: np.ndarray, moment: np.ndarray, total: float, rows: int) -> float:
    """The penalty that minimises RSS / var(y) + 2 df along the lasso path of unit-norm columns.

    `total` is y's sum of squares. The penalty is that of |y - Xw|^2 / 2 + penalty |w|_1. The walk stops
    where 2 df alone exceeds the best score by a margin that dropping columns will not win back.
    """
    size = len(moment)
    factor, active, direction = np.empty((size, size)), np.empty(size, np.int64), np.empty(size)
    weights, gap, slope, free = np.zeros(size), moment.copy(), np.empty(size), np.diag(gram) > 0
    entering = int(np.argmax(np.abs(gap)))
    level, residual, count = abs(gap[entering]), total, 0
    best, lowest = level, float(rows)
    for _ in range(8 * size):
        if level < 1e-9 or 2 * (count - 4) > lowest:
            break
        if entering >= 0:
            _append(factor, gram, active, count, entering)
            free[entering], count = False, count + 1
        direction[:count] = np.sign(gap[active[:count]])
        _solve(factor, direction, count)
        _slopes(gram, active, direction, count, slope)
        step, entering = _next_event(gap, slope, level, 1.0, free, level)
        step, leaving = _next_zero(weights, active, direction, gap, count, step)
        for i in range(count):
            residual -= step * direction[i] * np.sign(gap[active[i]]) * (2 * level - step)
            weights[active[i]] += step * direction[i]
        gap -= step * slope
        level -= step
        if leaving >= 0:
            weights[active[leaving]], free[active[leaving]], entering = 0.0, True, -1
            _remove(factor, active, count, leaving)
            count -= 1
        score = residual * rows / total + 2 * count
        if score < lowest:
            best, lowest = level, score
    return best


@njit(cache=True, nogil=True)
def lasso(gram: np.ndarray, moment: np.ndarray, penalty: float, start: np.ndarray) -> np.ndarray:
    """The lasso's exact solution, reached from any `start`, such as yesterday's.

    `start` solves a problem with another moment vector; the solution is followed as that moves to ours.
    """
    size = len(moment)
    factor, active, direction = np.empty((size, size)), np.empty(size, np.int64), np.empty(size)
    free, slope, count = np.diag(gram) > 0, np.empty(size), 0
    weights = np.where(free, start, 0.0)
    for column in np.flatnonzero(weights):
        _append(factor, gram, active, count, column)
        free[column], count = False, count + 1
    true_gap = moment - gram @ weights
    others = max(np.abs(true_gap * free).max() / (0.9 * penalty), 1.0)
    gap = np.where(weights != 0, penalty * np.sign(weights), true_gap / others)
    drift, left = true_gap - gap, 1.0
    for _ in range(20 * size):
        direction[:count] = drift[active[:count]]
        _solve(factor, direction, count)
        _slopes(gram, active, direction, count, slope)
        slope -= drift
        step, entering = _next_event(gap, slope, penalty, 0.0, free, left)
        step, leaving = _next_zero(weights, active, direction, gap, count, step)
        for i in range(count):
            weights[active[i]] += step * direction[i]
        gap -= step * slope
        left -= step
        if leaving >= 0:
            weights[active[leaving]], free[active[leaving]] = 0.0, True
            _remove(factor, active, count, leaving)
            count -= 1
        elif entering >= 0:
            _append(factor, gram, active, count, entering)
            free[entering], count = False, count + 1
        else:
            break
    return weights


def lassos(x: np.ndarray, y: np.ndarray, start: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Weights (columns, targets) and intercepts by LEAR's rule.

    Each target's penalty is chosen on centred, unit-norm columns, then applied to the centred ones.
    """
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    x, y = x - x_mean, y - y_mean
    gram, moments, totals = x.T @ x, y.T @ x, (y * y).sum(axis=0)
    squares = np.diag(gram)
    repeats = np.triu(gram**2 > (1 - _RIDGE) * np.outer(squares, squares), 1).any(axis=0)
    varies = (squares > 1e-10) & ~repeats
    gram, moments = gram * np.outer(varies, varies), moments * varies
    gram[np.diag_indices_from(gram)] *= 1 + _RIDGE
    norms = np.sqrt(np.where(varies, np.diag(gram), 1.0))
    unit_gram, weights = gram / np.outer(norms, norms), np.zeros_like(moments)
    for target in np.flatnonzero(totals > 1e-10):
        penalty = best_penalty(unit_gram, moments[target] / norms, totals[target], len(x))
        begin = weights[target] if start is None else start[:, target].astype(float)
        weights[target] = lasso(gram, moments[target], max(penalty, 1e-6), begin)
    return weights.T, y_mean - weights @ x_mean
