import numpy as np
import pytest
import pywt

from epfcore.decompose import Ceemdan, Dwt, Fourier, Modwt, Mstl, Ssa, Stl, Vmd, loess
from epfcore.decompose.method import fast_length
from epfcore.decompose.periods import suggest_periods
from epfcore.decompose.ssa import scree
from epfcore.market import Step

TIME = np.arange(960)
NOISE = np.random.default_rng(1).normal(size=20_000)
WALK = 80 + NOISE.cumsum()
INNER = slice(100, -100)


def tone(period, size=1.0, time=TIME):
    return size * np.sin(2 * np.pi * time / period + 0.4)


@pytest.mark.parametrize(("period", "length"), [(2, 4), (7, 15), (12, 24), (24, 336), (24, 1351), (5, 9001)])
def test_stl_equals_statsmodels(period, length):
    from statsmodels.tsa.seasonal import STL

    fit = STL(WALK[:length], period).fit()
    np.testing.assert_allclose(
        Stl(period).split(WALK[:length]), [fit.trend, fit.seasonal, fit.resid], atol=1e-8
    )


@pytest.mark.parametrize("periods", [(24,), (24, 168), (12, 24, 84, 168)])
def test_past_only_mstl_equals_a_statsmodels_loop(periods):
    from statsmodels.tsa.seasonal import MSTL

    windows = np.lib.stride_tricks.sliding_window_view(WALK, 401)[:60]
    parts = Mstl(periods).windows(windows)
    for row in (0, 59):
        fit = MSTL(windows[row], periods=periods).fit()
        expected = [fit.trend, *fit.seasonal.reshape(401, -1).T[::-1], fit.resid]
        np.testing.assert_allclose(parts[:, row], expected, atol=1e-8)


def test_fft_lengths_are_never_short_and_hardly_longer_than_scipys():
    from scipy.fft import next_fast_len

    for length in (1, 7, 128, 337, 52_597, 1_051_201):
        assert (
            next_fast_len(length, real=True) <= fast_length(length) <= 1.1 * next_fast_len(length, real=True)
        )


def test_very_wide_spans_stay_close_to_the_exact_fit(monkeypatch):
    exact = loess.loess(WALK[None, :3000], 1201)
    monkeypatch.setattr(loess, "WIDEST_EXACT", 1000)
    loess._edge.cache_clear()
    np.testing.assert_allclose(loess.loess(WALK[None, :3000], 1201), exact, atol=0.01)
    loess._edge.cache_clear()


def test_ssa_finds_groups_and_separates_planted_tones():
    planted = [np.full(960, 40.0), tone(24, 9), tone(8, 4)]
    values = sum(planted) + 0.1 * NOISE[:960]
    found = scree(values, 96, 10)
    assert found.groups(3) == ((0,), (1, 2), (3, 4))
    assert found.periods[[1, 3]] == pytest.approx([24, 8], rel=0.03)
    assert found.wcorrelation[1, 2] > 0.95 and abs(found.wcorrelation[1, 3]) < 0.02
    np.testing.assert_allclose(Ssa(96, found.groups(3)).split(values)[:3], planted, atol=0.1)


def test_ssa_equals_the_textbook_svd():
    trajectory = np.lib.stride_tricks.sliding_window_view(WALK[:90], 20).T
    left, sizes, right = np.linalg.svd(trajectory, full_matrices=False)
    part = (left[:, 1:3] * sizes[1:3] @ right[1:3])[::-1]
    expected = [part.diagonal(offset).mean() for offset in range(-19, 71)]
    np.testing.assert_allclose(Ssa(20, ((0,), (1, 2))).split(WALK[:90])[1], expected, atol=1e-7)
    np.testing.assert_allclose(scree(WALK[:90], 20).shares, sizes**2 / (sizes**2).sum(), atol=1e-12)


def test_a_learnt_basis_is_kept_for_later_data():
    learnt = Ssa(48, ((0, 1),)).learn(tone(24), 200)
    parts = learnt.split(tone(24) + tone(6, 10))
    np.testing.assert_allclose(parts[0, INNER], tone(24)[INNER], atol=0.1)


@pytest.mark.parametrize("wavelet", ["haar", "db4", "bior2.2"])
def test_wavelets_equal_pywavelets(wavelet):
    values = WALK[:256].copy()
    expected = pywt.mra(values, wavelet, 3, transform="dwt", mode="symmetric")
    np.testing.assert_allclose(Dwt(wavelet, 3).split(values), expected, atol=1e-8)
    if pywt.Wavelet(wavelet).orthogonal:
        mirrored = np.array(pywt.mra(np.append(values, values[::-1]), wavelet, 3, transform="swt"))
        np.testing.assert_allclose(Modwt(wavelet, 3).split(values), mirrored[:, :256], atol=1e-8)


@pytest.mark.parametrize("method", [Fourier((48, 10)), Vmd(3)], ids=repr)
def test_bands_separate_planted_tones(method):
    planted = np.array([30 + tone(120, 5), tone(16, 8), tone(5, 2)])
    np.testing.assert_allclose(method.split(planted.sum(axis=0))[:3, INNER], planted[:, INNER], atol=0.15)


def test_sifting_agrees_with_emd_signal():
    from PyEMD import EMD

    from epfcore.decompose.sifting import SIFTS, local_means

    values = WALK[:960]
    expected = EMD(FIXE=SIFTS).emd(values, max_imf=1)[0]
    np.testing.assert_allclose((values - local_means(values[None])[0])[INNER], expected[INNER], atol=1e-8)


def test_ceemdan_separates_planted_tones_and_follows_its_seed():
    values = tone(6, 3) + tone(60, 5) + 0.02 * TIME
    parts = Ceemdan(5, 20).split(values)
    assert (parts[-2:].sum(axis=0) - tone(6, 3))[INNER].std() < 0.1 * tone(6, 3).std()
    assert (parts[1:-2].sum(axis=0) - tone(60, 5))[INNER].std() < 0.1 * tone(60, 5).std()
    assert not np.allclose(Ceemdan(5, 20, seed=1).split(values), parts)


def test_periods_are_found_in_the_spectrum():
    time = np.arange(24 * 200)
    noise = 3 * NOISE[: len(time)]
    assert suggest_periods(tone(24, 9, time) + tone(168, 4, time) + noise, Step(60)) == (24, 168)
    assert suggest_periods(tone(37, 9, time) + noise, Step(60)) == (37,)
    assert suggest_periods(tone(12, 5)[:120] + WALK[:120], Step(months=1)) == (12,)


def test_without_a_peak_the_usual_period_is_suggested_if_it_fits():
    assert suggest_periods(NOISE[:5000], Step(60)) == (24,)
    assert suggest_periods(np.zeros(100), Step(60)) == (24,)
    assert suggest_periods(NOISE[:30], Step(60)) == ()
