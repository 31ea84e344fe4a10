from datetime import date, timedelta

import numpy as np
import pandas as pd

from epfcore.download import SOURCES, download, refresh
from epfcore.download.borders import interconnected
from epfcore.reading import read, to_csv
from tests.download import services
from tests.download.services import value

DAYS = date(2024, 3, 4), date(2024, 3, 6)


def borders(source, code):
    return {zone.code for zone in interconnected(SOURCES[source], SOURCES[source].zone(code))}


def test_borders_are_mutual_and_no_zone_is_forgotten():
    assert borders("entsoe", "NL") == {"BE", "DE-LU", "DK1", "NO2"}
    assert borders("aemo", "TAS1") == {"VIC1"}
    for source, service in SOURCES.items():
        for code in {zone.code for zone in service.zones} - {"DE-AT-LU", "IE(SEM)"}:
            assert borders(source, code)
            assert all(code in borders(source, other) for other in borders(source, code))


def test_a_download_keeps_to_the_rate_limit_and_takes_a_countrys_forecasts_once(fake, slept, monkeypatch):
    asked, answer = {"price": [], "public_power_forecast": []}, fake.answer

    def timed(address, agent):
        asked[address.split("?")[0].split("/")[-1]].append(sum(slept))
        return answer(address, agent)

    monkeypatch.setattr("epfcore.download.pacing.monotonic", lambda: sum(slept))
    monkeypatch.setattr(fake, "answer", timed)
    found = download("energy-charts", "DK2", *DAYS, neighbours="all")
    assert list(found.market.neighbours) == ["DE-LU", "DK1", "SE4"]
    assert [len(times) for times in asked.values()] == [4, 12]
    for times, burst in zip(asked.values(), (2, 4), strict=True):
        assert all(
            later - earlier >= 30 * (j - i + 1 - burst)
            for j, later in enumerate(times)
            for i, earlier in enumerate(times[:j])
        )
    assert sum(slept) < 8 * 32
    assert "only prices for DK1" in " ".join(found.notes)


def test_neighbours_are_refreshed_and_one_that_fails_costs_a_note(fake, monkeypatch):
    def own_values(kind, starts):
        return value(kind, starts) + 7 * any(mark in fake.asked[-1] for mark in ("bzn=BE", "country=be"))

    monkeypatch.setattr(services, "value", own_values)
    today = SOURCES["energy-charts"].today()
    fake.prices_until, fake.drivers_until = (
        pd.Timestamp(today + timedelta(days), tz="Europe/Berlin") for days in (1, 2)
    )
    old = download(
        "energy-charts", "NL", today - timedelta(4), today - timedelta(3), neighbours="BE,FR"
    ).market
    assert "BE_solar_forecast" in old.late and "BE_load_forecast" in old.known_ahead
    fake.faults["bzn=FR"] = [(403, "no")]
    found = refresh(old)
    new = found.market
    np.testing.assert_allclose(new.frame["BE_price"], new.price + 7)
    np.testing.assert_allclose(new.frame["BE_load_forecast"], value("load", new.index) + 7)
    assert new.frame["FR_price"].last_valid_index() == old.priced.index[-1]
    assert found.notes[-1].startswith("FR: not brought up to date.")
    again = read([("nl.csv", to_csv(new).encode())]).market
    assert (again.neighbours, again.late) == (new.neighbours, new.late)
    assert again.label("BE_load_forecast") == "BE load forecast"
