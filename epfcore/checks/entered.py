"""Drivers' values that the user typed or copied. The market remembers which, for the forecast to say."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.checks.wording import when
from epfcore.market import Market

_KEY = "entered"
_HOW = {"typed": "typed in", "copied": "copied from earlier values"}

Record = dict[str, dict[str, tuple[str, float]]]
"""For each driver and time, how its value came and what it was."""


def _record(market: Market) -> Record:
    return json.loads(market.source.get(_KEY, "{}"))


def with_values(market: Market, values: pd.DataFrame) -> Market:
    """The market with other values of some drivers. Blanks change nothing."""
    index = market.step.axis(market.index[0], max(market.index[-1], values.index[-1]))
    frame = market.frame.reindex(index.rename(market.index.name))
    frame.update(values)
    return replace(market, frame=frame)


def with_drivers(market: Market, values: pd.DataFrame, copies: pd.DataFrame | None = None) -> Market:
    """The market with the user's values. Those that equal `copies` were copied, and other new ones typed."""
    values, record = values.astype(float).replace([np.inf, -np.inf], np.nan), _record(market)
    for column, given in values.items():
        new = given[given.notna() & (given != market.frame[column].reindex(values.index))]
        for time, value in new.items():
            how = "copied" if copies is not None and copies.at[time, column] == value else "typed"
            record.setdefault(str(column), {})[time.isoformat()] = (how, value)
    return replace(with_values(market, values), source={**market.source, _KEY: json.dumps(record)})


def entered(market: Market, times: pd.DatetimeIndex) -> Iterator[tuple[str, str, pd.DatetimeIndex]]:
    """Each driver with entered values among `times`, how they came, and when. A later file's do not count."""
    for column, cells in _record(market).items():
        if column in market.frame:
            values = market.frame[column].reindex(times)
            for how in _HOW:
                own = [
                    tuple(cells.get(time.isoformat(), ())) == (how, value) for time, value in values.items()
                ]
                if any(own):
                    yield column, how, times[own]


def entered_notes(market: Market, times: pd.DatetimeIndex) -> list[str]:
    return [
        f"{market.label(column)} was {_HOW[how]} {when(own, market.step)}. The scores and ranges were earned "
        "on published values."
        for column, how, own in entered(market, times)
    ]
