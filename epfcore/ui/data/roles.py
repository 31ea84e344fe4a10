"""Choosing the drivers to use, and those that are known ahead."""

from __future__ import annotations

import streamlit as st

from epfcore.checks.timing import timing_hints
from epfcore.market import Market
from epfcore.ui.data.corrections import bound
from epfcore.ui.data.draft import Draft
from epfcore.ui.show import plain

_MOST_SHOWN = 100
"""A browser cannot draw a tag for each of thousands of nodes, so more than these stand as "All"."""


def choose_roles(draft: Draft, market: Market, full: Market) -> None:
    """`full` has the drivers that are left out too."""
    many = len(full.drivers) > _MOST_SHOWN

    def use(names: list[str]) -> None:
        wanted = set(names or full.drivers) if many else set(names)
        elsewhere = [name for name in draft.left_out if name not in full.frame]
        draft.left_out = elsewhere + [name for name in full.drivers if name not in wanted]
        draft.edit()

    def mark(names: list[str]) -> None:
        changed = set(names) ^ set(market.known_ahead)
        late = tuple(name for name in draft.options.late if name not in names)
        draft.choose(known_ahead=draft.options.known_ahead | {n: n in names for n in changed}, late=late)

    def mark_late(names: list[str]) -> None:
        in_time = dict.fromkeys(set(market.late) - set(names), True)
        draft.choose(known_ahead=draft.options.known_ahead | in_time, late=tuple(names))

    left, right = st.columns(2)
    left.multiselect(
        "Drivers to use",
        full.drivers,
        () if many and not draft.left_out else market.drivers,
        format_func=full.label,
        wrap=True,
        placeholder=f"All {len(full.drivers):,}. Type to choose some" if many else "None",
        **bound(draft, "drivers", use),
    )
    right.multiselect(
        "Known ahead",
        market.drivers,
        market.known_ahead,
        format_func=full.label,
        wrap=True,
        placeholder="None: all are observed",
        help="Published before the price, as forecasts of load and wind are. "
        "Models use the other drivers only once their interval is past.",
        **bound(draft, "ahead", mark),
    )
    if market.step.intraday:
        right.multiselect(
            "Published after the auction",
            [name for name in market.drivers if name not in (*market.vintages, *market.neighbour_prices)],
            market.late,
            format_func=full.label,
            wrap=True,
            placeholder="None",
            help="Out on the day before, but after bids close. Models use only their past, and the score "
            "that they would give stands beside the real one.",
            **bound(draft, "late", mark_late),
        )
    if "sample" in market.source:  # its drivers came from no publisher
        return
    for hint in timing_hints(market, "add them to “Published after the auction”"):
        st.info(plain(hint), icon=":material/schedule:")
