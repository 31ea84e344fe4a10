"""TDLSTM: windows of three lengths fused into a tensor, cleaned by L1-HOSVD, and read by a small LSTM."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from epfcore.decompose.tensor import fuse, l1_hosvd, reconstruct
from epfcore.features.chain import chain
from epfcore.features.inputs import Blocks, Input, Inputs
from epfcore.features.sources import Source
from epfcore.market import History
from epfcore.models.base import Fit, Model, Sample, Setup, Tables
from epfcore.models.denoising import Denoised, denoise
from epfcore.models.learners.sequence import REFIT_DAYS, Start, scarce, schedule_for
from epfcore.models.networks.layers import Layers
from epfcore.models.networks.training import CHUNK, Arrays, Lesson, Network, train
from epfcore.models.scaling import Scaling, side_by_side, spell_out

SCALES = (12, 8, 5)
_RANKS = (16, 4)
_LAYERS = Layers((("lstm", 5), ("lstm", 5)))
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

    def predict(self, inputs: Inputs) -> np.ndarray:
        model, size = self.model, max(1, 4 * CHUNK // inputs.lead.shape[1])
        pieces = [inputs.origins(slice(start, start + size)) for start in range(0, len(inputs), size)]
        left = np.concatenate([self.network(model.read(p, self.scaling, self.fusion)) for p in pieces])
        left = (
            left.reshape(inputs.lead.shape) if model.daily else np.take_along_axis(left, inputs.lead, axis=1)
        )
        return model.start.prices(inputs, self.scaling, left)

    def tables(self) -> Tables:
        return {"Learning curves": self.network.curve}


class TensorLstm(Model):
    """Day-ahead, one network serves all intervals, each with its own windows of 12, 8 and 5 days.

    Behind wavelet denoising and live, it denoises each of its windows apart, as the paper does.
    """

    def __init__(self, source: Source, setup: Setup) -> None:
        now, self.source, self.seed = setup.now, source, setup.seed
        self.daily, self.every = now.horizon.day_ahead, setup.every(REFIT_DAYS)
        self.series = (
            source.windows.parent if isinstance(source, Denoised) and not now.as_published else source
        )
        self.start, self.factor_rows = Start(self.series, setup), _FACTOR_ROWS[setup.effort]
        schedule = schedule_for(setup)
        # Five units learn slowly and cost little.
        self.schedule = (
            schedule if scarce(setup) else replace(schedule, rounds=3 * schedule.rounds, patience=30)
        )
        self.steps = tuple(chain(self.series, now, SCALES[0]))
        self.uses = (*self.inputs(now), *([] if self.daily else self.start.lead))

    def inputs(self, history: History) -> Blocks:
        return chain(self.series, history, SCALES[0]) | self.start.inputs(history)

    def _rows(self, inputs: Inputs, scaling: Scaling) -> np.ndarray:
        steps = np.concatenate([inputs[item] for item in self.steps], axis=2)
        scaled = scaling.down(inputs, steps) - np.asarray(self.start.scaled(inputs, scaling))[..., None]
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
            rows = self._rows(sample.inputs, scaling)
            drawn = np.random.default_rng(self.seed).permutation(len(rows))[: self.factor_rows]
            fusion = Fusion(denoising=self.series is not self.source).learn(rows[drawn], self.seed)
        x = self.read(sample.inputs, scaling, fusion)
        lesson = Lesson(x, y.reshape(len(x[0]), -1), np.ones(len(x[0])), self.seed + sample.now, sample.pulse)
        network = train(_LAYERS, self.schedule, lesson, previous.network if previous else None)
        return TensorFit(self.source.name, self.uses, self, scaling, fusion, network)
