import numpy as np
import pytest
from numpy.testing import assert_allclose

from epfcore.charts.explain.rules import rule
from epfcore.errors import SpotlensError
from epfcore.explain import effects
from epfcore.explain.ale import ale
from epfcore.explain.interactions import interactions
from epfcore.explain.morris import LEVELS, morris, ranges, trajectories
from epfcore.explain.permutation import permutation
from epfcore.explain.rankings import agreement, rankings
from epfcore.explain.shapley.values import explain_overall
from epfcore.explain.surrogate import LOW_FIDELITY, surrogate
from epfcore.features.calendar import WEEKDAY
from epfcore.features.inputs import Input
from tests.explain.known import known, uniform


def bent(x):
    return x[:, 0] ** 2 + 3 * x[:, 0] * x[:, 1] + x[:, 2]


def test_ice_partial_dependence_and_its_bands():
    rows = uniform(400, 3)
    model = known(bent, rows)
    curve, table = effects.ice(model, 7, 0), effects.partial_dependence(model, 0)
    assert_allclose(curve, curve.index**2 + 3 * curve.index * rows[7, 1] + rows[7, 2], atol=1e-12)
    assert curve[rows[7, 0]] == pytest.approx(bent(rows)[7])
    x = table.index.to_numpy()[:, None]
    curves = x**2 + 3 * x * rows[:, 1] + rows[:, 2]
    assert_allclose(table["mean"], curves.mean(axis=1), atol=1e-12)
    assert_allclose(table["95"], np.quantile(curves, 0.95, axis=1), atol=1e-12)


def test_two_way_partial_dependence():
    table = effects.two_way(known(lambda x: x[:, 0] * x[:, 1] ** 2, uniform(400, 3)), 0, 1)
    assert_allclose(table, np.outer(table.index**2, table.columns), atol=1e-12)


def test_a_curve_is_moved_as_a_whole():
    model = known(
        lambda x: x[:, :3].max(axis=1) - x[:, :3].min(axis=1) + x[:, 0], uniform(300, 4), sizes=(3, 1)
    )
    mean = effects.partial_dependence(model, 0)["mean"]
    assert_allclose(np.diff(mean) / np.diff(mean.index), 1)


def test_ale_is_right_where_partial_dependence_extrapolates():
    rows = uniform(2000, 2)
    rows[:, 1] = rows[:, 0] + 0.01 * rows[:, 1]
    model = known(lambda x: 2 * x[:, 0] + 50 * np.maximum(np.abs(x[:, 0] - x[:, 1]) - 0.3, 0), rows)
    curve, held = ale(model, 0), effects.partial_dependence(model, 0)["mean"]
    assert_allclose(curve, 2 * (curve.index - rows[:, 0].mean()), atol=0.01)
    assert np.ptp(held - 2 * held.index) > 10


def test_ale_of_a_product_of_correlated_inputs():
    """With x1 about equal to x0, the local slope in x0 is x0, which accumulates to half its square."""
    rows = uniform(2000, 2)
    rows[:, 1] = rows[:, 0] + 0.05 * rows[:, 1]
    curve = ale(known(lambda x: x[:, 0] * x[:, 1], rows), 0)
    assert_allclose(curve, curve.index**2 / 2 - 1 / 6, atol=0.02)


def test_h_is_zero_for_a_sum_and_the_analytic_share_for_a_product():
    found = interactions(known(lambda x: x[:, 0] * x[:, 1] + x[:, 2] / 3**0.5, uniform(500, 3)), (0, 1, 2))
    assert_allclose(found.overall["h"], [0.5**0.5, 0.5**0.5, 0], atol=0.07)
    assert found.overall.loc["x2", "h"] < 1e-9
    assert_allclose(found.pairs["h"], [1, 0, 0], atol=0.05)


def test_morris_of_a_linear_function_is_slope_times_range():
    slopes = np.array([3, -2, 0])
    model = known(lambda x: x @ slopes, uniform(500, 3) * [1, 10, 1])
    found, (low, high) = morris(model), ranges(model)
    assert_allclose(found.table["mu"], slopes * (high - low), atol=1e-9)
    assert_allclose(found.table["mu_star"], np.abs(slopes) * (high - low), atol=1e-9)
    assert_allclose(found.table["sigma"], 0, atol=1e-9)
    assert found.convergence.met


