"""Dates, zones and steps."""

import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.reading import Question
from tests.reading.helpers import reading, table

PLAIN = "%Y-%m-%d %H:%M"


def start(text, **options):
    return reading(text, **options).market.index[0].isoformat()


def test_an_open_order_of_day_and_month_is_asked():
    day = table("2024-04-03", 24, form="%d/%m/%Y %H:%M", price=1)
    with pytest.raises(Question, match=r"'03/04/2024' can be day first or month first.*--date-order"):
        reading(day)
    assert start(day, date_order="mdy") == "2024-03-04T00:00:00"
    with pytest.raises(Question):
        reading(table(periods=12, freq="MS", form="%d/%m/%Y", price=1))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize(("freq", "periods"), [("6h", 12), ("MS", 26)])
def test_the_order_that_gives_regular_dates_is_taken(form, freq, periods):
    found = reading(table("2024-04-01", periods, freq, form=f"{form} %H:%M", price=1))
    assert found.market.index.equals(pd.date_range("2024-04-01", periods=periods, freq=freq))
    assert found.notes[1].startswith("Dates are read with the")


def test_dates_that_a_spreadsheet_half_swapped_are_mended():
    days = pd.date_range("2024-01-01", periods=70)
    cells = [f"{day:%Y-%d-%m}" if day.day < 13 else f"{day:%d/%m/%Y}" for day in days]
    market = reading("date,price\n" + "\n".join(f"{cell},{n}" for n, cell in enumerate(cells))).market
    assert market.index.equals(days) and market.price.is_monotonic_increasing


@pytest.mark.parametrize(
    ("cells", "step", "first"),
    [
        ("2024-01-31 2024-02-29 2024-03-31", Step(months=1), "2024-01-01"),
        ("Jan-24 Feb-24 Mar-24", Step(months=1), "2024-01-01"),
        ("202401 202402 202403", Step(months=1), "2024-01-01"),
        ("2024M01 2024M02 2024M03", Step(months=1), "2024-01-01"),
        ("2024-Q2 2024-Q3 2024-Q4", Step(months=3), "2024-04-01"),
        ("2021 2022 2023", Step(months=12), "2021-01-01"),
        ("2024-W02 2024-W03 2024-W04", Step(7 * 1440), "2024-01-08"),
        ("2024-03-29T23:00Z 2024-03-30T23:00Z 2024-03-31T22:00Z", Step(1440), "2024-03-30"),
        ("45292 45293 45294", Step(1440), "2024-01-01"),
    ],
)
def test_long_steps(cells, step, first):
    market = reading("period,price\n" + "".join(f"{cell},1.5\n" for cell in cells.split())).market
    assert (market.step, market.index[0], len(market.index)) == (step, pd.Timestamp(first), 3)


def test_years_as_rows_and_months_as_columns():
    months = ",".join(pd.date_range("2024", periods=12, freq="MS").strftime("%b"))
    rows = [f"{2022 + year}," + ",".join(str(12 * year + n) for n in range(12)) + ",99" for year in range(2)]
    price = reading("\n".join([f"Year,{months},Annual", *rows])).market.price
    assert price.tolist() == list(range(24)) and price.index[0] == pd.Timestamp("2022-01-01")


def test_an_hour_beside_daily_rows_is_not_their_time():
    text = "date,price,peak hour\n" + "".join(
        f"2024-01-{day:02},1.5,{day % 5 + 16}\n" for day in range(1, 20)
    )
    assert reading(text).market.step == Step(1440)


def test_a_repeated_hour_that_fits_several_zones_is_asked():
    text = table("2024-11-02", 73, zone="America/Denver", form=PLAIN, price=1)
    with pytest.raises(Question, match=r"--timezone from: 'America/New_York'.*'America/Denver'"):
        reading(text)
    assert reading(text, timezone="america/denver").market.price.tolist() == list(range(1, 74))


def test_the_chosen_zone_converts_times_that_name_their_own():
    assert start(table(zone="UTC", price=1), timezone="Asia/Tokyo") == "2024-01-01T09:00:00+09:00"
    assert start(table(price=1), timezone="UTC+8") == "2024-01-01T00:00:00+08:00"
    assert start(table(price=1), timezone="Europe/Oslo", clock="UTC") == "2024-01-01T01:00:00+01:00"
    assert start(table(zone="Asia/Tokyo", price=1), timezone="none") == "2024-01-01T00:00:00"
    with pytest.raises(SpotlensError, match="'Mars' is not a time zone"):
        reading(table(price=1), timezone="Mars")


def test_days_that_always_have_24_hours_keep_every_price():
    text = table("2024-03-30", price=1)
    market = reading(text.replace("time", "time (CET)")).market
    assert market.timezone is None and market.price.count() == 72
    assert "'2024-03-31 02:00:00' on line 28" in reading(text, timezone="Europe/Paris").notes[1]


def test_the_user_can_choose_the_time_column_and_its_meaning():
    rows = "".join(f"2024-01-01 {hour:02}:00,2024-01-02 {hour:02}:00,1.5\n" for hour in range(9))
    assert start("traded,delivered,price\n" + rows, time=("delivered",)) == "2024-01-02T00:00:00"
    assert start(table(price=1), stamps="end") == "2023-12-31T23:00:00"
    assert start(table("2024-01-01 01:00", price=1), stamps="start") == "2024-01-01T01:00:00"


@pytest.mark.parametrize(
    ("stamps", "at", "mean"), [("start", "00:10", 0.4 * 2 + 0.6 * 12), ("end", "00:10", 6.6)]
)
def test_rows_off_the_grid_are_weighted_by_time(stamps, at, mean):
    price = reading(table(freq="5min", price=0) + "2024-01-01 00:12:00,12\n", stamps=stamps).market.price
    assert len(price) == 72 and price[f"2024-01-01 {at}"] == pytest.approx(mean)


def test_end_stamps_across_a_change_of_step():
    text = (
        table("2021-09-29 00:30", 96, "30min", price=0)
        + table("2021-10-01 00:05", 288, "5min", price=96)[11:]
    )
    price = reading(text, stamps="end").market.price
    assert price.index[0] == pd.Timestamp("2021-09-29") and price.count() == 3 * 288
    assert price["2021-09-30 23:25":"2021-10-01 00:05"].tolist() == [94, *[95] * 6, 96, 97]


def test_periods_get_shorter_but_a_part_day_does_not_make_them_longer():
    days = {"2025-09-30": 24, "2025-10-01": 96, "2025-10-02": 24}
    rows = "".join(f"{day},{n},{n}.5\n" for day, count in days.items() for n in range(1, count + 1))
    price = reading("date,period,price\n" + rows).market.price
    assert price.count() == 96 + 96 + 24 and price.index[-1] == pd.Timestamp("2025-10-02 05:45")


def test_a_revised_row_replaces_the_first():
    found = reading(table(price=0) + "2024-01-01 05:00:00,50\n2024-01-01 06:00:00,6\n")
    assert found.market.price[4:7].tolist() == [4, 50, 6] and found.duplicates == 2
