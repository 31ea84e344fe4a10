from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from epfcore.download import SOURCES, download, refresh
from epfcore.errors import SpotlensError
from epfcore.market import Step
from tests.download.services import value
from tests.markets import toy_market


def morning(fake, source):
    """Today's prices are out, and tomorrow's forecasts. Gives a market that ends three days ago."""
    service = SOURCES[source]
    today = service.today()
    fake.prices_until, fake.drivers_until = (
        pd.Timestamp(today + timedelta(days), tz=service.timezone) for days in (1, 2)
    )
    return download(source, service.zones[0].code, today - timedelta(9), today - timedelta(3)).market


@pytest.mark.parametrize("source", ["energy-charts", "nyiso", "aemo"])
def test_a_market_is_brought_up_to_date_with_tomorrows_drivers(fake, source):
    old = morning(fake, source)
    found = refresh(old)
    new, step = found.market, pd.Timedelta(old.step.freq)
    assert new.index[0] == old.index[0] and new.priced.index[-1] == fake.prices_until - step
    np.testing.assert_allclose(new.priced["price"], value("price", new.priced.index))
    assert new.index[-1] == (fake.drivers_until if new.known_ahead else fake.prices_until) - step
    assert new.frame[list(new.known_ahead)].notna().all(axis=None)
    assert found.notes[0].startswith("Prices now run to") and new.source == old.source
    assert refresh(new).notes[0].startswith("No newer prices")


def test_the_cache_does_not_hide_prices_that_have_just_come_out(fake):
    old = morning(fake, "nyiso")
    fake.prices_until = fake.drivers_until
    assert refresh(old).market.priced.index[-1] == fake.prices_until - pd.Timedelta("1h")


def test_the_users_choices_survive_and_corrections_arrive(fake):
    old = morning(fake, "energy-charts").without(["solar_forecast"]).with_roles(observed=["load_forecast"])
    hourly = old.frame.resample("h").mean()
    right = hourly["price"].iloc[-5]
    hourly.iloc[-5, 0] = 9999
    fake.asked.clear()
    new = refresh(replace(old, frame=hourly, step=Step(60), name="Mine")).market
    assert (new.name, new.step, new.drivers, new.observed) == ("Mine", Step(60), old.drivers, old.observed)
    assert new.price[hourly.index[-5]] == pytest.approx(right)
    assert not any("solar" in address for address in fake.asked)


def test_a_failed_refresh_never_passes_for_a_current_market(fake):
    old = morning(fake, "energy-charts")
    fake.faults["/price"] = [(503, "")] * 4
    with pytest.raises(SpotlensError, match="out of order"):
        refresh(old)


def test_a_market_from_files_has_no_service_to_ask():
    with pytest.raises(SpotlensError, match="not downloaded"):
        refresh(toy_market())
