"""Neighbours in explanations, on a market whose price follows one other zone's wind."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.explain import why
from epfcore.charts.explain.subject import Subject
from epfcore.errors import SpotlensError
from epfcore.explain.by_driver import by_driver, zones_that_matter
from epfcore.explain.tables import effect_table, explanation_table
from epfcore.reading import with_neighbours
from tests.explain.by_driver.test_by_driver import replay_of
from tests.explain.checks import check_overall, frugal
from tests.explain.planted import planted, straight

NORTHERN_WIND, NOON = -3.0, pd.Timestamp("2023-05-25 12:00")


@cache
def coupled():
    own, north, *others = (
        planted(straight, 150, seed=seed).without(["noise_forecast", "solar_forecast"]) for seed in range(3)
    )
    price = own.price + NORTHERN_WIND * north.frame["wind_forecast"]
    own = replace(own, frame=own.frame.assign(price=price))
    return replay_of(with_neighbours(own, {"South": others[0], "North": north}))


def test_the_zone_that_moves_the_price_has_a_bar_that_opens_into_its_drivers():
    replay = coupled()
    assert zones_that_matter(replay)[0] == "North"
    moves = replay.market.frame.diff(24).loc[f"{NOON:%F}"].mean()
    wind, load = (
        moves[replay.market.neighbours["North"][name]] for name in ("wind_forecast", "load_forecast")
    )
    closed, opened = (
        explanation_table(replay, NOON, mean=True, zone=zone).set_index("input") for zone in ("", "North")
    )
    bar = closed.loc["North residual load"]
    assert bar["contribution"] == pytest.approx(NORTHERN_WIND * wind, rel=0.2)
    assert bar["value"] - bar["reference"] == pytest.approx(load - wind)
    assert opened.loc["North wind forecast", "contribution"] == pytest.approx(NORTHERN_WIND * wind, rel=0.2)
    assert opened["contribution"].sum() == pytest.approx(closed["contribution"].sum())
    assert "North residual load is" in why.by_driver(Subject(replay, NOON), mean=True).sentence
    with pytest.raises(SpotlensError, match="no neighbour 'West'"):
        explanation_table(replay, NOON, zone="West")


def test_a_neighbours_driver_has_its_effect_and_every_view_takes_zones():
    curve = effect_table(coupled(), coupled().market.neighbours["North"]["wind_forecast"])
    assert np.polyfit(curve["value"], curve["forecast"], 1)[0] == pytest.approx(NORTHERN_WIND, rel=0.15)
    check_overall(frugal(by_driver(coupled())))
