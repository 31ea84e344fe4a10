"""Several tables in one file, volumes and forecasts beside prices, and days as headings."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from epfcore.errors import SpotlensError
from epfcore.reading import Question, ReadOptions, read
from tests.reading.helpers import reading, table

DAYS = pd.date_range("2023-12-30", periods=3)
PRICES = np.random.default_rng(0).normal(60, 25, (3, 24)).round(2)
VOLUMES = (3000 + 7 * PRICES).round(1)


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_day(values, head=True):
    heading = [["Delivery day", *range(1, 25)]] * head
    return lines([*heading, *([day.date(), *row] for day, row in zip(DAYS, values, strict=True))])


def by_hour(values, heading="time,value\n"):
    return heading + lines(zip(pd.date_range(DAYS[0], periods=72, freq="h"), values.ravel(), strict=True))


def day_columns(form, values=PRICES):
    return lines([["Hour", *DAYS.strftime(form)], *([n, *row] for n, row in enumerate(values.T, 1))])


def alternating(price, volume, again=True):
    rows = [["Hours", "", *DAYS.strftime("%a %d/%m")]]
    for n in range(24):
        rows += [[f"H{n + 1}", price, *PRICES[:, n]], [f"H{n + 1}" * again, volume, *VOLUMES[:, n]]]
    return "Week to 2024-01-01\n\n" + lines(rows)


def one_day(n):
    summary = lines([["", "Average price", "Volume"], ["Base", 61.5, 9000.5], ["Peak", 70.25, 5000.5]])
    hours = lines([["Hour", "Price", "Volume"], *zip(range(1, 25), PRICES[n], VOLUMES[n], strict=True)])
    return f"Results for {DAYS[n].date()}\n\n{summary}\n{hours}\n"


def workbook(**sheets):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return content.getvalue()


def days(make):
    return {str(day.date()): make(row.tolist()) for day, row in zip(DAYS, PRICES, strict=True)}


def slots(row):
    return [{"hour": n, "price": price} for n, price in enumerate(row, 1)]


BASE = lines([["Date", "Base price", "Peak price"], *([day.date(), 60.5, 70.5] for day in DAYS)])
LATER = table("2024-01-02", 24, value=900.5)
LAYOUTS = {
    "volumes below": f"Prices (EUR/MWh)\n{by_day(PRICES)}\nVolumes (MWh)\n{by_day(VOLUMES)}",
    "volumes above": f"Traded quantities\n{by_day(VOLUMES)}Auction prices\n{by_day(PRICES)}",
    "units as titles": f"MWh\n{by_hour(VOLUMES)}\n\nEUR/MWh\n{by_hour(PRICES)}",
    "one heading for both": f"Prices\n{by_day(PRICES)}\nVolumes\n{by_day(VOLUMES, head=False)}",
    "a sheet each": workbook(Volumes=by_day(VOLUMES), Results=by_day(PRICES)),
    "an empty month": workbook(Dec=f"Prices\n{by_day(PRICES)}", Feb="Prices\n" + by_day([[""] * 24] * 3)),
    "units in rows": alternating("EUR/MWh", "MWh"),
    "words in rows": alternating("Price", "Volume", again=False),
    "a unit column": "time,value,unit\n"
    + by_hour(VOLUMES, "").replace("\n", ",MW\n")
    + by_hour(PRICES, "").replace("\n", ",€/MWh\n"),
    "a summary above": f"{BASE}\n{by_hour(PRICES)}",
    "a summary below": f"{by_day(PRICES)}\n{BASE}",
    "daily reports": "".join(map(one_day, range(3))),
    "a table of forecasts": f"Actual prices\n{by_hour(PRICES)}\nForecast prices\n{LATER}",
    "a sheet of forecasts": workbook(Predispatch=LATER, Spot=by_hour(PRICES)),
    "forecast rows": by_hour(PRICES, "time,price,kind\n")
    .replace("\n2", ",Actual\n2")
    .replace("kind,Actual", "kind")
    + "2024-01-02 00:00:00,900.5,Prognose\n2024-01-02 01:00:00,900.5,Prognose\n",
    "forecasts of the same hours": "time,price,is_forecast\n"
    + by_hour(PRICES, "").replace("\n", ",false\n")
    + by_hour(VOLUMES, "").replace("\n", ",true\n"),
    "a price and a volume under each day": lines(
        [
            ["", *(cell for day in DAYS.date for cell in (day, ""))],
            ["Hour", *["Volume (MWh)", "Price (EUR/MWh)"] * 3],
            *([n + 1, *np.c_[VOLUMES[:, n], PRICES[:, n]].ravel()] for n in range(24)),
        ]
    ),
    "weekdays under the days": day_columns("%d.%m.%Y").replace("\n", "\n,Sat,Sun,Mon\n", 1),
    "days and months": "Prices up to 2024-01-01\n" + day_columns("%d.%m."),
    "a later export": "Week to 2024-01-01\nSaved 2025-06-03\n" + day_columns("%d.%m."),
    "months and days": "Prices 2023\n" + day_columns("%b %d"),
    "weekdays settle the year": "Prices 2024\n" + day_columns("%A %m/%d"),
    "yearless rows": "Prices 2023\n" + by_day(PRICES).replace("2023-12-", "Dec ").replace("2024-01-", "Jan "),
    "JSON days": json.dumps(
        {"days": [{"date": d, "mean": 61.5, "hours": h} for d, h in days(slots).items()]}
    ),
    "JSON keyed days": json.dumps({"unit": "EUR/MWh", "data": days(slots)}),
    "JSON keyed slots": json.dumps({"prices": days(lambda row: dict(enumerate(row, 1)))}),
    "JSON bare slots": json.dumps([{"day": day, "prices": row} for day, row in days(list).items()]),
    "JSON list a day": json.dumps(
        {
            name: {"date": day, "slots": hours}
            for name, (day, hours) in zip(
                ["yesterday", "today", "tomorrow"], days(slots).items(), strict=True
            )
        }
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_prices_are_found(name):
    found = reading(LAYOUTS[name])
    price = found.market.price.dropna()
    assert price.index.equals(pd.date_range(DAYS[0], periods=72, freq="h"))
    np.testing.assert_array_equal(price, PRICES.ravel())
    assert not found.duplicates and not any("volume" in column.lower() for column in found.columns)


def test_volumes_become_a_driver_with_their_unit():
    market = reading(LAYOUTS["volumes below"]).market
    (driver,) = market.observed
    np.testing.assert_array_equal(market.frame[driver], VOLUMES.ravel())
    assert (market.unit, market.label(driver), market.unit_of(driver)) == ("EUR/MWh", "Volumes", "MWh")


@pytest.mark.parametrize(
    "text",
    [
        f"Traded volumes\n{by_day(VOLUMES)}",
        by_hour(VOLUMES, "").replace("\n", ",MWh\n"),
        {"volumes_2024": by_hour(VOLUMES)},
    ],
    ids=["title", "unit", "name"],
)
def test_volumes_alone_are_no_prices(text):
    with pytest.raises(SpotlensError, match="has no prices"):
        reading(text)


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        (f"DK1\n{by_hour(PRICES)}DK2\n{by_hour(VOLUMES)}", "DK2: value"),
        (by_hour(PRICES) + by_hour(VOLUMES), "table 2: value"),
        (
            json.dumps({"de": days(slots), "fr": days(lambda row: slots(3000 + 7 * np.array(row)))}),
            "fr: price",
        ),
    ],
    ids=["titled", "pasted", "JSON"],
)
def test_two_tables_of_prices_are_a_question(text, choice):
    with pytest.raises(Question) as asked:
        reading(text)
    assert len(asked.value.choices) == 2 and choice in asked.value.choices
    np.testing.assert_allclose(reading(text, price=choice).market.price, VOLUMES.ravel(), atol=0.06)


def test_a_list_that_is_left_out_is_named():
    text = json.dumps({"hours": days(slots), "fees": [{"name": "grid", "price": 1.5}] * 99})
    assert "fees" in " ".join(reading(text).notes)


def test_a_day_listed_twice_is_a_question():
    text = table(periods=24, price=1) + table(periods=24, price=500).partition("\n")[2]
    with pytest.raises(Question, match="24 of 24 times"):
        reading(text)
    assert [reading(text, repeats=which).market.price.iloc[0] for which in ("first", "last")] == [1, 500]


def test_pasted_tables_may_order_their_columns_differently():
    market = reading(table(price=1, x=200) + table("2024-01-04", x=272, price=73)).market
    assert market.price.tolist() == [*range(1, 145)] and market.frame["x"].tolist() == [*range(200, 344)]


def test_numbered_days_need_their_month():
    text = lines([["Hour", *range(1, 30)], *([n, *np.arange(29) * 24 + n + 0.5] for n in range(1, 25))])
    price = reading("Prices for February 2024\n" + text).market.price
    assert price.index[0] == pd.Timestamp("2024-02-01") and price.tolist() == [*np.arange(1.5, 697)]
    with pytest.raises(SpotlensError, match="month that is not named"):
        reading(text)


def test_named_weekdays_need_their_week():
    rows = ([n + 1, *np.arange(7) * 24 + n + 0.5] for n in range(24))
    text = lines([["Hour", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], *rows])
    price = reading("Week ending 2024-03-10\n" + text).market.price
    assert price.index[0] == pd.Timestamp("2024-03-04") and price.tolist() == [*np.arange(0.5, 168)]
    with pytest.raises(SpotlensError, match="week that is not named"):
        reading(text)


def test_days_without_any_year_are_not_taken_for_series():
    with pytest.raises(SpotlensError, match="names no year"):
        reading(day_columns("%a %d/%m"))


def test_forecast_rows_can_be_chosen_and_keep_tomorrows_drivers():
    assert reading(LAYOUTS["forecast rows"], where={"kind": "Prognose"}).market.price.tolist() == [900.5] * 2
    text = table(price=1, load_forecast=5).replace("\n", ",actual\n") + "2024-01-04 00:00:00,,77,forecast\n"
    assert reading(text).market.frame["load_forecast"].iloc[-1] == 77


@pytest.mark.parametrize(("name", "digits"), [("RegSP", 2), ("Sun hours", 0), ("Block", 0), ("Min", 0)])
def test_a_measurement_is_not_part_of_the_time(name, digits):
    values = np.random.default_rng(1).uniform(0, 23, 72).round(digits)
    rows = zip(DAYS.repeat(24).date, values, [*range(1, 25)] * 3, PRICES.ravel(), strict=True)
    market = reading(lines([["Date", name, "Hour", "Price"], *rows])).market
    np.testing.assert_array_equal(market.frame[["price", name]].T, [PRICES.ravel(), values])


def test_other_time_columns_are_tried_when_many_rows_are_lost():
    stamps = [f"{time:%Y-%m-%d %H:%M}" for time in pd.date_range(DAYS[0], periods=72, freq="h")]
    entered = [stamp if n % 2 else f"?{n}" for n, stamp in enumerate(stamps[:56])] + stamps[56:]
    found = reading(
        lines([["Entered", "Delivery", "Price"], *zip(entered, stamps, PRICES.ravel(), strict=True)])
    )
    assert found.market.price.count() == 72 and "The time is read from 'Delivery'" in found.notes[1]


def test_all_questions_come_at_once():
    rows = [[f"01/02/2024 {h}:00", zone, '"1,234"', '"2,345"'] for zone in "AB" for h in range(24)]
    text = lines([["time", "zone", "buy price", "sell price"], *rows])
    with pytest.raises(Question) as asked:
        reading(text)
    options = ReadOptions()
    for question in (asked.value, *asked.value.others):
        options = question.answered(options, question.choices[0])
    assert all(flag in str(asked.value) for flag in ("--where", "--decimal", "--date-order", "--price"))
    assert read([("prices.csv", text.encode())], options).market.price.count() == 24
