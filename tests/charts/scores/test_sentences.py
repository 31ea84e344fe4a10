"""Compare's sentences on ties, spikes, part months and several steps ahead."""

import numpy as np
import pandas as pd
import pytest

from epfcore.charts.scores import leaderboard
from epfcore.charts.scores.battery import battery_panels
from epfcore.charts.scores.breakdown import breakdown_panels
from epfcore.charts.scores.intervals import evenness_panels
from epfcore.charts.scores.leaderboard import naive_warning
from epfcore.evaluate.scores.battery import Battery, trade
from epfcore.market import Step
from tests.comparisons import planted
from tests.markets import MONTHLY, toy_market


def errors_by(comparison, name):
    return next(panel for panel in breakdown_panels(comparison, ["good"]) if panel.title.endswith(name))


@pytest.mark.parametrize(
    ("step", "steps", "said"),
    [
        (MONTHLY, 12, "1 to 12 months ahead"),
        (MONTHLY, 1, "1 month ahead"),
        (Step(5), 6, "5 to 30 minutes ahead"),
        (Step(15), 8, "15 minutes to 2 hours ahead"),
    ],
)
def test_a_score_over_several_steps_names_them_all(step, steps, said):
    comparison = planted({"naive": 2, "good": 1}, toy_market(step, 120), steps)
    assert leaderboard.tested_on(comparison).endswith(f"forecast {said}")
    assert (said in leaderboard.verdict(comparison).sentence) == (steps > 1)


def test_even_coverage_has_no_best_and_worst_month():
    panels = evenness_panels(planted({"naive": 0.01}, toy_market(MONTHLY, 120), 12), "naive")
    assert len(panels) == 2 and all("held 100% of prices throughout" in panel.sentence for panel in panels)


def test_tied_errors_are_named_together():
    comparison = planted({"naive": 9, "good": lambda rows: 1 + rows["time"].dt.weekday // 5})
    assert "largest on Saturdays and Sundays (2.00" in errors_by(comparison, "weekday").sentence
    flat = planted({"naive": 9, "good": lambda rows: np.ones(len(rows))})
    assert "is 1.00 EUR/MWh throughout" in errors_by(flat, "hour").sentence


@pytest.mark.parametrize("spike", [0, 5000])
def test_a_worst_hour_that_one_spike_makes_is_said_to_be_so(spike):
    def error(rows):
        return 1 + (rows["time"].dt.hour == 18) + spike * (rows.index == 27)

    sentence = errors_by(planted({"naive": 9, "good": error}), "hour").sentence
    said = "Tue 20 Feb 2024 alone makes 99% of the largest; without it, the miss is largest at 18:00 (2.00)"
    assert (said in sentence) == bool(spike) and ("alone" in sentence) == bool(spike)


def test_a_few_days_do_not_pass_for_their_month():
    table = errors_by(planted({"naive": 2, "good": 1}), "month").table
    assert table.iloc[:2, 0].tolist() == ["19–29 Feb 2024", "Mar 2024"]


def test_a_profit_that_one_day_makes_is_said_to_be_so():
    market = toy_market(periods=24 * 20)
    market.frame.loc[pd.Timestamp("2024-02-20 18:00", tz="Europe/Berlin"), "price"] = 15_000
    comparison = planted({"naive": 2, "good": 1}, market)
    sentence = battery_panels(comparison, Battery(), trade(comparison, Battery()))[-1].sentence
    assert "20 Feb 2024 alone made 9" in sentence


def test_only_a_model_behind_naive_is_warned_of():
    comparison = planted({"naive": lambda rows: 2.0, "good": lambda rows: 1.0, "bad": lambda rows: 3.0})
    assert "3.00 EUR/MWh on average, against 2.00" in naive_warning(comparison, "bad")
    assert naive_warning(comparison, "good") == naive_warning(comparison, "naive") == ""
