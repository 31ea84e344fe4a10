import logging
import os
import socket
import time
import traceback
from datetime import date

import pandas as pd
import pytest

from epfcore.download import SOURCES, connection, download
from epfcore.download.fetching import Fetch
from epfcore.download.source import Days
from epfcore.errors import SpotlensError
from epfcore.progress import silent
from tests.download.services import TOKEN

MAY = (date(2024, 5, 1), date(2024, 5, 4))
each_source = pytest.mark.parametrize("source", SOURCES)


def may(source="energy-charts", token=TOKEN, **options):
    return download(source, SOURCES[source].zones[0].code, *MAY, token=token, **options)


def test_a_rate_limit_is_waited_out_in_sight(fake, slept):
    fake.faults["/price"] = [(429, "Too Many Requests", {"Retry-After": 28})]
    said = []
    assert may(progress=lambda *report: said.append(report)).market.price.count() == 96
    assert sum(slept) == 28 and any("Trying again in 28 s" in doing for _, doing in said)
    assert [share for share, _ in said] == sorted(share for share, _ in said)


def test_a_long_ban_is_reported_at_once(fake, slept):
    fake.faults["/price"] = [(429, "", {"Retry-After": 3600})]
    with pytest.raises(SpotlensError, match="Try again in 60 minutes"):
        may()
    assert not slept


def test_passing_faults_are_retried(fake):
    fake.faults["/price"] = [(502, "Bad Gateway"), (200, "{", {"Content-Length": 999}), (429, "")]
    assert may().market.price.count() == 96


@each_source
@pytest.mark.parametrize(
    ("reply", "words", "requests"),
    [
        ((503, "Down"), "out of order", 4),
        ((422, '{"detail": []}'), "refused the request", 1),
        ((200, "<html>Log in to the guest network</html>"), "sent something other", 1),
    ],
)
def test_lasting_faults_end_in_a_refusal_that_is_not_cached(fake, workspace, source, reply, words, requests):
    fake.faults["/"] = [reply] * 9
    with pytest.raises(SpotlensError, match=words) as refusal:
        may(source)
    assert len(fake.asked) == requests and not list(workspace.rglob("*.parquet"))
    assert TOKEN not in "".join(traceback.format_exception(refusal.value))


def test_a_silent_service_times_out(fake, monkeypatch):
    monkeypatch.setattr(connection, "TIMEOUT", (5, 0.02))
    fake.faults["/"] = ["stall"] * 4
    with pytest.raises(SpotlensError, match="did not answer within"):
        may()


@each_source
def test_being_offline_is_said(source, monkeypatch):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setitem(os.environ, connection.MIRROR, f"http://127.0.0.1:{unanswered.getsockname()[1]}")
        with pytest.raises(SpotlensError, match="offline") as refusal:
            may(source)
    assert TOKEN not in "".join(traceback.format_exception(refusal.value))


@each_source
def test_an_empty_reply_is_said(fake, source):
    fake.prices_until = pd.Timestamp("2020", tz="UTC")
    with pytest.raises(SpotlensError, match=r"has no prices for .* for 1 May 2024 to 4 May 2024"):
        may(source)


def test_partial_prices_are_kept_and_named(fake):
    fake.hole = (pd.Timestamp("2024-05-02 10:00+02:00"), pd.Timestamp("2024-05-02 13:00+02:00"))
    fake.prices_until = pd.Timestamp("2024-05-04 00:00+02:00")
    found = may()
    assert found.market.price.count() == 69 and found.market.frame["load_forecast"].count() == 96
    assert "prices only for 1 May 2024 to 3 May 2024" in found.notes[0]
    assert any("3 hours from Thu 02 May 2024, 10:00" in note for note in found.notes)


def test_a_failing_driver_costs_a_note_and_only_it_is_asked_for_again(fake):
    fake.faults["solar"] = [(500, "")] * 4
    found = may()
    assert "solar_forecast" not in found.market.drivers and "solar forecast could not" in found.notes[0]
    fake.asked.clear()
    again = may().market
    assert "solar_forecast" in again.drivers and len(fake.asked) == 1
    assert again.source == found.market.source


def test_recent_days_leave_the_cache_sooner_than_settled_ones(fake, workspace):
    source = SOURCES["energy-charts"]
    today = source.today()

    def requests():
        fake.asked.clear()
        for days in (Days(*MAY), Days(today, today)):
            Fetch(source, source.zones[0], days).files(source.feeds[:1], silent)
        return len(fake.asked)

    assert (requests(), requests()) == (2, 0)
    for age, expected in ((3600, 1), (40 * 86400, 2)):
        for path in workspace.rglob("*.parquet"):
            os.utime(path, (time.time() - age,) * 2)
        assert requests() == expected


def test_a_damaged_or_unwritable_cache_does_no_harm(workspace, monkeypatch):
    first = may().market.frame
    for path in workspace.rglob("*.parquet"):
        path.write_bytes(path.read_bytes()[:100])
    pd.testing.assert_frame_equal(may().market.frame, first)
    monkeypatch.setenv("SPOTLENS_HOME", str(path))
    pd.testing.assert_frame_equal(may().market.frame, first)


def test_the_token_is_neither_kept_nor_shown(fake, workspace, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "entsoe")
    with pytest.raises(SpotlensError, match="did not accept the token") as refusal:
        may("entsoe", token=TOKEN[::-1])
    assert TOKEN[::-1] not in "".join(traceback.format_exception(refusal.value))
    monkeypatch.setenv("ENTSOE_API_KEY", TOKEN)
    fake.prices_until = fake.drivers_until = pd.Timestamp("2024-05-05", tz="UTC")
    found = may("entsoe", token=None)
    assert caplog.text and TOKEN not in repr(found) + caplog.text
    stored = list(workspace.rglob("*.parquet"))
    assert stored and not any(TOKEN.encode() in path.read_bytes() + bytes(path) for path in stored)
