"""Make the simulated markets. Run `python sample_data/simulate.py` to write their files again.

Each price is a known function of the drivers in its file (`FAIR_PRICE`) plus noise and spikes.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

SEED = 7


def hourly_price(drivers: pd.DataFrame) -> pd.Series:
    """A merit order: subsidised plants bid below zero, gas sets the middle, and peakers the top."""
    residual = (drivers["load_forecast"] - drivers["wind_forecast"] - drivers["solar_forecast"]) / 1000
    gigawatts = [-60, -10, 4, 10, 22, 48, 60, 90]
    other_costs = np.interp(residual, gigawatts, [-150, -35, -2, 6, 22, 45, 80, 330])
    gas_burnt = np.interp(residual, gigawatts, [0, 0, 0, 0.2, 1.1, 2.0, 2.6, 3.0])
    return other_costs + gas_burnt * drivers["gas_price"]


def coupled_price(drivers: pd.DataFrame) -> pd.Series:
    """The hourly merit order, where the north's wind flows in and the south's load draws power out."""
    exports = 0.6 * (drivers["South_load_forecast"] - 28_000) - 0.7 * (drivers["North_wind_forecast"] - 8_000)
    return hourly_price(
        drivers.assign(
            load_forecast=drivers["load_forecast"] + exports, wind_forecast=drivers["wind_forecast_d1"]
        )
    )


def five_minute_price(drivers: pd.DataFrame) -> pd.Series:
    """A merit order on actual demand less wind and sun."""
    residual = drivers["demand"] - drivers["wind"] - drivers["solar_forecast"]
    price = np.interp(residual, [-2000, 2200, 3600, 6500, 8500, 12000], [-90, -25, 35, 95, 190, 600])
    return pd.Series(price, drivers.index)


def monthly_price(drivers: pd.DataFrame) -> pd.Series:
    """Gas and cold weather raise the price; full reservoirs lower it."""
    return (
        32 + 1.5 * drivers["gas_price"] + 0.03 * drivers["degree_days_forecast"] - 0.3 * drivers["reservoir"]
    )


FAIR_PRICE: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "hourly": hourly_price,
    "five-minute": five_minute_price,
    "monthly": monthly_price,
    "coupled": coupled_price,
}


def true_effect(key: str, drivers: pd.DataFrame, changed: pd.DataFrame) -> pd.Series:
    """How far each price of a sample moves, spikes apart, when its `drivers` become `changed`."""
    return FAIR_PRICE[key](changed) - FAIR_PRICE[key](drivers)


def drift(rng: np.random.Generator, length: int, memory: float) -> np.ndarray:
    """Noise with a standard deviation of 1 that forgets its past in about `memory` steps."""
    run_in = int(5 * memory)
    values = (
        pd.Series(np.append(0, rng.normal(size=length + run_in))).ewm(alpha=1 / memory, adjust=False).mean()
    )
    return values.to_numpy()[-length:] * np.sqrt(2 * memory - 1)


def weather(rng: np.random.Generator, length: int, memory: float) -> np.ndarray:
    """Like `drift`, but smooth from one step to the next."""
    values = pd.Series(drift(rng, length, memory)).ewm(span=memory / 3).mean().to_numpy()
    return values / values.std()


def bump(hour: np.ndarray, centre: float, width: float) -> np.ndarray:
    """A daily hill."""
    return np.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2)


def sunshine(index: pd.DatetimeIndex, latitude: float, longitude: float) -> np.ndarray:
    """The sine of the sun's height, 0 at night."""
    utc = index.tz_convert("UTC")
    tilt = np.radians(-23.44) * np.cos(2 * np.pi * (utc.dayofyear.to_numpy() + 10) / 365.25)
    turn = np.radians(15 * (utc.hour + utc.minute / 60 - 12).to_numpy() + longitude)
    place = np.radians(latitude)
    return np.maximum(np.sin(place) * np.sin(tilt) + np.cos(place) * np.cos(tilt) * np.cos(turn), 0)


