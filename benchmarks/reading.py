"""How long `spotlens read` takes on years of simulated 5-minute rows, and the Data page's work on them."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import SPOTLENS, measure, table
from epfcore.charts.market import data as charts
from epfcore.checks.drivers import giveaway
from epfcore.checks.prices import unpublished
from epfcore.reading import ReadOptions, read, to_csv

LAYOUTS = ("tidy, with offsets", "AEMO", "ranges, decimal commas")


def write(path: Path, layout: str, years: int) -> None:
    index = pd.date_range("2014-01-01", periods=years * 105_192, freq="5min", tz="Europe/Berlin")
    rng = np.random.default_rng(0)
    price, load = (
        (60 + 20 * rng.standard_t(2, len(index))).round(2),
        rng.normal(7e3, 900, len(index)).round(2),
    )
    if layout == "AEMO":
        ends = (index.tz_convert(None) + pd.Timedelta(minutes=5)).astype(str).str.replace("-", "/")
        columns = {"REGION": "QLD1", "SETTLEMENTDATE": ends, "TOTALDEMAND": load, "RRP": price}
        pd.DataFrame(columns | {"PERIODTYPE": "TRADE"}).to_csv(path, index=False)
    elif layout.startswith("tidy"):
        pd.DataFrame({"time": index, "price": price, "load_forecast": load}).to_csv(path, index=False)
    else:
        starts = index.tz_localize(None).strftime("%d.%m.%Y %H:%M")
        columns = {"Zeit (CET)": starts[:-1] + " - " + starts[1:], "Preis": price[1:], "Last": load[1:]}
        pd.DataFrame(columns).to_csv(path, index=False, sep=";", decimal=",")


def command_rows(path: Path) -> Iterator[dict[str, object]]:
    for layout in LAYOUTS:
        costs = []
        for years in (1, 10):
            write(path, layout, years)
            costs.append(measure([*SPOTLENS, "read", path]))
        yield {
            "layout": layout,
            "1 year, s": f"{costs[0].seconds:.1f}",
            "10 years, s (under 10)": f"{costs[1].seconds:.1f}",
            "ratio (at most 12)": f"{costs[1].seconds / costs[0].seconds:.1f}",
            "GB (under 1.5)": f"{costs[1].gigabytes:.2f}",
        }


def width_rows(path: Path) -> Iterator[dict[str, object]]:
    """Two days of hours, with a column for each node."""
    index = pd.date_range("2024-01-01", periods=48, freq="h", name="time")
    for nodes in (2_000, 5_000, 20_000):
        prices = np.random.default_rng(0).normal(40, 15, (48, nodes)).round(2)
        pd.DataFrame(prices, index).add_prefix("NODE_").to_csv(path)
        start = time.process_time()
        to_csv(read([path], ReadOptions(price="NODE_7")).market)
        yield {"columns": f"{nodes:,}", "CPU s": f"{time.process_time() - start:.1f}"}


def page_row(path: Path) -> dict[str, object]:
    """All that the Data page computes on each visit."""
    market = read([path]).market
    start = time.perf_counter()
    findings = charts.Findings.of(market)
    figure = charts.price_panel(findings).figure
    charts.summary(market), charts.drivers_panel(market), charts.detail_panels(findings)
    giveaway(market), unpublished(market)
    assert figure is not None
    size, line = len(figure.to_json()), figure.data[0].y
    return {
        "rows": f"{len(market.index):,}",
        "Data page, s": f"{time.perf_counter() - start:.2f}",
        "chart, kB": size // 1000,
        "highest and lowest price drawn": (line.max(), line.min())
        == (market.price.max(), market.price.min()),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "prices.csv"
        table(command_rows(file))
        table([page_row(file)])
        table(width_rows(file))
