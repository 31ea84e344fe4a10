"""Every explanation of one model, on a tiny budget. The catalogue-wide test calls this for each model."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from epfcore.explain import effects, sem
from epfcore.explain.ale import ale
from epfcore.explain.difference import difference
from epfcore.explain.interactions import interactions
from epfcore.explain.rankings import rankings
from epfcore.explain.sem_syntax import write
from epfcore.explain.shapley import explain_forecast, explain_horizon, explain_overall, leading_inputs
from epfcore.explain.surrogate import surrogate
from epfcore.explain.what_if import Change, changed_market


def frugal(model):
    """A model that claims to be very slow gets the least sample that each method allows."""
    return replace(model, cost=1e9)


def assert_finite(*results):
    for result in results:
        values = np.asarray(result, dtype=float)
        assert values.size
        assert np.isfinite(values).all()


def assert_close(found, expected):
    assert_finite(found)
    assert_allclose(found, expected, rtol=1e-4, atol=1e-3)


def check_forecast(model, time, shown):
    found = explain_forecast(model, time)
    assert_close(found.base + found.contributions.sum(), shown)
    assert_close(found.base + found.by_group.sum(), shown)


def check_overall(model):
    found = explain_overall(model)
    assert_close(found.base + found.by_input.sum(axis=1), found.forecasts)
    order, ranks, tree = leading_inputs(model), rankings(model), surrogate(model)
    first, second = order[0], order[min(1, len(order) - 1)]
    assert_finite(ranks.by_input, ranks.by_group, interactions(model, order[:2]).overall)
    assert_finite(effects.partial_dependence(model, first), effects.two_way(model, first, second))
    assert_finite(ale(model, first), tree.fidelity)
    assert_close(sum(path[-1].share for path in tree.root.paths()), 1)
    if len(model.rows) >= sem.FEWEST_ROWS and any((factors := sem.default_factors(model)).values()):
        assert_finite(sem.fit_model(model, write(factors, sem.OUTCOME)).links["coefficient"])


def check_every_explanation(replay, time):
    """Each method gives finite results, and those that should add up to the backtest's forecast do."""
    time, whole = replay.market.locate(time), replay.at(time)
    shown = replay.what_if(time, replay.market)
    model, row = frugal(whole), whole.times.get_loc(time)
    assert_close(model.predict(model.rows), shown)
    made = replay.fits.forecasts[""][replay.fits.made]
    assert np.isclose(made, shown[time], rtol=1e-4, atol=1e-3).any(), "not a forecast of the backtest"
    check_forecast(model, time, shown[time])
    for part in whole.walk().values():
        check_forecast(frugal(part), time, part.predict(part.rows[[row]])[0])
    horizon = explain_horizon(model, 1)
    assert_close(horizon.base + horizon.by_group.sum(axis=1), shown)
    assert_finite(effects.ice(model, row, 0))

    overall = frugal(replay.overall())
    check_overall(overall)
    gap = difference(model, replay.at(overall.times[0]))
    assert_close(gap.by_group.sum(axis=1), gap.this.to_numpy() - gap.other.to_numpy())
    for driver in replay.market.known_ahead[:1]:
        changed, _ = changed_market(replay.market, model.times, [Change(driver, 10)])
        assert_finite(replay.what_if(time, changed))
