"""Past-only decomposition of German prices: STL against a statsmodels loop, and the cost of the others."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from PyEMD import CEEMDAN
from statsmodels.tsa.seasonal import MSTL, STL

from benchmarks.common import DATA, table
from epfcore.decompose import Ceemdan, Dwt, Fourier, Modwt, Mstl, Ssa, Stl, Vmd


def timed(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def windows_of(prices: np.ndarray, length: int, count: int, stride: int = 1) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(prices, length)[::stride][:count]


def statsmodels_loop(method: Stl | Mstl, windows: np.ndarray) -> np.ndarray:
    parts = []
    for window in windows:
        fit = (
            STL(window, method.period) if isinstance(method, Stl) else MSTL(window, periods=method.periods)
        ).fit()
        parts.append([fit.trend, *fit.seasonal.reshape(len(window), -1).T[::-1], fit.resid])
    return np.array(parts).swapaxes(0, 1)


def against_statsmodels(prices: np.ndarray) -> Iterator[dict[str, object]]:
    cases: list[tuple[Stl | Mstl, np.ndarray, int]] = [
        (Stl(24), windows_of(prices, 336, 5665), 1),
        (Mstl((24, 168)), windows_of(prices, 1344, 365, stride=24), 20),
    ]
    for method, windows, every in cases:
        ours, quick = timed(method.windows, windows)
        theirs, slow = timed(statsmodels_loop, method, windows[::every])
        slow *= len(windows) / theirs.shape[1]
        yield {
            "Method": method,
            "Windows": f"{len(windows):,} of {windows.shape[1]:,} hours",
            "Ours, operator included (CPU s)": f"{quick:.2f}",
            "statsmodels loop (CPU s)": f"{slow:.1f}" + f", scaled up from {theirs.shape[1]}" * (every > 1),
            "Times faster": f"{slow / quick:.0f}",
            "Largest difference": f"{np.abs(ours[:, ::every] - theirs).max():.0e}",
        }


def the_others(prices: np.ndarray) -> Iterator[dict[str, object]]:
    windows = windows_of(prices, 336, 1000, stride=24)
    Ceemdan().split(windows[0])  # compiled once an installation
    for method in (Ssa(48).learn(prices, 336), Dwt(), Modwt(), Fourier(), Vmd(), Ceemdan()):
        yield {
            "Method": method,
            "1,000 windows of 336 hours (CPU s)": f"{timed(method.windows, windows)[1]:.2f}",
        }
    reference = CEEMDAN(trials=20, parallel=False)
    seconds = sum(timed(reference.ceemdan, window, None, 5)[1] for window in windows[:5])
    yield {"Method": "EMD-signal's CEEMDAN, scaled up from 5 windows", "Seconds": f"{200 * seconds:.0f}"}


def main() -> None:
    frame = pd.read_csv(DATA / "markets" / "germany_2022_2024.csv")
    prices = frame.filter(regex="(?i)price").iloc[:, 0].ffill().to_numpy()
    table(against_statsmodels(prices))
    table(the_others(prices))


if __name__ == "__main__":
    main()
