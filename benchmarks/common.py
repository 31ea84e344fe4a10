"""What the benchmarks share: where the real data is, timing, and printing a table."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SPOTLENS_DATA") or ROOT.parent / "shared" / "data")
SPOTLENS = (sys.executable, "-m", "epfcore")


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float


def measure(command: Sequence[str | Path]) -> Cost:
    """Run a command, and give its wall time and the peak memory of it and its children together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - start, peak / 1e9)


def markdown(rows: Iterable[Mapping[str, object]]) -> Iterator[str]:
    """The lines of a Markdown table."""
    for number, row in enumerate(rows):
        if number == 0:
            yield "| " + " | ".join(row) + " |\n" + "|---" * len(row) + "|"
        yield "| " + " | ".join(str(value) for value in row.values()) + " |"


def table(rows: Iterable[Mapping[str, object]]) -> None:
    """Print rows as a Markdown table, each as soon as it is ready."""
    print()
    for line in markdown(rows):
        print(line, flush=True)
