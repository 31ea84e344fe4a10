from dataclasses import replace

import numpy as np
import pytest

from epfcore.features.constructed import construct, select_features
from epfcore.features.fundamentals import guess_roles
from epfcore.features.selection import usable_drivers
from epfcore.market import Horizon, Timeline
from tests.markets import toy_market


def selected(market):
    now = Timeline(market, Horizon()).history([24 * 40])
    return select_features(now, usable_drivers(now)[0], guess_roles(market))


def test_bidding_space_is_load_less_everything_that_clears_first():
    roles = dict(zip("abcdef", ["load", "imports", "wind", "solar", "nuclear", "own"], strict=True))
    values = {
        name: size * np.array([1.0, 2.0]) for name, size in zip(roles, [100, 1, 2, 4, 8, 16], strict=True)
    }
    space, _ = construct(roles, values, np.array([1.0, 2.0]))
    assert space(values).tolist() == [69, 138]


@pytest.mark.parametrize("share", [0.45, 0.6, 0.75])
def test_the_minimum_output_share_is_found(share):
    load = np.random.default_rng(0).uniform(200, 950, 2000)
    price = 300 - 500 * np.maximum(share - load / 1000, 0)
    [shortfall] = construct({"Load": "load"}, {"Load": load}, price, capacity=1000)
    assert shortfall.share == pytest.approx(share)


def test_a_constant_capacity_column_sets_the_scale():
    market = toy_market()
    features, _ = selected(replace(market, frame=market.frame.assign(capacity=45000.0)))
    assert [feature.capacity for feature in features if feature.share] == [45000]


def test_selection_prefers_the_bidding_space_and_drops_noise():
    table = selected(toy_market())[1].set_index("Feature")
    assert table.loc["Thermal bidding space", "Pearson"] > table.loc["Load forecast", "Pearson"]
    assert table.loc[["Thermal bidding space", "Load forecast", "Wind forecast"], "Kept"].all()
    assert not table.loc[["Noise forecast", "Flow"], "Kept"].any()


def test_nothing_is_selected_without_drivers():
    market = toy_market()
    features, table = selected(market.without(market.drivers))
    assert features == ()
    assert table.empty
