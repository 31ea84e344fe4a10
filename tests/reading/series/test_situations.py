"""Changes of unit, categories, weekdays, mistyped years, clocks and fuels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.cli import main
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.reading import Question, ReadOptions, append, read
from epfcore.runs.storage.tables import market_bytes, read_market
from tests.reading.helpers import files, reading, table

SITUATIONS = Path(__file__).parents[2] / "situations"


def stored(market, folder):
    (folder / "market").write_bytes(market_bytes(market))
    return read_market(folder / "market")


def marked(text, heading, mark):
    head, *rows = text.splitlines()
    return "".join([f"{head},{heading}\n", *(f"{row},{mark(n)}\n" for n, row in enumerate(rows))])


def test_a_sound_file_needs_no_note():
    assert read([SITUATIONS / "sound.csv"]).assumed == []


def test_a_change_of_currency_is_a_question(capsys):
    file = SITUATIONS / "currency_changes.csv"
    with pytest.raises(Question, match=r"from PLN to EUR on 09 Jun 2025.*--convert 'PLN="):
        read([file])
    market = read([file], ReadOptions(convert={"PLN": 0.25})).market
    assert market.unit == "EUR" and market.frame.iloc[0].tolist() == [227.25 / 4, 45.01, 18.19]
    assert market.price["2025-06-09 00:00"] == 85.53
    assert main(["read", str(file), "--convert", "pln=drop"]) == 0
    assert "from Mon 09 Jun 2025" in capsys.readouterr().err
    with pytest.raises(Question, match="'-1' is no factor"):
        read([file], ReadOptions(convert={"PLN": "-1"}))


CHANGES = {
    "column": marked(table(periods=144, price=1), "unit", lambda n: "EUR/kWh" if n < 72 else "EUR/MWh"),
    "files": {"a": table(**{"price (EUR/kWh)": 1}), "b": table("2024-01-04", **{"price (EUR/MWh)": 73})},
    "pasted": table(**{"price (EUR/kWh)": 1}) + table("2024-01-04", **{"price (EUR/MWh)": 73}),
    "titles": {"a": "In EUR/kWh\n" + table(price=1), "b": "In EUR/MWh\n" + table("2024-01-04", price=73)},
    "cells": table(price=1).replace("\n2", " EUR/kWh\n2").replace("price EUR/kWh", "price")[:-1]
    + " EUR/kWh\n"
    + table("2024-01-04", price=73).partition("\n")[2].replace("\n", " EUR/MWh\n"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_of_unit_is_found_wherever_it_is_written(name):
    with pytest.raises(Question, match="from EUR/kWh to EUR/MWh on 04 Jan 2024") as asked:
        reading(CHANGES[name])
    assert asked.value.choices == ("drop", "1000")
    market = reading(CHANGES[name], convert={"EUR/kWh": 1000}).market
    assert market.unit == "EUR/MWh" and market.price.iloc[[0, 71, 72]].tolist() == [1000, 72000, 73]


def test_a_drivers_unit_may_change_too():
    text = marked(table(price=1, load=5), "load_unit", lambda n: "GW" if n < 24 else "MW")
    market = reading(text, convert={"GW": 1000}).market
    assert market.frame.iloc[0].tolist() == [1, 5000] and market.unit_of("load") == "MW"


def test_newer_prices_in_another_currency_are_a_question():
    market = reading(marked(table(price=1), "currency", lambda n: "PLN")).market
    newer = files({"new": marked(table("2024-01-04", price=10), "currency", lambda n: "EUR")})
    with pytest.raises(Question, match="in EUR, and the market's are in PLN"):
        append(market, newer)
    assert append(market, newer, ReadOptions(convert={"EUR": 4})).price.iloc[72] == 40


def test_a_model_learns_that_an_outage_adds_40(tmp_path):
    market = read([SITUATIONS / "text_driver.csv"]).market
    assert stored(market, tmp_path).categories == {"plant_plan": ("plant_plan: outage",)}
    assert market.label("plant_plan: outage") == "Plant plan: outage" and not market.observed
    assert market.with_roles(observed=["plant_plan"]).observed == ("plant_plan: outage",)
    assert not market.without(["plant_plan"]).categories
    run = epfcore.backtest(market, "ridge", tmp_path / "run", test_from="2025-06-18")
    (normal := tmp_path / "plan.csv").write_text(
        marked(table("2025-06-20", 24), "plant_plan", lambda n: "Normal")
    )
    effect = (
        epfcore.forecast(run, models=["ridge"])["ridge"]
        - epfcore.forecast(run, normal, models=["ridge"])["ridge"]
    )
    assert effect.mean() == pytest.approx(40, abs=4)


@pytest.mark.parametrize(
    ("values", "drivers"),
    [
        (["", "", "Outage"], ["state: outage"]),
        (["yes", "yes", "no"], ["state: yes"]),
        (["full", "planned outage", "Full", "half"], ["state: planned outage", "state: half"]),
    ],
)
def test_each_value_but_the_usual_one_is_a_driver(values, drivers):
    market = reading(marked(table(price=1), "state", lambda n: values[n % len(values)])).market
    assert [*market.observed] == drivers == [*market.categories["state"]]
    wanted = [f"state: {value.lower()}" == drivers[0] for value in values]
    assert market.frame[drivers[0]][: len(values)].tolist() == wanted


def test_a_category_may_have_a_file_of_its_own():
    plan = marked(table(periods=4, freq="D"), "plant_plan", lambda n: "outage" if n == 3 else "normal")
    plan += "2024-01-05,normal\n2024-01-06,normal\n"
    market = reading({"prices": table(price=1), "plan": plan}).market
    assert market.frame["plant_plan: outage"][:96].tolist() == [0] * 72 + [1] * 24


def test_what_is_left_out_is_named():
    market = reading(marked(table(price=1), "state", lambda n: ["on", "on", "off"][n % 3])).market
    assert "'remark' (text)" in reading(marked(table(price=1), "remark", "row {} of many".format)).notes[1]
    notes = []
    newer = marked(table("2024-01-04", 2, price=1, wind=3), "state", ["off", "trial"].__getitem__)
    longer = append(market, files({"new": newer}), notes=notes)
    np.testing.assert_array_equal(longer.frame["state: off"][-2:], [1, np.nan])
    assert "'trial'" in " ".join(notes) and "no such driver: 'wind'" in notes[-1]


def test_monday_follows_friday(tmp_path):
    found = read([SITUATIONS / "weekdays_only.csv"])
    market = stored(found.market, tmp_path)
    assert market.step == Step(1440, weekdays=True) and market.price.notna().all()
    assert not any("No price" in note for note in found.notes)
    run = epfcore.backtest(market, "naive", tmp_path / "run", test_from="2025-06-10")
    assert pd.to_datetime(epfcore.forecast(run)["time"]).tolist() == [pd.Timestamp("2025-06-23")]
    (newer := tmp_path / "new.csv").write_text("date,price\n2025-06-21,5.5\n2025-06-23,70.5\n")
    longer = append(market, [newer])
    assert longer.price[-2:].tolist() == [82.14, 70.5] and longer.step == market.step


@pytest.mark.filterwarnings("ignore:.*(stale feed|floor)")
def test_hours_of_weekdays_have_no_gaps_either(tmp_path):
    hours = pd.date_range("2024-02-19", "2024-04-12 23:00", freq="h", tz="Europe/Berlin", name="time")
    hours = hours[hours.weekday < 5]
    market = reading(pd.DataFrame({"price": hours.hour + 100 * hours.weekday}, hours).to_csv()).market
    assert market.index.equals(hours) and market.step.seasons == (24, 120)
    ahead = epfcore.forecast(epfcore.backtest(market, "naive", tmp_path / "run", test_from="2024-04-08"))
    assert str(ahead["time"].iloc[0]).startswith("2024-04-15") and ahead["naive"].tolist() == [*range(24)]


@pytest.mark.parametrize(("row", "year"), [(30, 2042), (0, 2004), (71, 2025), (40, 2023)])
@pytest.mark.parametrize("freq", ["h", "D"])
def test_a_mistyped_year_is_named_and_set_aside(row, year, freq):
    rows = table(price=1, freq=freq).splitlines()
    rows[row + 1] = rows[row + 1].replace("2024", str(year))
    found = reading("\n".join(rows))
    assert found.market.price.count() == 71 and set(found.market.index.year) == {2024}
    assert f"'{year}-" in found.notes[1] and f"line {row + 2}" in found.notes[1]


def test_a_mistyped_year_overwrites_no_other_year():
    text = table("2023-01-01", 700, "D", price=1).replace("2023-03-05", "2024-03-05")
    assert reading(text).market.price["2024-03-05"] == 430


def test_a_slip_that_sorting_moved_to_the_end_is_found():
    found = reading(table(periods=8000, price=1) + "2025-02-03 05:00:00,7\n")
    assert len(found.market.index) == 8000 and "'2025-02-03 05:00:00' on line 8002" in found.notes[1]


def test_a_long_break_is_no_slip():
    assert (
        reading(table(price=1) + table("2026-05-01", price=1).partition("\n")[2]).market.price.count() == 144
    )


def test_the_user_corrects_an_operators_zone():
    text = "Fecha,Hora,Precio Zonal ($/MWh)\n" + "".join(f"2024-01-15,{n},{n}.5\n" for n in range(1, 25))
    assert "several time zones" in " ".join(reading(text).notes)
    assert str(reading(text, timezone="America/Mazatlan").market.index[0]) == "2024-01-15 00:00:00-07:00"
    converted = reading(text, timezone="UTC")
    assert converted.market.index[0].hour == 6 and "--clock" in " ".join(converted.notes)
    assert reading(text, timezone="UTC", clock="UTC").market.index[0].hour == 0


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_drivers_plain_times_take_a_zone_with_a_word(zone):
    texts = {
        "prices": table("2024-03-30", zone="Europe/Berlin", price=1),
        "wind": table("2024-03-30", wind=0),
    }
    assert any(
        "wind.csv names no time zone" in n and "as in UTC" in n for n in reading(texts, timezone=zone).notes
    )
    found = reading(texts, timezone=zone, clocks={"wind": "utc"})
    assert found.market.frame["wind"].iloc[1] == 0 and not found.assumed
    with pytest.raises(SpotlensError, match="no file 'sun'"):
        reading(texts, clocks={"sun": "UTC"})


def test_a_fuel_gives_its_close_with_its_own_date(tmp_path):
    def quotes(start):
        return table(start, 5, "D", Open=20.5, High=40.5, Low=10.5, Close=30.5, Volume=900)

    texts = {"prices": table(periods=240, price=1), "coal_api2_daily": quotes("2024-01-01")}
    market = stored(reading(texts).market, tmp_path)
    (name,) = market.drivers
    assert (market.label(name), market.last_known(name)) == ("Coal API2", "Fri 05 Jan 2024")
    assert market.frame[name].iloc[-1] == 34.5
    longer = append(market, files({"coal_api2_daily (1)": quotes("2024-01-04")}))
    assert longer.last_known(name) == "Mon 08 Jan 2024" and longer.price.equals(market.price)
    assert len(reading(texts, all_columns=True).market.drivers) == 5


def test_real_gas_and_carbon_are_one_driver_each(shared):
    fuels = [shared / "markets" / f"{name}_daily.csv" for name in ("gas_ttf", "carbon_eua")]
    market = read([*files({"prices": table("2025-02-25", 144, price=1)}), *fuels]).market
    assert [*map(market.label, market.drivers)] == ["Gas TTF", "Carbon EUA"]
    assert market.last_known("carbon_eua_daily") == "Thu 27 Feb 2025"
    assert market.frame["carbon_eua_daily"].iloc[-1] == 70.33
