"""Seeded: a market survives any dialect, and no bytes cause anything but a market or a refusal."""

import csv
import gzip
import io
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.reading import ReadOptions, read, to_csv
from tests.reading.tables.layouts import LAYOUTS, prices, rows_of, workbook

DATES = (
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%Y/%m/%d",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%d/%m/%y",
    "%Y%m%d",
)
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p")
MARKS = ((".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'"))
ENCODINGS = {
    "utf-8": "Price (€/MWh)",
    "utf-8-sig": "PRICE",
    "utf-16": "Precio",
    "utf-16-le": "Spot price",
    "cp1252": "Prix (€/MWh)",
    "cp932": "システムプライス",
    "gbk": "日前电价",
}
ZONES = ("Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Adelaide", "Asia/Kolkata")
STARTS = ("2024-03-08", "2024-03-29", "2024-04-05", "2024-10-04", "2024-10-25", "2024-11-01", "2023-12-30")


def time_columns(rng):
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    stamp = f"{date} {clock}"
    return rng.choice(
        [
            {"time": lambda r: r.t.isoformat()},
            {"Timestamp": lambda r: f"{r.t:{stamp}}"},
            {"Interval end": lambda r: f"{r.end:{stamp}}"},
            {"Delivery": lambda r: f"{r.t:{stamp}} - {r.end:{stamp}}"},
            {"Time (UTC)": lambda r: f"{r.utc:{stamp}}"},
            {"epoch": lambda r: r.t.value // 10**9},
            {"Date": lambda r: f"{r.t:{date}}", "Time": lambda r: f"{r.t:{clock}}"},
            {"Date": lambda r: f"{r.t:{date}}", "Period": lambda r: r.n},
        ]
    )


def write_in_a_dialect(truth, load, rng):
    encoding, (decimal, thousands) = rng.choice(list(ENCODINGS)), rng.choice(MARKS)
    thousands = " " if thousands == "\xa0" and encoding in ("cp932", "gbk") else thousands
    missing = rng.choice(["", "-", "n/e", "NaN"])

    def number(value):
        return missing if np.isnan(value) else f"{value:,.2f}".translate({44: thousands, 46: decimal})

    columns = time_columns(rng)
    columns |= {ENCODINGS[encoding]: lambda r: number(r.p), "load_forecast": lambda r: number(load[r.t])}
    names = rng.sample(list(columns), len(columns))
    rows = [[columns[name](row) for name in names] for row in rows_of(truth)][:: rng.choice([1, -1])]
    titles = rng.choice([[], [["Market report"], []], [["Exported", "2025-01-07"], ["Rows", len(rows)]]])
    table = [*titles, names, *rows, *rng.choice([[], [[], ["End of report"]]])]
    text = io.StringIO()
    dialect = {"delimiter": rng.choice(",;\t|"), "lineterminator": rng.choice(["\n", "\r\n", "\r"])}
    csv.writer(text, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **dialect).writerows(table)
    content, wrapper = text.getvalue().encode(encoding), rng.choice(["", "", "gzip", "zip", "excel"])
    if wrapper == "zip":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr("data/prices.csv", content)
        return buffer.getvalue()
    return (
        workbook(Notes=[["Legend"]], Data=table)
        if wrapper == "excel"
        else gzip.compress(content)
        if wrapper
        else content
    )


@pytest.mark.parametrize("seed", range(80))
def test_a_market_reads_back_equal_from_any_dialect(seed):
    rng = random.Random(seed)
    zone = rng.choice(ZONES)
    truth = (
        prices(zone, rng.choice(["h", "30min", "15min"]), rng.choice(STARTS), 4) * rng.choice([1, 40])
    ).round(2)
    load = (truth.abs() * 300 + 900).round(2)
    truth.iloc[rng.randrange(1, len(truth) - 1)] = np.nan
    market = read([("file", write_in_a_dialect(truth, load, rng))], ReadOptions(timezone=zone)).market
    expected = pd.DataFrame({"price": truth, "load_forecast": load}).rename_axis("time")
    pd.testing.assert_frame_equal(market.frame, expected, check_exact=True)
    assert market.known_ahead == ("load_forecast",)


def damaged(content, rng):
    content = bytearray(content)
    junk = [
        b'"',
        b",",
        b";",
        b"\n",
        b"\0",
        b"\xff",
        b"9",
        b"-",
        b":",
        b".",
        b"1e999",
        b"24:00",
        b"9999",
        b" ",
    ]
    for _ in range(rng.choice([1, 3, 30])):
        at = rng.randrange(rng.choice([min(200, len(content)), len(content)]) + 1)
        content[at : at + rng.choice([0, 1, 1, 40])] = rng.choice([*junk, rng.randbytes(3), b""])
    return bytes(content[: rng.choice([None, None, rng.randrange(len(content) + 1), rng.randrange(250)])])


def arbitrary(seed):
    rng = random.Random(seed)
    if seed % 8 == 0:
        return rng.choice(
            [b"", b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xff\xfe", b"{", b"<html>"]
        ) + rng.randbytes(seed)
    layout = rng.choice(list(LAYOUTS.values()))
    return damaged(layout.files(prices(layout.zone, layout.freq, rng.choice(STARTS), 2))[0][1], rng)


@pytest.mark.parametrize("batch", range(4))
def test_any_bytes_give_a_market_or_a_refusal_that_names_the_file(batch):
    for seed in range(50 * batch, 50 * batch + 50):
        try:
            market = read([("upload.csv", arbitrary(seed))]).market
        except SpotlensError as refusal:
            assert "upload.csv" in str(refusal) and "\n" not in str(refusal), seed
        else:
            assert market.index.freq == market.step.freq and not np.isinf(market.frame).any(axis=None), seed
            assert to_csv(market).startswith("time,price"), seed
