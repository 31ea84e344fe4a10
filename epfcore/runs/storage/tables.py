"""Markets and tables as Parquet, which keeps every digit and the time zone, and notices damage."""

from __future__ import annotations

import io
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import Field

from epfcore.market import Fill, Market, Step
from epfcore.runs.storage.files import Stored, digest, reading

MOST_CELLS = 500_000_000
"""A small file from elsewhere can claim a table that no memory holds."""


class Description(Stored, frozen=True):
    """All of a market but its values. It travels in the Parquet file's metadata."""

    name: str
    minutes: int
    months: int
    unit: str
    known_ahead: tuple[str, ...]
    units: dict[str, str]
    labels: dict[str, str]
    country: str | None
    fill: Fill
    source: dict[str, str]
    span: str
    weekdays: bool = False
    categories: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    as_of: dict[str, str] = Field(default_factory=dict)
    late: tuple[str, ...] = ()
    vintaged: tuple[str, ...] = ()
    neighbours: dict[str, dict[str, str]] = Field(default_factory=dict)
    neighbour_clocks: dict[str, tuple[str, int]] = Field(default_factory=dict)

    def encode(self) -> bytes:
        """Optional fields are written only when set, since a run's fingerprint is made from this text."""
        optional = ("weekdays", "categories", "as_of", "late", "vintaged", "neighbours", "neighbour_clocks")
        unset = {name for name in optional if not getattr(self, name)}
        return self.model_dump_json(indent=2, exclude=unset).encode()


_FIELDS = (
    "name",
    "unit",
    "known_ahead",
    "units",
    "labels",
    "country",
    "fill",
    "source",
    "categories",
    "as_of",
    "late",
    "vintaged",
    "neighbours",
    "neighbour_clocks",
)


def describe(market: Market) -> Description:
    first, last = market.priced.index[[0, -1]]
    return Description(
        minutes=market.step.minutes,
        months=market.step.months,
        weekdays=market.step.weekdays,
        span=f"{first:%d %b %Y} to {last:%d %b %Y}",
        **{name: getattr(market, name) for name in _FIELDS},
    )


def values_digest(market: Market) -> str:
    """A digest of the times, columns and values alone."""
    values = market.frame.to_numpy(float)
    axis = f"{market.index[0].isoformat()} {market.step.freq} {list(market.frame.columns)}"
    return digest(axis, np.where(np.isnan(values), np.nan, values).tobytes())


def fingerprint(market: Market) -> str:
    """A digest of everything about a market."""
    return digest(values_digest(market), market.timezone or "", describe(market).encode())


def table_bytes(frame: pd.DataFrame, description: Description | None = None) -> bytes:
    """A table without its index."""
    columns = [column.astype("string") if column.dtype == object else column for _, column in frame.items()]
    table = pa.table([pa.array(column) for column in columns], names=[str(name) for name in frame.columns])
    if description:
        table = table.replace_schema_metadata({"spotlens": description.encode()})
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    return buffer.getvalue()


def _read(path: Path) -> pa.Table:
    with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS:
            raise ValueError("too large")
        return file.read(use_threads=False)


def read_table(path: Path) -> pd.DataFrame:
    with reading(path):
        return _read(path).to_pandas(ignore_metadata=True, use_threads=False)


def check_table(path: Path) -> None:
    """Refuse a file that is missing or damaged. A sound one is not read again until it changes."""
    with reading(path):
        about = path.stat()
    _check(path, about.st_size, about.st_ctime_ns)


@lru_cache(maxsize=10_000)
def _check(path: Path, size: int, changed: int) -> None:
    _read(path)


def market_bytes(market: Market) -> bytes:
    frame = market.frame.rename_axis("time").reset_index(allow_duplicates=True)
    return table_bytes(frame, describe(market))


def read_description(path: Path) -> Description:
    with reading(path):
        return Description.parse(pq.read_schema(path).metadata[b"spotlens"])


def read_market(path: Path) -> Market:
    about, table = read_description(path), read_table(path)
    with reading(path):
        step = Step(about.minutes, about.months, about.weekdays)
        times = pd.DatetimeIndex(table.iloc[:, 0])
        index = step.axis(times.min(), count=len(times)).as_unit(times.unit).rename("time")
        if not index.equals(times):
            raise ValueError(f"The times are not steps of {step}.")
        frame = table.iloc[:, 1:].astype(float).set_axis(index)
        return Market(frame, step, **{name: getattr(about, name) for name in _FIELDS})
