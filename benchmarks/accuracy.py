"""A model on the open benchmark and on other markets, through the command line, with one setting for all.

python -m benchmarks.accuracy [MARKET...] [--model auto|lear|...] [--effort full] [--tuning] [--keep FOLDER]

Choose settings with --tuning alone: it scores a span that ends before each test period begins.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, SPOTLENS, measure, table
from epfcore.evaluate.scores.significance import diebold_mariano

BENCHMARK = {
    "NP": "benchmark/NP.csv --country NO --test-from 2016-12-27",
    "PJM": "benchmark/PJM.csv --country US --test-from 2016-12-27",
    "BE": "benchmark/BE.csv --country BE --test-from 2015-01-04",
    "FR": "benchmark/FR.csv --country FR --test-from 2015-01-04",
    "DE": "benchmark/DE.csv --country DE --test-from 2016-01-04",
}
PANEL = "markets/europe_west_2022_2024.csv.gz"
ZONES = {
    f"{zone}+": f"{PANEL} --where zone={zone} --neighbours all --country {zone[:2]} --test-from 2024-01-01"
    for zone in ("DE-LU", "NL", "BE", "FR", "AT", "DK1")
}
OTHERS = {
    "germany": "markets/germany_2022_2024.csv --country DE --test-from 2024-01-01",
    "germany-15min": "markets/germany_15min_2024_2026.csv.gz --country DE"
    " --test-from 2025-12-01 --test-to 2026-04-30",
    "spain": "markets/spain_2015_2018.csv --country ES --test-from 2017-01-01 --test-to 2017-12-31",
    "jiangsu": "markets/jiangsu_2026.csv --country CN --test-from 2026-05-26",
    "pjm-real-time": "exports/pjm_rt_hrl_lmps_2024.csv --horizon 1",
    "us-monthly": "markets/us_retail_monthly.csv --price residential",
    "us-year-ahead": "markets/us_retail_monthly.csv --price residential --horizon 12",
}
MARKETS = BENCHMARK | ZONES | OTHERS
TUNING_DAYS = dict.fromkeys([*BENCHMARK, *ZONES, "germany", "spain"], 365) | {
    "germany-15min": 30,
    "jiangsu": 36,
}


def before_test(market: str) -> list[str]:
    """The market's file and options, with the test moved to the days before it."""
    words = MARKETS[market].split()
    at = words.index("--test-from")
    first, last = (date.fromisoformat(words[at + 1]) - timedelta(days) for days in (TUNING_DAYS[market], 1))
    return [*words[:at], "--test-from", str(first), "--test-to", str(last)]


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
    both = published[["lear_ensemble", "dnn_ensemble"]].mean(axis=1)
    return found | {"Their mean": f"{(both - forecasts['actual']).abs().mean():.3f}"}


def rows(markets: Iterable[str], given: argparse.Namespace, folder: Path) -> Iterator[dict[str, str]]:
    model = given.model
    for market in markets:
        file, *options = before_test(market) if given.tuning else MARKETS[market].split()
        options += ["--model", model, "--effort", given.effort]
        run = folder / f"{model}-{market}"
        cost = measure([*SPOTLENS, "backtest", DATA / file, *options, "--out", run])
        forecasts = pd.read_csv(run / "forecasts.csv").dropna(subset="actual")
        actual = forecasts["actual"]
        row = {"Market": market} | {
            m: f"{(forecasts[m] - actual).abs().mean():.3f}" for m in (model, "naive")
        }
        row |= against_published(market, forecasts, model) if market in BENCHMARK and not given.tuning else {}
        for level, low, high in ((80, "q10", "q90"), (90, "q05", "q95")):
            inside = actual.between(forecasts[f"{model}_{low}"], forecasts[f"{model}_{high}"])
            row[f"{level}% band"] = f"{inside.mean():.1%}"
        yield row | {"CPU seconds": f"{cost.cpu_seconds:.0f}", "GB": f"{cost.gigabytes:.2f}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", metavar="MARKET")
    parser.add_argument("--model", default="auto")
    parser.add_argument("--effort", default="quick")
    parser.add_argument("--tuning", action="store_true", help="score the spans before the tests")
    parser.add_argument("--keep", type=Path, help="a folder to keep the runs in")
    given = parser.parse_args()
    offered = TUNING_DAYS if given.tuning else MARKETS
    if unknown := [market for market in given.markets if market not in offered]:
        parser.error(f"There is no market {unknown[0]}. Choose from: {', '.join(offered)}.")
    with tempfile.TemporaryDirectory() as scratch:
        for group in (ZONES, BENCHMARK, OTHERS):
            table(
                rows([m for m in given.markets or offered if m in group], given, given.keep or Path(scratch))
            )


if __name__ == "__main__":
    main()
