"""A market as tidy CSV."""

from __future__ import annotations

import csv
import io
import re

import pyarrow as pa
import pyarrow.compute as pc

from epfcore.digits import DOUBLE, without_noise
from epfcore.market import PRICE, Market
from epfcore.reading.tidy.attribution import with_attribution


def _times(market: Market) -> pa.Array:
    wall = market.index.tz_localize(None).as_unit("s")
    text = pc.replace_substring(pa.array(wall).cast(pa.string()), " ", "T")
    if market.index.tz is None:
        return text
    minutes = pa.array((wall.asi8 - market.index.as_unit("s").asi8) // 60).dictionary_encode()
    offsets = [
        f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes.dictionary.to_pylist()
    ]
    return pc.binary_join_element_wise(text, pa.array(offsets).take(minutes.indices), "")


def to_csv(market: Market) -> str:
    """Interval starts in ISO 8601, then the price and the drivers. What is missing is blank."""
    names = [PRICE, *market.frame.columns.drop(PRICE)]
    header = io.StringIO()
    inert = [re.sub(r"^(?=[-=+@])", "'", name) for name in names]  # so that no spreadsheet runs a heading
    csv.writer(header, lineterminator="\n").writerow(["time", *inert])
    values = without_noise(market.frame[names].to_numpy(float).T, DOUBLE)
    columns = [pa.array(column, from_pandas=True).cast(pa.string()) for column in values]
    rows = pc.binary_join_element_wise(_times(market), *columns, ",", null_handling="replace")
    return with_attribution(header.getvalue() + "\n".join(rows.to_pylist()) + "\n", market)
