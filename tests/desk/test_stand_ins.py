from dataclasses import replace

import numpy as np
import pytest

import epfcore
from epfcore.checks.entered import with_values
from epfcore.evaluate.rehearsal import rehearse
from epfcore.market import Horizon
from epfcore.runs.forecast.carrying import next_replay
from epfcore.runs.forecast.filling import Filling
from epfcore.runs.forecast.making import Choices, next_forecast
from tests.markets import MONTHLY, toy_market
from tests.runs.small import cut

WIND = "wind_forecast"


def lacking(market, start, column=WIND):
    frame = market.frame.copy()
    frame.loc[start:, column] = np.nan
    return replace(market, frame=frame)


def test_a_driver_that_another_gives_away_is_estimated_from_it_and_the_hours_that_came_stay():
    whole = cut(toy_market(periods=24 * 200), "2024-08-20")
    whole.frame["noise_forecast"] = whole.frame[WIND] / 100
    filling = Filling.of(lacking(whole, "2024-08-20 09:00"), Horizon(), [WIND])
    filled, true = (market.frame.loc["2024-08-20", WIND] for market in (filling.market, whole))
    assert filling.stand_ins[0].kind == "estimate" and filled[:9].equals(true[:9])
    assert (filled - true).abs().mean() < 0.1 * true.diff(6).abs().mean() + 0.03 * whole.frame[WIND].std()


def test_a_trials_stand_in_never_sees_the_values_that_it_stands_for_or_later_ones():
    market = cut(toy_market(), "2024-03-20")
    market.frame["noise_forecast"] = market.frame[WIND] / 100
    market = lacking(market, "2024-03-19 12:00")
    spoilt = replace(market, frame=market.frame.copy())
    spoilt.frame.loc["2024-03-09 12:00":, WIND] = spoilt.frame[WIND] * 0.9 + 1000
    before, after = (Filling.of(each, Horizon(), [WIND]).stand_ins[0].trials for each in (market, spoilt))
    np.testing.assert_allclose(before[9:], after[9:])
    assert not np.allclose(before[8], after[8])


def test_the_cost_is_that_of_forecasting_each_day_again_with_the_gap(run):
    filling = Filling.of(lacking(run.market, "2024-03-06 12:00"), Horizon(), [WIND])
    replay = next_replay(run, "ridge", filling.market)
    found, times = (
        rehearse(replay, filling.occasions, filling.stand_ins),
        run.market.frame.loc["2024-03-04"].index,
    )
    values = run.market.frame.loc[times[12:], [WIND]].assign(**{WIND: filling.stand_ins[0].trials[1]})
    again = replay.what_if(times[0], with_values(replay.market, values))
    np.testing.assert_allclose(found.gapped[1], (again - run.market.price[times]).abs(), atol=1e-3)
    tested = run.forecasts.set_index("time").loc[times]
    np.testing.assert_allclose(found.whole[1], (tested["ridge"] - tested["actual"]).abs(), atol=1e-3)


def test_a_driver_that_is_gone_for_good_is_done_without_and_the_refit_is_scored(run):
    market = lacking(lacking(run.market, "2024-02-27"), "2024-03-06", "load_forecast")
    made = next_forecast(run, "ridge", market, Choices(stand_in=True))
    said = " ".join(made.warnings)
    assert made.stood_in == ["load_forecast"]
    assert "refitted without Wind forecast" in said and "the refit missed by" in said


@pytest.mark.parametrize(
    ("market", "horizon"), [(toy_market(MONTHLY, 120, "2015-01-01"), 3), (toy_market(periods=600), 6)]
)
def test_stand_ins_serve_other_steps_and_horizons(tmp_path, market, horizon):
    run = epfcore.backtest(market, "ridge", tmp_path, horizon=horizon)
    with pytest.warns(epfcore.SpotlensWarning) as said:
        table = epfcore.forecast(run, stand_in=True)
    assert any("the same gap took" in str(each.message) for each in said)
    assert len(table) == horizon and (table["ridge_q10"] < table["ridge_q90"]).all()
