"""The exponential smoothing recursion, compiled. Importing this loads Numba."""

import numpy as np
from numba import njit


@njit(cache=True)
def smooth(
    rows: np.ndarray, rates: np.ndarray, short: int, long: int, turns: np.ndarray, steps: int
) -> tuple[float, np.ndarray]:
    """The sum of squared one-step errors, and each row's forecasts.

    The states are a level, a damped trend, cycles of `short` and `long` steps, and waves that rotate by
    `turns` each step. `rates` are their gains (level, trend, damping, short, long, waves), then the errors'
    autocorrelation. The level starts at the first value and all else at zero.
    """
    alpha, beta, damping, gamma, omega = rates[0], rates[1], rates[2], rates[3], rates[4]
    ripple, echo = rates[5], rates[6]
    count, length = rows.shape
    forecasts, loss = np.empty((count, steps)), 0.0
    for row in range(count):
        level, trend, error = rows[row, 0], 0.0, 0.0
        first, second, waves = np.zeros(short), np.zeros(long), np.zeros(len(turns), np.complex128)
        for time in range(length + steps):
            trend *= damping
            level += trend
            expected = level + first[time % short] + second[time % long]
            for wave in range(len(turns)):
                expected += waves[wave].real
            if time < length:
                loss += (rows[row, time] - expected - echo * error) ** 2
                error = rows[row, time] - expected
            else:
                error *= echo
                forecasts[row, time - length] = expected + error
            level += alpha * error
            trend += alpha * beta * error
            first[time % short] += gamma * error
            second[time % long] += omega * error
            for wave in range(len(turns)):
                waves[wave] = (waves[wave] + ripple * error) * turns[wave]
    return loss, forecasts
