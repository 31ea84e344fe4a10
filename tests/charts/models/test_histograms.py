import numpy as np
import pandas as pd
import pytest

from epfcore.charts.models.histograms import time_of_day_panel
from epfcore.evaluate.scores.comparison import clock
from tests.comparisons import planted


def test_a_planted_evening_bias_shows_in_its_own_histogram_alone():
    comparison = planted({"naive": lambda rows: 10.0}, steps=1)
    hours = clock(comparison.rows["time"]).hour
    panel = time_of_day_panel(comparison, pd.Series(np.where(hours // 3 == 6, 7.0, 0), comparison.rows.index))
    assert panel.table["Median error"].tolist() == [0, 0, 0, 0, 0, 0, 7, 0]
    assert "from 18:00 to 21:00, where it is typically 7.00" in panel.sentence
    assert "too low" in panel.sentence
    assert [sum(bars.y) for bars in panel.figure.data] == pytest.approx([100] * 8)
