import pickle

import numpy as np
import pytest

from epfcore.decompose import Ceemdan, Dwt, Fourier, Modwt, Mstl, Ssa, Stl, Vmd
from epfcore.errors import SpotlensError
from epfcore.market import Step

WALK = 50 + np.random.default_rng(0).normal(size=400).cumsum()
METHODS = [
    *(Stl(12), Mstl((6, 21)), Ssa(12), Ssa(12).learn(WALK, 60), Dwt("db4", 3), Dwt("db1", 5)),
    *(Modwt("sym4", 3), Modwt("bior2.2", 2), Fourier((24, 6)), Ceemdan(3, 4), Vmd(3)),
]
each = pytest.mark.parametrize("method", METHODS, ids=repr)


@each
def test_components_add_back_at_any_length(method):
    for length in (method.shortest, method.shortest + 1, 97, 400):
        parts = method.split(WALK[:length])
        assert parts.shape == (len(method.names), length)
        np.testing.assert_allclose(parts.sum(axis=0), WALK[:length], atol=1e-8)
    assert len(set(method.labels(Step(60)))) == len(method.names)


@each
@pytest.mark.parametrize("length", [60, 61])
def test_a_window_gets_what_it_would_get_alone(method, length):
    windows = np.lib.stride_tricks.sliding_window_view(WALK, length)[::20]
    alone = np.stack([method.split(window) for window in windows], axis=1)
    np.testing.assert_allclose(method.windows(windows), alone, atol=1e-8)
    np.testing.assert_allclose(method.windows(windows[3:5]), alone[:, 3:5], atol=1e-8)
    np.testing.assert_allclose(method.windows(windows, last=7), alone[..., -7:], atol=1e-8)
    assert method.windows(windows[:0]).shape == (len(method.names), 0, length)


@each
@pytest.mark.parametrize("level", [0.0, -7.0])
def test_a_constant_gives_finite_flat_parts(method, level):
    parts = method.split(np.full(64, level))
    assert np.isfinite(parts).all()
    if not getattr(method, "basis", None):
        np.testing.assert_allclose(parts[0], level, atol=1e-8)


@each
def test_short_or_gappy_series_are_refused(method):
    with pytest.raises(SpotlensError, match=f"at least {method.shortest} values"):
        method.split(WALK[: method.shortest - 1])
    with pytest.raises(SpotlensError, match="gaps"):
        method.split(np.append(WALK, np.nan))


@each
def test_a_method_survives_the_cache_of_fits(method):
    assert pickle.loads(pickle.dumps(method)) == method


@pytest.mark.parametrize("method", [Dwt("db4", 3), Modwt("db4", 3), Fourier((24, 6))], ids=repr)
def test_the_start_of_a_window_does_not_wrap_onto_its_end(method):
    ramp = np.linspace(0, 100, 256)
    assert method.split(ramp)[0, -1] == pytest.approx(100, abs=2)  # wrapped, it would be near 50


@pytest.mark.parametrize(
    "make",
    [
        *(lambda: Stl(1), lambda: Mstl(()), lambda: Ssa(8), lambda: Ssa(8, ((0, 1), (1,)))),
        *(lambda: Dwt("morlet"), lambda: Modwt("haar", 0), lambda: Fourier((2,)), lambda: Vmd(0)),
    ],
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(SpotlensError):
        make()
