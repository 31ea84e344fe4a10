"""The Data page, the checks and Explore with many neighbours."""

from dataclasses import replace

import numpy as np
import pytest

from epfcore.charts.market.zones import likeness_panels
from epfcore.checks.review import about_data
from epfcore.explore.zones import likeness
from epfcore.reading import with_neighbours
from tests.markets import toy_market
from tests.reading.neighbours.test_reading import long_file
from tests.ui.test_data import opened, stored, use

OURS = toy_market(periods=24 * 30)


def test_one_click_takes_the_other_zones_and_any_can_be_left_out(tmp_path, workspace):
    (tmp_path / "panel.csv").write_bytes(long_file()[0][1])
    app = opened(tmp_path / "panel.csv")
    use(app, "selectbox", "Which zone?", "NL")
    assert "BE and DE" in app.toggle[0].label
    app.toggle[0].set_value(True).run()
    assert [list(market.neighbours) for market in stored()] == [["BE", "DE-LU"]]
    roles = next(widget for widget in app.multiselect if widget.label == "Known ahead")
    assert roles.options == ["Load forecast", "Wind forecast"]
    use(app, "multiselect", "Neighbours to use", ["BE"])
    assert [list(market.neighbours) for market in stored()] == [["BE"]]


def test_a_fault_in_every_neighbour_is_one_warning():
    other = toy_market(periods=24 * 30, seed=1)
    faulty = replace(other, frame=other.frame.assign(load_forecast=other.frame["load_forecast"][:200]))
    (warning,) = about_data(with_neighbours(OURS, {f"Z{number}": faulty for number in range(11)}))
    assert warning.startswith("Z0 load forecast ends on")
    assert "10 more such findings in Z1, Z2" in warning


def test_the_zone_that_shares_the_price_leads_and_a_stranger_does_not():
    spread = np.where(np.arange(len(OURS.frame)) % 4 == 0, 8.0, 0.0)
    coupled = OURS.frame.assign(price=OURS.price + spread, wind_forecast=-OURS.price)
    others = {"far": toy_market(periods=24 * 30, seed=1), "near": replace(OURS, frame=coupled)}
    market = with_neighbours(OURS, others)
    near, far = (row for _, row in likeness(market).iterrows())
    assert near.tolist() == [
        "near",
        pytest.approx(1),
        0.75,
        pytest.approx(2),
        "Near wind forecast",
        pytest.approx(-1),
    ]
    assert abs(far["Moves"]) < 0.4
    assert "near has the same price most often, in 75% of hours" in likeness_panels(market)[0].sentence
