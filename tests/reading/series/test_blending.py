"""Which column is the price, several files at once, and newer files."""

import numpy as np
import pandas as pd
import pytest

from epfcore.checks.drivers import giveaway
from epfcore.checks.prices import gaps, spikes
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.reading import Question, append
from tests.markets import toy_market
from tests.reading.helpers import files, reading, table


@pytest.mark.parametrize(
    "names",
    [
        ["Spot price", "Gas price", "Price forecast"],
        ["DE", "Load (MW)", "wind"],
        ["LMP", "Congestion price", "Loss price"],
        ["Volume weighted price", "Volume"],
    ],
)
def test_the_price_is_told_from_its_lookalikes(names):
    assert reading(table(**{name: 0.5 + n for n, name in enumerate(names[::-1])})).price == names[0]


@pytest.mark.parametrize("names", [["DA price", "RT price"], ["DK1", "DK2"], ["gas_price", "power"]])
def test_an_open_price_is_asked(names):
    with pytest.raises(Question) as asked:
        reading(table(**{name: 0.5 + n for n, name in enumerate(names)}))
    assert list(asked.value.choices) == names


def test_a_column_called_price_can_be_a_driver():
    market = reading(table(price=1, other=5.5), price="OTHER").market
    assert market.frame.iloc[0].tolist() == [5.5, 1] and len(set(market.frame)) == 2


def test_finer_drivers_are_averaged_and_coarser_ones_wait_until_known():
    market = reading(
        {
            "oil": table("2023-12-31", 4, "D", price=80),
            "wind": table(periods=4 * 96, freq="15min", wind_forecast=0),
            "weather": table(periods=3, freq="D", temperature_forecast=5.5),
            "spot": table(price=1),
        }
    ).market
    assert market.known_ahead == ("wind_forecast", "temperature_forecast") and market.observed == ("oil",)
    assert market.frame.loc["2024-01-02 00:00"].tolist() == [25, 81, 97.5, 6.5]
    assert market.frame.loc["2024-01-01 23:00", "oil"] == 80
    assert len(market.index) == 96 and gaps(market).empty


def test_a_forecast_marked_observed_waits_too():
    texts = {"spot": table(price=1), "weather": table(periods=3, freq="D", heat_forecast=5.5)}
    heat = reading(texts, known_ahead={"heat_forecast": False}).market.frame["heat_forecast"]
    assert heat[:24].isna().all() and heat.iloc[24] == 5.5


@pytest.mark.parametrize(("freq", "periods"), [("h", 72), ("15min", 288), ("h", 30), ("D", 3)])
def test_files_with_the_same_headings_and_dates_are_different_series(freq, periods):
    market = reading({"load": table(periods=periods, freq=freq, value=900), "price": table(value=1)}).market
    assert market.price.tolist() == list(range(1, 73)) and market.drivers == ("load",)


def test_two_markets_at_once_are_asked_about():
    texts = {"de": table(price=1), "fr": table(price=7)}
    with pytest.raises(Question, match="'de: price', 'fr: price'"):
        reading(texts)
    assert reading(texts, price="fr: price").market.frame.iloc[0].to_dict() == {"price": 7, "de": 1}


def test_overlapping_periods_and_corrections_join():
    texts = {"a": table(periods=480, price=0), "b": table("2024-01-11", 480, price=240)}
    price = reading(texts | {"mended": table("2024-01-02", 24, price=-24)}).market.price
    assert price.tolist() == [*range(24), *range(-24, 0), *range(48, 720)]


def test_periods_in_different_layouts_and_steps_join():
    old, new = table(**{"Price (EUR/MWh)": 0}), table("2024-01-04", 96, "15min", **{"Spot EUR/MWh": 100})
    market = reading({"new": new, "old": old}).market
    assert market.step == Step(15) and market.price.tolist() == [*np.repeat(range(72), 4), *range(100, 196)]
    with pytest.raises(SpotlensError, match="from EUR/MWh to DKK/MWh on 04 Jan 2024"):
        reading({"new": new.replace("EUR", "DKK"), "old": old})


def test_tomorrows_forecast_continues_its_column():
    texts = {"past": table(price=1, load_forecast=0), "tomorrow": table("2024-01-04", 24, load_forecast=72)}
    assert reading(texts).market.frame["load_forecast"].tolist() == list(range(96))


def test_files_are_lined_up_by_instant():
    load = table("2023-12-31 23:00", zone="UTC", load=0)
    assert (
        reading({"p": table(zone="Europe/Paris", price=0), "l": load})
        .market.frame.diff(axis=1)
        .load.eq(0)
        .all()
    )
    with pytest.raises(Question, match="cannot be lined up"):
        reading({"p": table(price=0), "l": load})


def test_means_follow_the_local_day():
    text = table("2024-03-30", 71, zone="Europe/Berlin", price=0)
    assert reading(text, step="1d").market.price.tolist() == [11.5, 35, 58.5]
    assert reading(text, step="1mo").market.price.tolist() == [23, 58.5]
    assert reading(text, step="1w").market.index[0] == pd.Timestamp("2024-03-25")
    with pytest.raises(SpotlensError, match="longer step"):
        reading(text, step="15min")


def test_append_keeps_the_market_and_lets_newer_values_win():
    market = reading(table(zone="Europe/Berlin", price=0, load_forecast=0, flow=0)).market.with_roles(
        ["flow"]
    )
    newer = {
        "p": table("2024-01-03", 192, "15min", price=100, new=1),
        "l": table("2024-01-04", 48, load_forecast=72),
    }
    longer = append(market, files(newer))
    assert longer.drivers == market.drivers == longer.known_ahead and longer.timezone == "Europe/Berlin"
    assert longer.price.iloc[[47, 48, 95]].tolist() == [47, 101.5, 289.5] and longer.price[96:].isna().all()
    assert longer.frame["load_forecast"].tolist() == list(range(120))
    with pytest.raises(SpotlensError, match="none of the market's columns"):
        append(market, files({"other": table(rain=1.5)}))


def test_append_reads_a_like_file_as_the_first_was_read():
    def export(day, days):
        times = pd.date_range(day, periods=24 * days, freq="h") + pd.Timedelta(hours=1)
        rows = (f"{t:%d/%m/%Y %H:%M},{z},{p},9\n" for t in times for z, p in (("N", t.hour), ("S", 0.5)))
        return "time,zone,DA,RT\n" + "".join(rows)

    market = reading(export("2024-03-01", 3), where={"zone": "N"}, price="DA").market
    longer = append(market, files({"next": export("2024-03-04", 1)[:-52]}))
    assert longer.price[72:].tolist() == list(range(1, 24))


def test_spikes_are_the_planted_ones():
    market = toy_market()
    market.frame.iloc[[100, 900], 0] = [900, -500]
    assert spikes(market).tolist() == [900, -500] and giveaway(market) is None
