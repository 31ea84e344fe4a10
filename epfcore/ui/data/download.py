"""The form that fetches a market from its publisher, and the button that brings it up to date."""

from __future__ import annotations

import os
from collections.abc import Callable

import streamlit as st

from epfcore.download import SOURCES, download, refresh
from epfcore.download.source import DAY, Source
from epfcore.market import Market
from epfcore.progress import Progress
from epfcore.reading import Reading
from epfcore.runs.workspace import Workspace
from epfcore.ui.data.neighbours import to_download
from epfcore.ui.show import plain, refusals, working
from epfcore.ui.state import chosen, current_market, keep_market, weather_key

USUAL_DAYS = {"aemo": 90}
"""For the others it is a year, which Energy-Charts gives without a wait."""


def download_form() -> None:
    """What is downloaded is stored and becomes the current market."""
    with st.container(horizontal=True):
        key = st.selectbox("Source", list(SOURCES), format_func=lambda key: SOURCES[key].title, width=180)
        source = SOURCES[key]
        names = {zone.code: f"{zone.name} ({zone.code})" for zone in source.zones}
        zone = st.selectbox("Zone", list(names), format_func=names.__getitem__, width=340)
        today = source.today()
        limits = (source.earliest, today + source.ahead)
        start = st.date_input(
            "From", today - USUAL_DAYS.get(key, 363) * DAY, *limits, format="YYYY-MM-DD", width=140
        )
        end = st.date_input("To", today + min(source.ahead, DAY), *limits, format="YYYY-MM-DD", width=140)
    st.caption(plain(f"{source.offers}. Source: {source.attribution}"))
    others = to_download(source, zone)
    token = _token(source, "download_token")
    if st.button("Download", type="primary", icon=":material/cloud_download:", key="download_now"):
        _fetch(
            lambda progress: download(
                key, zone, start, end, token=token, progress=progress, neighbours=others
            )
        )
    market = current_market()
    if market and market.source.get("service") in SOURCES:
        _offer_refresh(market, token if key == market.source["service"] else None)
    if news := st.session_state.pop("download_news", None):
        st.success("\n- ".join(map(plain, news)))


def _token(source: Source, key: str) -> str | None:
    """Held by the browser tab's session only."""
    if not source.token_variable or os.environ.get(source.token_variable):
        return None
    about = f"From your account at {source.title}. It is sent only there, and is not saved."
    return st.text_input(
        f"{source.title} token", type="password", help=about, key=key, width=420, autocomplete="off"
    )


def _offer_refresh(market: Market, token: str | None) -> None:
    with st.container(border=True):
        st.markdown(plain(f"{market.name} has prices to {market.step.format(market.priced.index[-1])}."))
        if token is None:
            token = _token(SOURCES[market.source["service"]], "refresh_token")
        if st.button("Bring up to date", icon=":material/refresh:"):
            _fetch(
                lambda progress: refresh(market, token=token, weather_key=weather_key(), progress=progress),
                replacing=market,
            )


def _fetch(work: Callable[[Progress], Reading], replacing: Market | None = None) -> None:
    with refusals():
        with working("Connecting") as progress:
            found = work(progress)
        old, market = chosen("market"), found.market
        superseded = replacing is not None and Workspace().markets().get(old or "")
        keep_market(market)
        if superseded and old and old != chosen("market"):
            Workspace().delete_market(old)
        st.session_state["download_news"] = [f"{market.name} is ready.", *found.notes]
        st.rerun()
