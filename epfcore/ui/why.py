"""Why one forecast is what it is, wherever a page shows one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from epfcore.charts.explain import why
from epfcore.charts.explain.subject import Subject
from epfcore.ui.show import refusals, show, working

if TYPE_CHECKING:
    from epfcore.evaluate.replay import Replay


def why_view(
    replay: Replay, time: pd.Timestamp, key: str, origin: pd.Timestamp | None = None, part: str = ""
) -> None:
    """Each panel shows as soon as it is ready."""
    subject = Subject(replay, replay.market.locate(time), origin, part)
    with refusals():
        for make in (why.by_group, why.whole_day, why.by_input):
            with working("Explaining the forecast") as progress:
                panel = make(subject, progress)
            show(panel, key=key)
        show(*why.by_step(subject), key=key)
