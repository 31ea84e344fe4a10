"""Choosing a market's series and days."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import streamlit as st

from epfcore.charts.style import amount
from epfcore.decompose.series import Series
from epfcore.errors import SpotlensError
from epfcore.explore.settings import legible
from epfcore.market import PRICE, Market
from epfcore.market.spikes import bulk
from epfcore.progress import Progress
from epfcore.ui.kept import kept
from epfcore.ui.show import plain


def series_of(market: Market, column: str) -> Series:
    return kept((market, column), lambda _: Series.of(market, column))


def rows_of(market: Market, rows: slice) -> Market:
    """The market cut to some of its priced rows."""
    frame = market.priced.iloc[rows]
    if len(frame) == len(market.priced):
        return market
    if frame[PRICE].isna().all():
        raise SpotlensError("There are no prices on these days. Choose a wider span.")
    return kept((market, frame.index[0], len(frame)), lambda _: replace(market, frame=frame))


def pick_capped(market: Market, at_first: bool = False) -> Market:
    """Where spikes would hide the rest, a switch for looking at the price without them."""
    if (ordinary := bulk(market.price)) is None:
        return market
    label = f"Cap the price's spikes, to between {amount(ordinary[0])} and {amount(ordinary[1], market.unit)}"
    if not st.toggle(plain(label), at_first, help="Only here. Models are scored against the prices as read."):
        return market

    def capped(_: Progress) -> Market:
        frame = market.frame.assign(**{PRICE: market.price.clip(*ordinary)})
        return replace(market, frame=frame, labels={**market.labels, PRICE: "Capped price"})

    return kept((market, "capped"), capped)


def pick_column(market: Market, label: str = "Series", first: str = PRICE) -> str:
    columns = [PRICE, *market.drivers]
    return st.selectbox(label, columns, columns.index(first), format_func=market.label, width=260)


def pick_rows(series: Series, label: str, usual: int | None = None) -> slice:
    """The positions of the days chosen on a slider. At first it is the last `usual` values, or all."""
    clock, step = series.clock, series.step
    first, last = clock[0].date(), clock[-1].date()
    if first == last:
        return slice(None)
    start = clock[-usual].date() if usual else first
    form = "MMM YYYY" if step.months else "D MMM YYYY"
    chosen: tuple[date, date] = st.slider(label, first, last, (start, last), format=form)
    begin = pd.Timestamp(chosen[0].replace(day=1) if step.months else chosen[0])
    stop = pd.Timestamp(chosen[1]) + pd.Timedelta(days=1)
    rows = np.flatnonzero((clock >= begin) & (clock < stop))
    if not len(rows):
        raise SpotlensError(f"No {step.noun} begins on these days. Choose a wider span.")
    return slice(int(rows[0]), int(rows[-1]) + 1)


def pick_shown(series: Series) -> slice:
    """A zoom for a chart of components, at first near enough to see single cycles."""
    return pick_rows(series, "Span shown", legible(series))
