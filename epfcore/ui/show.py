"""Showing panels, text, progress and refusals."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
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
    hint = f'{box}::before {{ content: "Scroll sideways for the rest."; font-size: 0.875rem; opacity: 0.6 }}'
    st.html(
        f"<style>{box} {{ overflow-x: auto; container-type: inline-size }} "
        f"{box} > * {{ min-width: {panel.least_width}px }} "
        f"@container (max-width: {panel.least_width - 1}px) {{ {hint} }}</style>"
    )
    return st.container(key=name)


def show_table(panel: Panel, meanings: Mapping[str, str] | None = None) -> None:
    """Each column has one count of decimals. A heading with a meaning says it when pointed at."""
    from epfcore.charts.prose import decimals, rounded

    assert panel.table is not None
    table, columns = rounded(panel.table), {}
    for name, column in table.items():
        meaning = (meanings or {}).get(str(name).split(": ")[-1])
        if column.dtype.kind == "f":
            columns[name] = st.column_config.NumberColumn(help=meaning, format=f"%,.{decimals(column)}f")
        elif meaning:
            columns[name] = st.column_config.Column(help=meaning, alignment="right" if " p" in name else None)
    st.dataframe(table, hide_index=True, column_config=columns, height="content" if meanings else "auto")


def show(*panels: Panel, key: str = "") -> None:
    """Panels one below the other. Give a `key` where the same chart may be on a page twice."""
    for number, panel in enumerate(panels):
        heading(panel)
        if panel.figure is not None:
            name = f"{key}_{number}_{panel.title}" if key else None
            place = _scrolling(panel, f"{key}_{number}") if panel.least_width else st
            place.plotly_chart(panel.figure, config={"displaylogo": False}, key=name)
        elif panel.table is not None:
            show_table(panel)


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
