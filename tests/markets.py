"""Small simulated markets with known effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epfcore.market import Market, Step

LOAD_EFFECT, WIND_EFFECT = 0.004, -0.003
HOURLY, QUARTER_HOURLY, MONTHLY = Step(60), Step(15), Step(months=1)


def toy_market(step=HOURLY, periods=24 * 70, start="2024-02-05", zone="Europe/Berlin", seed=0):
    """A linear price: load raises it, wind lowers it; `noise_forecast` and `flow` do nothing."""
    rng = np.random.default_rng(seed)
    index = pd.date_range(start, periods=periods, freq=step.freq, tz=zone if step.intraday else None)
    phase = (index.hour + index.minute / 60) / 24 if step.intraday else index.month / 12

    def weather(size):
        memory = 0.95 ** (24 / step.per_day) if step.intraday else 0.6
        smooth = pd.Series(rng.normal(size=periods + 200)).ewm(alpha=1 - memory).mean().to_numpy()[200:]
        return size * smooth / smooth.std()

    load = 30000 - 4000 * np.cos(2 * np.pi * np.asarray(phase)) + weather(1500)
    wind = np.maximum(10000 + weather(4000), 0)
    price = LOAD_EFFECT * load + WIND_EFFECT * wind - 30 + weather(2) + rng.normal(size=periods)
    columns = {"price": price, "load_forecast": load, "wind_forecast": wind}
    frame = pd.DataFrame(columns | {"noise_forecast": weather(1), "flow": weather(500)}, index=index)
    ahead = ("load_forecast", "wind_forecast", "noise_forecast")
    units = {"load_forecast": "MW", "wind_forecast": "MW", "flow": "MW"}
    return Market(frame, step, "Toy", "EUR/MWh", ahead, units, country="DE")


def with_wind_vintages(market, days=3, seed=1):
    """Wind that lowers the price, as forecast on each of some mornings before: the older, the worse."""
    random, count = np.random.default_rng(seed), len(market.frame)
    wind = 100 + 30 * np.repeat(random.normal(size=count // 12 + 1), 12)[:count]
    vintages = {f"gusts_d{day}": wind + random.normal(0, 4 * day, count) for day in range(1, days + 1)}
    frame = market.frame.assign(price=market.price - 0.4 * (wind - 100), **vintages)
    return replace(market, frame=frame).with_vintages()


def with_another_future(market, origin, days=False):
    """Every price and observed driver from `origin` on is changed, and each vintage that was not yet out.

    With `days`, so is every other known-ahead driver after the first day. Neighbours are taken to lie an
    hour to the east, so their days begin an hour sooner.
    """
    frame, start, random = market.frame.copy(), market.locate(origin), np.random.default_rng(1)
    known = dict.fromkeys(["price", *market.observed], 0) | dict.fromkeys(market.known_ahead * days, 1)
    known |= {column: day for vintages in market.vintages.values() for day, column in vintages.items()}
    for column, day in known.items():
        later = frame.index >= start + pd.DateOffset(days=day) - pd.Timedelta(
            hours=int(column in market.zone_of)
        )
        frame.loc[later, column] = 300 - 2 * frame.loc[later, column] + random.normal(0, 50, later.sum())
    return replace(market, frame=frame)
