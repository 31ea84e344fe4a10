"""Words for how a player differs from what it is set against."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from epfcore.charts.explain.pieces import reading
from epfcore.charts.style import amount
from epfcore.explain.by_driver import ByDriver
from epfcore.explain.by_driver.cast import missing_shares
from epfcore.explain.reasons import Reasons, over
from epfcore.features.inputs import CALENDAR

_BELIED = 0.25


@dataclass(frozen=True)
class Contrast:
    """One player's value and its reference, in words."""

    name: str
    value: str
    reference: str
    clause: str
    """Such as "Wind is up from 11 to 20 GW"."""
    beside: str = ""

    @property
    def label(self) -> str:
        return f"{self.name}: {self.value}, against {self.reference}{self.beside}"


def _calendar(model: ByDriver, now: pd.Series, then: pd.Series) -> Contrast:
    """From the times of the intervals, and those of their references."""
    dates, starts = model.stage.dates, (now.min(), then.min())
    with_clock = starts[0].time() != starts[1].time()

    def span(times: pd.Series) -> str:
        """An effect may be a mean over several days or months."""
        first, last = times.min(), times.max()
        ends = [first] if first.date() == last.date() else [first, last]
        return " to ".join(dates.words(end, with_clock) for end in ends)

    value, reference = span(now), span(then)
    if value == reference:
        value, reference = (
            f"{words} {day:%d %b}" for words, day in zip((value, reference), starts, strict=True)
        )
    comma = "," * ("," in value)
    return Contrast(CALENDAR, value, reference, f"it is {value}{comma} and not {reference}")


def contrasts(
    model: ByDriver, readings: pd.DataFrame, references: pd.DataFrame, typical: bool = False
) -> dict[str, Contrast]:
    """By player, over the intervals of `readings`."""
    now, then = over(readings, model), over(references, model)
    missing = missing_shares(model.stage.replay.market, readings.index)
    found = {CALENDAR: _calendar(model, readings[CALENDAR], references[CALENDAR])}
    for item in model.inputs[:-1]:
        name, value = item.name, reading(item, now[item.name])
        reference = reading(item, then[name]) if item.levels else amount(then[name])
        if item.kind == "price" and not typical and name.startswith("The latest"):
            clause = f"the latest prices went from {reference} to {value}"
        elif item.kind == "price":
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


def with_the_day(
    found: dict[str, Contrast], model: ByDriver, reasons: Reasons, row: int
) -> dict[str, Contrast]:
    """A bar is that of a driver's whole curve. Where the interval's own values belie that, give both."""
    whole, found = contrasts(model, reasons.readings, reasons.references), dict(found)
    for item in model.inputs:
        if item.kind == "driver" and not item.levels:
            moves = reasons.readings[item.name] - reasons.references[item.name]
            if moves.mean() and moves.iloc[row] / moves.mean() < _BELIED:
                own, mean = found[item.name], f"{whole[item.name].value} against {whole[item.name].reference}"
                clause = f"{own.clause} just then, but averages {mean}"
                found[item.name] = replace(own, clause=clause, beside=f" (mean {mean})")
    return found


def labelled(effects: pd.Series, found: dict[str, Contrast]) -> pd.Series:
    return effects.rename({name: contrast.label for name, contrast in found.items()})


def effects_table(effects: pd.Series, found: dict[str, Contrast]) -> pd.DataFrame:
    rows = [
        (name, *((found[name].value, found[name].reference) if name in found else ("", "")), effect)
        for name, effect in effects.items()
    ]
    return pd.DataFrame(rows, columns=["Driver", "Value", "Reference", "Effect"])
