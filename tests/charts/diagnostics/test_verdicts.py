"""Each verdict answers to the fault that it is there for."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from epfcore.charts.diagnostics.panels import CHECKS, diagnostic_panels, worst, worst_panel
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.market import Step
from tests.comparisons import planted
from tests.markets import MONTHLY, toy_market

NOISE = np.random.default_rng(1).normal(size=24 * 56)


def diagnosed(error, **options):
    return Diagnosis(planted({"naive": error}, **options), "naive")


def test_clean_errors_pass_every_check():
    checked = diagnosed(lambda rows: NOISE)
    assert all(check.judge(checked).sound for check in CHECKS.values())


@pytest.mark.parametrize(
    ("name", "error", "said"),
    [
        ("Linearity", lambda rows: NOISE + rows["actual"] / 2, "understate"),
        ("Linearity", lambda rows: NOISE - rows["actual"] / 2, "overstate"),
        ("Normality", lambda rows: NOISE + 2, "too low on average, a real bias"),
        ("Normality", lambda rows: NOISE**2 - 1, "mostly prices above the forecast"),
        ("Equal variance", lambda rows: NOISE * rows["actual"].rank(pct=True), "when the forecast is high"),
        ("Independence", lambda rows: signal.lfilter([1], [1, *[0] * 23, -0.6], NOISE), "at 1 day"),
        ("Outliers", lambda rows: NOISE + 500 * (rows.index == 36), "Tue 20 Feb 2024, 12:00"),
    ],
)
def test_a_planted_fault_is_named(name, error, said):
    verdict = CHECKS[name].judge(diagnosed(error))
    assert not verdict.sound
    assert said in verdict.sentence


def test_a_link_between_hours_is_a_fault_only_where_it_could_have_been_used():
    def sticky(rows):
        return signal.lfilter([1], [1, -0.7], NOISE)

    assert CHECKS["Independence"].judge(diagnosed(sticky)).answer == "Nearly"
    assert CHECKS["Independence"].judge(diagnosed(sticky, steps=1)).answer == "No, they echo"


def test_lags_count_in_the_gap_between_forecasts_where_origins_are_skipped():
    whole = planted({"naive": lambda rows: signal.lfilter([1], [1, -0.9], NOISE)}, steps=1)
    checked = Diagnosis(Comparison(whole.forecasts.iloc[::3], whole.market, whole.horizon), "naive")
    assert checked.memory[0]["ACF"].iloc[0] == pytest.approx(0.9**3, abs=0.1)
    assert "3 hours apart" in CHECKS["Independence"].judge(checked).sentence


def test_the_worst_list_skips_no_forecast():
    checked = diagnosed(lambda rows: NOISE + 100 * rows.index.isin([40, 41, 42]) - 50 * (rows.index == 500))
    assert worst(checked)["error"].abs().tolist() == sorted(np.abs(checked.errors), reverse=True)[:20]
    assert set(worst(checked).index[:3]) == {40, 41, 42}


def test_the_worst_list_says_on_how_many_days_it_fell():
    checked = diagnosed(lambda rows: NOISE + 100 * rows.index.isin(range(30, 50)))
    assert "fell on 2 days" in worst_panel(checked).sentence


def test_misses_that_come_in_a_cluster_do_not_stand_alone_whatever_their_signs():
    def error(rows):
        misses = np.random.default_rng(0).uniform(-1, 1, len(rows))
        misses[[100, 101, 104, 110, 400]] = [90, -90, 90, -90, 90]
        return misses

    sentence = CHECKS["Outliers"].judge(diagnosed(error, market=toy_market(Step(5), 1000), steps=1)).sentence
    assert (
        sentence.startswith("5 forecasts")
        and "1 of them stood alone, with no other within 1 hour" in sentence
    )


def test_errors_that_are_large_at_both_ends_are_uneven():
    def error(rows):
        return NOISE * (1 + 2 * ~rows["actual"].rank(pct=True).between(1 / 3, 2 / 3))

    verdict = CHECKS["Equal variance"].judge(diagnosed(error))
    assert not verdict.sound and "when the forecast is low or high" in verdict.sentence


def test_one_spike_decides_no_other_verdict():
    market = toy_market()
    market.frame.iloc[336 + 500, 0] = 15_000
    echo = signal.lfilter([1], [1, -0.6], NOISE)
    checked = diagnosed(
        lambda rows: echo + 14_900 * (rows.index == 500) - 14_900 * (rows.index == 501),
        market=market,
        steps=1,
    )
    assert checked.line.slope == pytest.approx(1, abs=0.02)
    assert "leaves out 2 spikes" in CHECKS["Linearity"].judge(checked).sentence
    assert checked.memory[0]["ACF"].iloc[0] == pytest.approx(0.6, abs=0.15)
    assert CHECKS["Equal variance"].judge(checked).sound


def test_one_spike_does_not_say_on_which_side_surprises_fall():
    assert (
        "mostly"
        not in CHECKS["Normality"].judge(diagnosed(lambda rows: NOISE + 500 * (rows.index == 36))).sentence
    )


def test_too_few_or_identical_errors_are_said_to_be_so():
    assert (
        "has 12" in diagnostic_panels(diagnosed(1, market=toy_market(MONTHLY, 15, "2020-01-01")))[0].sentence
    )
    assert "nothing to diagnose" in diagnostic_panels(diagnosed(0))[0].sentence


def test_a_constant_forecast_and_missing_prices_can_be_diagnosed():
    comparison = planted({"naive": lambda rows: rows["actual"] - 50})
    holes = comparison.forecasts.assign(actual=comparison.forecasts["actual"].mask(NOISE > 1))
    panels = diagnostic_panels(Diagnosis(replace(comparison, forecasts=holes), "naive"))
    assert np.isfinite(panels[-1].table["Statistic"]).all()
    assert not any("nan" in panel.sentence.split() for panel in panels)
