"""Training while every core is busy: the default thread settings against one thread.

python -m benchmarks.busy [MODEL...] [--test-from DATE] [--loops N] [--rounds N]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from unittest import mock

from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore.runs.training.tasks import THREAD_SETTINGS, cores

SETTINGS = {"One thread": dict.fromkeys(THREAD_SETTINGS, "1"), "Default": {}}


@contextmanager
def busy(loops: int) -> Iterator[None]:
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(loops)]
    try:
        yield
    finally:
        for other in others:
            other.kill()
            other.wait()


def seconds(model: str, test_from: str, settings: dict[str, str]) -> float:
    unset = {
        name: text for name, text in os.environ.items() if name not in (*THREAD_SETTINGS, "OMP_WAIT_POLICY")
    }
    task = [str(DATA / "markets" / "germany_2022_2024.csv"), "--model", model, "--test-from", test_from]
    with tempfile.TemporaryDirectory() as out, mock.patch.dict(os.environ, unset | settings, clear=True):
        return measure([*SPOTLENS, "backtest", *task, "--country", "DE", "--out", out]).seconds


def row(model: str, test_from: str, rounds: int) -> dict[str, str]:
    """The settings take turns, so that a change in the machine's other work falls on all alike."""
    turns = [{name: seconds(model, test_from, one) for name, one in SETTINGS.items()} for _ in range(rounds)]
    times = {name: median(turn[name] for turn in turns) for name in SETTINGS}
    ratio = times["Default"] / times["One thread"]
    return {"Model": model, **{name: f"{time:.1f}" for name, time in times.items()}, "Ratio": f"{ratio:.2f}"}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["lightgbm"])
    parser.add_argument("--test-from", default="2024-12-01")
    parser.add_argument("--loops", type=int, default=cores(), help="busy processes to start")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with busy(options.loops):
        table(row(model, options.test_from, options.rounds) for model in options.models)
