import numpy as np
import pytest

from epfcore.charts.explain.convergence import sampling_panel
from epfcore.explain.morris import morris
from epfcore.explain.permutation import permutation
from epfcore.explain.sampling import until_stable
from tests.explain.known import known, uniform


def test_the_path_is_the_relative_change_at_each_doubling():
    def estimate(count):
        return 1 + 8 / count

    result, stop = until_stable(estimate, float, 256, 0.1)
    assert (result, stop.met, stop.samples) == (estimate(256), True, 256)
    assert [count for count, _ in stop.path] == [4, 8, 16, 32, 64, 128, 256]
    assert [change for _, change in stop.path[:3]] == pytest.approx([2 / 5, 1 / 3, 1 / 4])
    assert max(change for _, change in stop.path[-2:]) == pytest.approx(stop.change)


def test_the_chart_ends_where_each_method_stopped_and_leaves_out_an_exact_one():
    model = known(lambda x: x[:, 0] * x[:, 1] + np.abs(x[:, 2]), uniform(300, 3))
    stops = {"SHAP": None, "Morris": morris(model).convergence}
    stops["Permutation"] = permutation(model).convergence
    panel = sampling_panel(stops)
    curves = {trace.name: trace for trace in panel.figure.data if trace.name != "Threshold"}
    assert {name: trace.x[-1] for name, trace in curves.items()} == {
        name: stop.samples for name, stop in stops.items() if stop
    }
    assert all(max(curves[name].y[-2:]) < stops[name].threshold for name in curves if stops[name].met)
    assert "exact" in panel.sentence
