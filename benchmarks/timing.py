"""Wall time and memory through the command line: each paper's model on its own data, and tomorrow's forecast.

python -m benchmarks.timing [MODEL...]
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, SPOTLENS, Cost, measure, table

TASKS = {
    "slgsef": "markets/PRICE_AND_DEMAND_202402_QLD1.csv --horizon 1",
    "fc-ssa-lstm-ec": "markets/jiangsu_2026.csv",
    "bilstm-gru": "exports/pjm_rt_hrl_lmps_2024.csv --horizon 1",
    "wt-tdlstm": "markets/us_retail_monthly.csv --price residential",
    "stl-stack": "markets/spain_2015_2018.csv --country ES --test-from 2017-01-01 --test-to 2017-12-31",
    "lightgbm": "markets/germany_2022_2024.csv --country DE --test-from 2024-01-01",
}


def _row(task: str, cost: Cost) -> dict[str, str]:
    return {"Task": task, "Seconds": f"{cost.seconds:.1f}", "GB": f"{cost.gigabytes:.2f}"}


def backtests(models: Iterable[str], folder: Path) -> Iterator[dict[str, str]]:
    for model in models:
        file, *options = TASKS[model].split()
        cost = measure(
            [*SPOTLENS, "backtest", DATA / file, *options, "--model", model, "--out", folder / model]
        )
        errors = pd.read_csv(folder / model / "metrics.csv", index_col="model")["MAE"]
        yield _row(model, cost) | {"MAE": f"{errors[model]:.4g}", "naive": f"{errors['naive']:.4g}"}


def tomorrow(folder: Path) -> Iterator[dict[str, str]]:
    """`auto` on Germany, saved on the eve of 24 December: that day's forecast, then one a week later."""
    prices = pd.read_csv(DATA / "markets" / "germany_2022_2024.csv")
    for day in ("24", "31"):
        known = prices[prices["time"] < f"2024-12-{day}T"].copy()
        known.loc[known["time"] >= f"2024-12-{day}", "price"] = None
        known.to_csv(folder / f"{day}.csv", index=False)
    run = folder / "auto"
    measure(
        [
            *SPOTLENS,
            "backtest",
            folder / "24.csv",
            "--model",
            "auto",
            "--test-from",
            "2024-12-01",
            "--out",
            run,
        ]
    )
    yield _row("Tomorrow, from a saved run", measure([*SPOTLENS, "forecast", run]))
    yield _row("With a week of newer data", measure([*SPOTLENS, "forecast", run, folder / "31.csv"]))


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*TASKS, "auto"]
    with tempfile.TemporaryDirectory() as scratch:
        table(backtests([model for model in chosen if model != "auto"], Path(scratch)))
        if "auto" in chosen:
            table(tomorrow(Path(scratch)))
