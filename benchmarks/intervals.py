"""Do `auto`'s ranges hold when it matters? It shares its runs with `benchmarks.accuracy`.

python -m benchmarks.intervals [MARKET...] [cost] [--keep FOLDER]

The yardstick for the pinball loss is the method of release 0.1, taken from git, on the same point forecasts.
It is given the first 56 days to learn from, so both are scored on the days after those.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.accuracy import MARKETS, ZONES
from benchmarks.common import DATA, ROOT, SPOTLENS, measure, table
from benchmarks.studies import as_read
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.scores.metrics import pinball
from epfcore.market import Market, Timeline
from epfcore.models.catalogue import find

RELEASE, LEARNING_DAYS = "34486da", 56
GROUPS = (0.03, 0.10, 0.20, 0.90, 0.97)
DECILES = {f"q{n}0": n / 10 for n in range(1, 10)}
PROBABILISTIC = "DE_2015_2020"


def released_method() -> Callable[..., np.ndarray]:
    names: dict[str, Any] = {"__name__": __name__}
    for module in ("volatility", "intervals"):
        shown = ["git", "show", f"{RELEASE}:epfcore/evaluate/{module}.py"]
        source = subprocess.run(shown, cwd=ROOT, capture_output=True, text=True, check=True).stdout
        exec(source.replace("from epfcore.evaluate.volatility import Signs, signs", ""), names)
    return names["quantiles"]


def _loss(actual: np.ndarray, bounds: np.ndarray, levels: dict[str, float]) -> float:
    known = np.isfinite(actual)
    return float(
        np.mean([pinball(actual[known], bounds[known, n], q) for n, q in enumerate(levels.values())])
    )


def _against_release(rows: pd.DataFrame) -> float:
    """The old method needs days of 24 hours, so days whose clocks change are left out of both."""
    rows = rows[rows.groupby(rows["time"].str[:10])["time"].transform("size") == 24]
    forecast, actual = (rows[name].to_numpy().reshape(-1, 24) for name in ("auto", "actual"))
    old = released_method()(forecast, actual, 1, 1)[LEARNING_DAYS:].reshape(-1, len(LEVELS))
    later = rows.iloc[24 * LEARNING_DAYS :]
    new, prices = later[[f"auto_{name}" for name in LEVELS]].to_numpy(), later["actual"].to_numpy()
    return _loss(prices, new, LEVELS) / _loss(prices, old, LEVELS)


def _run(market: str, words: str, folder: Path) -> Path:
    file, *options = words.split()
    if not ((run := folder / f"auto-{market}") / "forecasts.csv").exists():
        measure([*SPOTLENS, "backtest", DATA / file, *options, "--model", "auto", "--out", run])
    return run


def zone_row(run: Path) -> dict[str, float]:
    everything, blocks = pd.read_csv(run / "forecasts.csv"), pd.read_csv(run / "blocks.csv").dropna()
    rows, base = everything.dropna(subset="actual"), blocks[blocks["block"] == "base"]
    group = np.searchsorted(rows["auto"].quantile(GROUPS), rows["auto"])
    outside = pd.DataFrame(
        {"low": rows["actual"] < rows["auto_q10"], "high": rows["actual"] > rows["auto_q90"]}
    )
    shares = 100 * outside.groupby(group).mean()
    return {
        "80% range holds": 100 - 100 * outside.any(axis=1).mean(),
        "Tails off by, points": (shares - 10).abs().to_numpy().mean(),
        "Dearest 3% above q90": shares["high"].iloc[-1],
        "Pinball, release 0.1 = 100": 100 * _against_release(everything),
        "Base block's 80% holds": 100 * base["actual"].between(base["auto_q10"], base["auto_q90"]).mean(),
    }


def probabilistic(folder: Path) -> dict[str, str]:
    """Against the published network of Brusaferri and others, on the data of Marcjasz and others."""
    words = f"benchmark/{PROBABILISTIC}.csv.gz --country DE --test-from 2019-06-27 --quantiles "
    run, files = _run(PROBABILISTIC, words + ",".join(map(str, DECILES.values())), folder), DATA / "benchmark"
    ours, theirs = (
        pd.read_csv(run / "forecasts.csv"),
        pd.read_csv(files / f"{PROBABILISTIC}_published.csv.gz"),
    )
    if list(pd.to_datetime(ours["time"])) != list(pd.to_datetime(theirs["time"])):
        raise ValueError("The test period is not the published one.")
    actual = ours["actual"].to_numpy()
    deciles = ours[[f"auto_{name}" for name in DECILES]].to_numpy()
    return {
        "Pinball over nine deciles": f"{_loss(actual, deciles, DECILES):.3f}",
        "Published": f"{_loss(actual, theirs[list(DECILES)].to_numpy(), DECILES):.3f}",
        "MAE": f"{np.abs(actual - ours['auto']).mean():.3f}",
    }


def _added_and_all(market: Market, model: str) -> np.ndarray:
    """The CPU seconds that a backtest's ranges and blocks take beyond release 0.1's ranges, and its whole."""
    marks = [time.process_time()]
    fits = backtest(market, find(model), Plan(test_from=date(2024, 1, 1))).fits
    line, rows, old = Timeline(market, fits.plan.horizon_for(market)), fits.forecast_rows, released_method()
    marks.append(time.process_time())
    fits.assess(line, fits.tested, fits.plan.wanted(market))
    marks.append(time.process_time())
    old(fits.forecasts[""][rows], line.actual(fits.origins[rows]), 1, 1)
    whole, new, released = np.diff([*marks, time.process_time()])
    return np.array([new - released, whole])


def cost() -> Iterator[dict[str, str]]:
    """On Germany 2024. Every run has `naive` beside its model, so the ranges are made twice."""
    market = as_read("markets/germany_2022_2024.csv")
    naive = _added_and_all(market, "naive")
    for model in ("auto", "lightgbm"):
        added, whole = _added_and_all(market, model) + naive
        yield {"Model": model, "Added CPU seconds": f"{added:.1f}", "Share": f"{added / (whole - added):.1%}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", default=[*ZONES, PROBABILISTIC, "cost"], metavar="MARKET")
    parser.add_argument(
        "--keep", type=Path, help="the folder of `benchmarks.accuracy`; its runs are used again"
    )
    given = parser.parse_args()
    if unknown := set(given.markets) - {*MARKETS, PROBABILISTIC, "cost"}:
        parser.error(f"There is no market {min(unknown)}. Choose from: {', '.join(ZONES)}, {PROBABILISTIC}.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        if zones := [market for market in given.markets if market in MARKETS]:
            scores = pd.DataFrame({zone: zone_row(_run(zone, MARKETS[zone], folder)) for zone in zones}).T
            scores.loc["Mean"] = scores.mean()
            table(scores.map("{:.1f}".format).rename_axis("Zone").reset_index().to_dict("records"))
        if PROBABILISTIC in given.markets:
            table([probabilistic(folder)])
        if "cost" in given.markets:
            table(cost())


if __name__ == "__main__":
    main()
