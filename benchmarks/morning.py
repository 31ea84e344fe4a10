"""A morning's update in CPU seconds, and how forecasts do when wind and solar fail to come.

python -m benchmarks.morning [time|gaps]
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import epfcore
from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore.market import Market
from epfcore.reading import to_csv
from epfcore.runs.forecast.making import Choices, next_forecast

LATE = ["wind_forecast", "solar_forecast"]
WAYS = {
    "Nothing missing": (Choices(), None),
    "Missing from noon, stand-ins": (Choices(stand_in=True), 12),
    "Missing all day, stand-ins": (Choices(stand_in=True), 0),
    "Missing all day, refit without": (Choices(without_missing=True), 0),
}


def germany() -> Market:
    market = epfcore.read_market(DATA / "markets" / "germany_2022_2024.csv", timezone="Europe/Berlin")
    return replace(market, country="DE")


def on_the_eve(market: Market, day: str, late_from: int | None = None) -> Market:
    """No prices for `day`, and no wind or solar from the hour `late_from`."""
    frame = market.frame.loc[:day].copy()
    frame.loc[day:, "price"] = np.nan
    if late_from is not None:
        frame.loc[f"{day} {late_from:02}:00" :, LATE] = np.nan
    return replace(market, frame=frame)


def _children_seconds() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def mornings(folder: Path) -> Iterator[dict[str, str]]:
    """A week of the whole command, from start to exit, with the new data in a file."""
    market = germany()
    run = epfcore.backtest(on_the_eve(market, "2024-12-10"), "auto", folder / "run", test_from="2024-12-03")
    file, brief = folder / "newer.csv", folder / "brief.html"
    for number, day in enumerate(pd.date_range("2024-12-11", periods=7).strftime("%F")):
        newer = on_the_eve(market, day, late_from=0 if number % 2 == 0 else None)
        file.write_text(to_csv(replace(newer, frame=newer.frame.iloc[-9 * 24 :])))
        before = _children_seconds()
        measure([*SPOTLENS, "forecast", run.folder, file, "--keep", "--stand-in", "--brief", brief])
        seconds = _children_seconds() - before
        yield {"Day": day, "Stand-ins": "no" if number % 2 else "yes", "CPU seconds": f"{seconds:.1f}"}


def gaps(folder: Path) -> Iterator[dict[str, str]]:
    """Ridge on every ninth day of 2024."""
    market = germany()
    run = epfcore.backtest(on_the_eve(market, "2024-01-01"), "ridge", folder / "gaps", test_from="2023-12-01")
    found: dict[str, list[pd.DataFrame]] = {way: [] for way in WAYS}
    for day in pd.date_range("2024-01-05", "2024-12-30", freq="9D").strftime("%F"):
        for way, (choices, late_from) in WAYS.items():
            found[way].append(next_forecast(run, "ridge", on_the_eve(market, day, late_from), choices).table)
    for way, tables in found.items():
        rows = pd.concat(tables).set_index("time")
        actual = market.price[rows.index].dropna()
        rows = rows.loc[actual.index]
        yield {
            "Wind and solar": way,
            "MAE": f"{(rows['forecast'] - actual).abs().mean():.1f}",
            "In the 80% range": f"{actual.between(rows['q10'], rows['q90']).mean():.0%}",
            "Its width": f"{(rows['q90'] - rows['q10']).mean():.0f}",
        }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ["time", "gaps"]:
            table({"time": mornings, "gaps": gaps}[name](Path(scratch)))
