"""Keeping a long download within a service's rate limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic

LIMITS = {
    "api.energy-charts.info/price": (2, 31.0),
    "api.energy-charts.info/public_power_forecast": (4, 31.0),
    "web-api.tp.entsoe.eu": (90, 0.2),  # it allows 400 a minute
}
"""For each address, the requests that may come at once, and the seconds between any further ones."""


@dataclass
class _Pace:
    rested: dict[str, float] = field(default_factory=dict)
    """When each address will allow a full burst again."""
    now: float = -math.inf

    def wait(self, address: str) -> int:
        burst, gap = LIMITS[address]
        self.now = max(self.now, monotonic())
        rested = max(self.rested.get(address, self.now), self.now)
        seconds = max(0, math.ceil(round(rested - (burst - 1) * gap - self.now, 6)))
        self.now += seconds
        self.rested[address] = max(rested, self.now) + gap
        return seconds


_pace: ContextVar[_Pace | None] = ContextVar("pace", default=None)


@contextmanager
def paced() -> Iterator[None]:
    """All requests in the block share the limits. Outside one, a download waits only when it is told to."""
    token = _pace.set(_Pace())
    try:
        yield
    finally:
        _pace.reset(token)


def turn(url: str) -> int:
    """The seconds to wait before this request, which is then counted."""
    pace, address = _pace.get(), next((address for address in LIMITS if address in url), None)
    return pace.wait(address) if pace and address else 0
