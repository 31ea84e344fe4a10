"""The full report for `auto` on Germany 2024: its time, memory and size, from a fresh process each time.

Name the folder of such a run to skip the training.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from benchmarks.common import DATA, SPOTLENS, measure, table


def _row(run: Path, path: Path) -> dict[str, str]:
    cost = measure([*SPOTLENS, "report", run, "--out", path])
    return {
        "File": path.name,
        "Seconds (target: under 90)": f"{cost.seconds:.0f}",
        "Memory, GB": f"{cost.gigabytes:.1f}",
        "Size, MB (target for HTML: under 10)": f"{path.stat().st_size / 1e6:.1f}",
    }


def main(folder: Path) -> None:
    run = Path(sys.argv[1]) if sys.argv[1:] else folder / "run"
    if not sys.argv[1:]:
        prices = DATA / "markets" / "germany_2022_2024.csv"
        measure([*SPOTLENS, "backtest", prices, "--model", "auto", "--test-from", "2024-01-01", "--out", run])
    table(_row(run, folder / name) for name in ("report.html", "report.zip"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
