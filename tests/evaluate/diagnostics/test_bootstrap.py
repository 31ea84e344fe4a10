import numpy as np
import pytest
from scipy import signal, stats

from epfcore.charts.diagnostics.bootstrap import intervals_panel
from epfcore.evaluate.diagnostics import bootstrap
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from tests.comparisons import planted


def test_the_figures_are_scipys_and_independent_errors_get_the_textbook_widths():
    rng = np.random.default_rng(0)
    forecast = rng.normal(50, 10, 10_000)
    actual = 3 + 0.9 * forecast + rng.gamma(4, size=10_000)
    found, line, errors = (
        bootstrap.intervals(actual, forecast),
        stats.linregress(forecast, actual),
        actual - forecast,
    )
    shape = [errors.mean(), stats.skew(errors), stats.kurtosis(errors, fisher=False)]
    assert found["value"].tolist() == pytest.approx([*shape, line.intercept, line.slope, line.rvalue**2])
    widths = (found["high"] - found["low"])[["Mean error", "Slope"]]
    assert widths.tolist() == pytest.approx([3.92 * stats.sem(errors), 3.92 * line.stderr], rel=0.2)


def test_the_range_of_the_mean_holds_when_errors_come_in_spells(monkeypatch):
    """Single errors, resampled, would give ranges that hold about half of the time."""
    monkeypatch.setattr(bootstrap, "RESAMPLES", 500)
    rng, held = np.random.default_rng(0), 0
    for _ in range(100):
        forecast, errors = rng.normal(size=3000), signal.lfilter([1], [1, -0.8], rng.normal(size=3000))
        mean = bootstrap.intervals(forecast + errors, forecast).loc["Mean error"]
        held += mean["low"] <= 0 <= mean["high"]
    assert 87 <= held < 100


def test_the_panel_names_a_planted_bias_and_leaves_the_bell_curve_alone():
    noise = np.random.default_rng(1).normal(size=24 * 56)
    panel = intervals_panel(Diagnosis(planted({"naive": lambda rows: noise + 2}), "naive"))
    assert "does not explain the mean error" in panel.sentence
    assert panel.table["Ideal"][1:3].tolist() == ["0, inside the range", "3, inside the range"]
