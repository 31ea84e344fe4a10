"""Following a training that goes on in another process."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from epfcore.runs.training.status import Status, read_status
from epfcore.runs.worker import cancel
from epfcore.ui.show import plain, refusals


def duration(seconds: float) -> str:
    """A rough time in words, to follow "about"."""
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    if seconds < 90:
        return "a minute"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def _stage(folder: Path, status: Status) -> tuple[str, str]:
    """A badge and a sentence. A worker still counts as queued while it loads, though it waits for none."""
    if status.state == "running":
        left = "" if status.seconds_left is None else f"About {duration(status.seconds_left)} left. "
        return "Running", left + status.doing
    others = (read_status(other) for other in folder.parent.iterdir())
    if any(
        other.state == "running" or (other.active and other.queued_at < status.queued_at) for other in others
    ):
        return "Queued", "It starts when the training before it ends."
    return "Starting", ""


@st.fragment(run_every=1)
def follow(folder: Path) -> None:
    """A progress bar with the time left and a way to cancel. The page is drawn again when the work ends."""
    status = read_status(folder)
    if not status.active:
        st.rerun()
    badge, text = _stage(folder, status)
    row = st.container(horizontal=True, vertical_alignment="bottom")
    row.progress(min(max(status.share, 0.0), 1.0), f":blue-badge[{badge}] {plain(text)}")
    if row.button("Cancel", key=f"cancel_{folder.name}"):
        with refusals():
            cancel(folder)
            st.rerun()
