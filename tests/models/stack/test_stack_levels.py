"""The whole stack on small simulated markets: what it learns, what it reads, and what it shows."""

from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tsa.seasonal import MSTL

from epfcore.charts.models.stack import CHARTS
from epfcore.decompose import Mstl
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.rolling import begin
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.performance import parts_of
from epfcore.explain.morris import morris, ranges
from epfcore.market import Horizon, Timeline
from epfcore.models.catalogue import find
from epfcore.models.stack.fits import BOOTSTRAP, FROM_FIRST, FROM_SECOND, INTERCEPT
from epfcore.models.statistical.trials import COMBINATIONS, USED, WINDOWS, Trial
from epfcore.progress import silent
from tests.markets import toy_market

PLAN = Plan(test_from="2024-03-09", refit_days=100)


def simulated(price):
    """Forty days in which the price is a function of the hour's number and a random wind forecast."""
    market = toy_market(periods=24 * 40).without(["noise_forecast", "load_forecast"])
    rng, hours = np.random.default_rng(0), np.arange(24 * 40)
    wind = rng.normal(size=len(hours))
    prices = price(hours, wind) + 0.3 * rng.normal(size=len(hours))
    return replace(market, frame=market.frame.assign(wind_forecast=wind, price=prices))


WINDY = simulated(lambda hours, wind: 50 + 5 * np.sin(2 * np.pi * hours / 24) - 8 * wind)
TIDAL = simulated(lambda hours, wind: 50 + 10 * np.sin(2 * np.pi * hours / 17))


def error(result, forecast=None):
    return (
        (result.forecasts["actual"] - (result.forecasts["forecast"] if forecast is None else forecast))
        .abs()
        .mean()
    )


def naive_error(market):
    return error(backtest(market, find("naive"), PLAN))


@pytest.fixture(scope="module")
def stacked():
    return backtest(WINDY, find("stl-stack"), PLAN)


def test_every_learner_of_every_level_finds_a_planted_driver_that_naive_cannot(stacked):
    rest, naive = stacked.forecasts["forecast"] - stacked.parts["Remainder"], naive_error(WINDY)
    learners = [
        name for name in stacked.parts if "/ Level " in name and ": " in name and "(actual)" not in name
    ]
    errors = {name: error(stacked, rest + stacked.parts[name]) / naive for name in learners}
    assert len(errors) == 18
    assert max(errors.values()) < 0.5, errors
    assert error(stacked) < 0.3 * naive


@pytest.mark.parametrize(("name", "market"), [("automl", WINDY), ("statistical-pool", TIDAL)])
def test_the_papers_yardsticks_find_a_planted_pattern_that_naive_cannot(name, market):
    assert error(backtest(market, find(name), PLAN)) < 0.5 * naive_error(market)


def test_as_published_no_input_reads_a_driver_of_the_day_forecast():
    """A driver's components are left out: they come from its whole series, as the price's do."""
    plan = PLAN.model_copy(update={"as_published": True}).resolved(WINDY)

    def inputs(market):
        line = Timeline(market, plan.horizon_for(market), True)
        model = begin(line, find("stl-stack").without_decomposition(), plan, silent).model
        blocks = model.inputs(line.history([24 * 35]))
        return {item.name: block for item, block in blocks.items() if item.kind == "driver"}

    def changed(start):
        frame = WINDY.frame.copy()
        frame.loc[frame.index[start:], list(WINDY.drivers)] += 100
        return inputs(replace(WINDY, frame=frame))

    before, same_day, day_before = inputs(WINDY), changed(24 * 35), changed(24 * 34)
    assert before
    assert all(np.array_equal(before[name], same_day[name]) for name in before)
    assert not any(np.array_equal(before[name], day_before[name]) for name in before)


def test_seasonal_windows_mean_what_they_do_in_statsmodels():
    values = np.random.default_rng(0).normal(size=400).cumsum()
    reference = MSTL(values, periods=(12, 24), windows=(21, 9)).fit()
    assert Mstl((12, 24), ((12, 21), (24, 9))).split(values)[-1] == pytest.approx(reference.resid, abs=1e-6)


def test_the_upper_levels_give_the_stacks_forecast_from_the_forecasts_below(stacked):
    parts = Replay(WINDY, stacked.fits).at("2024-03-10 12:00").parts["Remainder"].parts
    day = stacked.parts[stacked.forecasts["time"].dt.day == 10]
    for title, level, count in ((FROM_FIRST, 1, 15), (FROM_SECOND, 2, 3)):
        part = parts[title]
        below = day[[f"Remainder / Level {level}: {item.group}" for item in part.inputs]]
        assert part.rows == pytest.approx(below.to_numpy(), abs=1e-3)
        assert part.rows.shape == (24, count)
        assert part.predict(part.rows) == pytest.approx(day["Remainder"].to_numpy(), abs=1e-3)


def test_morris_finds_level_3s_weights(stacked):
    top = Replay(WINDY, stacked.fits).overall().parts["Remainder"].parts[FROM_SECOND]
    slopes = morris(top).table["mu"] / np.ptp(ranges(top), axis=0)
    used = stacked.tables["Latest weights"].query("Part == 'Remainder'")["Weight"]
    assert slopes.tolist() == pytest.approx(used.tolist(), abs=1e-3)


def test_the_upper_levels_are_not_scored_as_members(stacked):
    table = stacked.forecasts[["time", "actual"]].assign(naive=0.0, stack=stacked.forecasts["forecast"])
    names = [
        part.name
        for part in parts_of(Comparison(table, WINDY, Horizon.default(WINDY.step)), "stack", stacked.parts)
    ]
    assert sum(name.startswith("Remainder / ") for name in names) == 18


def test_the_resampled_weights_average_to_those_in_use(stacked):
    samples = stacked.tables[BOOTSTRAP]
    used = stacked.tables["Latest weights"].query("Part == 'Remainder'")["Weight"]
    assert samples.drop(columns=["Part", INTERCEPT]).mean().tolist() == pytest.approx(used.tolist())
    panel = CHARTS[BOOTSTRAP][0](BOOTSTRAP, samples, WINDY)
    assert [sum(trace.y) for trace in panel.figure.data] == [len(samples)] * 4


def test_windows_and_combinations_are_scored_on_days_that_did_not_weight_them():
    """The short window is right in the first half of the days, and 4 off in the second."""
    actual, days = np.random.default_rng(0).normal(size=(20, 24)), np.arange(20)
    misses = np.stack([4.0 * (days >= 10), np.ones(20)], axis=-1)[:, None]
    tables = Trial(actual[..., None] + misses, actual, days, 2.0).tables(["Short", "Long"])
    windows, combined = (
        tables[title].set_index(tables[title].columns[0]) for title in (WINDOWS, COMBINATIONS)
    )
    assert windows["MASE"].to_dict() == pytest.approx({"Short": 1, "Long": 0.5, USED: 0.75})
    assert windows.loc["Short", ["Lowest", "Highest"]].tolist() == pytest.approx([0, 2])
    assert combined["MASE"][["Average", "Constrained blend"]].tolist() == pytest.approx([1.25, 2], abs=0.01)
    sentence = CHARTS[WINDOWS][0](WINDOWS, tables[WINDOWS], WINDY).sentence
    assert "50% more than the best in hindsight, “Long”" in sentence
