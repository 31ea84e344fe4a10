import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.market.components import components_panel
from epfcore.decompose import Dwt, Mstl, Ssa, Stl, Vmd
from epfcore.decompose.periods import roughly
from epfcore.decompose.series import Series, decompose
from epfcore.decompose.ssa import read_groups, write_groups
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.ui.decompose.view import components_csv
from tests.markets import toy_market


def priced(start, make):
    market = toy_market(start=start, periods=24 * 40)
    return Series.of(replace(market, frame=market.frame.assign(price=make(market.index))), "price")


@pytest.mark.parametrize("start", ["2024-03-10", "2024-10-05"])
def test_the_daily_cycle_follows_the_local_clock(start):
    series = priced(start, lambda index: 50 + 20 * np.cos(2 * np.pi * index.hour / 24))
    found = decompose(series, Stl(24))
    assert found.parts["Remainder"].abs().max() < 0.2
    assert found.shares["Daily cycle"] == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("method", [Mstl((24, 168)), Ssa(24), Dwt()], ids=repr)
def test_the_download_adds_back_through_gaps_and_a_repeated_hour(method):
    market = toy_market(start="2024-10-05", periods=24 * 40)
    market.frame.iloc[[0, 50, *range(200, 260)], 0] = np.nan
    found = decompose(Series.of(market, "price"), method)
    table = pd.read_csv(io.StringIO(components_csv(found)), index_col="time")
    np.testing.assert_allclose(table.iloc[:, 1:].sum(axis=1, min_count=1), market.price[1:], atol=1e-6)
    assert table.index.is_unique and found.shares.sum() == pytest.approx(1)
    assert "Gaps (61 hours)" in components_panel(found).sentence


def test_shares_and_names_are_those_of_planted_tones():
    turns = 2 * np.pi * np.arange(960)
    series = priced("2024-05-01", lambda _: 70 + 3 * np.sin(turns / 24) + np.sin(turns / 6))
    shares = decompose(series, Ssa(48, ((0,), (1, 2), (3, 4)))).shares
    assert list(shares.index[:3]) == [
        "Group 1: level and slow changes",
        "Group 2: swings of about 1 day",
        "Group 3: swings of about 6 hours",
    ]
    np.testing.assert_allclose(shares, [0, 0.9, 0.1, 0], atol=0.005)


def test_thinned_components_keep_a_spike_and_share_one_time_axis():
    market = toy_market(periods=20_000)
    market.frame.iloc[12_345, 0] = 9000
    figure = components_panel(decompose(Series.of(market, "price"), Vmd(2, 100))).figure
    assert max(figure.data[0].y) == 9000 and len(figure.data[0].y) < 2500
    assert {trace.xaxis for trace in figure.data} == {None} and len(
        {trace.yaxis for trace in figure.data}
    ) == 4


def test_groups_are_read_as_people_write_them():
    groups = read_groups("1; 2,3 ;4 - 6 9;")
    assert groups == ((0,), (1, 2), (3, 4, 5, 8)) == read_groups(write_groups(groups))
    for text in ("0", "a", "3-1", "1-99999999", "-2"):
        with pytest.raises(SpotlensError, match="Count from 1"):
            read_groups(text)


@pytest.mark.parametrize(
    ("period", "step", "words"),
    [
        (23.3, Step(60), "1 day"),
        (161, Step(60), "1 week"),
        (37, Step(60), "37 hours"),
        (3, Step(5), "15 minutes"),
        (365, Step(1440), "1 year"),
        (52.3, Step(7 * 1440), "1 year"),
        (18, Step(months=1), "18 months"),
    ],
)
def test_measured_periods_are_put_in_words(period, step, words):
    assert roughly(period, step) == words
