"""The Explain page's menu: a few questions, each with its views."""

from __future__ import annotations

from typing import Any

import streamlit as st

from epfcore.ui.explain.views import VIEWS

_VIEW, _GROUP = "explain_view", "explain_group"
GROUPS = {
    "One forecast": ("Why this forecast", "What if", "Why different"),
    "The whole model": ("What matters", "Effects", "Sensitivities", "Simple rules"),
    "Second opinions": ("Cross-checks", "Path model", "Components"),
    "Its errors": ("Performance", "Diagnostics"),
}


def _titled(view: str) -> str:
    return f"{view} ({VIEWS[view].method})" if view in VIEWS and VIEWS[view].method else view


def _open_group() -> None:
    st.session_state[_VIEW] = GROUPS[st.session_state[_GROUP]][0]


def _open_view(key: str) -> None:
    st.session_state[_VIEW] = st.session_state[key]


def pick_explanation() -> str:
    """Both rows follow the one view that is kept, so it is still open on the user's return."""
    view = st.session_state.setdefault(_VIEW, "Why this forecast")
    group = next(name for name, views in GROUPS.items() if view in views)
    key = f"{_VIEW}_in_{group}"
    st.session_state.update({_GROUP: group, key: view})
    shared: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
    with st.container(gap="xsmall"):
        st.segmented_control("Question", list(GROUPS), key=_GROUP, on_change=_open_group, **shared)
        st.pills(
            "View", GROUPS[group], format_func=_titled, key=key, on_change=_open_view, args=(key,), **shared
        )
    return view
