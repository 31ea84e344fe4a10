"""How often the checks cry wolf on real markets, and how many planted faults they find.

Every alarm counts as false, though some are real faults in the data.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import DATA, table
from epfcore.checks import review
from epfcore.checks.next_horizon import Vetted
from epfcore.checks.plausibility import doubts_about
from epfcore.market import PRICE, Market
from epfcore.reading import ReadOptions, read, read_each

MARKETS = DATA / "markets"
BERLIN = ReadOptions(timezone="Europe/Berlin")
YEAR = pd.date_range("2024-01-01", "2024-12-31").strftime("%F")
FAULTS: dict[str, Callable[[pd.Series], pd.Series | float]] = {
    "× 1,000": lambda day: day * 1000,
    "÷ 1,000": lambda day: day / 1000,
    "× 10": lambda day: day * 10,
    "÷ 10": lambda day: day / 10,
    "× 4": lambda day: day * 4,
    "Sign flipped": lambda day: -day,
    "Zero": lambda day: 0.0,
    "Stuck": lambda day: day.iloc[12],
    "One -9999": lambda day: day.mask(day.index == day.index[9], -9999),
}


def eve_of(market: Market, day: str) -> Vetted:
    """The market as it stood before the auction for `day`."""
    frame = market.frame.loc[:day].copy()
    frame.loc[day:, [PRICE, *market.observed]] = np.nan
    known = replace(market, frame=frame)
    return Vetted.of(known, frame.loc[day:].index, known)


def every_forecast(market: Market) -> dict[str, object]:
    warned = [day for day in YEAR if eve_of(market, day).warnings()]
    return {"Germany 2024, forecasts": len(YEAR), "With any warning": len(warned), "Days": ", ".join(warned)}


def others() -> Iterator[tuple[str, Market, str | None]]:
    """Each market, and the day from which it counts."""
    for zone, found in read_each([MARKETS / "europe_west_2022_2024.csv.gz"], "zone", BERLIN):
        assert not isinstance(found, Exception), found
        yield f"{zone} 2024", found.market, "2024"
    yield "Germany, 15 minutes", read([MARKETS / "germany_15min_2024_2026.csv.gz"], BERLIN).market, "2025"
    yield "Finland", read([MARKETS / "finland_week.csv"]).market, None
    yield "Jiangsu, 15 minutes", read([MARKETS / "jiangsu_2026.csv"]).market, None
    yield "Queensland, 5 minutes", read(sorted(MARKETS.glob("PRICE_AND_DEMAND_*"))).market, None
    yield (
        "US, monthly",
        read([MARKETS / "us_retail_monthly.csv"], ReadOptions(price="residential")).market,
        None,
    )


def doubted_days(name: str, market: Market, start: str | None) -> dict[str, object]:
    """A day is judged by those before it, so one pass gives every day's verdict."""
    days = len(set(market.frame.loc[start:].index.date))
    found = [(doubt, set(doubt.values.loc[start:].index.date)) for doubt in review.doubts(market)]
    doubted = len(set().union(*(dates for _, dates in found)))
    kinds = ", ".join(f"{doubt.column} {doubt.kind} {len(dates)}" for doubt, dates in found if dates)
    return {"Market": name, "Days": days, "Doubted": doubted, "Share": f"{doubted / days:.1%}", "What": kinds}


def planted(market: Market, fault: str) -> dict[str, object]:
    """How often a fault is found when it is planted on the 15th of a month of 2024."""
    days, row = [day for day in YEAR if day.endswith("15")], dict[str, object](Fault=fault)
    for column in market.frame:
        frame = market.frame[list(dict.fromkeys([PRICE, column]))]
        found = 0
        for day in days:
            spoilt = frame.loc[:day].copy()
            spoilt.loc[day, column] = FAULTS[fault](spoilt.loc[day, column])
            doubts = doubts_about(replace(market, frame=spoilt, known_ahead=()), column)
            found += any(len(doubt.values.loc[day:]) for doubt in doubts)
        row[market.label(column)] = f"{found} of {len(days)}"
    return row


if __name__ == "__main__":
    germany = read([MARKETS / "germany_2022_2024.csv"], BERLIN).market
    table(doubted_days(*case) for case in others())
    table(planted(germany, fault) for fault in FAULTS)
    table([every_forecast(germany)])
