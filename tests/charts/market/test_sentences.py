"""Explore's and Decompose's sentences, against patterns that were planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.market.components import components_panel, shares_panel
from epfcore.charts.market.explore import decomposition_panels
from epfcore.charts.market.patterns import bands_panel, heat_panel, history_panel
from epfcore.charts.market.spectra import spectrum_panel
from epfcore.decompose import Mstl
from epfcore.decompose.periods import roughly
from epfcore.decompose.series import Decomposition, Series, decompose
from epfcore.explore.components import SPIKES, components
from epfcore.explore.settings import first_periods
from epfcore.market import Step
from tests.explore.test_known_answers import hourly
from tests.markets import MONTHLY, toy_market

HOURS = np.arange(24 * 56)
DAILY = 20 * np.sin(2 * np.pi * HOURS / 24)
NOISE = np.random.default_rng(0).normal(size=len(HOURS))
SPIKY = hourly(60 + DAILY + NOISE + 15_000 * (HOURS == 500))


def test_one_spike_makes_no_weekly_cycle():
    found = components(SPIKY)
    assert decompose(SPIKY, found.method).parts["Weekly cycle"].max() > 1000
    assert found.parts["Weekly cycle"].abs().max() < 3
    assert np.flatnonzero(found.parts[SPIKES]).tolist() == [500]
    np.testing.assert_allclose(found.parts.sum(axis=1), SPIKY.values)


def test_one_spike_does_not_take_the_daily_cycles_share():
    panel = shares_panel(components(SPIKY))
    assert panel.table.set_index("Component")["Share of variance"]["Daily cycle"] > 0.95
    assert "1 hour above" in panel.sentence and "they would hold over 99.9%" in panel.sentence


def test_a_series_without_spikes_has_no_such_component():
    assert SPIKES not in components(hourly(DAILY + NOISE)).parts


def test_shares_are_those_of_the_span_shown():
    early = np.less(HOURS, len(HOURS) / 2)
    series = hourly(3 * DAILY * early + NOISE)
    parts = pd.DataFrame({"Cycle": 3 * DAILY * early, "Rest": NOISE}, series.values.index)
    panel = components_panel(Decomposition(series, Mstl((24,)), parts), slice(-168, None))
    assert "(19 Feb 2024 to 25 Feb 2024)" in panel.sentence and "“Rest” (100%)" in panel.sentence
    assert "  0% of the variance shown" in panel.figure.layout.annotations[1].text


def test_a_share_that_its_deviation_belies_is_explained():
    series = hourly(DAILY)
    parts = pd.DataFrame({"One": 2 * DAILY, "Other": -DAILY}, series.values.index)
    sentence = shares_panel(Decomposition(series, Mstl((24,)), parts)).sentence
    assert "holds 200%" in sentence and "would make 400%, but the other components partly cancel" in sentence


@pytest.mark.parametrize(("suggested", "first"), [((8, 12, 24), (24, 168)), ((12, 36), (24, 36, 168))])
def test_decompose_starts_from_explores_periods(suggested, first):
    assert first_periods(SPIKY, suggested) == first


def test_a_tie_is_not_given_to_the_first_hour():
    series = hourly(50.0 + 9 * (HOURS % 24 == 19) - 9 * np.isin(HOURS % 24, [11, 12]))
    assert "lowest at 11:00 and 12:00 (41.00)" in bands_panel(series, "day").sentence


def test_an_evening_alone_is_not_the_highest_day():
    series = hourly(50.0 + 100 * (HOURS % 24 >= 20) + 5 * (HOURS // 24 == 9))
    assert (
        "highest day was Wed 10 Jan" in heat_panel(replace(series, values=series.values.iloc[20:])).sentence
    )


def test_a_rare_negative_price_is_not_rounded_to_none():
    assert "negative under 0.1% of" in history_panel(hourly(np.r_[-1.0, np.ones(5000)])).sentence


def test_each_of_the_reports_decompositions_finds_the_planted_day():
    market = toy_market(periods=len(HOURS), zone=None)
    panels = decomposition_panels(replace(market, frame=market.frame.assign(price=SPIKY.values.to_numpy())))
    assert [panel.title.split(":")[0] for panel in panels[::2]] == ["STL", "SSA", "Wavelets"]
    for panel, name in zip(panels[1::2], ["Daily cycle", "about 1 day", "16 hours to 32 hours"], strict=True):
        assert f"{name}” holds" in panel.sentence


def test_a_decomposition_that_needs_more_data_costs_the_report_no_other():
    stl, *others = decomposition_panels(toy_market(MONTHLY, 30))
    assert "needs more data" in stl.sentence and len(others) == 4 and all(panel.figure for panel in others)


def test_a_week_of_weekdays_is_five_days():
    step = Step(60, weekdays=True)
    index = pd.date_range("2024-01-01", periods=120 * 8, freq=step.freq)
    series = Series(pd.Series(50.0 + 10 * (index.weekday == 4), index), step, "Price", "")
    assert components(series).shares["Weekly cycle"] > 0.95
    assert roughly(121, step) == "1 week"


def test_a_span_without_spikes_has_no_empty_row_for_them():
    found = components(SPIKY)
    assert components_panel(found).figure.data[-1].name == SPIKES
    assert components_panel(found, slice(-168, None)).figure.data[-1].name == "Remainder"


def test_a_short_series_marks_its_week_near_a_week():
    panel = spectrum_panel(hourly((60 + DAILY + NOISE)[: 24 * 25]), (24, 168))
    assert list(panel.figure.data[1].x) == pytest.approx([24, 168], rel=0.2)
