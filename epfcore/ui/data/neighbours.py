"""Taking other zones as a market's neighbours."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.market.zones import neighbours_panels
from epfcore.charts.prose import listing
from epfcore.download.borders import interconnected
from epfcore.download.source import Source
from epfcore.market import Market
from epfcore.reading.options import ALL
from epfcore.ui.data.corrections import bound
from epfcore.ui.data.draft import Draft
from epfcore.ui.show import plain, show

WHY = "Coupled zones are cleared together, so their forecasts and past prices help to forecast this price."


def offer(draft: Draft) -> None:
    """One click, where the files hold other zones."""
    if draft.other_zones or draft.options.neighbours:
        st.toggle(
            plain(f"Use the other zones as neighbours: {listing(draft.other_zones, 12)}"),
            bool(draft.options.neighbours),
            help=WHY,
            **bound(draft, "neighbours", lambda on: draft.choose(neighbours=(ALL,) * on)),
        )


def chosen_zones(draft: Draft, market: Market, full: Market) -> None:
    """`full` has the neighbours that are left out too."""

    def use(zones: list[str]) -> None:
        own = [name for name in draft.left_out if name not in full.zone_of]
        draft.left_out = own + [name for name, zone in full.zone_of.items() if zone not in zones]
        draft.edit()

    show(*neighbours_panels(market))
    if full.neighbours:
        zones, used = list(full.neighbours), list(market.neighbours)
        st.multiselect(
            "Neighbours to use", zones, used, wrap=True, placeholder="None", **bound(draft, "zones", use)
        )


def to_download(source: Source, code: str) -> list[str]:
    """The interconnected zones, if the user wants them."""
    codes = [zone.code for zone in interconnected(source, source.zone(code))]
    label = plain(f"With its neighbours: {listing(codes, 12)}")
    if not codes or not st.checkbox(label, help=WHY, key="download_neighbours"):
        return []
    if source.national:
        st.caption(
            f"{source.title} allows two requests a minute, so each country takes about two minutes for each "
            "year, and as long for each update. ENTSO-E is much quicker."
        )
    return codes
