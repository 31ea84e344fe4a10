"""The record against the prices that came, and against what the backtest promised."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from epfcore.charts.prose import counted, percent
from epfcore.charts.style import amount
from epfcore.desk import clock
from epfcore.evaluate.intervals import LEVELS
from epfcore.market import Market
from epfcore.runs.forecast.latest import latest_market
from epfcore.runs.forecast.record import Issue, issue_files, on_clock, read_issues, seen_prices
from epfcore.runs.run import Run

COLUMNS = ["issued", "time", "model", "forecast", "actual", *LEVELS, "origin"]
WINDOW, _LEAST = 28, 3
"""Live and backtest are compared over at most, and at least, so many of the latest forecasts."""
_MARGIN = 1.25
_SIMULATED = "This record is simulated: past mornings were replayed, each with what was known then. "


@dataclass(frozen=True, eq=False)
class Record:
    run: Run
    market: Market
    issues: list[Issue]
    damaged: list[Path]

    @classmethod
    def of(cls, run: Run, market: Market | None = None) -> Record:
        damaged: list[Path] = []
        return cls(run, market or latest_market(run), read_issues(issue_files(run), damaged), damaged)

    @cached_property
    def _prices(self) -> pd.Series:
        seen = seen_prices(self.run)
        return self.market.price if seen is None else seen.combine_first(self.market.price)

    def _belongs(self, issue: Issue) -> bool:
        """Whether it forecast these prices: the run's folder may have been trained anew on others."""
        if issue.data == self.run.fingerprint:
            return True
        last, then = on_clock([issue.last_price], self.market)[0], np.array(issue.last_prices, float)
        now = self._prices.reindex(self.market.step.axis(last=last, count=len(then)))
        return bool(np.isclose(now, then, rtol=1e-4).sum() * 2 >= np.isfinite(then).sum())

    @cached_property
    def _rows(self) -> pd.DataFrame:
        issues, market = self.issues, self.market
        number = np.repeat(np.arange(len(issues)), [len(issue.time) for issue in issues]).astype(int)
        times = on_clock([time for issue in issues for time in issue.time], market)
        own = np.array([self._belongs(issue) for issue in issues], bool)[number]
        issued = pd.to_datetime([issue.issued for issue in issues], utc=True).floor("s")
        columns = {
            "issued": issued.tz_convert(market.index.tz or "UTC")[number],
            "time": times,
            "model": np.array([issue.model for issue in issues], object)[number],
            "actual": np.where(own, self._prices.reindex(times), np.nan),
            "origin": times[np.searchsorted(number, number)],
            "number": number,
        }
        values = {
            name: np.array([value for issue in issues for value in issue.values[name]], float)
            for name in ("forecast", *LEVELS)
        }
        return pd.DataFrame(columns | values)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each interval of each issue, in the order of issue."""
        simulated = np.array([issue.simulated for issue in self.issues], bool)[self._rows["number"]]
        return self._rows[COLUMNS].assign(**{"simulated": simulated} if simulated.any() else {})

    @property
    def warnings(self) -> list[str]:
        return [f"{path} is damaged, so the record lacks that forecast." for path in self.damaged]

    def last(self, model: str) -> Issue | None:
        return next((issue for issue in reversed(self.issues) if issue.model == model), None)

    def live(self, model: str) -> Live:
        """Of several issues from one origin, the last counts. A model that is trained anew starts afresh."""
        rows = self._rows[self._rows["model"] == model]
        rows = rows[rows["number"] == rows.groupby("origin")["number"].transform("max")]
        rows = rows.assign(ahead=_days_ahead(rows["time"], rows["origin"], self.run, self.market))
        rows = rows.dropna(subset="actual").sort_values(["origin", "time"])
        results = self.run.settings.results[model]
        own = rows[rows["number"].isin([n for n, each in enumerate(self.issues) if each.results == results])]
        return Live(self, model, rows if own.empty else own, superseded=own.empty)


def _days_ahead(times: pd.Series, origins: pd.Series, run: Run, market: Market) -> pd.Series:
    if run.plan.horizon_for(market).day_ahead:
        return (
            times.dt.tz_localize(None).dt.normalize() - origins.dt.tz_localize(None).dt.normalize()
        ).dt.days
    return times.groupby(origins).cumcount()


@dataclass(frozen=True, eq=False)
class Live:
    """One model's issued forecasts that have prices by now."""

    record: Record
    model: str
    rows: pd.DataFrame
    superseded: bool
    """They are all from before the model was last trained."""

    @cached_property
    def _tested(self) -> pd.DataFrame:
        run, market = self.record.run, self.record.market
        table = run.forecasts
        one_day = run.plan.horizon_for(market).day_ahead
        origins = table.get("origin", table["time"].dt.normalize() if one_day else table["time"])
        error = (table[self.model] - table["actual"]).abs()
        ahead = _days_ahead(table["time"], origins, run, market)
        return pd.DataFrame({"origin": origins, "ahead": ahead, "error": error}).dropna()

    @cached_property
    def errors(self) -> pd.DataFrame:
        """By origin: the mean error, and the backtest's for the same distances ahead."""
        rows, usual = self.rows, self._tested.groupby("ahead")["error"].mean()
        columns = {
            "live": (rows["forecast"] - rows["actual"]).abs(),
            "backtest": rows["ahead"].map(usual).astype(float),
            "inside": rows["actual"].between(rows["q10"], rows["q90"]).astype(float),
        }
        groups = pd.DataFrame(columns).groupby(rows["origin"])
        return groups.mean().assign(intervals=groups.size())

    @cached_property
    def recent(self) -> dict[str, float]:
        """Over the window: the count of forecasts, both mean errors, and the share in the 80% range."""
        last = self.errors.iloc[-WINDOW:]
        means = last.drop(columns="intervals").mul(last["intervals"], axis=0).sum() / last["intervals"].sum()
        return {"forecasts": len(last), **means.to_dict()}

    @property
    def parted(self) -> bool:
        """Worse by a quarter, and worse than 19 in 20 of the backtest's stretches of that length."""
        if (count := min(len(self.errors), WINDOW)) < _LEAST:
            return False
        each = self._tested.groupby("origin")["error"].mean()
        stretches = each.rolling(count).mean().quantile(0.95)
        chance = each.mean() + 2 * each.std() / np.sqrt(count)  # for a backtest with few such stretches
        bound = np.nanmax([_MARGIN * each.mean(), stretches, chance])
        return bool(self.recent["live"] * each.mean() > bound * self.recent["backtest"])

    def _issues(self) -> list[Issue]:
        numbers = self.rows.loc[self.rows["origin"].isin(self.errors.index[-WINDOW:]), "number"].unique()
        return [self.record.issues[number] for number in numbers]

    def sentence(self) -> str:
        if self.rows.empty:
            return f"None of {self.model}'s issued forecasts has its prices yet."
        recent, market = self.recent, self.record.market
        late = sum(clock.has_passed(market, each.times(market)[0], each.issued) for each in self._issues())
        scores = (
            f"Over {counted(int(recent['forecasts']), 'issued forecast')}, {self.model} missed by "
            f"{amount(recent['live'], market.unit)} on average, against {amount(recent['backtest'])} in the "
            f"backtest. Its 80% range held {percent(recent['inside'])} of the prices."
        )
        simulated = any(each.simulated for each in self._issues())
        return _SIMULATED * simulated + scores + f" Issued after delivery had begun: {late}." * bool(late)

    def warning(self) -> str | None:
        if self.superseded or not self.parted:
            return None
        issues = self._issues()
        short = sum(bool(issue.stood_in) for issue in issues)
        cause = f"{short} of these {len(issues)} forecasts rested on stand-ins for missing data. " * bool(
            short
        )
        remedy = (
            "Mark drivers that always come late as such, and train again."
            if short * 2 > len(issues)
            else "Check the drivers, or train again on the newer data."
        )
        live, tested = amount(self.recent["live"], self.record.market.unit), amount(self.recent["backtest"])
        return f"{self.model} does worse live than in its backtest: {live} against {tested}. {cause}{remedy}"

    def last_sentence(self) -> str | None:
        """How the latest forecast with prices did."""
        if self.rows.empty:
            return None
        rows, market = self.rows[self.rows["origin"] == self.errors.index[-1]], self.record.market
        last, first = self.errors.iloc[-1], rows["time"].iloc[0]
        one_day = self.record.run.plan.horizon_for(market).day_ahead and rows["ahead"].max() == 0
        span = f"for {first:%a %d %b}" if one_day else f"from {market.step.format(first)}"
        return (
            f"The forecast {span} was {amount(rows['forecast'].mean(), market.unit)} on average, and the "
            f"price {amount(rows['actual'].mean())}. Its mean error was {amount(last['live'])}, against "
            f"{amount(last['backtest'])} in the backtest."
        )
