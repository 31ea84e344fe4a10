"""The inner loop of empirical mode decomposition, compiled. Importing this loads Numba."""

import numpy as np
from numba import njit

SIFTS = 10
"""A fixed count, as Wu and Huang (2009) advise: it keeps like modes in like bands from series to series."""


@njit(cache=True)
def local_means(rows: np.ndarray) -> np.ndarray:
    """Each row without its fastest oscillation. A row that hardly oscillates is its own local mean."""
    count, length = rows.shape
    means = np.zeros((count, length))
    mode, envelopes, work = np.empty(length), np.empty(length), np.empty((4, length + 2))
    for row in range(count):
        for step in range(length):
            mode[step] = rows[row, step]
        for sift in range(SIFTS):
            envelopes[:] = 0.0
            if not (_add_envelope(mode, 1.0, envelopes, work) and _add_envelope(mode, -1.0, envelopes, work)):
                if sift == 0:
                    mode[:] = 0.0
                break
            for step in range(length):
                mode[step] -= envelopes[step] / 2
        for step in range(length):
            means[row, step] = rows[row, step] - mode[step]
    return means


@njit(cache=True)
def _add_envelope(values: np.ndarray, sign: float, total: np.ndarray, work: np.ndarray) -> bool:
    """Add the spline through the peaks (sign 1) or troughs (-1) to `total`, if there are two or more."""
    places, heights, last, knots = work[0], work[1], len(values) - 1, 1
    for step in range(1, last):
        places[knots], heights[knots] = step, values[step]
        knots += (sign * (values[step] - values[step - 1]) > 0) & (
            sign * (values[step] - values[step + 1]) >= 0
        )
    if knots < 3:
        return False
    # A free spline swings at the ends, so each is held at the nearest peak, or at the end value if beyond it.
    places[0], heights[0] = 0, sign * max(sign * values[0], sign * heights[1])
    places[knots], heights[knots] = last, sign * max(sign * values[last], sign * heights[knots - 1])
    _add_spline(knots, total, work)
    return True


@njit(cache=True, fastmath=True, error_model="numpy")
def _add_spline(last: int, total: np.ndarray, work: np.ndarray) -> None:
    """Add the natural cubic spline through knots 0 to `last`, whose places and heights are in `work`."""
    places, heights, bends, ratios = work[0], work[1], work[2], work[3]
    bends[0] = bends[last] = ratios[0] = 0.0
    for knot in range(1, last):
        before, after = places[knot] - places[knot - 1], places[knot + 1] - places[knot]
        turn = (heights[knot + 1] - heights[knot]) / after - (heights[knot] - heights[knot - 1]) / before
        pivot = 1 / (2 * (before + after) - before * ratios[knot - 1])
        ratios[knot], bends[knot] = after * pivot, (3 * turn - before * bends[knot - 1]) * pivot
    for knot in range(last - 1, -1, -1):
        bends[knot] -= ratios[knot] * bends[knot + 1]
        width, start = places[knot + 1] - places[knot], int(places[knot])
        slope = (heights[knot + 1] - heights[knot]) / width - width * (bends[knot + 1] + 2 * bends[knot]) / 3
        twist = (bends[knot + 1] - bends[knot]) / (3 * width)
        for step in range(int(width)):
            total[start + step] += heights[knot] + step * (slope + step * (bends[knot] + step * twist))
    total[-1] += heights[last]
