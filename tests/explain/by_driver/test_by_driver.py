"""The players, their references, and the tables that the command prints."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from epfcore.charts.explain import sensitivity, why
from epfcore.charts.explain.importance import importance_panels
from epfcore.charts.explain.slopes import slope_panels
from epfcore.charts.explain.subject import Subject
from epfcore.errors import SpotlensError
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.explain import sampling
from epfcore.explain.by_driver import by_driver
from epfcore.explain.interactions import interactions
from epfcore.explain.reasons import reasons
from epfcore.explain.shapley.contrast import contrast
from epfcore.explain.shapley.values import explain_overall
from epfcore.explain.tables import effect_table, explanation_table
from epfcore.explain.what_if import Change, changed_market
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.progress import silent
from tests.explain.checks import check_by_driver, check_overall, frugal
from tests.explain.known import known, uniform
from tests.explain.planted import LOAD, WIND, planted, straight
from tests.explain.shapley.test_shapley import by_definition, tangled

MARKET = planted(straight, 120)
SATURDAY = pd.Timestamp("2023-04-29 12:00")


def replay_of(market, model="ridge", days=14, **plan):
    plan = Plan(
        test_from=market.priced.index[-24 * days].date(), refit_days=plan.pop("refit_days", 100), **plan
    )
    return Replay(market, backtest(market, find(model) if isinstance(model, str) else model, plan).fits)


@cache
def ridge():
    return replay_of(MARKET)


def with_prices(market, prices):
    return replace(market, frame=market.frame.assign(price=prices))


@pytest.mark.parametrize("cost", [1, 1e9], ids=["every coalition", "sampled"])
def test_a_contrast_is_the_shapley_value_by_definition(cost):
    rows, references = uniform(3, 5), uniform(3, 5, seed=1)
    found, convergence = contrast(known(tangled, rows, cost=cost), rows, references, 1, silent)
    exact = [
        by_definition(tangled, row, one[None], range(5)) for row, one in zip(rows, references, strict=True)
    ]
    assert (convergence is None) == (cost == 1)
    assert_allclose(found, exact, atol=1e-12 if cost == 1 else 0.3)
    assert_allclose(found.sum(axis=1), tangled(rows) - tangled(references))


def test_the_table_starts_from_yesterdays_price_and_shows_both_days_drivers():
    table = explanation_table(ridge(), SATURDAY, by="driver").set_index("input")
    now, then = MARKET.frame.loc[SATURDAY], MARKET.frame.loc[SATURDAY - pd.Timedelta(days=1)]
    assert list(table.columns) == ["contribution", "value", "reference"]
    assert (table.index[0], table["contribution"].iloc[0]) == ("base", pytest.approx(then["price"]))
    assert table["contribution"].sum() == pytest.approx(ridge().what_if(SATURDAY, MARKET)[SATURDAY])
    wind = now["wind_forecast"], then["wind_forecast"]
    assert tuple(table.loc["Wind forecast", ["value", "reference"]]) == pytest.approx(wind)
    mean = explanation_table(ridge(), SATURDAY, mean=True)
    assert mean["contribution"].iloc[0] == pytest.approx(MARKET.price["2023-04-28"].mean())
    assert mean["contribution"].sum() == pytest.approx(ridge().what_if(SATURDAY, MARKET).mean())


def test_one_spike_does_not_move_the_typical_day():
    noons = MARKET.price.at_time("12:00")["2023-04-01":"2023-04-28"]
    spiked = with_prices(MARKET, MARKET.price.mask(MARKET.index == noons.idxmax(), 15_000))
    table = explanation_table(replay_of(spiked), SATURDAY, against="typical")
    assert table["contribution"].iloc[0] == pytest.approx(noons.median())


def test_the_calendar_means_the_day_and_not_the_time_of_day():
    weekends = with_prices(MARKET, MARKET.price - 20 * (MARKET.index.weekday >= 5))
    replay = replay_of(weekends, "lightgbm")
    saturday, wednesday = (Subject(replay, SATURDAY - pd.Timedelta(days=back)) for back in (0, 3))
    # The model also learns of the weekend from last Saturday's price. What it has not learnt is its error.
    explained = reasons(saturday.drivers, "yesterday")
    found = explained.effects[["Calendar", "Pull of earlier prices"]].mean()
    unlearnt = (saturday.drivers.actual - explained.forecast).mean()
    assert found.sum() + unlearnt == pytest.approx(-20, rel=0.25)
    assert found["Calendar"] < min(found["Pull of earlier prices"], -5)
    assert reasons(wednesday.drivers, "yesterday").effects["Calendar"].abs().max() < 3
    assert "it is Saturday and not Friday (-" in why.by_driver(saturday).sentence


def test_changed_days_stay_believable():
    model = by_driver(ridge())
    wind, sun = 1, 2
    calm = model.with_value(model.rows, wind, 2.0)
    assert model.readings(calm, wind).min() == 0
    assert_allclose(model.levels(calm, wind), 2, atol=0.02)
    bright = model.readings(model.with_value(model.rows, sun, 1e3), sun)
    assert not bright[:, [*range(6), *range(19, 24)]].any()
    assert bright.max() <= MARKET.frame["solar_forecast"].max() + 1e-9
    _, (edit,) = changed_market(MARKET, model.times[:24], [Change("solar_forecast", 5, relative=False)])
    assert ((edit.after - edit.before).round(6) == 5 * (edit.before > 0)).all()


def test_steps_ahead_start_from_the_last_price_and_borrow_from_the_same_time_of_day():
    replay = replay_of(MARKET.without(["noise_forecast"]), "ridge", horizon="3")
    check_by_driver(replay, SATURDAY, replay.what_if(SATURDAY, replay.market))
    table = explanation_table(replay, SATURDAY, "2023-04-29 10:00", by="driver").set_index("input")
    last = MARKET.frame.loc["2023-04-29 09:00"]
    assert table.loc["base", "contribution"] == pytest.approx(last["price"])
    assert table.loc["Load forecast", "reference"] == pytest.approx(last["load_forecast"])
    model = by_driver(replay)
    check_overall(frugal(model))
    lent = model.lent(model.rows, sampling.donors(model, model.rows, np.random.default_rng(0)))
    assert ((model.readings(lent, 2) > 0) == (model.readings(model.rows, 2) > 0)).all()


def test_a_model_without_interactions_shows_none_a_step_ahead():
    model = by_driver(replay_of(planted(straight, 60, spikes=True), "naive", horizon="1"))
    assert interactions(model, (0, 1)).overall["size"].max() < 1e-3


def test_sensitivities_follow_a_slope_that_drifts():
    market = planted(straight, 210)
    steeper = np.interp(np.arange(len(market.index)), [24 * 100, 24 * 130], [0, -1.5])
    market = with_prices(market, market.price + steeper * (market.frame["wind_forecast"] - 20))
    subject = Subject(replay_of(market, days=140, refit_days=7), SATURDAY)
    overall, hourly, monthly = slope_panels(subject)
    wind = monthly.table.set_index("Month")["Wind forecast, for each GW"]
    assert wind["Mar 2023"] == pytest.approx(WIND, rel=0.15)
    assert wind["Jul 2023"] == pytest.approx(2 * WIND, rel=0.2)
    assert overall.table.set_index("Driver").loc["Load forecast"].iloc[-1] == pytest.approx(LOAD, rel=0.15)
    assert hourly.table["Solar forecast, for each GW"].isna().tolist() == [not 6 < h < 18 for h in range(24)]


def test_a_category_is_one_player():
    plan = np.random.default_rng(0).choice(3, len(MARKET.index) // 24, p=[0.6, 0.2, 0.2]).repeat(24)
    flags = {"plant_plan=outage": 1.0 * (plan == 1), "plant_plan=ramp": 1.0 * (plan == 2)}
    market = replace(
        MARKET,
        frame=MARKET.frame.assign(price=MARKET.price + np.array([0, 40, 10])[plan], **flags),
        known_ahead=(*MARKET.known_ahead, *flags),
        categories={"plant_plan": tuple(flags)},
    )
    replay = replay_of(market)
    table = effect_table(replay, "plant_plan")
    assert table["value"].tolist() == ["usual", "outage", "ramp"]
    assert (table["forecast"] - table["forecast"][0]).tolist() == pytest.approx([0, 40, 10], rel=0.2)


def test_a_driver_without_data_is_not_shown_as_one_that_does_not_matter(monkeypatch):
    monkeypatch.setattr(sampling, "SPEED", 1e5)
    frame = MARKET.frame.copy()
    frame.loc["2023-04-10":, "wind_forecast"] = np.nan
    subject = Subject(replay_of(replace(MARKET, frame=frame)), SATURDAY)
    warning, ranked, *_ = importance_panels(subject)
    assert "Wind forecast has no values for 100% of the test" in warning.sentence
    assert "Wind forecast (missing for 100%)" in ranked.figure.layout.yaxis.ticktext
    assert "Wind" not in sensitivity.permutation_panels(subject)[-1].sentence
    assert "(filled in)" in why.by_driver(subject).table.set_index("Driver").loc["Wind forecast", "Value"]


def test_each_part_and_the_published_mode_are_explained_by_driver():
    recipe, market = Recipe(name="split", learners=("ridge",), decomposition="stl"), planted(straight, 50)
    time = market.index[-12]
    for as_published in (False, True):
        replay = replay_of(
            market.without(["noise_forecast", "solar_forecast"]), recipe, 3, as_published=as_published
        )
        check_by_driver(replay, time, replay.what_if(time, replay.market))
    parts = [
        reasons(by_driver(replay, part, replay.origin_of(time)), "yesterday")
        for part in replay.at(time).parts
    ]
    whole = reasons(by_driver(replay, "", replay.origin_of(time)), "yesterday")
    assert_allclose(
        sum(part.effects["Wind forecast"] for part in parts), whole.effects["Wind forecast"], atol=1e-3
    )


def test_a_view_of_the_whole_model_rests_on_enough_forecasts():
    assert len(explain_overall(by_driver(ridge())).forecasts) >= 500


def test_bad_requests_are_refused():
    with pytest.raises(SpotlensError, match=r"no driver 'coal'\. Choose from: load_forecast"):
        effect_table(ridge(), "coal")
    with pytest.raises(SpotlensError, match="naive does not read Wind forecast"):
        effect_table(replay_of(MARKET, "naive"), "wind_forecast")
    with pytest.raises(SpotlensError, match="Choose yesterday or typical"):
        explanation_table(ridge(), SATURDAY, against="last year")
    with pytest.raises(SpotlensError, match="Only an explanation by driver"):
        explanation_table(ridge(), SATURDAY, by="input", against="typical")
