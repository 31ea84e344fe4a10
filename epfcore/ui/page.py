"""Navigation, and the frame that every page shares."""

from __future__ import annotations

import sys
from typing import Any, NoReturn

import streamlit as st

from epfcore.errors import SpotlensError
from epfcore.paths import app_folder
from epfcore.ui.show import plain
from epfcore.ui.warm_up import LIBRARIES, WarmUp

# Once Keras is loaded, Streamlit clears its session after every click. That takes most of a second, and could
# hit a refit in another tab. There is no setting for it; if this private name moves, clicks are only slower.
if _runner := sys.modules.get("streamlit.runtime.scriptrunner.script_runner"):
    vars(_runner)["_clean_problem_modules"] = lambda: None

PAGES = {
    "Home": ":material/home:",
    "Data": ":material/upload_file:",
    "Explore": ":material/query_stats:",
    "Decompose": ":material/stacked_line_chart:",
    "Train": ":material/model_training:",
    "Compare": ":material/leaderboard:",
    "Explain": ":material/lightbulb:",
    "Forecast": ":material/trending_up:",
    "Report": ":material/description:",
}
"""Each page's title and icon, in the analyst's order. Its script is pages/<title>.py."""
_WARM_UP = WarmUp(LIBRARIES)


def _page(title: str) -> Any:
    script = app_folder() / "pages" / f"{title.lower()}.py"
    return st.Page(script, title=title, icon=PAGES[title], default=title == "Home")


def _navigation() -> Any:
    return st.navigation([_page(title) for title in PAGES], expanded=True)


def run_app() -> None:
    """Show the menu and the chosen page. A refusal that the page lets through is shown as a message."""
    chosen = _navigation()
    st.session_state["has_menu"] = True
    try:
        with _WARM_UP.paused():
            chosen.run()
    except SpotlensError as error:
        st.error(plain(error))


def page(title: str, question: str, heading: str = "") -> None:
    """The first call of each page."""
    assets = app_folder() / "assets"
    icon = str(assets / "icon.svg")
    st.set_page_config(page_title=f"{title} · Spotlens", page_icon=icon, layout="wide")
    # When the first request after a start is a deep link, Streamlit runs the page without app.py. Widgets
    # made in that run would lose their values in the next, so set up the menu and begin again.
    if not st.session_state.get("has_menu"):
        _navigation()
        st.session_state["has_menu"] = True
        st.rerun()
    st.logo(str(assets / "logo.svg"), size="large", icon_image=icon)
    st.html(assets / "app.css")
    script = (assets / "theme.js").read_text(encoding="utf-8")
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    st.title(plain(heading or title), anchor=False)
    st.caption(plain(question))


def link(title: str, label: str, **query: str) -> None:
    """A link to one of `PAGES`."""
    st.page_link(_page(title), label=plain(label), icon=PAGES[title], query_params=query)


def go_to(title: str) -> NoReturn:
    st.switch_page(_page(title))
