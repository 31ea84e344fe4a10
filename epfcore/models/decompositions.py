"""Each decomposition's settings for forecasting, suited to the market's step and the horizon."""

from __future__ import annotations

from epfcore.decompose import Stl
from epfcore.features.sources import Source
from epfcore.models.base import Setup
from epfcore.models.components import Decomposition, window_length


def stl(source: Source, setup: Setup) -> Decomposition:
    """Trend and variation. The period is an hour for fine steps forecast within the hour, else the main cycle."""
    now = setup.now
    hour = now.step.per_day // 24
    period = hour if hour >= 4 and now.width <= hour else now.step.seasons[0]
    return Decomposition(Stl(period), window_length(setup, period), {"Trend": (0,), "Variation": (1, 2)})
