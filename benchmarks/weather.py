"""Germany's wind and solar in 2024, learnt from five cities' weather: `python -m benchmarks.weather`.

That is the weather that came, since no past forecasts are at hand. So this tests the learning alone.
"""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

import epfcore
from benchmarks.common import DATA, table
from epfcore.download.weather.columns import LEARNT, Columns
from epfcore.download.weather.leads import SUN, WIND, hourly_means


def errors() -> Iterator[dict[str, str]]:
    market = epfcore.read_market(DATA / "markets" / "germany_2022_2024.csv", timezone="Europe/Berlin")
    came = pd.read_csv(DATA / "markets" / "germany_weather_2022_2024.csv.gz", index_col=0, parse_dates=True)
    stamped = {WIND: came.filter(like=WIND) / 3.6, SUN: came.filter(like=SUN)}
    weather = {name: {1: hourly_means(values, name, market.index)} for name, values in stamped.items()}
    for role in LEARNT:
        published = market.frame[f"{role}_forecast"]
        learnt = Columns(market, weather).learnt(role, [f"{role}_forecast"]).iloc[:, 0]
        sizes = {
            "Mean": published,
            "MAE of the day before": published - published.shift(24),
            "MAE learnt": published - learnt,
        }
        yield {"MW": role} | {name: f"{size['2024':].abs().mean():,.0f}" for name, size in sizes.items()}


if __name__ == "__main__":
    table(errors())
