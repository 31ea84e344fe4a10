"""Showing panels, text, progress and refusals."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import streamlit as st

from epfcore.errors import SpotlensError
from epfcore.progress import Progress

if TYPE_CHECKING:
    from epfcore.charts.panel import Panel


def plain(value: object) -> str:
    """Text for anywhere that Streamlit reads Markdown: labels, captions, alerts and some options."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(value))


def heading(panel: Panel) -> None:
    """A panel's title and sentence."""
    st.markdown(f"#### {plain(panel.title)}", anchors=False)
    say: dict[str, Callable[[str], object]] = {
        "plain": st.markdown,
        "good": st.success,
        "warning": st.warning,
    }
    say[panel.tone](plain(panel.sentence))


def show(*panels: Panel, key: str = "") -> None:
    """Panels one below the other. Give a `key` where the same chart may be on a page twice."""
    for number, panel in enumerate(panels):
        heading(panel)
        if panel.figure is not None:
            name = f"{key}_{number}_{panel.title}" if key else None
            st.plotly_chart(panel.figure, config={"displaylogo": False}, key=name)
        elif panel.table is not None:
            st.dataframe(panel.table, hide_index=True)


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal as a message instead of a traceback, and skip the rest of the block."""
    try:
        yield
    except SpotlensError as error:
        st.error(plain(error))


@contextmanager
def working(doing: str) -> Iterator[Progress]:
    """A progress bar that goes away when the block ends."""
    slot = st.empty()

    def progress(share: float, detail: str) -> None:
        slot.progress(min(max(share, 0.0), 1.0), plain(detail or doing))

    progress(0, doing)
    try:
        yield progress
    finally:
        slot.empty()
