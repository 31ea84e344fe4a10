import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.risk.distribution import Record, distributions
from epfcore.evaluate.risk.precedents import Cases, possible_prices, stable_order


def quantiles(*record):
    """The usual quantiles of a `Record`'s forecasts, as (origins, leads, 6)."""
    levels = np.array(list(LEVELS.values()))
    return np.concatenate([found.quantiles(levels) for _, found in distributions(Record(*record))])


def covered(bounds, actual, low=1, high=4):
    return (bounds[..., low] <= actual) & (actual <= bounds[..., high])


def spiky(seed, count, width):
    rng = np.random.default_rng(seed)
    forecast = rng.normal(30, 40, (count, width))
    actual = forecast + 5 * rng.standard_t(1.5, forecast.shape)
    actual[rng.random(actual.shape) < 0.05] = np.nan
    actual[count // 3 : count // 2] = forecast[count // 3 : count // 2] = 0
    return forecast, actual


SHAPES = [(24, 1, 1), (1, 1, 24), (6, 6, 288), (3, 3, 1)]


@pytest.mark.parametrize(("width", "delay", "per_day"), SHAPES)
@pytest.mark.parametrize("count", [1, 5, 150])
def test_quantiles_are_finite_and_never_cross(count, width, delay, per_day):
    bounds = quantiles(*spiky(count, count, width), delay, per_day)
    assert np.isfinite(bounds).all()
    assert (np.diff(bounds) >= 0).all()


@pytest.mark.parametrize(("width", "delay", "per_day"), SHAPES)
@pytest.mark.parametrize("origin", [9, 37, 118])
def test_nothing_unknown_at_an_origin_changes_its_quantiles(origin, width, delay, per_day):
    forecast, actual = spiky(0, 140, width)
    before = quantiles(forecast, actual, delay, per_day)
    forecast[origin + 1 :] *= -3
    actual[origin - delay + 1 :] = 999
    after = quantiles(forecast, actual, delay, per_day)
    np.testing.assert_array_equal(after[: origin + 1], before[: origin + 1])
    cut = quantiles(forecast[: origin + 1], actual[: origin + 1], delay, per_day)
    np.testing.assert_allclose(cut, before[: origin + 1], atol=1e-9)
    actual[origin - delay] = 999  # the newest known price does count
    assert not np.allclose(quantiles(forecast, actual, delay, per_day)[origin], before[origin])


def test_width_follows_the_hour_and_a_change_in_volatility():
    size = np.outer(np.repeat([1, 4], 200), np.where(np.arange(24) >= 16, 3, 1))
    actual = 50 + size * np.random.default_rng(0).normal(size=size.shape)
    bounds = quantiles(np.full(size.shape, 50.0), actual, 1, 1)
    width, inside = bounds[..., 4] - bounds[..., 1], covered(bounds, actual)
    assert width[100:200, 20].mean() / width[100:200, 5].mean() == pytest.approx(3, rel=0.25)
    assert width[210:230].mean() / width[100:200].mean() == pytest.approx(4, rel=0.25)
    assert inside[60:].mean() == pytest.approx(0.8, abs=0.02)
    assert inside[60:, 18:].mean() == pytest.approx(0.8, abs=0.06)


def test_skewed_errors_give_a_lopsided_band():
    actual = 50 + 5 * (np.random.default_rng(0).lognormal(size=(300, 24)) - 1)
    bounds = quantiles(np.full(actual.shape, 50.0), actual, 1, 1)[100:]
    assert (bounds[..., 5] - 50).mean() > 3 * (50 - bounds[..., 0]).mean()
    assert (actual[100:] > bounds[..., 5]).mean() == pytest.approx(0.05, abs=0.01)


def test_prices_that_stick_at_zero_get_their_mass_there():
    rng = np.random.default_rng(0)
    forecast = rng.uniform(-10, 120, (300, 24))
    actual = np.maximum(forecast + rng.normal(0, 12, forecast.shape), 0)
    bounds, low = quantiles(forecast, actual, 1, 1)[100:], (forecast[100:] > 5) & (forecast[100:] < 10)
    assert np.abs(bounds[low][:, 1]).mean() < 0.3  # the true 10% quantile is 0; without the mass it is -8
    assert (bounds[low][:, 4] - forecast[100:][low]).mean() == pytest.approx(1.28 * 12, rel=0.15)


def test_the_dearest_forecasts_get_the_wide_upper_tail_that_they_have():
    rng = np.random.default_rng(0)
    forecast = 80 + 15 * rng.normal(size=(400, 24))
    dear = forecast > 105
    actual = forecast + 4 * rng.normal(size=forecast.shape) + dear * rng.exponential(25, forecast.shape)
    above = (actual > quantiles(forecast, actual, 1, 1)[..., 4])[150:]
    assert above[dear[150:]].mean() < 0.18
    assert above[~dear[150:]].mean() == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(("count", "digits"), [(1, 0), (5000, 0), (5000, 2), (5000, 9)])
def test_the_quick_order_is_numpys_stable_one(count, digits):
    values = np.random.default_rng(0).normal(size=count).round(digits)
    assert stable_order(values).tolist() == np.argsort(values, kind="stable").tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_jump_in_the_size_of_few_errors_counts_once(seed):
    """Twelve months ahead: eight calm years, then five with errors eight times as large."""
    rng = np.random.default_rng(seed)
    errors = rng.uniform(-1, 1, (156, 12)) * np.repeat([1, 8], [96, 60])[:, None]
    bounds = quantiles(np.full(errors.shape, 100.0), 100 + errors, 12, 1)[-30:]
    assert 0.5 < (bounds[..., 4] - bounds[..., 1]).mean() / (0.8 * 16) < 1.3


def test_however_wild_a_day_looks_its_prices_stay_within_twice_the_largest_error():
    ones, errors = np.ones((300, 24)), np.random.default_rng(0).uniform(-10, 10, (300, 24))
    past = Cases(80 * ones, ones, ones, ones, ones)
    now = Cases(500 * ones[:1], ones[:1], ones[:1], 50 * ones[:1], 50 * ones[:1])
    prices = possible_prices(now, past, 80 + errors, worth=5, count=400)
    assert (prices.min(), prices.max()) == pytest.approx((480, 520), abs=0.1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("count", "width", "per_day"), [(60, 1, 1), (70, 12, 1), (900, 6, 288)])
def test_with_few_errors_ranges_stay_in_proportion_to_them(count, width, per_day, seed):
    """Monthly prices at 1 and 12 steps, and three days of five-minute ones."""
    rng = np.random.default_rng(seed)
    price = 15 + np.cumsum(rng.standard_t(4, count + width)) * 10.0 ** rng.integers(-2, 1)
    actual = np.lib.stride_tricks.sliding_window_view(price[1:], width)
    forecast = np.repeat(price[:count, None], width, axis=1)
    bounds, errors = quantiles(forecast, actual, width, per_day), np.abs(actual - forecast)
    for origin in range(width + 3, count, count // 30):
        assert (bounds[origin, :, 5] - bounds[origin, :, 0]).mean() <= 5 * errors[: origin - width + 1].max()
    later = slice(count // 2, None)
    assert 1.5 < (bounds[later, :, 5] - bounds[later, :, 0]).mean() / errors[later].mean() < 9


@pytest.mark.parametrize("market", ["NP", "PJM", "BE", "FR", "DE"])
def test_bands_around_the_published_forecasts_hold_their_level(shared, market):
    forecast = pd.read_csv(shared / "benchmark" / f"{market}_published.csv")["dnn_ensemble"].to_numpy()
    actual = (
        pd.read_csv(shared / "benchmark" / f"{market}.csv")["price"]
        .to_numpy()[-len(forecast) :]
        .reshape(-1, 24)
    )
    bounds = quantiles(forecast.reshape(-1, 24), actual, 1, 1)
    assert covered(bounds, actual).mean() == pytest.approx(0.8, abs=0.02)
    assert covered(bounds, actual, 0, 5).mean() == pytest.approx(0.9, abs=0.02)
