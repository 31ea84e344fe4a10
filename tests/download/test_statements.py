"""A service's reasons and notices reach the user."""

import json
from html import escape

import pytest

from epfcore.errors import SpotlensError
from tests.download.services import TOKEN
from tests.download.test_faults import may

WHY = "The span is over 1 month & too long"
ACKNOWLEDGEMENT = (
    '<Acknowledgement_MarketDocument xmlns="urn:x"><Reason><code>999</code><text>{}</text></Reason>'
    "</Acknowledgement_MarketDocument>"
)


@pytest.mark.parametrize(
    ("source", "status", "body"),
    [
        ("entsoe", 400, ACKNOWLEDGEMENT.format(escape(WHY))),
        ("entsoe", 200, ACKNOWLEDGEMENT.format(escape(WHY))),
        ("entsoe", 401, ACKNOWLEDGEMENT.format(escape(WHY))),
        ("energy-charts", 422, json.dumps({"detail": [{"loc": ["query"], "msg": WHY}]})),
        ("energy-charts", 429, json.dumps({"error": True, "reason": WHY})),
        ("energy-charts", 404, json.dumps({"detail": WHY})),
        ("aemo", 410, WHY),
        ("nyiso", 503, f"\n{WHY}\n"),
    ],
)
def test_a_stated_reason_is_passed_on(fake, source, status, body):
    fake.faults["/"] = [(status, body)] * 4
    with pytest.raises(SpotlensError, match=f'It says: "{WHY}"'):
        may(source)


def test_a_reason_is_one_short_line_without_the_token(fake):
    fake.faults["/"] = [(400, f"Bad\x1b[2J\nsecurityToken={TOKEN} " + "and so on " * 999)]
    with pytest.raises(SpotlensError, match=r"Bad \[2J securityToken=… and") as refusal:
        may("entsoe")
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize(
    ("feed", "headers"), [("/price", {}), ("solar", {}), ("/price", {"Sunset": "1 May"})]
)
def test_a_notice_of_closure_is_passed_on_once_and_from_the_cache_too(fake, feed, headers):
    times = [1714514400 + 3600 * hour for hour in range(96)]
    values = {key: list(range(96)) for key in ("price", "forecast_values")}
    fake.faults[feed] = [
        (200, json.dumps(values | {"unix_seconds": times, "deprecated": not headers}), headers)
    ]
    for _ in range(2):
        assert sum("Energy-Charts has given notice that it will close" in note for note in may().notes) == 1


def test_no_notice_is_made_up():
    assert not any("notice" in note for note in may().notes)
