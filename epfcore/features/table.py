"""The whole table of inputs that a learner reads, put together from its parts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from epfcore.features import curve_table, interval_table
from epfcore.features.calendar import calendar_inputs, lead_block, opening_calendar
from epfcore.features.inputs import Blocks, Input, Inputs, by_lead
from epfcore.features.others import with_others
from epfcore.features.region import Region
from epfcore.features.region_table import zone_inputs
from epfcore.features.sources import Driver, Source
from epfcore.features.supply_curve import SupplyCurve
from epfcore.features.within_hour import by_hour, expected_shape, hour_means, levelled
from epfcore.market import History

Layout = Literal["intervals", "curves"]
"""A row for each interval with one target, or a row for each origin with a target for each lead."""


@dataclass(frozen=True)
class Table:
    """The members of a blend ask in turn for equal tables of one `History`, so the last ones are kept."""

    source: Source
    drivers: tuple[Driver, ...]
    region: Region | None
    layout: Layout
    yearly: bool
    refined: bool = False
    """Whether its supply curve is corrected by its recent misses."""
    hourly: bool = False
    """Whether it holds hourly means, with the `shape` within the hour apart."""
    fuels: tuple[Driver, ...] = ()
    """Those of the drivers that are read as moving the price in proportion."""

    def supply(self, history: History) -> SupplyCurve | None:
        found = SupplyCurve.of(self.source, self.drivers, history, self.layout == "curves", self.refined)
        return found.renamed(by_hour) if found and self._levels else found

    @property
    def _levels(self) -> bool:
        return self.hourly and self.layout == "intervals"

    @cached_property
    def shape(self) -> Input | None:
        mixes = tuple(part.name for driver in self.drivers if driver.ahead for part in driver.drivers)
        item = self.source.input("expected gap to the hour's mean", measure="change", mixes=mixes)
        return item if self.hourly else None

    @lru_cache(maxsize=2)  # noqa: B019
    def columns(self, history: History) -> Blocks:
        """The inputs that an estimator reads as they are."""
        whole_day = self.layout == "curves"
        prices = curve_table.price_curves if whole_day else interval_table.price_inputs
        blocks = with_others(self.source, history, prices)
        for driver in self.drivers:
            if driver in self.fuels:
                blocks |= interval_table.fuel_inputs(driver, self.source, history)
            elif whole_day:
                blocks |= curve_table.driver_curves(driver, history, relative=True)
            else:
                blocks |= interval_table.driver_inputs(driver, history)
        blocks |= zone_inputs(self.region, history, whole_day) if self.region else {}
        if self._levels:
            blocks = {by_hour(item) if b.shape[1] > 1 else item: b for item, b in levelled(blocks).items()}
        return blocks | (opening_calendar if whole_day else calendar_inputs)(history, self.yearly)

    @lru_cache(maxsize=2)  # noqa: B019
    def _supplied(self, history: History) -> Blocks:
        supply = self.supply(history)
        blocks = supply.inputs(self.source, self.drivers, history) if supply else {}
        return levelled(blocks) if self._levels else blocks

    def ingredients(self, history: History) -> Blocks:
        """The inputs that a fit puts together: those of the supply curve, and the shape within the hour."""
        if self.shape is None:
            return self._supplied(history)
        return self._supplied(history) | {self.shape: replace(self, layout="intervals")._shape(history)}

    @lru_cache(maxsize=1)  # noqa: B019
    def _shape(self, history: History) -> np.ndarray:
        if supply := self.supply(history):
            lead, leads = lead_block(history)
            coming = supply.consensus(Inputs(self._supplied(history) | {lead: leads}, lead))[..., 0]
        else:
            days = max(1, min(7, self.source.reach // history.width))
            coming = self.source.recent(history, days * history.width).reshape(len(history), days, -1).mean(1)
        return by_lead(expected_shape(self.source, history, hour_means(coming)))
