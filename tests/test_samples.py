from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epfcore
from epfcore.desk.live import Record
from epfcore.desk.simulated import days_earlier, simulate_record
from epfcore.errors import SpotlensError
from epfcore.samples import SAMPLES, load_sample
from sample_data import simulate


@pytest.mark.parametrize("key", SAMPLES)
def test_the_files_are_what_the_script_makes(key):
    pd.testing.assert_frame_equal(
        load_sample(key).frame, simulate.MARKETS[key](), atol=0.011, check_freq=False
    )


@pytest.mark.parametrize("key", SAMPLES)
def test_the_known_function_explains_the_price(key):
    frame = load_sample(key).priced
    miss = frame["price"] - simulate.FAIR_PRICE[key](frame)
    assert abs(miss.median()) < 1 and miss.abs().median() < 0.15 * frame["price"].std()


def test_the_hourly_market_has_what_real_ones_have():
    market = load_sample("hourly")
    assert set(market.frame.groupby(market.index.date).size()) == {23, 24, 25}
    assert 0.01 < (market.price < 0).mean() < 0.1
    assert market.price.max() > 4 * market.price.median()
    load = market.frame["load_forecast"]
    assert load["2024-10-03"].mean() < 0.9 * load["2024-10-02"].mean()  # a holiday on a Thursday


@pytest.mark.parametrize(("key", "ahead"), [("hourly", 24), ("five-minute", 288), ("monthly", 12)])
def test_each_ends_with_the_drivers_that_are_known_ahead(key, ahead):
    market = load_sample(key)
    tomorrow = market.frame.iloc[len(market.priced) :]
    assert len(tomorrow) == ahead and "noise_forecast" in market.known_ahead
    assert tomorrow[list(market.known_ahead)].notna().all(axis=None)
    assert tomorrow[list(market.observed)].isna().all(axis=None)


def test_true_effects_have_the_planted_signs():
    frame = load_sample("hourly").priced
    for column, sign in {"load_forecast": 1, "wind_forecast": -1, "noise_forecast": 0}.items():
        effect = simulate.true_effect("hourly", frame, frame.assign(**{column: frame[column] + 1000}))
        assert (np.sign(effect) == sign).all()


def test_the_coupled_market_has_neighbours_and_a_week_of_vintages():
    market = load_sample("coupled")
    assert market.neighbour_prices == ("North_price", "South_price")
    assert list(market.vintages["wind_forecast_d1"]) == [*range(1, 8)]
    assert market.freshest("wind_forecast_d1").iloc[len(market.priced) :].count() == 7 * 24


def test_a_simulated_record_says_so_and_knew_no_later_price():
    def record(market):
        run = epfcore.backtest(days_earlier(market, 2), "ridge", test_from="2025-06-26")
        simulate_record(run, market)
        return Record.of(run)

    market = load_sample("hourly").without(["solar_forecast", "gas_price", "noise_forecast"])
    market = replace(market, frame=market.frame["2025-04-01":])
    dearer = market.frame.copy()
    dearer.loc["2025-06-30", "price"] += 30
    first, second = record(market), record(replace(market, frame=dearer))
    assert [issue.simulated for issue in first.issues] == [True, True, False]
    assert [a.values == b.values for a, b in zip(first.issues, second.issues, strict=True)] == [
        True,
        True,
        False,
    ]
    assert first.live("ridge").sentence().startswith("This record is simulated")
    assert first.table["simulated"].sum() == first.table["actual"].count() == 48


def test_an_unknown_sample_is_refused():
    with pytest.raises(SpotlensError, match="Choose from: hourly"):
        load_sample("weekly")
