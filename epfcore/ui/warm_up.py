"""Loading the other pages' libraries while the user reads the first, so that no page is slow to open."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

import streamlit as st

PAUSE_SECONDS = 0.5
LIBRARIES = (
    *(
        f"epfcore.ui.{name}"
        for name in ("data.view", "explore", "decompose.view", "train.zones", "train.run_list")
    ),
    *(
        f"epfcore.ui.{name}"
        for name in ("compare", "explain.views", "explain.diagnostics", "forecast.view", "report")
    ),
    *("scipy.stats", "scipy.signal", "holidays", "sklearn.tree", "lightgbm"),
)


def warm_browser() -> None:
    """An unseen chart and table: the browser loads their 6 MB of scripts only once it meets one."""
    with st.container(key="unseen"):
        st.plotly_chart({"data": [{"x": ["2025-01-01", "2025-01-02"], "y": [0, 1]}]}, key="unseen_chart")
        st.dataframe({"unseen": [0]})


class WarmUp:
    """Imports only while no page runs: two threads importing one library can each see it half made."""

    def __init__(self, modules: Sequence[str]) -> None:
        self._left, self._importing = list(modules), threading.Lock()
        self._pages: set[int] = set()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Around each run of a page. It waits for at most the one import that is under way."""
        self._pages.add(threading.get_ident())
        try:
            with self._importing:
                pass
            yield
        finally:
            self._pages.discard(threading.get_ident())
            if self._left:
                timer = threading.Timer(PAUSE_SECONDS, self._work)
                timer.daemon = True
                timer.start()

    def _work(self) -> None:
        while True:
            with self._importing:
                if self._pages or not self._left:
                    return
                with suppress(Exception):  # the page that needs it will say what is wrong
                    import_module(self._left.pop(0))
