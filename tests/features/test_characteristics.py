import numpy as np
import pytest

from epfcore.features.characteristics import autocorrelations, partial_autocorrelations, shapes

TIME = np.arange(24)
NOISE = np.random.default_rng(0).normal(size=(6, 24))


def test_autocorrelations_equal_statsmodels():
    from statsmodels.tsa.stattools import acf, pacf

    ours = autocorrelations(NOISE.cumsum(axis=1), 5)
    assert ours[0] == pytest.approx(acf(NOISE[0].cumsum(), nlags=5)[1:])
    assert partial_autocorrelations(ours)[0] == pytest.approx(pacf(NOISE[0].cumsum(), 5, "ldb")[1:], abs=1e-6)


def test_planted_shapes_are_told_apart():
    line, wave, step, noise = range(4)
    found = shapes(np.array([TIME, np.sin(2 * np.pi * TIME / 12), TIME >= 12, NOISE[0]], dtype=float))
    assert found["strength of trend"][line] == pytest.approx(1)
    assert found["slope"][line] == pytest.approx(24**0.5)
    assert found["time of the peak"][line] == 23
    assert found["noisiness (spectral entropy)"][wave] == pytest.approx(0, abs=1e-6)
    assert found["noisiness (spectral entropy)"][noise] > 0.7
    assert found["length of a swing"][wave] == 6
    assert found["longest flat spell"][step] == 12
    assert found["crossings of the median"][step] == 1
    assert found["largest shift in level"][step] == pytest.approx(2)


@pytest.mark.parametrize("length", [8, 12, 24])
def test_shapes_are_finite_and_ignore_level_scale_and_other_rows(length):
    rows = np.vstack([NOISE[:, :length], np.zeros(length), np.full(length, -3.3)])
    moved = shapes(40 * rows[:1] - 700)
    for name, values in shapes(rows).items():
        assert np.isfinite(values).all(), name
        assert moved[name][0] == pytest.approx(values[0], abs=1e-5), name
