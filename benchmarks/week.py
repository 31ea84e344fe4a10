"""A week ahead in Finland, through the command line, beside a public service's live forecasts.

python -m benchmarks.week [--model auto] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore import open_run

SETTING = "--horizon 7d --country FI --test-from 2025-05-01 --test-to 2026-04-30"
DAYS = range(1, 8)


def _row(name: str, values: pd.Series, digits: int = 1) -> dict[str, str]:
    cells = {f"Day {day}": f"{values[day]:.{digits}f}" for day in DAYS}
    return {"": name, **cells, "Mean": f"{values.mean():.2f}"}


def rows(folder: Path, model: str) -> Iterator[dict[str, str]]:
    run = open_run(folder)
    assert run.metrics_by_day is not None
    scores = run.metrics_by_day.set_index(["model", "day"])
    published = pd.read_csv(DATA / "markets" / "finland_week_published.csv", index_col="time")
    price = run.market.price.reindex(pd.to_datetime(published.index, utc=True)).to_numpy()
    yield _row(f"`{model}`", scores["MAE"][model])
    yield _row("The service", published.sub(price, axis=0).abs().mean().set_axis(DAYS))
    yield _row("`naive`", scores["MAE"]["naive"])
    yield _row("80% range covers, %", scores["coverage_80"][model])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--keep", type=Path, help="keep the run in this folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, file = arguments.keep or Path(scratch), DATA / "markets" / "finland_week.csv"
        cost = measure(
            [*SPOTLENS, "backtest", file, *SETTING.split(), "--model", arguments.model, "--out", folder]
        )
        table(rows(folder, arguments.model))
    print(f"\n{cost.seconds:.0f} s, {cost.gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
