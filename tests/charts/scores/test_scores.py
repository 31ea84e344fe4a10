"""The sentences on the Compare page say what was planted."""

from dataclasses import replace

import numpy as np
import pytest

from epfcore.charts.scores import forecasts, intervals, leaderboard, significance
from epfcore.charts.scores.battery import battery_panels, money
from epfcore.charts.scores.breakdown import breakdown_panels
from epfcore.evaluate.scores.battery import Battery, trade
from tests.comparisons import planted
from tests.markets import MONTHLY, toy_market


def test_the_verdict_names_the_winner_and_its_margin():
    panel = leaderboard.verdict(
        planted({"naive": lambda rows: 4.0, "good": lambda rows: 1.0, "bad": lambda rows: 5.0})
    )
    assert "best model is good: it misses the price by 1.00 EUR/MWh" in panel.sentence
    assert "75% less than naive (4.00), a real difference" in panel.sentence
    assert "bad does not beat naive" in panel.sentence
    assert panel.tone == "good"


def test_the_verdict_is_plain_when_nothing_beats_naive():
    panel = leaderboard.verdict(planted({"naive": 1, "bad": 2}))
    assert panel.sentence.startswith("No model beats naive")
    assert panel.tone == "warning"


def test_a_lead_within_luck_is_not_called_real():
    noise = np.random.default_rng(0).normal(size=24 * 56)
    comparison = planted({"naive": lambda rows: noise, "twin": lambda rows: 0.999 * noise[::-1]})
    assert "could be luck" in leaderboard.verdict(comparison).sentence
    assert leaderboard.leaderboard_panel(comparison).table["Beats naive"].tolist() == ["Not clearly", "–"]
    assert all("could be luck" in panel.sentence for panel in significance.matrix_panels(comparison))


def test_as_published_scores_are_marked():
    comparison = planted({"naive": 3, "good": 1}, as_published=True)
    assert leaderboard.verdict(comparison).sentence.startswith("As published")
    assert leaderboard.verdict(comparison).tone == "warning"
    assert "as published" in leaderboard.leaderboard_panel(comparison).title


def test_mape_says_how_many_zero_prices_it_left_out():
    market = toy_market()
    market.frame.iloc[-7:, 0] = 0
    assert (
        "leave out 7 zero prices" in leaderboard.other_measures_panel(planted({"naive": 1}, market)).sentence
    )
    assert "leave out" not in leaderboard.other_measures_panel(planted({"naive": 1})).sentence


@pytest.mark.parametrize(("size", "said"), [(1, "as promised"), (2, "too narrow"), (0.5, "too wide")])
def test_intervals_are_judged_by_their_coverage(size, said):
    assert said in intervals.coverage_panel(planted({"naive": size}), "naive").sentence


def test_the_breakdown_says_where_a_model_loses_to_naive():
    errors = {"naive": lambda rows: 2.0, "good": lambda rows: np.where(rows["time"].dt.hour == 18, 9, 1)}
    sentence = breakdown_panels(planted(errors), ["naive", "good"])[0].sentence
    assert "largest at 18:00 (9.00 EUR/MWh)" in sentence
    assert sentence.endswith("worse than naive at 18:00.")


def test_the_battery_is_paid_in_the_markets_currency():
    assert [money(unit) for unit in ("EUR/MWh", "JPY/kWh", "")] == [("EUR", 1), ("JPY", 1000), ("", 1)]
    comparison = planted({"naive": 10, "exact": 0})
    trading = trade(comparison, Battery())
    sentence = battery_panels(comparison, Battery(), trading)[0].sentence
    assert f"forecasts of exact: {trading.perfect.sum():,.0f} EUR, or 100% of" in sentence


def test_flat_prices_give_sentences_instead_of_divisions_by_zero():
    market = toy_market()
    comparison = planted({"naive": 0, "same": 0}, replace(market, frame=market.frame.assign(price=0.0)))
    days = forecasts.all_days(comparison)
    panels = [
        leaderboard.verdict(comparison),
        leaderboard.leaderboard_panel(comparison),
        forecasts.scatter_panel(comparison, "same"),
        intervals.band_panel(comparison, "same", days),
        *significance.matrix_panels(comparison),
        *breakdown_panels(comparison, ["same"]),
        *battery_panels(comparison, Battery(), trade(comparison, Battery())),
    ]
    assert not {"nan", "inf"} & {word.strip("%.,()") for panel in panels for word in panel.sentence.split()}
    assert "never moved enough" in panels[-1].sentence


def test_a_short_test_says_that_it_is_too_short():
    comparison = planted({"naive": 9, "good": 1}, toy_market(MONTHLY, 4, "2020-01-01"))
    assert "too short to rule out luck" in leaderboard.verdict(comparison).sentence
    assert "has 4 months" in significance.matrix_panels(comparison)[0].sentence


def test_a_long_span_is_thinned_but_keeps_its_spike():
    market = toy_market(periods=24 * 500)
    market.frame.iloc[7001, 0] = 4000
    comparison = planted({"naive": 1}, market)
    price = forecasts.forecast_panel(comparison, ["naive"], forecasts.all_days(comparison)).figure.data[0]
    assert len(price.y) <= 3000
    assert price.y.max() == 4000
