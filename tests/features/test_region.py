"""Many drivers and neighbours, fuels, and the shape within the hour, on markets whose laws are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.features.inputs import groups_read
from epfcore.features.interval_table import fuel_inputs
from epfcore.features.reduction import region_of
from epfcore.features.selection import fuels_among, usable_drivers
from epfcore.features.sources import Price
from epfcore.features.within_hour import expected_shape, hour_means
from epfcore.market import Horizon, Step, Timeline
from epfcore.models.catalogue import find
from epfcore.reading import with_neighbours
from tests.markets import QUARTER_HOURLY, toy_market

DAYS = 70


def toy(seed=0):
    return toy_market(periods=24 * DAYS, start="2024-04-01", seed=seed).without(["noise_forecast", "flow"])


def last_view(market):
    line = Timeline(market, Horizon())
    return line.history([line.next_origin - line.width])


def scored(market, model, horizon=None):
    made = backtest(market, find(model), Plan(test_from="2024-06-01", horizon=horizon, refit_days=50))
    return made, (made.forecasts["forecast"] - made.forecasts["actual"]).abs().mean()


def coupled():
    """North's wind lowers the price. Its load starts late, and the other zones each lack something."""
    own, north, bare, idle = map(toy, range(4))
    own = replace(own, frame=own.frame.assign(price=own.price - 0.004 * north.frame["wind_forecast"]))
    north.frame.iloc[:200, 1] = north.frame.iloc[900:930] = np.nan
    market = with_neighbours(own, {"North": north, "Bare": bare.without(bare.drivers), "Idle": idle})
    return market.without([market.neighbours["Idle"]["price"]])


@pytest.mark.parametrize(
    ("model", "horizon"), [("ridge", None), ("lightgbm", None), ("lear", None), ("ridge", "6")]
)
def test_a_neighbours_wind_is_put_to_use(model, horizon):
    market = coupled()
    made, error = scored(market, model, horizon)
    assert error < 0.7 * scored(market.alone, model, horizon)[1]
    assert "North wind forecast" in groups_read(made.fits.fits[-1][1].uses)


def with_columns(market, columns):
    frame = pd.concat([market.frame, pd.DataFrame(columns, market.index)], axis=1)
    return replace(market, frame=frame, known_ahead=(*market.known_ahead, *columns))


def weathers(count):
    noise = pd.DataFrame(np.random.default_rng(5).normal(size=(24 * DAYS, count))).ewm(alpha=0.05).mean()
    return (noise / noise.std()).to_numpy().T


def test_a_hundred_columns_of_noise_do_no_harm():
    market = with_columns(toy(), {f"noise {n}": values for n, values in enumerate(weathers(100))})
    leading = [driver.column for driver in usable_drivers(last_view(market))[0]]
    assert leading[:2] == ["load_forecast", "wind_forecast"]
    assert len(leading) <= 4
    assert scored(market, "ridge")[1] < 1.1 * scored(toy(), "ridge")[1]


def test_many_rough_readings_of_one_driver_are_pooled():
    market, wind = toy(), toy().frame["wind_forecast"].to_numpy()
    stations = {f"station {n}": wind + 4000 * values for n, values in enumerate(weathers(40))}
    now = last_view(with_columns(market.without(["wind_forecast"]), stations))
    leading = usable_drivers(now)[0]
    pool = region_of(now, leading).balance.parts[-1]
    assert len(leading) + len(pool.drivers) > 30
    assert np.corrcoef(pool.series(now), wind[:-24])[0, 1] < -0.95


def test_a_fuel_moves_the_level_in_proportion():
    market = toy()
    gas = np.where(np.arange(24 * DAYS) < 24 * (DAYS - 2), 40.0, 44.0)
    now = last_view(replace(market, frame=market.frame.assign(price=90.0, gas=gas, flow=market.price + 500)))
    (fuel,) = fuels_among(usable_drivers(now)[0], now)
    assert fuel.column == "gas"
    np.testing.assert_allclose([*fuel_inputs(fuel, Price.of(now), now).values()], 9, rtol=1e-5)


def test_the_shape_within_the_hour_is_a_saw_and_a_slope():
    market = toy_market(QUARTER_HOURLY, 96 * 30, "2024-04-01")
    hours = hour_means(market.price.to_numpy().reshape(30, 96))
    gaps = [6, 1, -2, -5] + 0.5 * np.gradient(hours, axis=1)[..., None] * [-0.375, -0.125, 0.125, 0.375]
    prices = (hours[..., None] + gaps).ravel()
    now = last_view(replace(market, frame=market.frame.assign(price=prices)))
    np.testing.assert_allclose(expected_shape(Price.of(now), now, hours[-1:])[0], gaps[-1].ravel(), atol=1e-6)


def test_one_spike_leaves_the_next_days_hours_nearly_flat():
    market = toy_market(Step(5), 288 * 9, "2024-04-01", zone=None)
    prices = 80 + np.random.default_rng(0).normal(0, 5, (9, 24, 12))
    prices[-2, 17, 9:] = 14_000
    now = last_view(replace(market, frame=market.frame.assign(price=prices.ravel())))
    coming = prices[1:-1].mean(axis=(0, 2))[None]
    assert np.abs(expected_shape(Price.of(now), now, coming)).max() < 15


@pytest.mark.parametrize("model", ["ridge", "lightgbm"])
def test_a_saw_that_began_weeks_ago_is_forecast(model):
    market = toy_market(QUARTER_HOURLY, 96 * DAYS, "2024-04-01")
    saw = np.tile([9, 3, -3, -9], 24 * DAYS) * (np.arange(96 * DAYS) > 96 * 35)
    made, _ = scored(replace(market, frame=market.frame.assign(price=market.price + saw)), model)
    quarters = made.forecasts["forecast"].to_numpy().reshape(-1, 4).mean(axis=0)
    np.testing.assert_allclose(quarters - quarters.mean(), [9, 3, -3, -9], atol=0.5)
