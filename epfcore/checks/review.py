"""What is said of a market on the Data page and before training."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import pandas as pd

from epfcore.checks.doubt import Doubt
from epfcore.checks.drivers import absences, giveaway
from epfcore.checks.neighbours import folded
from epfcore.checks.plausibility import doubts_about
from epfcore.checks.prices import unpublished, unpublished_note
from epfcore.checks.wording import count_of
from epfcore.market import PRICE, Market

MOST_DRIVERS, _MOST_OF_NEIGHBOURS, _MOST_SAID = 100, 250, 8


def checked_drivers(market: Market) -> list[str]:
    """Of a very wide market the first only, those known ahead before the others."""
    drivers, theirs = [*market.known_ahead, *market.observed], market.zone_of
    own = [name for name in drivers if name not in theirs][:MOST_DRIVERS]
    return own + [name for name in drivers if name in theirs][:_MOST_OF_NEIGHBOURS]


def unchecked_note(market: Market) -> list[str]:
    checked = len(checked_drivers(market))
    others = len(market.drivers) - checked
    return [f"The first {checked} drivers were checked, and the other {others:,} were not."] * (others > 0)


def doubts(market: Market) -> tuple[Doubt, ...]:
    """About the price and the drivers, the latest first. Unpublished days have a warning of their own."""
    found = [doubt for name in (PRICE, *checked_drivers(market)) for doubt in doubts_about(market, name)]
    zeros = unpublished(market)
    found = [doubt for doubt in found if doubt.column != PRICE or not doubt.times.isin(zeros).all()]
    return tuple(sorted(found, key=lambda doubt: doubt.times[-1], reverse=True))


def _some(warnings: list[str]) -> Iterator[str]:
    yield from warnings[:_MOST_SAID]
    if len(warnings) > _MOST_SAID:
        yield f"There is more of this kind: {count_of(len(warnings) - _MOST_SAID, 'further warning')}."


def _warnings(market: Market, period: pd.DatetimeIndex, name: str) -> list[str]:
    absent = [
        (column, text)
        for column in checked_drivers(market)
        for text in absences(market, [column], period, name)
    ]
    return [
        *_some(folded(market, absent)),
        *_some(folded(market, [(doubt.column, doubt.describe(market)) for doubt in doubts(market)])),
        *unchecked_note(market),
    ]


def about_data(market: Market) -> list[str]:
    """Warnings about a market as it was read. The Data page puts the two others beside their remedies."""
    return _warnings(market, market.priced.index, "the history")


def before_training(market: Market, test_from: date | None, test_to: date | None) -> list[str]:
    """Warnings about a market that is to be tested on these days. Training uses the data as it is."""
    times = market.priced.index
    days = times.tz_localize(None).normalize()
    test = times[(days >= pd.Timestamp(test_from or days[0])) & (days <= pd.Timestamp(test_to or days[-1]))]
    return [*filter(None, [unpublished_note(market), giveaway(market)]), *_warnings(market, test, "the test")]
