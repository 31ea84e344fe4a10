from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epfcore.evaluate.scores.performance import (
    clustered_correlation,
    components,
    daily_errors,
    densest,
    parts_of,
)
from tests.comparisons import planted
from tests.markets import toy_market


def test_the_highest_density_interval_is_the_shortest():
    rng = np.random.default_rng(0)
    assert densest(rng.exponential(size=50_000)) == pytest.approx((0, -np.log(0.05)), abs=0.05)
    assert densest(np.array([*range(19), 1000.0])) == (0, 18)
    assert densest(np.array([3.0])) == (3, 3)


def test_each_part_is_scored_against_its_own_aim():
    comparison = planted({"naive": lambda rows: 4.0, "hybrid": lambda rows: 1.0}, steps=1)
    price, ramp = comparison.forecasts["actual"], pd.Series(2.0 * np.arange(len(comparison.forecasts)))
    table = pd.DataFrame(
        {
            "Before correction": price - 2,
            "Before correction / Trend": ramp + 1,
            "Before correction / Trend (actual)": ramp,
            "Before correction / Trend / Level 1: GRU": ramp + 3,
            "Before correction / Trend / Level 1: GRU (actual)": ramp,
        }
    )
    parts = parts_of(comparison, "hybrid", table)
    assert [(part.name, part.aim, part.level, part.member) for part in parts] == [
        ("hybrid", "", "", False),
        ("Before correction", "", "", False),
        ("Trend", "Trend", "", False),
        ("Trend / Level 1: GRU", "Trend", "Trend / Level 1", True),
    ]
    assert [part.mase for part in parts] == pytest.approx([0.25, 0.5, 0.5, 1.5])
    assert [part.name for part in components(parts)] == ["hybrid", "Trend"]
    assert daily_errors(comparison, parts[3]).tolist() == pytest.approx([3] * 57)


def rising(steps):
    """Five whole weeks of forecasts, from a Monday, with a price that rises by 1 an hour."""
    market = toy_market(periods=24 * 44, start="2023-12-30")
    market = replace(market, frame=market.frame.assign(price=np.arange(24.0 * 44)))
    comparison = planted({"naive": 1, "hybrid": 1}, market, steps)
    rows = comparison.forecasts
    return replace(comparison, forecasts=rows[rows.get("origin", rows["time"]) >= "2024-01-08"])


@pytest.mark.parametrize(
    ("steps", "name", "hours_back"),
    [
        (None, "Trend", 12.5),
        (None, "Remainder", 12.5),
        (None, "Cycle of 12 hours", 18),
        (None, "Cycle of 84 hours", 84),
        (None, "Weekly cycle", 168),
        (None, "Variation", (4 * 168 + 30 * 24) / 34),
        (3, "Trend", 2),
        (3, "Daily cycle", 24),
    ],
)
def test_a_components_yardstick_is_the_papers_rule_for_its_kind(steps, name, hours_back):
    comparison = rising(steps)
    twice = 2 * comparison.forecasts["actual"]
    part = parts_of(comparison, "hybrid", pd.DataFrame({name: twice + 1, f"{name} (actual)": twice}))[1]
    assert part.naive_mae == pytest.approx(2 * hours_back, abs=0.02)


def test_day_ahead_the_prices_yardstick_goes_back_a_week_on_mondays_alone():
    assert (
        parts_of(rising(None), "hybrid", pd.DataFrame(index=range(9999)))[0].naive_mae == (168 + 6 * 24) / 7
    )


def test_the_correlogram_puts_like_members_side_by_side():
    first, second, *own = np.random.default_rng(0).normal(size=(6, 500))
    errors = pd.DataFrame({"a1": 3 * first + own[0], "b1": 3 * second + own[1], "a2": 3 * first + own[2]})
    errors = errors.assign(flat=0.0, b2=3 * second + own[3])
    table = clustered_correlation(errors)
    families = "".join(name[0] for name in table)
    assert "aa" in families
    assert "bb" in families
    assert table.loc["a1", "a2"] == pytest.approx(np.corrcoef(errors["a1"], errors["a2"])[0, 1])
    assert np.isfinite(table.to_numpy()).all()
