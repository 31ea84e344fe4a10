"""Energy-Charts on its real timetable, with a simulated market's values."""

import json
from datetime import timedelta

import pandas as pd

from epfcore.desk import clock
from epfcore.download.source import Source
from tests.download.services import NOTHING
from tests.markets import toy_market

ZONE = "Europe/Berlin"
DUE = {"price": 13, "load": 10, "wind_onshore": 18}
"""The hour of the day before delivery at which each series comes out."""


class Timetable:
    """Answers in place of the loopback server's Energy-Charts, and sets the clock."""

    def __init__(self, services, monkeypatch, start, days):
        frame = toy_market(periods=24 * days, start=start).frame.round(2)
        self.truth = frame.rename(columns={"load_forecast": "load", "wind_forecast": "wind_onshore"})
        self.now, self.down, self.withheld = None, False, {}
        monkeypatch.setattr(services, "energy_charts", self.answer)
        monkeypatch.setattr(clock, "now", lambda: self.now.to_pydatetime())
        monkeypatch.setattr(Source, "today", lambda source: self.now.date())
        monkeypatch.setattr("epfcore.download.connection.sleep", lambda seconds: None)

    def set(self, time):
        self.now = pd.Timestamp(time, tz=ZONE)

    def answer(self, query):
        kind = query.get("production_type", "price")
        if self.down:
            return 503, "Down for maintenance"
        if kind not in DUE:
            return NOTHING
        values = self.truth[kind].loc[pd.Timestamp(query["start"]) : pd.Timestamp(query["end"])]
        values = values[values.index.date <= self.now.date() + timedelta(self.now.hour >= DUE[kind])]
        if kind in self.withheld:
            values = values[values.index < pd.Timestamp(self.withheld[kind], tz=ZONE)]
        key = "price" if kind == "price" else "forecast_values"
        seconds = values.index.as_unit("s").asi8.tolist()
        return (200, json.dumps({key: values.tolist(), "unix_seconds": seconds})) if seconds else NOTHING
