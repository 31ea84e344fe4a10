"""Keeping one auction of an ENTSO-E price document.

A reply may also hold a local auction, such as EXAA's, or intraday ones. entsoe-py would blend them.

The main day-ahead auction is sequence 1. Unnumbered lists are told apart by their step; if that fails and
they disagree, the download is refused.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from epfcore.download.europe import AUCTION_CLOCK
from epfcore.errors import SpotlensError

SEQUENCE, CONTRACT = (
    "classificationSequence_AttributeInstanceComponent.position",
    "contract_MarketAgreement.type",
)
COUPLED, DAY_AHEAD = "1", "A01"
QUARTER_HOURS_FROM = pd.Timestamp("2025-10-01", tz=AUCTION_CLOCK)


@dataclass(frozen=True)
class _Period:
    series: Element
    element: Element
    start: pd.Timestamp
    end: pd.Timestamp
    claim: tuple[bool, bool]
    """To be the coupled auction: it is numbered so, and it has that auction's step."""

    @classmethod
    def of(cls, series: Element, element: Element) -> _Period:
        start, end = (pd.Timestamp(element.findtext(f"timeInterval/{edge}")) for edge in ("start", "end"))
        step = "PT15M" if start >= QUARTER_HOURS_FROM else "PT60M"
        claim = (_text(series, SEQUENCE) == COUPLED, _text(element, "resolution") == step)
        return cls(series, element, start, end, claim)

    def overlaps(self, other: _Period) -> bool:
        return self.start < other.end and other.start < self.end


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _is_other(series: Element) -> bool:
    return _text(series, SEQUENCE) not in ("", COUPLED) or _text(series, CONTRACT) not in ("", DAY_AHEAD)


def _refuse_disagreement(document: str) -> None:
    from entsoe.parsers import parse_prices

    prices = pd.concat([series for series in parse_prices(document).values() if len(series)])
    if len(torn := prices.groupby(level=0).nunique().loc[lambda count: count > 1]):
        first = torn.index[0].tz_convert(AUCTION_CLOCK)
        raise SpotlensError(
            f"ENTSO-E sent two prices for {first:%d %b %Y, %H:%M}, and does not say which is the day-ahead "
            "auction's. Choose other days, or download from Energy-Charts."
        )


def coupled_auction(content: bytes) -> tuple[str, bool]:
    """The document with only the day-ahead auction's prices, and whether it held any others."""
    root = ElementTree.fromstring(content)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    everything = root.findall("TimeSeries")
    own = [series for series in everything if not _is_other(series)]
    periods = [_Period.of(series, period) for series in own for period in series.findall("Period")]
    beaten = [one for one in periods if any(one.overlaps(two) and one.claim < two.claim for two in periods)]
    for period in beaten:
        period.series.remove(period.element)
    for series in everything:
        if series not in own or series.find("Period") is None:
            root.remove(series)
    document = ElementTree.tostring(root, "unicode")
    if any(one.overlaps(two) for one, two in combinations(set(periods) - set(beaten), 2)):
        _refuse_disagreement(document)
    return document, bool(beaten) or len(own) < len(everything)
