"""Starting and following a training that goes on in another process."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from epfcore.runs.training.status import read_status
from epfcore.runs.worker import cancel, start
from epfcore.runs.workspace import Workspace
from epfcore.ui.show import plain, refusals
from epfcore.ui.state import choose


def duration(seconds: float) -> str:
    """A rough time in words, to follow "about"."""
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    if seconds < 90:
        return "a minute"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def launch(build: Callable[[Path], object]) -> Path:
    """Have `build` set up a new run, queue its training, and make it the current one."""
    folder = Workspace().add(build)
    start(folder)
    choose("run", folder.name)
    return folder


@st.fragment(run_every=1)
def follow(folder: Path) -> None:
    """A progress bar with the time left and a way to cancel. The page is drawn again when the work ends."""
    status = read_status(folder)
    if not status.active:
        st.rerun()
    text = status.doing or "Starting"
    if status.state == "queued":
        others = (read_status(other) for other in folder.parent.iterdir())
        ahead = any(
            (other.active and other.queued_at < status.queued_at) or other.state == "running"
            for other in others
        )
        text = "Queued: it starts when the training before it ends" if ahead else "Starting"
    elif status.seconds_left is not None:
        text = f"About {duration(status.seconds_left)} left. {text}"
    bar, button = st.columns([6, 1], vertical_alignment="bottom")
    bar.progress(min(max(status.share, 0.0), 1.0), plain(text))
    if button.button("Cancel", key=f"cancel_{folder.name}", width="stretch"):
        with refusals():
            cancel(folder)
            st.rerun()
