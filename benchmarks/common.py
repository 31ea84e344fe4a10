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
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SPOTLENS_DATA") or ROOT.parent / "shared" / "data")
SPOTLENS = (sys.executable, "-m", "epfcore")


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    cpu_seconds: float


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(command: Sequence[str | Path], **options: Any) -> Cost:
    """Run a command, and give the wall time, peak memory and CPU time of it and its children together."""
    start, cpu, peak = time.perf_counter(), _children_cpu(), 0
    process = psutil.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, **options)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - start, peak / 1e9, _children_cpu() - cpu)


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
