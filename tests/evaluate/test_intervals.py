import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.intervals import quantiles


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
