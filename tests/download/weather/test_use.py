"""Weather in the command, in Python and in the app."""

import json
from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import epfcore
from epfcore.desk import clock
from epfcore.download.weather import access
from epfcore.features.fundamentals import guess_roles
from epfcore.reading import to_csv
from epfcore.report.facts import settings_panels
from epfcore.runs import Workspace
from tests.download.weather.service import KEY, refusal, windy_market

SHORT = windy_market("2025-10-20", "2025-10-28")


def test_an_uploaded_market_gets_a_forecast_each_morning_in_terms_of_wind(spotlens, meteo, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: meteo.now.to_pydatetime())
    Path("de.csv").write_text(to_csv(windy_market("2025-08-01", "2025-10-28")), "utf-8")
    command = ("weather", "de.csv", "--timezone", "Europe/Berlin", "--point", "53,9")
    refused = spotlens(*command)
    assert refused.status == 2 and access.TERMS in refused.err and not meteo.asked
    monkeypatch.setenv(access.KEY_VARIABLE, KEY)
    Path("all.csv").write_text(spotlens(*command).out, "utf-8")
    trained = spotlens("backtest", "all.csv", "--model", "ridge", "--test-from", "2025-10-21", "--out", "run")
    assert trained.status == 0, trained.err
    run = epfcore.open_run("run")
    assert access.CREDIT in settings_panels(run)[0].table.set_index("Setting").loc["Source", "Value"]
    why = spotlens("explain", "run", "--model", "ridge", "--at", "2025-10-29T03:00", "--by", "driver").table()
    megawatts = run.market.frame.loc["2025-10-29 03:00", "wind_from_weather_d1"]
    assert why.set_index("input").loc["Wind from weather", "value"] == pytest.approx(megawatts, rel=1e-4)

    for day, fails in ((29, False), (30, True)):
        meteo.now += pd.DateOffset(days=1)
        meteo.services.faults["open-meteo"] = [refusal(503, "Down")] * 4 * fails
        Path("new.csv").write_text(to_csv(windy_market("2025-10-25", f"2025-10-{day}")), "utf-8")
        said = spotlens("forecast", "run", "new.csv", "--keep", "--refresh", "--model", "ridge", "--json")
        assert said.status == 0 and f"2025-10-{day + 1}T23:00" in said.out, said.err
        assert any("weather was not brought" in note for note in json.loads(said.out)["warnings"]) == fails
        assert ("earlier morning's forecast stands in" in said.err) == fails
    assert not any(KEY.encode() in path.read_bytes() for path in Path().rglob("*") if path.is_file())


def test_net_load_counts_wind_once_and_never_its_speed():
    with pytest.warns(epfcore.SpotlensWarning):
        market = epfcore.add_weather(windy_market("2025-09-15", "2025-10-28"), points=[(53, 9)], key=KEY)
        plain = epfcore.add_weather(SHORT, points=[(53, 9)], key=KEY)
    assert set(guess_roles(market)) == {"wind_from_weather_d1", "solar_from_weather_d1"}
    assert set(guess_roles(market.after_auction())) == set(guess_roles(plain)) == set(SHORT.drivers)


def test_the_form_shows_the_terms_first_and_keeps_both_markets(meteo):
    Workspace().keep_market(SHORT)
    script = (
        "from epfcore.ui.state import current_market\nfrom epfcore.ui.data.weather import weather_form\n"
        "weather_form(current_market())"
    )
    app = AppTest.from_string(script, default_timeout=300).run()
    assert app.selectbox[0].value == "DE-LU" and "commercial" in app.info[0].value and app.button[0].disabled
    app.checkbox[0].check().run().button[0].click().run()
    assert "Weather forecasts run" in app.success[0].value and access.accepted()
    assert sorted(len(about.vintaged) for about in Workspace().markets().values()) == [0, 3]
    meteo.now += pd.DateOffset(days=1)
    assert "4 Nov" in app.button[1].click().run().success[0].value and len(Workspace().markets()) == 2
