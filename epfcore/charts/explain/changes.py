"""Words for how a player differs from what it is set against."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from epfcore.charts.explain.pieces import reading
from epfcore.charts.style import amount
from epfcore.explain.by_driver import ByDriver
from epfcore.explain.by_driver.cast import missing_shares
from epfcore.explain.reasons import over
from epfcore.features.inputs import CALENDAR


@dataclass(frozen=True)
class Contrast:
    """One player's value and its reference, in words."""

    name: str
    value: str
    reference: str
    clause: str
    """Such as "Wind is up from 11 to 20 GW"."""

    @property
    def label(self) -> str:
        return f"{self.name}: {self.value}, against {self.reference}"


def _calendar(model: ByDriver, now: pd.Timestamp, then: pd.Timestamp) -> Contrast:
    dates, with_clock = model.stage.dates, now.time() != then.time()
    value, reference = dates.words(now, with_clock), dates.words(then, with_clock)
    if value == reference:
        value, reference = (f"{words} {day:%d %b}" for words, day in ((value, now), (reference, then)))
    return Contrast(CALENDAR, value, reference, f"it is {value} and not {reference}")


def contrasts(
    model: ByDriver, readings: pd.DataFrame, references: pd.DataFrame, typical: bool = False
) -> dict[str, Contrast]:
    """By player, over the intervals of `readings`."""
    now, then = over(readings, model), over(references, model)
    missing = missing_shares(model.stage.replay.market, readings.index)
    found = {CALENDAR: _calendar(model, now[CALENDAR], then[CALENDAR])}
    for item in model.inputs[:-1]:
        name, value = item.name, reading(item, now[item.name])
        reference = reading(item, then[name]) if item.levels else amount(then[name])
        if item.kind == "price":
            clause = f"{name[0].lower()}{name[1:]} stood at {value} against {reference}"
        elif item.levels or typical:
            clause = f"{name} is {value} against {'a typical ' * (not item.levels)}{reference}"
        elif reference == amount(now[name]):
            clause = f"{name} is unchanged at {value}"
        else:
            clause = f"{name} is {'up' if now[name] > then[name] else 'down'} from {reference} to {value}"
        if name in missing:
            value, clause = f"{value} (filled in)", f"{name} is missing, and filled in as {value}"
        found[name] = Contrast(name, value, reference, clause)
    return found


def labelled(effects: pd.Series, found: dict[str, Contrast]) -> pd.Series:
    return effects.rename({name: contrast.label for name, contrast in found.items()})


def effects_table(effects: pd.Series, found: dict[str, Contrast]) -> pd.DataFrame:
    rows = [
        (name, *((found[name].value, found[name].reference) if name in found else ("", "")), effect)
        for name, effect in effects.items()
    ]
    return pd.DataFrame(rows, columns=["Driver", "Value", "Reference", "Effect"])
