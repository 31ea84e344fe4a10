"""Simulated hourly markets whose true effects are known. The benchmarks use these too."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from epfcore.market import Market, Step

LOAD, WIND, SUN, KINK, STEEPER = 2.0, -1.5, -1.0, 55.0, 3.0
Law = Callable[[pd.DataFrame], pd.Series]


def straight(drivers: pd.DataFrame) -> pd.Series:
    return LOAD * drivers["load_forecast"] + WIND * drivers["wind_forecast"] + SUN * drivers["solar_forecast"]


def kinked(drivers: pd.DataFrame) -> pd.Series:
    """Above a load of `KINK`, each GW costs `STEEPER` more."""
    return straight(drivers) + STEEPER * (drivers["load_forecast"] - KINK).clip(lower=0)


def interacting(drivers: pd.DataFrame) -> pd.Series:
    """Wind displaces dearer plants when load is high."""
    return straight(drivers) - 0.12 * (drivers["load_forecast"] - 50) * (drivers["wind_forecast"] - 20)


def planted(law: Law, days: int = 200, spikes: bool = False, seed: int = 0) -> Market:
    """`noise_forecast` does nothing. With `spikes`, one hour in 200 jumps by 300 to 3,000 for no reason."""
    rng = np.random.default_rng(seed)
    index = pd.date_range("2023-01-02", periods=24 * days, freq="h")
    hour = index.hour.to_numpy()

    def weather(size: float) -> np.ndarray:
        smooth = pd.Series(rng.normal(size=len(index) + 200)).ewm(alpha=0.05).mean().to_numpy()[200:]
        return size * smooth / smooth.std()

    daylight = np.maximum(np.sin(np.pi * (hour - 6) / 12), 0).round(6)
    columns = {
        "load_forecast": 50 - 6 * np.cos(2 * np.pi * hour / 24) + weather(5),
        "wind_forecast": np.maximum(20 + weather(7), 0),
        "solar_forecast": daylight * np.maximum(20 + weather(7), 2),
        "noise_forecast": 20 + weather(7),
    }
    drivers = pd.DataFrame(columns, index)
    price = law(drivers) + weather(1) + rng.normal(size=len(index))
    price += spikes * (rng.random(len(index)) < 0.005) * rng.uniform(300, 3000, len(index))
    frame = pd.concat([price.rename("price"), drivers], axis=1)
    return Market(
        frame, Step(60), "Planted", "EUR/MWh", tuple(columns), dict.fromkeys(columns, "GW"), country="DE"
    )
