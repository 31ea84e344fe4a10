from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from epfcore.errors import SpotlensError
from epfcore.explain.difference import REFIT, difference
from epfcore.explain.sampling import until_stable
from epfcore.explain.shapley.summaries import by_time_step
from epfcore.explain.shapley.values import explain_forecast, explain_horizon, explain_overall
from epfcore.features.inputs import CALENDAR, Input
from epfcore.models.explainable import Trees
from tests.explain.known import known, uniform


def tangled(x):
    return x[:, 0] * x[:, 1] * x[:, 2] + np.maximum(x[:, 2], x[:, 3]) + 2 * x[:, 0]


def by_definition(function, row, background, players):
    """The mean over every order of the players, each a list of columns."""
    orders, values = list(permutations(range(len(players)))), np.zeros(len(players))
    for order in orders:
        mixed = background.copy()
        for player in order:
            before = function(mixed).mean()
            mixed[:, players[player]] = row[players[player]]
            values[player] += function(mixed).mean() - before
    return values / len(orders)


def test_a_linear_function_gets_slope_times_distance_from_the_mean():
    slopes, rows, background = np.array([3, -2, 0.5, 0]), uniform(50, 4), uniform(64, 4, seed=1)
    found = explain_overall(known(lambda x: 10 + x @ slopes, rows, background))
    assert found.base == pytest.approx(10 + background.mean(axis=0) @ slopes)
    assert_allclose(found.by_input, (found.readings - background.mean(axis=0)) * slopes, atol=1e-9)
    assert found.convergence.met


def test_sampling_comes_close_to_the_definition():
    rows, background = np.array([[0.9, -0.8, 0.7, 0.1, 0.5]]), uniform(64, 5)
    model = known(tangled, rows, background)
    found = explain_forecast(model, model.times[0])
    exact = by_definition(tangled, rows[0], background, [[n] for n in range(5)])
    assert_allclose(found.contributions.sort_index(), exact, atol=0.02)
    assert found.contributions["x4"] == pytest.approx(0, abs=1e-12)


