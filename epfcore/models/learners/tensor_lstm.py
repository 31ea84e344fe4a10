"""TDLSTM: windows of three lengths fused into a tensor, cleaned by L1-HOSVD, and read by a small LSTM.

After Xie, Li and Zhang (2021), who name no ranks. The factors are learnt on a sample of the rows, and each
row is projected on the two feature modes only.

It needs `start`: twelve months do not hold last year's move into the month forecast, so a network that starts
from the last price must learn the seasons and the pace of growth by heart. After 2020 US retail prices rose
5.5% a year against 1.3% before, and without the start it forecast too low and lost to naive by about 12%.
Leaving out the denoising or L1-HOSVD did not mend that; taking the extra growth out of the prices did. That
diagnosis used the years 2021 to 2025, and the start's settings did not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epfcore.decompose.tensor import fuse, l1_hosvd, reconstruct
from epfcore.features.calendar import lead_block
from epfcore.features.chain import chain
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.denoising import Denoised, denoise
from epfcore.models.learners.sequence import scarce, schedule_for
from epfcore.models.learners.start import REFIT_DAYS, Start
from epfcore.models.networks.layers import Layers
from epfcore.models.networks.search import RATE, UNITS, Settings, grid_search
from epfcore.models.networks.training import CHUNK, Arrays, Lesson, Network, Schedule, train
from epfcore.models.scaling import Scaling, side_by_side, spell_out

SCALES = (12, 8, 5)
_RANKS = (16, 4)
_UNITS, _SWEPT_UNITS, _SWEPT_RATES = 5, (3, 5, 10, 20), (1, 0.1, 0.01, 0.001, 0.0001)
_MOST_ROWS = 20_000
_FACTOR_ROWS = {"quick": 500, "full": 4000}
_SWING = 0.1
"""Scaled prices enter the product as 1 + this x z: near 1, as prices are near their level, it keeps signs."""


@dataclass(frozen=True, eq=False)
class Fusion:
    """From the last 12 scaled values to the 5 steps of 96 numbers that the LSTM reads."""

    denoising: bool
    factors: tuple[np.ndarray, ...] = ()
    low: np.ndarray | float = -1.0
    span: np.ndarray | float = 2.0

    def tensor(self, rows: np.ndarray) -> np.ndarray:
        """Less the tensor of a flat price: uncentred, every L1 factor would point at that alone."""
        windows = [rows[:, -length:] for length in SCALES]
        return fuse(*(1 + _SWING * (denoise(w) if self.denoising else w) for w in windows)) - 1

    def learn(self, rows: np.ndarray, seed: int) -> Fusion:
        tensor = self.tensor(rows)
        factors = l1_hosvd(tensor, _RANKS, seed)
        cleaned = reconstruct(tensor, factors).swapaxes(1, 2)
        return Fusion(self.denoising, tuple(factors), cleaned.min(axis=0), np.ptp(cleaned, axis=0) + 1e-3)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """Reconstructed in chunks, since the tensor is 40 times its rows, and min-max scaled to -1 to 1."""
        chunks = np.array_split(rows, len(rows) // CHUNK + 1)
        cleaned = np.concatenate([reconstruct(self.tensor(c), self.factors).swapaxes(1, 2) for c in chunks])
        return 2 * (cleaned - self.low) / self.span - 1


@dataclass(eq=False)
class TensorFit(Fit):
    target: str
    uses: tuple[Input, ...]
    model: TensorLstm
    scaling: Scaling
    fusion: Fusion
    network: Network
    shown: Tables

    def predict(self, inputs: Inputs) -> np.ndarray:
        model, size = self.model, max(1, 4 * CHUNK // inputs.lead.shape[1])
        pieces = [inputs.origins(slice(start, start + size)) for start in range(0, len(inputs), size)]
        left = np.concatenate([self.network(model.read(p, self.scaling, self.fusion)) for p in pieces])
        left = (
            left.reshape(inputs.lead.shape) if model.daily else np.take_along_axis(left, inputs.lead, axis=1)
        )
        return model.start.prices(inputs, self.scaling, left)

    def tables(self) -> Tables:
        return self.shown | {"Learning curves": self.network.curve}


class TensorLstm(Model):
    """Day-ahead, one network serves all intervals, each with its own windows of 12, 8 and 5 days.

    Behind wavelet denoising, it denoises each of its windows apart, in both modes, as the paper does.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        now, self.source, self.seed = setup.now, source, setup.seed
        self.daily, self.every = now.horizon.day_ahead, setup.every(REFIT_DAYS)
        self.series = source.windows.parent if isinstance(source, Denoised) else source
        self.start, self.factor_rows = Start(self.series, setup), _FACTOR_ROWS[setup.effort]
        schedule = schedule_for(setup)
        # Five units learn slowly and cost little.
        self.schedule = (
            schedule if scarce(setup) else replace(schedule, rounds=3 * schedule.rounds, patience=30)
        )
        if not now.step.intraday:  # a refit brings a few rows, and would learn the old ones by heart
            self.schedule = replace(self.schedule, warm_rounds=1)
        self.steps = tuple(chain(self.series, now, SCALES[0]))
        self.uses = (*self.inputs(now), *([] if self.daily else self.start.lead))
        self.sweeps = setup.effort == "full"
        self.whole = self._all_rows(setup) if now.as_published else None

    def _all_rows(self, setup: Setup) -> Inputs:
        """The paper decomposes and scales one tensor of all its samples, so these include later ones."""
        now, last = setup.now, len(self.series.whole(setup.now)) - setup.now.width
        origins = np.arange(setup.past.origins[0], last, now.width if self.daily else 1)
        history = replace(
            now, origins=np.random.default_rng(self.seed).permutation(origins)[: self.factor_rows]
        )
        lead, block = lead_block(history)
        return Inputs(self.inputs(history) | {lead: block}, lead)

    def inputs(self, history: History) -> Blocks:
        return chain(self.series, history, SCALES[0]) | self.start.inputs(history)

    def _rows(self, inputs: Inputs, scaling: Scaling) -> np.ndarray:
        steps = np.concatenate([inputs[item] for item in self.steps], axis=2)
        scaled = scaling.down(inputs, steps)
        if self.daily:
            scaled = scaled - np.asarray(self.start.scaled(inputs, scaling))[..., None]
        return scaled.reshape(-1, SCALES[0]).astype(np.float32)

    def read(self, inputs: Inputs, scaling: Scaling, fusion: Fusion) -> Arrays:
        steps = fusion(self._rows(inputs, scaling))
        context = [spell_out(item, inputs[item]) for item in self.start.context]
        if not context:
            return (steps,)
        return steps, side_by_side(context, inputs.lead.shape[1]).reshape(len(steps), -1)

    def fit(self, sample: Sample, previous: TensorFit | None) -> TensorFit:
        sample = sample[-_MOST_ROWS // (sample.width if self.daily else 1) :]
        scaling, y = self.start.learn(sample.inputs, sample.targets[self.source.name])
        if previous:
            fusion = previous.fusion
        else:
            sample.pulse("decomposing the tensor")
            rows = self._rows(self.whole or sample.inputs, scaling)
            drawn = np.random.default_rng(self.seed).permutation(len(rows))[: self.factor_rows]
            fusion = Fusion(denoising=self.series is not self.source).learn(rows[drawn], self.seed)
        x = self.read(sample.inputs, scaling, fusion)
        lesson = Lesson(x, y.reshape(len(x[0]), -1), np.ones(len(x[0])), self.seed + sample.now, sample.pulse)
        layers, shown = _layers(_UNITS), previous.shown if previous else {}
        network = previous.network if previous else None
        if network is None and self.sweeps:
            network, shown = self._sweep(lesson)
        network = train(network.architecture if network else layers, self.schedule, lesson, network)
        return TensorFit(self.source.name, self.uses, self, scaling, fusion, network, shown)

    def _sweep(self, lesson: Lesson) -> tuple[Network, Tables]:
        """The paper's search: the units at its rate, then the rate at the best units."""

        def candidate(settings: Settings) -> tuple[Layers, Schedule]:
            return _layers(settings[UNITS]), replace(self.schedule, rate=settings[RATE])

        rounds = self.schedule.rounds
        units = grid_search({UNITS: _SWEPT_UNITS, RATE: [self.schedule.rate]}, candidate, lesson, rounds)
        rates = grid_search({UNITS: [units.settings[UNITS]], RATE: _SWEPT_RATES}, candidate, lesson, rounds)
        table = pd.concat([units.table.assign(Chosen=False), rates.table], ignore_index=True)
        return rates.network, {"Grid search": table}


def _layers(units: int) -> Layers:
    return Layers((("lstm", units), ("lstm", units)))