def spikes(rng: np.random.Generator, fair: pd.Series, chance: float, size: float) -> np.ndarray:
    """Short bursts, which strike only the dearest fifth of intervals."""
    starts = (rng.random(len(fair)) < chance) & (fair > fair.quantile(0.8)).to_numpy()
    return np.convolve(starts * size * rng.lognormal(0, 0.6, len(fair)), [1, 0.5, 0.15])[: len(fair)]


def hourly() -> pd.DataFrame:
    """Three years of a central European day-ahead auction, and the next day's forecasts."""
    rng = np.random.default_rng([SEED, 1])
    index = pd.date_range("2022-07-01", "2025-07-01 23:00", freq="h", tz="Europe/Berlin")
    length, hour = len(index), index.hour.to_numpy()
    winter = np.cos(2 * np.pi * (index.dayofyear.to_numpy() - 15) / 365.25)
    days_off = holidays.country_holidays("DE", years=range(2022, 2026))
    holiday = pd.Index(index.date).isin(list(days_off))
    resting = np.where(holiday | (index.weekday == 6), 1, 0.7 * (index.weekday == 5))
    activity = bump(hour, 10, 2.8) + 0.45 * bump(hour, 14.5, 2) + (0.85 + 0.15 * winter) * bump(hour, 19, 2.4)
    cold = np.maximum(15 - (10 - 9 * winter + 3.5 * weather(rng, length, 120)), 0)
    load = 42_000 - 4_500 * resting + 17_000 * activity * (1 - 0.4 * resting) + 520 * cold
    wind = 52_000 / (1 + np.exp(1.25 - 0.5 * winter - 1.1 * weather(rng, length, 40)))
    clear = 1 / (1 + np.exp(-0.7 + 0.4 * winter - 0.9 * weather(rng, length, 30)))
    solar = np.linspace(48_000, 62_000, length) * clear * sunshine(index, 51, 17.5) ** 1.2
    day = pd.factorize(index.date)[0]
    frame = pd.DataFrame(
        {
            "load_forecast": (load + 700 * weather(rng, length, 24)).round(-1),
            "wind_forecast": wind.round(-1),
            "solar_forecast": solar.round(-1),
            "gas_price": (36 * np.exp(0.25 * drift(rng, day[-1] + 1, 90)))[day].round(1),
            "noise_forecast": drift(rng, length, 12).round(2),
        },
        index,
    )
    fair = hourly_price(frame)
    frame.insert(0, "price", (fair + 4.5 * drift(rng, length, 7) + spikes(rng, fair, 0.008, 110)).round(2))
    frame.loc[day == day[-1], ["price", "gas_price"]] = np.nan
    return frame


def five_minute() -> pd.DataFrame:
    """Six weeks of a real-time market in south-eastern Australia, across a clock change, and one more day."""
    rng = np.random.default_rng([SEED, 2])
    index = pd.date_range("2025-03-03", "2025-04-14 23:55", freq="5min", tz="Australia/Sydney")
    length, hour = len(index), (index.hour + index.minute / 60).to_numpy()
    activity = 0.55 * bump(hour, 8, 1.8) + 0.45 * bump(hour, 13, 3) + bump(hour, 18.5, 2.3)
    heat = 1 + 0.15 * weather(rng, length, 600)
    expected = 6_000 + 2_900 * activity * heat * np.where(index.weekday >= 5, 0.75, 1)
    clear = 1 / (1 + np.exp(-1.2 - 0.8 * weather(rng, length, 200)))
    frame = pd.DataFrame(
        {
            "demand_forecast": expected,
            "solar_forecast": 5_200 * clear * sunshine(index, -33, 149),
            "demand": expected + 120 * drift(rng, length, 30),
            "wind": 2_400 / (1 + np.exp(0.6 - weather(rng, length, 250))),
        },
        index,
    ).round()
    frame["noise_forecast"] = drift(rng, length, 24).round(2)
    fair = five_minute_price(frame)
    frame.insert(0, "price", (fair + 7 * drift(rng, length, 4) + spikes(rng, fair, 0.008, 350)).round(2))
    frame.loc["2025-04-14":, ["price", "demand", "wind"]] = np.nan
    return frame


