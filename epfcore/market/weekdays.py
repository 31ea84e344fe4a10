"""Steps shorter than a day that pass over weekends, which pandas lacks."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Any

import pandas as pd

FRIDAY = 4


class WeekdayMinutes(pd.DateOffset):
    """`WeekdayMinutes(minutes=60)` goes from Friday 23:00 to Monday 00:00."""

    def is_on_offset(self, time: datetime) -> bool:
        return time.weekday() <= FRIDAY

    def _apply(self, time: Any) -> pd.Timestamp:
        """The hook through which pandas moves a time by any offset."""
        step = timedelta(minutes=self.minutes if self.n > 0 else -self.minutes)
        for _ in range(abs(self.n)):
            time += step
            while not self.is_on_offset(time):
                time += step
        return pd.Timestamp(time)
