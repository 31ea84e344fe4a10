"""Containers, encodings, numbers and refusals."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter

from epfcore.errors import SpotlensError
from epfcore.reading import Question, read, to_csv
from epfcore.reading.files import opening as files
from epfcore.reading.vocabulary.numerals import read_number, read_numbers
from tests.markets import MONTHLY, toy_market
from tests.reading.helpers import reading, table
from tests.reading.tables.layouts import workbook


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def far_corner():
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1000000", 1)
    return buffer.getvalue()


def test_archives_may_nest_and_hold_other_things():
    later = gzip.compress(table("2024-01-04", price=72).encode())
    found = reading(
        zipped(a=zipped(first=table(price=0)), b=later, readme="Terms of use", logo=bytes(range(256)))
    )
    assert found.market.price.tolist() == list(range(144))
    assert sum("Left out" in note for note in found.notes) == 2


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Asia/Kolkata", None])
def test_parquet_keeps_its_zone_and_every_digit(zone):
    frame = toy_market(periods=60, zone=zone).frame
    market = reading(frame.to_parquet()).market
    pd.testing.assert_frame_equal(market.frame, frame.rename_axis("time"), check_exact=True)


@pytest.mark.parametrize(
    "market", [toy_market(), toy_market(zone="America/Chicago"), toy_market(MONTHLY, 30)]
)
def test_tidy_csv_is_what_pandas_would_write_and_reads_back(market):
    text = to_csv(market)
    plain = market.frame.set_axis([time.isoformat() for time in market.index]).to_csv(index_label="time")
    pd.testing.assert_frame_equal(*(pd.read_csv(io.StringIO(version)) for version in (text, plain)))
    pd.testing.assert_frame_equal(reading(text).market.frame, market.frame.rename_axis("time"), rtol=1e-11)


def test_a_heading_cannot_become_a_formula():
    assert to_csv(reading(table(price=1, **{"=1+1": 0.5})).market).startswith("time,price,'=1+1\n")


def test_a_sheet_can_be_chosen():
    def sheet(price):
        return [["time", "price"], *([f"2024-01-01 {hour:02}:00", price] for hour in range(24))]

    book = workbook(North=sheet(1.234), South=sheet(2.5))
    with pytest.raises(Question, match="'North: price', 'South: price'"):
        reading(book)
    assert set(reading(book, price="North: price").market.price) == {1.234}
    assert set(reading(book, sheet="south").market.price) == {2.5}
    with pytest.raises(SpotlensError, match="no sheet 'East'"):
        reading(book, sheet="East")


NUMBERS = {"1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1'234.5": 1234.5, "1,23,456.5": 123456.5}
NUMBERS |= {"−3.5": -3.5, "(3.5)": -3.5, "3.5-": -3.5, "-$3.50": -3.5, "3,5 €": 3.5, "3.5 EUR/MWh": 3.5}
NUMBERS |= {"-.5": -0.5, "1.5E+02": 150, "0,123": 0.123, "1,234": 1234, "1.234": 1.234, "1.234.567": 1234567}
NUMBERS |= dict.fromkeys(["", "-", "n/e", "inf", "1e999", "DK1", "about 5", "1.2.3", "1,2,3", "#N/A"], np.nan)


def test_numbers_as_people_write_them():
    np.testing.assert_array_equal([read_number(cell, ".") for cell in NUMBERS], list(NUMBERS.values()))
    for mark in ".,":
        slow = [read_number(cell, mark) for cell in NUMBERS]
        np.testing.assert_array_equal(read_numbers(pa.array(list(NUMBERS)), mark), slow)


def test_the_decimal_mark_is_decided_on_the_whole_column_or_asked():
    text = "time;price\n2024-01-01 00:00;1.234\n2024-01-01 01:00;2.345\n"
    assert reading(text + "2024-01-01 02:00;3,5").market.price.tolist() == [1234, 2345, 3.5]
    assert reading(text + "2024-01-01 02:00;3.5").market.price.tolist() == [1.234, 2.345, 3.5]
    with pytest.raises(Question, match=r"'1\.234' in 'price'.*--decimal"):
        reading(text)
    assert reading(text, decimal=",").market.price.tolist() == [1234, 2345]


def test_a_cell_that_is_no_number_is_named():
    found = reading(table(price=0).replace(",5\n", ",about 5\n"))
    assert found.market.price.count() == 71 and "'about 5' in 'price' on line 7" in found.notes[1]


def test_the_heading_row_and_the_encoding_can_be_set():
    text = table(price=1, Łódź=0.5).replace("\n", "\nzeit,x,y\n", 1).encode("cp1250")
    assert reading(text, header_row=1, encoding="cp1250").market.drivers == ("Łódź",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time,price\n", "no rows with a time and a price"),
        (bytes(range(256)) * 9, "not a table"),
        (b"%PDF-1.7\n", "not a table"),
        (b"<html><body>Sign in</body></html>", "web page"),
        (zipped(a=table(price=1))[:-30], "damaged or cut short"),
        (b"PAR1 and no more", "damaged"),
        (zipped(a=zipped(a=zipped(a=zipped(a=zipped(a="x"))))), "too many archives"),
        (far_corner(), "more than 1 GB"),
        (table(load=5.5, wind=1.5), "has no prices, only 'load', 'wind'"),
        ("price,load\n1.5,2\n2.5,3\n", "holds dates"),
        ("time,price\n2024-01-01 00:00,12,5\n2024-01-01 01:00,13,5\n", "line 2 has more cells"),
        ("time,price\n13/01/2024,1\n01/14/2024,2\n", "Write all dates one way"),
        (table(price=1, freq="5min") + table("2124", freq="5min", price=1), "spread from"),
        (table(price=1) + table(price=5).partition("\n")[2], "no column tells them apart"),
        ("time" + ",node" * 50_000 + "\n2024-01-01" + ",1" * 50_000, "at most 50,000"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(content, cause):
    with pytest.raises(SpotlensError, match=rf"^prices\.csv.*{cause}"):
        reading(content)


def test_size_limits(tmp_path, monkeypatch):
    with (path := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(files.MOST_BYTES + 1)
    with pytest.raises(SpotlensError, match="larger than 200 MB"):
        read([path])
    with pytest.raises(SpotlensError, match="cannot be opened"):
        read([tmp_path / "absent.csv"])
    monkeypatch.setattr(files, "MOST_UNPACKED", 10_000)
    for packed in (gzip.compress(b"0" * 10_001), zipped(a="0" * 6000, b="0" * 6000)):
        with pytest.raises(SpotlensError, match="unpacks to more than"):
            reading(packed)


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_each_node_of_a_wide_file_keeps_its_own_values(separator, decimal):
    index = pd.date_range("2024-01-01", periods=12, freq="h", name="time")
    nodes = pd.DataFrame(np.random.default_rng(0).normal(40, 30, (12, 900)).round(2), index).add_prefix("N")
    nodes.iloc[5, 600] = np.nan
    frame = reading(nodes.to_csv(sep=separator, decimal=decimal), price="N0").market.frame
    np.testing.assert_array_equal(frame, nodes)
