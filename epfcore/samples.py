"""The simulated markets that come with the app."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from epfcore.errors import SpotlensError
from epfcore.market import PRICE, Market, Step, known_ahead_by_name
from epfcore.paths import app_folder

SAMPLES = {
    "hourly": "Simulated hourly day-ahead market",
    "five-minute": "Simulated 5-minute real-time market",
    "monthly": "Simulated monthly market",
    "coupled": "Simulated market with neighbours",
}
_UNITS = {"gas_price": "EUR/MWh", "reservoir": "%", "degree_days_forecast": "°C days", "noise_forecast": ""}
"""All other drivers are in MW."""


@dataclass(frozen=True)
class _Setting:
    step: Step
    unit: str
    zone: str | None = None
    country: str | None = None
    neighbours: tuple[str, ...] = ()
    """The zones whose columns are named `<zone>_<column>`."""


_SETTINGS = {
    "hourly": _Setting(Step(60), "EUR/MWh", "Europe/Berlin", "DE"),
    "five-minute": _Setting(Step(5), "AUD/MWh", "Australia/Sydney", "AU-NSW"),
    "monthly": _Setting(Step(months=1), "EUR/MWh"),
    "coupled": _Setting(Step(60), "EUR/MWh", "Europe/Berlin", "DE", ("North", "South")),
}


def load_sample(key: str) -> Market:
    if key not in SAMPLES:
        raise SpotlensError(f"There is no sample '{key}'. Choose from: {', '.join(SAMPLES)}.")
    setting = _SETTINGS[key]
    frame = pd.read_csv(app_folder() / "sample_data" / f"simulated-{key}.csv", index_col="time").astype(float)
    first = pd.Timestamp(frame.index[0])
    first = first.tz_convert(setting.zone) if setting.zone else first
    frame.index = pd.date_range(first, periods=len(frame), freq=setting.step.freq, unit="ns")
    drivers = frame.columns[1:]
    neighbours = {
        zone: {column.removeprefix(f"{zone}_"): column for column in drivers if column.startswith(f"{zone}_")}
        for zone in setting.neighbours
    }
    units = _UNITS | {columns[PRICE]: setting.unit for columns in neighbours.values()}
    market = Market(
        frame,
        setting.step,
        SAMPLES[key],
        setting.unit,
        known_ahead=tuple(filter(known_ahead_by_name, drivers)),
        units={driver: units.get(driver, "MW") for driver in drivers},
        country=setting.country,
        source={"attribution": "Simulated by Spotlens. These are not real prices.", "sample": key},
        neighbours=neighbours,
        neighbour_clocks=dict.fromkeys(neighbours, (setting.zone or "", setting.step.minutes)),
    )
    return market.with_vintages()
