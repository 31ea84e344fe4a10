import numpy as np
import pandas as pd

from epfcore.digits import DOUBLE, without_noise
from epfcore.runs.results import csv_text


def test_noise_goes_and_the_datas_own_digits_stay():
    values = [59.720001220703125, 0.1 + 0.2, 1234567.891, 1 / 3, 123456789.123456, -0.0, np.nan, np.inf]
    lines = csv_text(pd.DataFrame({"row": range(8), "x": values})).split()[1:]
    written = [line.split(",")[1] for line in lines]
    assert written == ["59.72", "0.3", "1234567.891", "0.3333333", "123456789.0", "0.0", "", "inf"]
    assert list(without_noise([59.720001220703125, 1 / 3], DOUBLE)) == [59.72, 0.333333333333]


def test_any_price_in_cents_comes_back_from_single_precision():
    prices = np.random.default_rng(0).integers(-100_000, 2_000_000, 50_000) / 100
    assert (without_noise(prices.astype(np.float32)) == prices).all()
