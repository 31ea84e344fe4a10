from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.models.similar_days import SIMILAR, Days, frechet
from tests.markets import toy_market


def every_walk(a, b):
    """The longest leash of each way in which two walkers can cross their curves without turning back."""
    gap = abs(a[0] - b[0])
    if len(a) == len(b) == 1:
        yield gap
    for i, j in ((1, 0), (0, 1), (1, 1)):
        if len(a) > i and len(b) > j:
            yield from (max(gap, rest) for rest in every_walk(a[i:], b[j:]))


@pytest.mark.parametrize("lengths", [(5, 5), (6, 3), (1, 4), (4, 1)])
def test_frechet_equals_brute_force(lengths):
    rng = np.random.default_rng(0)
    first, second = (rng.normal(size=(12, length)) for length in lengths)
    assert frechet(first, second).tolist() == [
        min(every_walk(a, b)) for a, b in zip(first, second, strict=True)
    ]


def test_similar_days_are_earlier_in_the_same_phase_and_ranked_by_the_product():
    levels = np.arange(100.0)
    curves = np.broadcast_to(levels[:, None, None] * np.array([1, 2])[:, None], (100, 2, 6))
    past = Days(levels, levels % 2, curves)
    [(rows, similarity)] = past.most_like(Days(np.array([90]), np.array([0]), curves[[87]]), pool=365)
    assert len(rows) == SIMILAR
    assert rows[:3].tolist() == [86, 88, 84]
    assert rows.max() < 90
    assert similarity[[0, 2]] == pytest.approx([1 / (2 * 3), 1 / (4 * 7)])


def test_the_correction_removes_a_planted_hourly_bias():
    """One hour ahead, naive misses by the step in the daily shape, which is known."""
    market, rng = toy_market(periods=24 * 50, zone=None), np.random.default_rng(0)
    shape = rng.uniform(-20, 20, 24)
    price = 50 + shape[market.index.hour] + 0.1 * rng.normal(size=len(market.index))
    market = replace(market, frame=market.frame.assign(price=price))
    recipe = Recipe(name="corrected", learners=("naive",), correction="similar-days")
    result = backtest(market, recipe, Plan(horizon="1"))
    rows, before = result.forecasts, result.parts["Before correction"]
    bias = (shape - np.roll(shape, 1))[rows["time"].dt.hour]
    assert np.abs(rows["forecast"] - before - bias).max() < 0.15
    assert np.abs(rows["actual"] - rows["forecast"]).mean() < 0.02 * np.abs(rows["actual"] - before).mean()


@pytest.fixture(scope="module")
def replay():
    market = toy_market(periods=24 * 42)
    return Replay(market, backtest(market, find("fc-ssa-lstm-ec"), Plan(test_from="2024-03-15")).fits)


def test_a_recursion_feeds_the_corrected_value_back(replay):
    fit, inputs = replay.fits.fits[-1][1], replay.fits.inputs.origins(slice(-2, -1))
    curves = np.zeros((1, 1, 2 * 24), np.float32)
    assert np.allclose(
        fit.predict(inputs.plus({fit.model.correction: curves})), fit.inner.predict(inputs), atol=1e-3
    )
    curves[..., 10] = 5
    change = (fit.predict(inputs.plus({fit.model.correction: curves})) - fit.inner.predict(inputs))[0]
    assert change[:11] == pytest.approx([0] * 10 + [5], abs=1e-3)
    assert abs(change[11]) > 0.05


def test_a_recursion_corrected_by_its_own_step_errors_is_exact(replay):
    network = replay.fits.fits[-1][1].inner.parts["Main patterns"]
    inputs, actual = replay.fits.inputs.origins(slice(5)), replay.fits.targets["Main patterns"][:5]
    assert np.allclose(network.path(inputs, network.step_errors(inputs, actual)), actual, atol=1e-2)


def test_the_details_show_the_days_and_the_curve_of_that_forecast(replay):
    details, explained = replay.details("2024-03-16 12:00"), replay.at("2024-03-16 12:00")
    days, curve = details["Similar days"], details["Correction curve"]
    assert len(days) == SIMILAR
    assert days["Similarity"].is_monotonic_decreasing
    assert pd.to_datetime(days["Day"], format="%a %d %b %Y").max() < pd.Timestamp("2024-03-16")
    assert np.allclose(curve["After correction"], explained.predict(explained.rows), atol=1e-3)
    assert np.allclose(curve["Before correction"] + curve["Correction"], curve["After correction"])
