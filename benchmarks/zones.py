"""Eight zones on two cores against one: `python -m benchmarks.zones [MODEL [TEST_DAYS]]`. Needs Linux.

The zones are the five benchmark markets' last three years, and the first three years of three of them.
"""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import epfcore
from benchmarks.common import DATA, SPOTLENS, measure, table

MARKETS = ("NP", "PJM", "BE", "FR", "DE")
TIMES = pd.date_range("2021-01-04", periods=3 * 364 * 24, freq="h", name="time")


def write_zones(path: Path) -> None:
    frames = {name: epfcore.read_market(DATA / "benchmark" / f"{name}.csv").priced for name in MARKETS}
    zones = {f"{name}-late": frame.iloc[-len(TIMES) :] for name, frame in frames.items()}
    zones |= {f"{name}-early": frames[name].iloc[: len(TIMES)] for name in MARKETS[:3]}
    columns = ["price", "first_forecast", "second_forecast"]
    tables = [
        pd.DataFrame(frame.to_numpy(), TIMES, columns).assign(zone=zone) for zone, frame in zones.items()
    ]
    pd.concat(tables).to_csv(path)


def timings(folder: Path, model: str = "lightgbm", days: str = "364") -> Iterator[dict[str, object]]:
    write_zones(folder / "zones.csv")
    first = TIMES[-24 * int(days)].date()
    command: list[str | Path] = [
        *SPOTLENS,
        "backtest",
        folder / "zones.csv",
        "--each",
        "zone",
        "--model",
        model,
    ]
    cores, seconds, forecasts = sorted(os.sched_getaffinity(0)), [], []
    for count in (1, 2):
        os.sched_setaffinity(0, cores[:count])
        cost = measure([*command, "--test-from", str(first), "--out", folder / str(count)])
        seconds.append(cost.seconds)
        forecasts.append([path.read_bytes() for path in sorted(folder.glob(f"{count}/*/forecasts.csv"))])
        yield {
            "Cores": count,
            "Zones": len(forecasts[-1]),
            "Seconds": f"{cost.seconds:.1f}",
            "GB": f"{cost.gigabytes:.2f}",
            "Speed-up": f"{seconds[0] / cost.seconds:.2f}",
            "Same forecasts": "yes" if forecasts[-1] == forecasts[0] else "no",
        }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(timings(Path(scratch), *sys.argv[1:]))
