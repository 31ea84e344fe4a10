"""The unit that pages and reports are made of."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Panel:
    """A titled chart or table with a computed sentence on what it shows.

    `title`, `sentence` and the table's cells are plain text, which whoever shows them escapes. Text inside
    the figure is already escaped with `style.text`. The figure has no title of its own.
    """

    title: str
    sentence: str
    figure: go.Figure | None = None
    table: pd.DataFrame | None = None
    """With a figure, the numbers behind it, for export. Its index is never shown."""
    tone: Literal["plain", "good", "warning"] = "plain"
    least_width: int = 0
    """Pixels below which a diagram's labels would overlap. In a narrower place it scrolls sideways."""
