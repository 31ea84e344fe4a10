"""Every explanation of one model, on a tiny budget. The catalogue-wide test calls this for each model."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from epfcore.explain import effects
from epfcore.explain.ale import ale
from epfcore.explain.by_driver import by_driver
from epfcore.explain.by_driver.players import Sunshine
from epfcore.explain.by_driver.stage import CHANGE
from epfcore.explain.difference import difference
from epfcore.explain.interactions import interactions
from epfcore.explain.rankings import rankings
from epfcore.explain.reasons import reasons
from epfcore.explain.sem import model as sem
from epfcore.explain.sem.syntax import write
from epfcore.explain.shapley.summaries import leading_inputs
from epfcore.explain.shapley.values import explain_forecast, explain_horizon, explain_overall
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
    if len(model.times) >= sem.FEWEST_ROWS and any((factors := sem.default_factors(model)).values()):
        assert_finite(sem.fit_model(model, write(factors, sem.OUTCOME)).links["coefficient"])


def check_ice_is_what_if(replay, time, part=""):
    """The batched rebuilding of inputs against the plain way, which changes the market itself."""
    model = by_driver(replay, part, replay.origin_of(time))
    interval, market = model.times.get_loc(time), replay.market
    assert_close(model.forecasts(model.rows)[model.cells], replay.what_if(time, market, part=part))
    for index, player in enumerate(model.stage.players):
        if player.item.kind == "driver" and len(player.columns) == 1 and not player.item.levels:
            own = model.levels(model.rows, index)
            for level in (0.4 * own, own + 0.5 * model.reach(index)):
                x, y = effects.tried(model, model.rows, index, level[None])
                amount = model.stage.numbers(model.with_value(model.rows, index, level), index)[CHANGE, 0]
                scaled = isinstance(player, Sunshine)
                change = Change(player.columns[0], amount * (100 if scaled else 1), relative=scaled)
                changed, _ = changed_market(market, model.times, [change], replay.fits.plan.as_published)
                lead = model.cells[1][interval]
                assert_close(y[lead], replay.what_if(time, changed, part=part)[time])
                if player.columns[0] in market.known_ahead:
                    assert_close(x[lead], changed.frame.loc[time, player.columns[0]])


def check_by_driver(replay, time, shown):
    check_ice_is_what_if(replay, time)
    model, overall = frugal(by_driver(replay, "", replay.origin_of(time))), by_driver(replay)
    for against in ("yesterday", "typical"):
        assert_close(reasons(model, against).forecast, shown)
    assert_finite(explain_overall(frugal(overall)).by_group)
    gap = difference(model, by_driver(replay, "", replay.origin_of(overall.times[0])))
    assert_close(gap.by_group.sum(axis=1), gap.this.to_numpy() - gap.other.to_numpy())
    for path in list(replay.at(time).walk())[-1:]:
        check_ice_is_what_if(replay, time, path)


def check_every_explanation(replay, time):
    """Each method gives finite results, and those that should add up to the backtest's forecast do."""
    time, whole = replay.market.locate(time), replay.at(time)
    shown = replay.what_if(time, replay.market)
    model, row = frugal(whole), whole.times.get_loc(time)
    assert_close(model.predict(model.rows), shown)
    made = replay.fits.forecasts[""][replay.fits.forecast_rows]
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
    check_by_driver(replay, time, shown)
