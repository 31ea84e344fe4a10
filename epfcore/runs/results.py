"""One model's backtest: computed anywhere, and stored as a folder of its run."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epfcore.digits import without_noise
from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import LEVELS
from epfcore.progress import Progress, silent, within
from epfcore.runs.storage.files import Stored
from epfcore.runs.storage.fits import dumps
from epfcore.runs.storage.tables import table_bytes

if TYPE_CHECKING:
    from epfcore.evaluate.plan import Plan
    from epfcore.market import Market
    from epfcore.models.recipe import Recipe


class Result(Stored, frozen=True):
    seconds: float
    notes: list[str]
    tables: list[str]
    """Titles; the n-th is stored as table-n.parquet."""
    with_late: tuple[float | None, ...] = ()
    """The MAE of each day ahead, had the late drivers been known. Empty unless the model reads one."""
    blocks: bool = False

    def encode(self) -> bytes:
        unset = {name for name in ("with_late", "blocks") if not getattr(self, name)}
        return self.model_dump_json(indent=2, exclude=unset).encode()

    @property
    def files(self) -> list[str]:
        tables = [f"table-{number}.parquet" for number in range(len(self.tables))]
        return ["forecasts.parquet", "parts.parquet", *tables, *["blocks.parquet"] * self.blocks]


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back: plain bytes, so that it needs no disk in common with the run."""

    files: dict[str, bytes] = field(default_factory=dict)
    fits: bytes = b""
    failure: str = ""


def _with_labels(table: pd.DataFrame) -> pd.DataFrame:
    numbered = table.index.name is None and pd.api.types.is_integer_dtype(table.index)
    return table if numbered else table.reset_index()


def compute(market: Market, recipe: Recipe, plan: Plan, progress: Progress = silent) -> Outcome:
    """Backtest one model. Its failure is an outcome, so that it costs no other model."""
    from epfcore.evaluate.backtest import backtest
    from epfcore.evaluate.late import with_late_drivers

    try:
        share = 0.5 if market.late and not plan.as_published else 1
        done = backtest(market, recipe, plan, within(progress, 0, share))
        late = with_late_drivers(market, recipe, done, within(progress, share, 1))
        result = Result(
            seconds=done.seconds,
            notes=list(done.notes),
            tables=list(done.tables),
            with_late=late,
            blocks=not done.blocks.empty,
        )
        frames = [
            done.forecasts,
            done.parts,
            *map(_with_labels, done.tables.values()),
            *[done.blocks] * result.blocks,
        ]
        files = dict(zip(result.files, map(table_bytes, frames), strict=True))
        return Outcome(files | {"result.json": result.encode()}, dumps(done.fits))
    except SpotlensError as error:
        return Outcome(failure=str(error))
    except MemoryError:
        return Outcome(failure="It ran out of memory. Try quick effort or a shorter history.")
    except Exception as error:
        logging.getLogger(__name__).info("%s failed", recipe.name, exc_info=True)
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        return Outcome(failure=f"It met a fault in Spotlens ({cause}). Try another model or horizon.")


def joined(forecasts: dict[str, pd.DataFrame], with_origin: bool) -> pd.DataFrame:
    """Several models' forecasts of the same intervals, or blocks, side by side as in forecasts.csv."""
    first = next(iter(forecasts.values()))
    shared = ["time", "day", *["origin"] * with_origin, "block", "actual"]
    columns = {name: first[name].array for name in shared if name in first}
    further: dict[str, object] = {}
    for model, frame in forecasts.items():
        columns[model] = frame["forecast"].array
        for name in (name for name in frame if name.startswith("q")):
            (columns if name in LEVELS else further)[f"{model}_{name}"] = frame[name].array
    if "day" in first:
        columns["day"] = first["day"].dt.date.array
    return pd.DataFrame(columns | further)


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV: times in ISO 8601, no float noise, no text that a spreadsheet would run."""
    shown = frame.rename(columns=_inert)
    for name, column in shown.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            shown[name] = [time.isoformat() for time in column]
        elif pd.api.types.is_float_dtype(column):
            shown[name] = without_noise(column.to_numpy(float))
        elif not pd.api.types.is_numeric_dtype(column):
            shown[name] = column.map(_inert)
    return shown.to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    if isinstance(cell, float):
        return float(without_noise(np.array(cell)))
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
