import numpy as np
import pytest

from epfcore.reading import ReadOptions, read
from tests.reading.tables.layouts import LAYOUTS, prices

CLOCK_CHANGES = {
    "Europe": ("2024-03-30", "2024-10-26"),
    "America": ("2024-03-09", "2024-11-02"),
    "Pacific": ("2024-04-06", "2024-09-28"),
}
CASES = [
    (name, start)
    for name, layout in LAYOUTS.items()
    for start in CLOCK_CHANGES.get((layout.zone or "").partition("/")[0], ["2024-01-31"])
]


@pytest.mark.parametrize(("name", "start"), CASES)
def test_every_price_lands_on_its_interval(name, start):
    layout = LAYOUTS[name]
    truth = prices(layout.zone, layout.freq, start, days=3)
    market = read(layout.files(truth), ReadOptions(**layout.options)).market
    assert [time.isoformat() for time in market.index] == [time.isoformat() for time in truth.index]
    np.testing.assert_array_equal(market.price, truth)
    assert layout.unit in (None, market.unit)
