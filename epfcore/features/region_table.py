"""What a learner on a table is told of the closest neighbours, one by one."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from epfcore.features import lags
from epfcore.features.inputs import Blocks, Input, by_lead, by_origin
from epfcore.features.region import Region
from epfcore.features.sources import Driver
from epfcore.features.supply_curve import SupplyCurve
from epfcore.market import PRICE, History


def zone_inputs(region: Region, history: History, whole_day: bool) -> Blocks:
    """For one interval at a time or, if `whole_day`, as the few curves that a regression can afford."""
    blocks: Blocks = {}
    for rank, zone in enumerate(region.closest):
        if zone.price and not history.horizon.day_ahead:
            blocks |= _latest_prices(zone.price, history)
        elif zone.price and not whole_day:
            blocks |= _past_prices(zone.price, history) | _implied(zone.price, zone.balance, history)
        elif zone.price and rank < 2:
            curves = _implied(zone.price, zone.balance, history) or _past_prices(zone.price, history)
            item, block = next(iter(curves.items()))
            blocks[replace(item, name=f"{item.name}, whole day")] = by_origin(lags.coarse(block[..., 0]))
        if zone.residual and not whole_day:
            blocks |= _residual_load(zone.residual, history)
    return blocks


def _as_price(price: Driver, aspect: str, mixes: tuple[str, ...] = ()) -> Input:
    """An input that is scaled like the market's own price."""
    return replace(price.input(aspect, mixes=mixes, lagged=True), measure="level")


def _latest_prices(price: Driver, history: History) -> Blocks:
    before, latest = price.recent(history, 2).T
    aspects = {"gap to this market": latest - history.recent(PRICE, 1)[:, 0], "latest move": latest - before}
    return {
        replace(_as_price(price, aspect), measure="change"): by_origin(values)
        for aspect, values in aspects.items()
    }


def _past_prices(price: Driver, history: History) -> Blocks:
    yesterday = price.recent(history, history.width)
    return {
        _as_price(price, f"same {lags.noun(history.step)} yesterday"): by_lead(yesterday),
        _as_price(price, "yesterday's close"): by_origin(yesterday[:, -1]),
    }


@lru_cache(maxsize=4)  # the tables of both layouts ask for it
def _implied(price: Driver, balance: Driver | None, history: History) -> Blocks:
    """The neighbour's price tomorrow, by its own supply curve."""
    supply = balance and SupplyCurve.of(price, [balance], history, whole_day=False, corrected=True)
    if not balance or not supply:
        return {}
    item = _as_price(price, "as its supply curve implies", tuple(driver.name for driver in balance.drivers))
    return {item: by_lead(supply.implied(price, [balance], history))}


def _residual_load(residual: Driver, history: History) -> Blocks:
    step, width = history.step, history.width
    length = min(step.seasons[-1], residual.reach)
    past, coming = np.split(residual.take(history, np.arange(-length, width)), [length], axis=1)
    aspects = {
        "": coming,
        f"against its mean over the last {step.span(length)}": coming - past.mean(axis=1)[:, None],
    }
    if history.horizon.day_ahead and length >= width:
        aspects["change on yesterday"] = coming - past[:, -width:]
    else:
        aspects["change since the last known price"] = coming - past[:, -1:]
    return {residual.input(aspect): by_lead(values) for aspect, values in aspects.items()}
