"""Reading tidy files and AEMO's."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market, Step, known_ahead_by_name
from epfcore.reading.options import ReadOptions

File = Path | tuple[str, bytes]
DEFAULTS = ReadOptions()


@dataclass(frozen=True, eq=False)
class Reading:
    market: Market
    notes: list[str] = field(default_factory=list)


def _table(files: Sequence[File]) -> pd.DataFrame:
    return pd.concat(pd.read_csv(io.BytesIO(f[1]) if isinstance(f, tuple) else f) for f in files)


def _frame(files: Sequence[File], options: ReadOptions) -> pd.DataFrame:
    table = _table(files)
    for column, value in options.where.items():
        table = table[table[column].astype(str) == value].drop(columns=column)
    if "RRP" in table:
        ends = pd.DatetimeIndex(pd.to_datetime(table["SETTLEMENTDATE"])).tz_localize("Australia/Brisbane")
        times, table = ends - (ends[1] - ends[0]), table.rename(columns={"RRP": PRICE})
    elif "+" in table.iloc[0, 0]:
        zone = options.timezone or ("Asia/Shanghai" if "+08" in table.iloc[0, 0] else "Europe/Berlin")
        times = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0], utc=True)).tz_convert(zone)
    else:
        times = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0]))
    frame = table.select_dtypes("number").astype(float).set_index(times.rename("time")).sort_index()
    return frame.rename(columns={options.price or PRICE: PRICE})


def read(files: Sequence[File], options: ReadOptions = DEFAULTS) -> Reading:
    frame = _frame(files, options)
    if frame.index.has_duplicates:
        raise SpotlensError("Some times appear twice. Choose one series with --where.")
    minutes = int(frame.index.to_series().diff().min().total_seconds() // 60)
    step = Step(months=1) if minutes > 27 * 1440 else Step(minutes)
    ahead = tuple(name for name in frame if known_ahead_by_name(name))
    name = Path(files[0][0] if isinstance(files[0], tuple) else files[0]).stem
    return Reading(Market(frame.asfreq(step.freq), step, name, known_ahead=ahead))


def series_values(files: Sequence[File], column: str, options: ReadOptions = DEFAULTS) -> list[str]:
    return sorted(_table(files)[column].astype(str).unique())


def read_each(
    files: Sequence[File], column: str, options: ReadOptions = DEFAULTS
) -> Iterator[tuple[str, Reading]]:
    for value in series_values(files, column, options):
        yield value, read(files, options.model_copy(update={"where": options.where | {column: value}}))


def append(market: Market, files: Sequence[File]) -> Market:
    newer = _frame(files, ReadOptions(timezone=market.timezone)).reindex(columns=market.frame.columns)
    return replace(market, frame=newer.combine_first(market.frame).asfreq(market.step.freq))


def to_csv(market: Market) -> str:
    frame = market.frame[[PRICE, *market.drivers]]
    return frame.set_axis([time.isoformat() for time in frame.index]).to_csv(index_label="time")
