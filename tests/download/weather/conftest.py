import pandas as pd
import pytest

from epfcore.download import cache
from epfcore.download.weather import access, leads
from tests.cli.conftest import spotlens
from tests.download.weather.service import OpenMeteo

__all__ = ["spotlens"]


@pytest.fixture(autouse=True)
def meteo(fake, monkeypatch):
    """It is 11:00 in Berlin on 28 October 2025, two days after the clocks went back."""
    monkeypatch.delenv(access.KEY_VARIABLE, raising=False)
    service = OpenMeteo(fake)
    service.now = pd.Timestamp("2025-10-28 11:00", tz="Europe/Berlin")
    monkeypatch.setattr(leads, "today", lambda zone: service.now.tz_convert(zone).date())
    monkeypatch.setattr(cache, "SETTLES", cache.SETTLES + (pd.Timestamp.now("UTC") - service.now))
    return service
