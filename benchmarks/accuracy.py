"""A model on the open benchmark and on other markets, through the command line, with one setting for all.

python -m benchmarks.accuracy [MARKET...] [--model auto|lear|...] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore.evaluate.significance import diebold_mariano

BENCHMARK = {
    "NP": "benchmark/NP.csv --country NO --test-from 2016-12-27",
    "PJM": "benchmark/PJM.csv --country US --test-from 2016-12-27",
    "BE": "benchmark/BE.csv --country BE --test-from 2015-01-04",
    "FR": "benchmark/FR.csv --country FR --test-from 2015-01-04",
    "DE": "benchmark/DE.csv --country DE --test-from 2016-01-04",
}
OTHERS = {
    "germany": "markets/germany_2022_2024.csv --country DE --test-from 2024-01-01",
    "spain": "markets/spain_2015_2018.csv --country ES --test-from 2017-01-01 --test-to 2017-12-31",
    "jiangsu": "markets/jiangsu_2026.csv --country CN",
    "pjm-real-time": "exports/pjm_rt_hrl_lmps_2024.csv --horizon 1",
    "us-monthly": "markets/us_retail_monthly.csv --price residential",
}


def against_published(market: str, forecasts: pd.DataFrame, model: str) -> dict[str, str]:
    """The ratio to each published ensemble's MAE, and the p-value that ours is not the lower."""
    published = pd.read_csv(DATA / "benchmark" / f"{market}_published.csv")
    if list(pd.to_datetime(published["time"])) != list(pd.to_datetime(forecasts["time"])):
        raise ValueError(f"The test period of {market} is not the published one.")
    ours = (forecasts[model] - forecasts["actual"]).abs().to_numpy()
    found: dict[str, str] = {}
    for name, column in (("LEAR", "lear_ensemble"), ("DNN", "dnn_ensemble")):
        theirs = (published[column] - forecasts["actual"]).abs().to_numpy()
        p_value = diebold_mariano((theirs - ours).reshape(-1, 24).mean(axis=1))
        found |= {name: f"{theirs.mean():.3f}", f"of {name}": f"{ours.mean() / theirs.mean():.3f}"}
        found[f"p, {name}"] = f"{p_value:.2g}"
    return found


def rows(markets: Iterable[str], model: str, folder: Path) -> Iterator[dict[str, str]]:
    for market in markets:
        file, *options = (BENCHMARK | OTHERS)[market].split()
        run = folder / f"{model}-{market}"
        cost = measure([*SPOTLENS, "backtest", DATA / file, *options, "--model", model, "--out", run])
        forecasts = pd.read_csv(run / "forecasts.csv").dropna(subset="actual")
        actual = forecasts["actual"]
        row = {"Market": market} | {
            m: f"{(forecasts[m] - actual).abs().mean():.3f}" for m in (model, "naive")
        }
        row |= against_published(market, forecasts, model) if market in BENCHMARK else {}
        for level, low, high in ((80, "q10", "q90"), (90, "q05", "q95")):
            inside = actual.between(forecasts[f"{model}_{low}"], forecasts[f"{model}_{high}"])
            row[f"{level}% band"] = f"{inside.mean():.1%}"
        yield row | {"Seconds": f"{cost.seconds:.0f}", "GB": f"{cost.gigabytes:.2f}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", default=[*BENCHMARK, *OTHERS], metavar="MARKET")
    parser.add_argument("--model", default="auto")
    parser.add_argument("--keep", type=Path, help="a folder to keep the runs in")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for group in (BENCHMARK, OTHERS):
            table(rows([m for m in given.markets if m in group], given.model, given.keep or Path(scratch)))


if __name__ == "__main__":
    main()
