"""Made-up ENTSO-E replies with two auctions, in which the day-ahead one's price is its position."""

from datetime import date

import pandas as pd
import pytest

from epfcore.download import download
from epfcore.download.auctions import CONTRACT, SEQUENCE
from epfcore.download.entsoe import OTHER_AUCTION
from epfcore.errors import SpotlensError
from tests.download.services import NO_MATCH, TOKEN

HOURLY, QUARTERLY = date(2024, 5, 2), date(2025, 11, 4)


def series(day, minutes, sequence=None, contract="A01", plus=0):
    start = pd.Timestamp(day, tz="Europe/Berlin").tz_convert("UTC")
    points = "".join(
        f"<Point><position>{n}</position><price.amount>{n + plus}</price.amount></Point>"
        for n in range(1, 1440 // minutes + 1)
    )
    marks = f"<{CONTRACT}>{contract}</{CONTRACT}>" + f"<{SEQUENCE}>{sequence}</{SEQUENCE}>" * bool(sequence)
    return (
        f"<TimeSeries>{marks}<curveType>A03</curveType><Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}"
        f"</start><end>{start + pd.Timedelta(days=1):%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{points}</Period></TimeSeries>"
    )


@pytest.fixture
def fetch(fake):
    def fetch(zone, first, last, *parts):
        fake.entsoe = lambda query: (200, NO_MATCH)
        document = '<Publication_MarketDocument xmlns="urn:x">{}</Publication_MarketDocument>'
        fake.faults["A44"] = [(200, document.format("".join(parts)))]
        return download("entsoe", zone, first, last, token=TOKEN)

    return fetch


@pytest.mark.parametrize(("zone", "order"), [("DE-LU", 1), ("DK2", 1), ("ES", -1)])
@pytest.mark.parametrize(
    ("day", "own", "other"),
    [
        (HOURLY, (60, 1), (15, 2)),
        (HOURLY, (60,), (15,)),
        (QUARTERLY, (15, 1), (15, 2)),
        (QUARTERLY, (15,), (15, 1, "A07")),
        (QUARTERLY, (15,), (60,)),
    ],
)
def test_only_the_day_ahead_auction_is_kept(fetch, zone, order, day, own, other):
    found = fetch(zone, day, day, *[series(day, *own), series(day, *other, plus=500)][::order])
    assert list(found.market.price) == list(range(1, 1440 // own[0] + 1))
    assert OTHER_AUCTION in found.notes


def test_a_day_that_only_the_other_auction_has_stays_missing(fetch):
    tomorrow = date(2025, 11, 5)
    found = fetch("NL", QUARTERLY, tomorrow, series(QUARTERLY, 15, 1), series(tomorrow, 15, 2))
    assert found.market.priced.index[-1].date() == QUARTERLY


def test_the_other_auction_alone_is_no_answer(fetch):
    with pytest.raises(SpotlensError, match=r"has no prices .* another auction"):
        fetch("NL", HOURLY, HOURLY, series(HOURLY, 15, 2))


def test_two_lists_that_cannot_be_told_apart_are_refused_unless_they_agree(fetch):
    with pytest.raises(SpotlensError, match="two prices for 02 May 2024, 00:00"):
        fetch("NL", HOURLY, HOURLY, series(HOURLY, 60), series(HOURLY, 60, plus=1))
    found = fetch("NL", HOURLY, HOURLY, series(HOURLY, 60), series(HOURLY, 60))
    assert list(found.market.price) == list(range(1, 25))
