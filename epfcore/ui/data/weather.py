"""Adding weather to the current market, and bringing it up to date."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from epfcore.download.weather import access, add_weather, has_weather, refresh_weather
from epfcore.download.weather.places import MOST_POINTS, ZONES
from epfcore.market import Market
from epfcore.progress import Progress
from epfcore.reading import Reading
from epfcore.reading.tidy.marks import ZONE
from epfcore.runs.workspace import Workspace
from epfcore.ui.data.draft import forget
from epfcore.ui.show import plain, refusals, working
from epfcore.ui.state import WEATHER_KEY, chosen, keep_market, weather_key

_OWN, _NEWS, _SUFFIX = "own", "weather_news", " with weather"
_ABOUT = (
    "Temperature, wind and sunshine from Open-Meteo, as they were forecast on each of the six mornings "
    "before delivery. Where the market has wind and solar output, the weather is turned into that. "
    "Past forecasts begin in February 2024."
)


def _place(market: Market) -> tuple[str | None, list[str]]:
    """A zone, or else the user's points."""
    names = {_OWN: "My own points"} | {zone.code: f"{zone.name} ({zone.code})" for zone in ZONES}
    home = [zone.code for zone in ZONES if zone.country == market.country]
    usual = market.source.get(ZONE) or (home[0] if len(home) == 1 else None)
    index = list(names).index(usual) if usual in names else None
    zone = st.selectbox("Weather for", list(names), index, names.__getitem__, width=420)
    if zone != _OWN:
        return zone, []
    label = f"Up to {MOST_POINTS} points, one a line, as latitude and longitude"
    lines = st.text_area(label, placeholder="52.5, 13.4\n54.3, 9.2", width=420).splitlines()
    return None, [line for line in lines if line.strip()]


def _access() -> tuple[bool, bool]:
    """Whether the service may be asked, and whether the user has just accepted the free one's terms."""
    if not access.paid_key():
        about = "It is sent only to Open-Meteo, and is not saved."
        label = "Paid Open-Meteo key, if you have one"
        st.text_input(
            label,
            type="password",
            help=about,
            key=WEATHER_KEY,
            width=420,
            autocomplete="off",
            persist_state="session",
        )
    if access.paid_key(weather_key()):
        return True, False
    if access.accepted():
        st.caption(plain(access.TERMS))
        return True, False
    st.info(plain(access.TERMS))
    agreed = st.checkbox("My use is non-commercial, and I accept these terms")
    return agreed, agreed


def _renamed(market: Market) -> Market:
    return replace(market, name=market.name.removesuffix(_SUFFIX) + _SUFFIX)


def _keep(work: Callable[[Progress], Reading], market: Market, replacing: bool) -> None:
    """The market without weather stays in the workspace, to be compared with."""
    with refusals():
        with working("Connecting") as progress:
            found = work(progress)
        if found.market is market:
            st.warning(plain(" ".join(found.notes)))
            return
        old = chosen("market")
        forget()
        keep_market(found.market if has_weather(market) else _renamed(found.market))
        if replacing and old and old != chosen("market"):
            Workspace().delete_market(old)
        st.session_state[_NEWS] = found.notes
        st.rerun()


def weather_form(market: Market) -> None:
    if market.step.days > 1:
        return
    news, has = st.session_state.pop(_NEWS, None), has_weather(market)
    with st.expander("Weather", expanded=bool(news), icon=":material/air:"):
        st.markdown(_ABOUT)
        (zone, points), (allowed, agreed), key = _place(market), _access(), weather_key()
        with st.container(horizontal=True):
            label = "Replace the weather" if has else "Add weather"
            add = st.button(label, disabled=not (allowed and (zone or points)))
            update = has and st.button("Bring the weather up to date", disabled=not allowed)
        if agreed and (add or update):
            access.accept()
        if add:
            _keep(
                lambda progress: add_weather(market, zone, points, key=key, progress=progress), market, False
            )
        if update:
            _keep(lambda progress: refresh_weather(market, key=key, progress=progress), market, True)
        if news:
            st.success("\n".join(f"- {plain(note)}" for note in news))