def test_morris_of_a_product_matches_the_analytic_answer_and_salib():
    """The elementary effect of x0 in x0 * x1 on the unit square is x1, which is uniform on the grid."""
    from SALib.analyze.morris import analyze

    rows = np.random.default_rng(0).integers(0, 2, (400, 2)).astype(float)
    found = morris(known(lambda x: x[:, 0] * x[:, 1], rows))
    assert_allclose(found.table["mu_star"], 0.5, atol=0.05)
    assert_allclose(found.table["sigma"], np.linspace(0, 1, LEVELS).std(), atol=0.03)
    points = trajectories(2, 400)[: found.convergence.samples].reshape(-1, 2)
    problem = {"num_vars": 2, "names": ["x0", "x1"], "bounds": [[0, 1]] * 2}
    reference = analyze(problem, points, points.prod(axis=1), num_resamples=2, num_levels=LEVELS)
    for measure in ("mu", "mu_star", "sigma"):
        assert_allclose(found.table[measure], reference[measure], atol=1e-9)


def test_permutation_importance_of_a_perfect_linear_model():
    """Two draws from (-1, 1) are 2/3 apart on average."""
    found = permutation(known(lambda x: x @ [3, 1, 0], uniform(3000, 3), groups="aab"))
    assert_allclose(found.by_input["rise"], [2, 2 / 3, 0], rtol=0.05)
    assert found.by_group.loc["a", "rise"] > 2
    assert (found.mae, found.by_group.loc["b", "rise"]) == (0, 0)


def test_permutation_needs_outcomes():
    with pytest.raises(SpotlensError, match="no outcome"):
        permutation(known(bent, uniform(30, 3), actual=np.full(30, np.nan)))


def test_the_three_rankings_agree_on_a_linear_function():
    table = rankings(known(lambda x: x @ [1, -4, 2, 0], uniform(600, 4))).by_input
    assert list(table.index) == ["x1", "x2", "x0", "x3"]
    assert_allclose(table, np.outer([4, 2, 1, 0], np.ones(3)) / 7, atol=0.03)
    assert_allclose(agreement(table), [1, 1, 1])


def test_the_surrogate_finds_planted_rules():
    rows = np.column_stack([np.arange(1400) % 7, uniform(1400, 2).round(1)])
    inputs = (WEEKDAY, Input("Wind", "Wind", "GW", "driver"), Input("Noise", "Noise"))
    model = known(lambda x: np.where(x[:, 0] >= 5, 20, np.where(x[:, 1] > 0.25, 70, 90)), rows, inputs=inputs)
    found = surrogate(model)
    assert {rule(path): path[-1].value for path in found.root.paths()} == {
        "Day of the week: Monday to Friday; Wind: up to 0.25 GW": 90,
        "Day of the week: Monday to Friday; Wind: above 0.25 GW": 70,
        "Day of the week: Saturday or Sunday": 20,
    }
    assert found.fidelity == 1
    followed = [found.root.follow(row)[-1].value for _, row in model.values(rows[:50]).iterrows()]
    assert followed == model.predict(rows[:50]).tolist()


def test_the_surrogate_has_straight_leaves_where_those_are_more_faithful():
    found = surrogate(
        known(lambda x: np.where(x[:, 1] > 0, 5 * x[:, 0] + 20, -2 * x[:, 0]), uniform(2000, 3))
    )
    assert found.fidelity > 0.99
    slopes = [path[-1].line[Input("x0", "")][0] for path in found.root.paths()]
    assert_allclose(slopes, [-2, 5], rtol=0.02)


def test_the_surrogate_forgets_a_relation_that_has_since_changed():
    rows = uniform(1200, 1)
    later = set(rows[250:, 0])
    found = surrogate(known(lambda x: x[:, 0] * [4 if value in later else -4 for value in x[:, 0]], rows))
    assert found.fidelity > 0.99


def test_one_spike_moves_no_average():
    rows = np.vstack([uniform(299, 2), [0, 1000]])
    model = known(lambda x: x[:, 0] + x[:, 1], rows)
    mean = effects.partial_dependence(model, 0)["mean"]
    assert_allclose(mean, mean.index + rows[:-1, 1].mean(), atol=1e-9)
    assert abs(explain_overall(known(model.predict, rows, rows[-64:])).base) < 0.5


def test_fidelity_is_out_of_sample():
    """A tree follows a course closely where it has learnt it, and not round a bend beyond."""
    found = surrogate(known(lambda x: np.abs(x[:, 0] - 300), np.arange(400.0)[:, None]))
    assert found.fidelity < 0 < LOW_FIDELITY
    assert found.held_out == 100
