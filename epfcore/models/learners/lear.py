"""LEAR (Lago, Marcjasz, De Schutter and Weron, 2021): a lasso for each interval, averaged over windows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.features import curve_table
from epfcore.features.calendar import CLOCK, MONTH, WEEKDAY, lead_block, opening, opening_calendar
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup
from epfcore.models.combiners import Weighted
from epfcore.models.learners.lasso_path import lassos
from epfcore.models.scaling import side_by_side, spell_out

WINDOWS = (56, 84, 1092, 1456)
"""In days; for steps of a day or more, in steps."""
_MOST_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Stabiliser:
    """z = asinh((x - median) / (MAD / 0.6745)), column by column."""

    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def learn(cls, values: np.ndarray) -> Stabiliser:
        columns = np.sort(values.T, axis=1)
        centre = _middle(columns)
        gaps = np.sort(np.abs(columns - centre[:, None]), axis=1)
        spread = _middle(gaps) / 0.6745
        # Where most values are equal, as for solar at dawn, the MAD is 0 and the mean deviation stands in.
        spread = np.where(spread > 0, spread, gaps.mean(axis=1))
        return cls(centre, np.where(spread > 0, spread, 1))

    def down(self, values: np.ndarray) -> np.ndarray:
        return np.arcsinh((values - self.centre) / self.spread)


def _middle(ordered: np.ndarray) -> np.ndarray:
    count = ordered.shape[1]
    return (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2


@dataclass(frozen=True)
class Design:
    numbers: tuple[Input, ...]
    dummies: tuple[Input, ...]

    def __call__(self, inputs: Inputs, stabiliser: Stabiliser) -> np.ndarray:
        flags = [spell_out(item, inputs[item]) for item in self.dummies]
        numbers = stabiliser.down(inputs.per_origin(self.numbers))
        return side_by_side([numbers[:, None], *flags], 1)[:, 0].astype(float)


@dataclass(eq=False)
class WindowFit(Fit):
    target: str
    uses: tuple[Input, ...]
    design: Design
    of_inputs: Stabiliser
    of_prices: Stabiliser
    weights: np.ndarray
    bias: np.ndarray
    bounds: tuple[np.ndarray, np.ndarray]
    """The range of z allowed for each interval, since sinh turns a small overshoot into a wild price."""

    def predict(self, inputs: Inputs) -> np.ndarray:
        z = np.clip(self.design(inputs, self.of_inputs) @ self.weights + self.bias, *self.bounds)
        return np.take_along_axis(self.of_prices.centre + self.of_prices.spread * np.sinh(z), inputs.lead, 1)


class Lear(Model):
    def __init__(self, source: Source, setup: Setup) -> None:
        now = setup.now
        self.source, self.drivers, self.every = source, setup.drivers, setup.every(1)
        self.week = 7 * now.step.per_day
        items = self.inputs(now)
        self.design = Design(
            tuple(item for item in items if item.kind != "calendar"),
            tuple(item for item in items if item.kind == "calendar"),
        )
        self.uses = (*items, *([lead_block(now)[0]] if now.width > 1 else []))
        # The first window that the history cannot fill takes all there is; longer ones would only repeat it.
        lengths = [days * now.step.per_day for days in WINDOWS]
        count = 1 + sum(length < setup.known for length in lengths[:-1])
        self.windows = {
            f"Last {now.step.span(length)}" if length < 1.1 * setup.known else "All history": length
            for length in lengths[:count]
        }

    def inputs(self, history: History) -> Blocks:
        blocks = curve_table.price_curves(self.source, history)
        for driver in self.drivers:
            blocks |= curve_table.driver_curves(driver, history, relative=False)
        wanted = [opening(item, history) for item in (WEEKDAY, CLOCK, MONTH)]
        return blocks | {
            item: block for item, block in opening_calendar(history, False).items() if item in wanted
        }

    def fit(self, sample: Sample, previous: Weighted | None) -> Weighted:
        before = previous.members if previous else {}
        fits = {name: self._window(sample, length, before.get(name)) for name, length in self.windows.items()}
        return Weighted(self.source.name, fits, np.full(len(fits), 1 / len(fits)))

    def _window(self, sample: Sample, length: int, previous: Fit | None) -> WindowFit:
        """A window includes the week that its first rows look back on, as in the published forecasts."""
        rows = int((sample.origins >= sample.now - length + self.week).sum())
        sample = sample[-min(max(rows, 28), _MOST_ROWS) :]
        target = sample.targets[self.source.name]
        of_inputs = Stabiliser.learn(sample.inputs.per_origin(self.design.numbers))
        of_prices = Stabiliser.learn(target)
        y = of_prices.down(target)
        start = previous.weights if isinstance(previous, WindowFit) else None
        weights, bias = lassos(self.design(sample.inputs, of_inputs), y, start)
        # With fewer rows than columns, a lasso that leaves the window's range is seldom right.
        margin = 0 if len(y) < len(weights) else 2
        bounds = (y.min(axis=0) - margin, y.max(axis=0) + margin)
        name, weights = self.source.name, weights.astype(np.float32)
        return WindowFit(name, self.uses, self.design, of_inputs, of_prices, weights, bias, bounds)
