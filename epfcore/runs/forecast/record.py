"""Every forecast that a run has issued, each in a file of its own that is never written again."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import FileLock
from pydantic import AwareDatetime, BaseModel, model_validator

from epfcore.errors import SpotlensError
from epfcore.evaluate.intervals import LEVELS
from epfcore.market import Market
from epfcore.runs.run import Run
from epfcore.runs.storage.files import DamagedError, Stored, digest, write_file, writing
from epfcore.runs.storage.tables import read_table, table_bytes

RECORD = "record"
ISSUE_NAME = re.compile(r"\d{8}T\d{4}-[0-9a-f]{12}-\d{4,}\.json")
"""The first interval, a digest of the model's name, and a count."""


class Change(BaseModel, frozen=True):
    """How the mean forecast for a day differs from an earlier issue's. `effects` add up to the difference."""

    day: date
    since: AwareDatetime
    before: float
    after: float
    effects: dict[str, float]
    sentence: str


class Issue(Stored, frozen=True):
    """One model's forecast as it was issued. Times are ISO 8601, on the market's clock."""

    issued: AwareDatetime
    model: str
    results: str
    """The digest of the backtest that the model came from."""
    data: str
    """The fingerprint of that backtest's data."""
    last_price: str
    last_prices: list[float | None]
    """Those up to `last_price`, by which the market is known again after the run is trained anew."""
    time: list[str]
    values: dict[str, list[float]]
    """The forecast and its quantiles."""
    drivers: dict[str, list[float | None]]
    """As the model got them: over the horizon or, if they are not known ahead, over the last day."""
    stood_in: list[str]
    missed: int
    """The days between the last price and the forecast."""
    warnings: list[str]
    changes: tuple[Change, ...] = ()
    simulated: bool = False
    """Made afterwards for a sample, from what was known at `issued`."""

    @model_validator(mode="after")
    def _whole(self) -> Issue:
        lengths = {len(column) for column in self.values.values()}
        if list(self.values) != ["forecast", *LEVELS] or lengths != {len(self.time)} or not self.time:
            raise ValueError("the columns do not match")
        list(map(datetime.fromisoformat, [self.last_price, *self.time]))
        return self

    def times(self, market: Market) -> pd.DatetimeIndex:
        return on_clock(self.time, market)

    def table(self, market: Market) -> pd.DataFrame:
        return pd.DataFrame({"time": self.times(market), **self.values})

    @property
    def stem(self) -> str:
        return f"{datetime.fromisoformat(self.time[0]):%Y%m%dT%H%M}-{digest(self.model)}"

    def repeats(self, other: Issue) -> bool:
        """The same forecast from the same drivers, but for the noise of single precision."""
        if self.time != other.time or list(self.drivers) != list(other.drivers):
            return False
        mine, theirs = (
            np.concatenate([*issue.values.values(), *issue.drivers.values()]).astype(float)
            for issue in (self, other)
        )
        return mine.shape == theirs.shape and np.allclose(mine, theirs, 1e-5, 1e-4, equal_nan=True)


def on_clock(texts: Iterable[str], market: Market) -> pd.DatetimeIndex:
    times, zone = [datetime.fromisoformat(text) for text in texts], market.index.tz
    if zone is not None and all(time.tzinfo for time in times):
        return pd.DatetimeIndex([time.astimezone(UTC) for time in times], tz=UTC).tz_convert(zone)
    plain = pd.DatetimeIndex([time.replace(tzinfo=None) for time in times])
    return plain if zone is None else plain.tz_localize(zone, [True] * len(plain), "shift_forward")


def issue_files(run: Run, pattern: str = "*") -> list[Path]:
    """By the first interval that they cover."""
    return sorted(path for path in (run.folder / RECORD).glob(pattern) if ISSUE_NAME.fullmatch(path.name))


@lru_cache(maxsize=5000)
def _load(path: Path, size: int, changed: int) -> Issue:
    return Issue.load(path)


def read_issues(paths: Iterable[Path], damaged: list[Path] | None = None) -> list[Issue]:
    """In the order of issue. A damaged file costs only its own forecast, and is noted in `damaged`."""
    found = []
    for path in paths:
        try:
            found.append(_load(path, path.stat().st_size, path.stat().st_ctime_ns))
        except DamagedError:
            if damaged is not None:
                damaged.append(path)
    return sorted(found, key=lambda issue: issue.issued)


def recent_issues(run: Run, model: str, most: int = 40) -> list[Issue]:
    return read_issues(issue_files(run, f"*-{digest(model)}-*")[-most:])


def last_issue(run: Run, model: str) -> Issue | None:
    return next(reversed(recent_issues(run, model, 5)), None)


def twin(run: Run, issue: Issue) -> Issue | None:
    """The same forecast, if it is on the record already."""
    return next(filter(issue.repeats, read_issues(issue_files(run, f"{issue.stem}-*"))), None)


def enter(run: Run, issue: Issue) -> Issue:
    """Put a forecast on the record, unless it is there. Gives what the record holds."""
    lock = run.folder / RECORD / ".lock"
    with writing(lock), FileLock(lock):
        if (earlier := twin(run, issue)) is not None:
            return earlier
        counts = [int(path.stem.rpartition("-")[2]) for path in issue_files(run, f"{issue.stem}-*")]
        name = f"{issue.stem}-{max(counts, default=0) + 1:04}.json"
        write_file(lock.with_name(name), issue.model_dump_json().encode())
    return issue


def prices_file(run: Run) -> Path:
    """Prices that came after the backtest, kept even from files that were given for one forecast only."""
    return run.latest_file.with_name(f"prices-{run.fingerprint}.parquet")


def seen_prices(run: Run) -> pd.Series | None:
    try:
        return read_table(prices_file(run)).set_index("time")["price"]
    except DamagedError:
        return None


def keep_prices(run: Run, market: Market) -> None:
    """Note the newest prices, to score the record by."""
    prices, seen = market.price.dropna(), seen_prices(run)
    prices = prices[prices.index > run.market.priced.index[-1]]
    if prices.empty:
        return
    prices = prices if seen is None else prices.combine_first(seen)
    if seen is None or not prices.equals(seen):
        with suppress(SpotlensError):
            write_file(prices_file(run), table_bytes(prices.rename_axis("time").reset_index()))