def monthly() -> pd.DataFrame:
    """Twenty-five years of monthly means in a market with hydro power, and the next year's forecasts."""
    rng = np.random.default_rng([SEED, 3])
    index = pd.date_range("2000-07-01", "2026-06-01", freq="MS")
    length, turn = len(index), 2 * np.pi * (index.month.to_numpy() - 1) / 12
    frame = pd.DataFrame(
        {
            "degree_days_forecast": (290 + 260 * np.cos(turn)) * (1 + 0.12 * rng.normal(size=length)),
            "gas_price": np.linspace(14, 30, length) * np.exp(0.22 * drift(rng, length, 14)),
            "reservoir": 62 - 18 * np.sin(turn) + 7 * drift(rng, length, 6),
            "noise_forecast": drift(rng, length, 2),
        },
        index,
    ).round(1)
    frame.insert(0, "price", (monthly_price(frame) + 1.5 * drift(rng, length, 2)).round(2))
    frame.loc["2025-07-01":, ["price", "gas_price", "reservoir"]] = np.nan
    return frame


def coupled() -> pd.DataFrame:
    """Nine months of the hourly market's drivers with two neighbours, and the wind as forecast a week out."""
    rng = np.random.default_rng([SEED, 4])
    own = hourly().loc["2024-10-01":]
    index = pd.date_range("2024-10-01", "2025-07-07 23:00", freq="h", tz="Europe/Berlin")
    length, day = len(index), pd.factorize(index.date)[0]
    today = day[len(own) - 1] - 1
    frame = own[["load_forecast", "solar_forecast", "gas_price"]].reindex(index)
    breeze = weather(rng, length, 40)
    for ahead, skill in enumerate([1, 0.96, 0.9, 0.8, 0.68, 0.55, 0.42], 1):
        seen = skill * (skill * breeze + np.sqrt(1 - skill**2) * weather(rng, length, 40))
        wind = (44_000 / (1 + np.exp(1.0 - 0.9 * seen))).round(-1)
        frame[f"wind_forecast_d{ahead}"] = np.where(day <= today + ahead, wind, np.nan)
    northerly = 24_000 / (1 + np.exp(0.8 - 0.5 * breeze - weather(rng, length, 40)))
    frame["North_wind_forecast"] = np.where(day <= today + 1, northerly.round(-1), np.nan)
    southern = 0.5 * frame["load_forecast"] + 2_500 * weather(rng, length, 60)
    frame["South_load_forecast"] = southern.round(-1)
    fair = coupled_price(frame)
    price = (fair + 4.5 * drift(rng, length, 7) + spikes(rng, fair, 0.008, 110)).where(day <= today)
    frame.insert(0, "price", price.round(2))
    frame["North_price"] = (0.7 * price + 14 - northerly / 700 + 4 * drift(rng, length, 9)).round(1)
    frame["South_price"] = (0.8 * price + southern / 800 - 8 + 4 * drift(rng, length, 9)).round(1)
    return frame


MARKETS = {"hourly": hourly, "five-minute": five_minute, "monthly": monthly, "coupled": coupled}


def as_csv(frame: pd.DataFrame) -> str:
    times = [time.isoformat(timespec="minutes") if time.tz else f"{time:%Y-%m-%d}" for time in frame.index]
    return (frame + 0.0).set_axis(times).to_csv(index_label="time", float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    for key, make in MARKETS.items():
        (Path(__file__).parent / f"simulated-{key}.csv").write_text(as_csv(make()), newline="\n")
