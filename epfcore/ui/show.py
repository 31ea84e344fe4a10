"""Showing panels, text, progress and refusals."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import streamlit as st

from epfcore.errors import SpotlensError
from epfcore.progress import Progress
from epfcore.runs.storage.files import digest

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


def _scrolling(panel: Panel, key: str) -> Any:
    name = f"wide_{digest(key, panel.title, panel.sentence)}"
    box = f".st-key-{name}"
    st.html(f"<style>{box} {{ overflow-x: auto }} {box} > * {{ min-width: {panel.least_width}px }}</style>")
    return st.container(key=name)


def show(*panels: Panel, key: str = "") -> None:
    """Panels one below the other. Give a `key` where the same chart may be on a page twice."""
    for number, panel in enumerate(panels):
        heading(panel)
        if panel.figure is not None:
            name = f"{key}_{number}_{panel.title}" if key else None
            place = _scrolling(panel, f"{key}_{number}") if panel.least_width else st
            place.plotly_chart(panel.figure, config={"displaylogo": False}, key=name)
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