def test_a_groups_inputs_add_up_to_the_shapley_value_of_the_group():
    rows, background = np.array([[0.9, -0.8, 0.7, 0.1]]), uniform(64, 4)
    model = known(tangled, rows, background, groups="aabb")
    exact = by_definition(tangled, rows[0], background, [[0, 1], [2, 3]])
    assert_allclose(explain_forecast(model, model.times[0]).by_group.sort_index(), exact, atol=1e-9)
    assert_allclose(explain_horizon(model, 1).by_group.iloc[0], exact, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_values_add_up_on_any_budget_and_repeat(seed):
    rng = np.random.default_rng(seed)
    sizes = tuple(rng.integers(1, 4, rng.integers(1, 7)))
    weights, groups = rng.normal(size=(sum(sizes), 3)), list(rng.choice(list("abc"), len(sizes)))

    def network(x):
        return np.tanh(x @ weights).prod(axis=1)

    model = known(network, uniform(30, sum(sizes), seed), groups=groups, sizes=sizes, cost=10.0 ** (seed + 1))
    found = explain_overall(model)
    assert_allclose(found.base + found.by_input.sum(axis=1), found.forecasts, atol=1e-12)
    assert_allclose(found.base + found.by_group.sum(axis=1), found.forecasts, atol=1e-12)
    pd.testing.assert_frame_equal(explain_overall(replace(model)).by_input, found.by_input)


def test_the_time_of_day_gets_the_usual_shape_and_sunshine_is_compared_with_its_own_hour():
    sun = np.column_stack([np.zeros(20), np.linspace(5, 15, 20)]).ravel()
    background = np.column_stack([np.tile([0, 1], 20), sun])
    inputs = (Input("Time of day", CALENDAR), Input("Sun", "Sun"))
    model = known(lambda x: 50 - x[:, 1], np.array([[0.0, 0], [1, 14]]), background, inputs=inputs, lead=0)
    noon = explain_forecast(model, model.times[1])
    assert (noon.base, noon.forecast) == pytest.approx((45, 36))
    assert noon.contributions.to_dict() == pytest.approx({"Time of day": -5, "Sun": -4})


@pytest.mark.parametrize("library", ["lightgbm", "sklearn"])
def test_trees_get_exact_values(library):
    x = uniform(400, 4).astype(np.float32)
    if library == "lightgbm":
        import lightgbm

        trees = lightgbm.train({"verbose": -1, "num_threads": 1}, lightgbm.Dataset(x[:, 1:], tangled(x)), 20)
    else:
        from sklearn.ensemble import RandomForestRegressor

        trees = RandomForestRegressor(3, max_depth=5, random_state=0).fit(x[:, 1:], tangled(x))

    def price(rows):
        return rows[:, 0] + 3 * trees.predict(rows[:, 1:])

    model = known(price, x[:1], x[100:130], trees=Trees(trees, np.arange(1, 4), 3.0, 0))
    found = explain_forecast(model, model.times[0])
    assert found.convergence is None
    assert_allclose(
        found.contributions.sort_index(), by_definition(price, x[0], x[100:130], [0, 1, 2, 3]), atol=1e-5
    )
    misdescribed = replace(model, trees=Trees(trees, np.arange(1, 4), 30.0, 0))
    assert explain_forecast(misdescribed, model.times[0]).convergence is not None


def test_sampling_stops_by_the_rule_or_at_the_budget():
    assert until_stable(lambda count: 5 + 1 / count, float, 800, 0.1)[1].samples == 400
    _, stop = until_stable(lambda count: 1 / count, float, 800, 0.1)
    assert (stop.met, stop.samples, stop.change) == (False, 800, pytest.approx(0.5))


def test_a_result_is_worked_out_once():
    calls = []
    model = known(lambda x: calls.append(len(x)) or x.sum(axis=1), uniform(20, 3))
    first, made = explain_overall(model), len(calls)
    assert explain_overall(model, progress=print) is first
    assert len(calls) == made


def test_a_time_without_a_forecast_is_refused():
    with pytest.raises(SpotlensError, match="no forecast for 2030-01-01"):
        explain_forecast(known(tangled, uniform(5, 4)), pd.Timestamp("2030-01-01"))


def test_time_steps_add_up_over_components_oldest_first():
    steps = [("Trend, 1 hour ago", 1), ("Trend, 2 hours ago", 2), ("Rest, 1 hour ago", 1), ("Load", None)]
    inputs = tuple(Input(name, "", steps_back=back) for name, back in steps)
    values = pd.Series([1.0, 2, 4, 8], [name for name, _ in steps])
    table = by_time_step(known(tangled, uniform(5, 4), inputs=inputs), values)
    assert table.to_numpy().tolist() == [["2 hours ago", 2], ["1 hour ago", 5]]


def test_a_difference_is_split_between_the_drivers_and_the_refit():
    today, before = uniform(24, 2), uniform(24, 2, seed=1)
    found = difference(known(lambda x: x @ [3, -1] + 2, today), known(lambda x: x @ [3, -1], before))
    assert_allclose(found.by_group[["x0", "x1"]], (today - before) * [3, -1], atol=1e-9)
    assert_allclose(found.by_group[REFIT], 2)


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_days_whose_clocks_change_are_compared_by_the_clock(day, hours):
    def clock(start, count):
        times = pd.date_range(start, periods=count, freq="h", tz="Europe/Berlin")
        return replace(known(lambda x: x[:, 0], times.hour.to_numpy(float)[:, None]), times=times)

    found = difference(clock(day, hours), clock("2024-03-01", 24))
    assert found.this.tolist() == found.other.tolist() == list(found.this.index.hour)
    assert found.by_group.shape == (hours, 0)
