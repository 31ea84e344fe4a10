"""The data, horizon and test period on which each paper's comparison is repeated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from benchmarks.common import DATA
from epfcore.market import Market
from epfcore.reading import ReadOptions, read


@cache
def prices_only(file: str, price: str | None = None, until: str | None = None) -> Market:
    market = read([DATA / file], ReadOptions(price=price)).market
    return replace(market, frame=market.frame.loc[:until]).without(market.drivers)


@cache
def as_read(file: str) -> Market:
    return read([DATA / file]).market


@cache
def spain(since: str | None = None) -> Market:
    """With the daily Brent price blended in, as one of the paper's slower sources."""
    files = [DATA / "markets" / name for name in ("spain_2015_2018.csv", "brent_daily_2015_2018.csv")]
    market = read(files).market
    return replace(market, frame=market.frame.loc[since:], country="ES")


@dataclass(frozen=True)
class Study:
    paper: str
    market: Callable[[], Market]
    horizon: str
    test_from: str
    test_to: str
    full_from: str
    """Where the shorter test at full effort begins."""
    unit_range: bool = False
    """Whether the paper gives its errors on prices scaled to 0 to 1."""


def _retail(sector: str) -> Study:
    market = partial(prices_only, "markets/us_retail_monthly.csv", sector, "2021-05")
    return Study("wt-tdlstm", market, "1", "2017-05-01", "2021-05-31", "2017-05-01", unit_range=True)


_QUEENSLAND = partial(as_read, "markets/PRICE_AND_DEMAND_202402_QLD1.csv")
_JIANGSU = partial(as_read, "markets/jiangsu_2026.csv")
_RESIDENTIAL = partial(prices_only, "markets/us_retail_monthly.csv", "residential")
_PJM = partial(prices_only, "exports/pjm_rt_hrl_lmps_2024.csv")

STUDIES = {
    "slgsef": Study("slgsef", _QUEENSLAND, "1", "2024-02-24", "2024-02-29", "2024-02-24"),
    "slgsef-six-steps": Study("slgsef", _QUEENSLAND, "6", "2024-02-24", "2024-02-29", "2024-02-24"),
    "fc-ssa-lstm-ec": Study(
        "fc-ssa-lstm-ec", _JIANGSU, "day-ahead", "2026-05-26", "2026-07-01", "2026-06-18"
    ),
    "fc-ssa-lstm-ec-one-step": Study(
        "fc-ssa-lstm-ec", _JIANGSU, "1", "2026-05-26", "2026-07-01", "2026-06-18"
    ),
    "bilstm-gru": Study("bilstm-gru", _PJM, "1", "2024-10-19", "2024-12-31", "2024-12-01"),
    "bilstm-gru-april": Study("bilstm-gru", _PJM, "1", "2024-04-01", "2024-04-30", "2024-04-01"),
    "stl-stack": Study("stl-stack", spain, "day-ahead", "2017-01-01", "2017-12-31", "2017-12-01"),
    "stl-stack-short": Study(
        "stl-stack", partial(spain, "2016-09-01"), "day-ahead", "2017-01-01", "2017-01-14", "2017-01-01"
    ),
    "wt-tdlstm": _retail("residential"),
    "wt-tdlstm-later": Study("wt-tdlstm", _RESIDENTIAL, "1", "2021-01-01", "2025-12-31", "2021-01-01"),
    "wt-tdlstm-commercial": _retail("commercial"),
    "wt-tdlstm-industrial": _retail("industrial"),
}
