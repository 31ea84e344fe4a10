"""All that there is to say of a morning's forecasts, for the brief and for other programs."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from epfcore.charts.forecast.risk import blocks_panel, odds_sentence
from epfcore.charts.scores.leaderboard import naive_warning
from epfcore.desk.issuing import Edition
from epfcore.desk.live import Live, Record
from epfcore.desk.reasons import Why, reasons_for
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.progress import Progress, silent
from epfcore.runs.forecast.latest import Passage
from epfcore.runs.forecast.risk import Asked, Risk, risk_of
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of

FORMAT = 1


def best_model(run: Run, among: Sequence[str]) -> str:
    """The one with the lowest error in the backtest; naive only if there is no other."""
    errors = run.forecasts[list(among)].sub(run.forecasts["actual"], axis=0).abs().mean()
    return min(among, key=lambda model: (model == "naive", errors[model]))


def risk_in_words(market: Market, risk: Risk) -> list[Passage]:
    """The blocks, where there are any, and the odds, in a form that can be kept with a forecast."""
    odds = Passage(title="Odds", sentence=odds_sentence(market, risk.found, risk.above))
    if risk.peak is None:
        return [odds]
    blocks = blocks_panel(market, risk.found, risk.peak)
    assert blocks.table is not None
    return [Passage(title=blocks.title, sentence=blocks.sentence, rows=blocks.table.to_dict("records")), odds]


@dataclass(frozen=True, eq=False)
class Bulletin:
    edition: Edition
    progress: Progress = silent
    asked: Asked = field(default_factory=Asked)
    _reasons: dict[str, list[Why]] = field(default_factory=dict)
    _unexplained: list[str] = field(default_factory=list)

    @cached_property
    def model(self) -> str:
        return best_model(self.edition.run, list(self.edition.issues))

    @cached_property
    def record(self) -> Record:
        return Record.of(self.edition.run, self.edition.market)

    @cached_property
    def live(self) -> dict[str, Live]:
        return {model: self.record.live(model) for model in self.edition.issues}

    def reasons(self, model: str) -> list[Why]:
        """A forecast that cannot be explained still goes out, with a warning."""
        if model not in self._reasons:
            try:
                self._reasons[model] = reasons_for(self.edition.forecasts[model], self.progress)
            except SpotlensError as error:
                self._reasons[model] = []
                self._unexplained.append(f"{model}'s forecast could not be explained. {error}")
        return self._reasons[model]

    def risk(self, model: str) -> Risk:
        return risk_of(self.edition.forecasts[model], self.asked)

    def odds(self, model: str) -> str:
        return odds_sentence(self.edition.market, self.risk(model).found, self.risk(model).above)

    def warnings(self, *models: str) -> list[str]:
        """About the data, the record, and the forecasts of `models` or else of all."""
        found = [*self.edition.news, *self.record.warnings]
        for model in models or self.edition.issues:
            parted = None if model == "naive" != self.model else self.live[model].warning()
            behind = naive_warning(comparison_of(self.edition.run), model)
            found += [*self.edition.forecasts[model].warnings, *filter(None, [parted, behind])]
        return list(dict.fromkeys([*found, *self._unexplained]))

    def _forecast(self, model: str) -> dict[str, Any]:
        issue, live = self.edition.issues[model], self.live[model]
        risk = self.risk(model)
        further = risk.found.intervals.drop(columns=["time", "origin", "actual", *issue.values]).round(4)
        values = issue.values | further.to_dict("list")
        rows = zip(issue.time, *values.values(), strict=True)
        return {
            "model": model,
            "issued": issue.issued.isoformat(timespec="seconds"),
            "origin": issue.time[0],
            "intervals": [dict(zip(["time", *values], row, strict=True)) for row in rows],
            "above": risk.above,
            "blocks": _by_day(risk.found.blocks.drop(columns="actual")),
            "odds": _by_day(risk.found.days.drop(columns=["lowest", "highest"])),
            "reasons": [_reason(why) for why in self.reasons(model)],
            "changes": [change.model_dump(mode="json") for change in issue.changes],
            "stood_in": list(self.edition.forecasts[model].stood_in),
            "limits": self.edition.forecasts[model].limits,
            "live": None if live.rows.empty else _scores(live),
            "warnings": self.warnings(model),
        }

    def json(self) -> str:
        run, market = self.edition.run, self.edition.market
        models = sorted(self.edition.issues, key=lambda model: model != self.model)
        whole = {
            "format": FORMAT,
            "run": run.name,
            "market": market.name,
            "unit": market.unit,
            "timezone": market.timezone,
            "horizon": str(run.plan.horizon_for(market)),
            "last_price": market.priced.index[-1].isoformat(),
            "attribution": market.source.get("attribution"),
            "forecasts": [self._forecast(model) for model in models],
        }
        return json.dumps(whole | {"warnings": self.warnings()}, indent=2, allow_nan=False) + "\n"


def _by_day(table: pd.DataFrame) -> list[dict[str, Any]]:
    days = [f"{day:%Y-%m-%d}" for day in table["day"]]
    return table.drop(columns="origin").assign(day=days).round(4).to_dict("records")


def _scores(live: Live) -> dict[str, Any]:
    names = {"forecasts": "forecasts", "live": "mae", "backtest": "backtest_mae", "inside": "in_80_range"}
    found = {name: live.recent[key] for key, name in names.items()}
    return {name: round(value, 4) if value == value else None for name, value in found.items()}


def _reason(why: Why) -> dict[str, Any]:
    effects = why.effects.rename(columns=str.lower).astype({"effect": float}).round(4)
    return {
        "from": why.times[0].isoformat(),
        "to": why.times[-1].isoformat(),
        "against": why.against,
        "start": round(why.start, 4),
        "effects": effects.to_dict("records"),
        "sentence": why.sentence,
    }
