"""What a report says: its sections, each a list of the panels that the pages show."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import pandas as pd

from epfcore.charts import story
from epfcore.charts.diagnostics.panels import diagnostic_panels
from epfcore.charts.forecast import risk
from epfcore.charts.market.explore import decomposition_panels, overview_panels
from epfcore.charts.models import members
from epfcore.charts.models.learnt import table_panels
from epfcore.charts.models.performance import component_panel, daily_panel, spread_panel
from epfcore.charts.panel import Panel
from epfcore.charts.scores import forecasts, intervals, leaderboard, significance
from epfcore.charts.scores.battery import battery_panels
from epfcore.charts.scores.breakdown import breakdown_panels
from epfcore.charts.scores.days import day_panels
from epfcore.errors import SpotlensError
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.evaluate.replay import Replay
from epfcore.evaluate.scores.battery import Battery, trade
from epfcore.evaluate.scores.metrics import NAIVE
from epfcore.evaluate.scores.performance import UNCORRECTED, components, parts_of
from epfcore.progress import Progress, silent, within
from epfcore.report.facts import data_panels, settings_panels
from epfcore.report.forecast import forecast_panels
from epfcore.report.summary import Point, summary
from epfcore.runs.forecast.risk import Asked, tested_risk
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    panels: list[Panel]


@dataclass(frozen=True, eq=False)
class Report:
    run: Run
    model: str
    """The one that is explained."""
    summary: list[Point]
    sections: list[Section]
    written: datetime = field(default_factory=lambda: datetime.now().astimezone())


def best_model(run: Run) -> str:
    """The one worth explaining: the best but for the yardstick."""
    return min(comparison_of(run).ranked, key=lambda name: name == NAIVE)


class _Subject:
    """A run and one of its models, and each section about them. One that does not apply is empty."""

    def __init__(self, run: Run, model: str, progress: Progress) -> None:
        self.run, self.model, self.comparison, self.progress = run, model, comparison_of(run), progress
        self.days = forecasts.last_days(self.comparison)
        self.shown = list(dict.fromkeys([model, *forecasts.leading(self.comparison, 2)]))

    @cached_property
    def replay(self) -> Replay:
        return self.run.replay(self.model, lambda share, doing: self.progress(share, f"Refitting: {doing}"))

    def forecast(self) -> list[Panel]:
        return forecast_panels(self.run, self.model)

    def data(self) -> list[Panel]:
        return [*data_panels(self.run), *overview_panels(self.run.market)]

    def decompositions(self) -> list[Panel]:
        return decomposition_panels(self.run.market)

    def scores(self) -> list[Panel]:
        return [
            leaderboard.leaderboard_panel(self.comparison),
            *leaderboard.late_panels(self.comparison, self.run.with_late),
            *day_panels(self.comparison),
            forecasts.forecast_panel(self.comparison, self.shown, self.days),
            forecasts.scatter_panel(self.comparison, self.model),
            leaderboard.other_measures_panel(self.comparison),
        ]

    def significance(self) -> list[Panel]:
        panels, hourly = significance.matrix_panels(self.comparison), significance.has_hours(self.comparison)
        return [*panels, significance.hourly_panel(self.comparison, self.model)] if hourly else panels

    def intervals(self) -> list[Panel]:
        return [
            intervals.coverage_panel(self.comparison, self.model),
            intervals.band_panel(self.comparison, self.model, self.days),
            *intervals.evenness_panels(self.comparison, self.model),
        ]

    def risk(self) -> list[Panel]:
        market, found = self.run.market, tested_risk(self.replay, Asked())
        blocks = [risk.blocks_record_panel(market, found.found, found.peak)] if found.peak else []
        return [*blocks, *risk.odds_record_panels(market, found.found, found.above)]

    def errors(self) -> list[Panel]:
        return breakdown_panels(self.comparison, self.shown)

    def battery(self) -> list[Panel]:
        if not self.comparison.step.intraday:
            return []
        return battery_panels(self.comparison, Battery(), trade(self.comparison, Battery()))

    def performance(self) -> list[Panel]:
        comparison, tables = self.comparison, self.run.tables(self.model)
        parts = parts_of(comparison, self.model, self.run.parts(self.model))
        if any(part.name == UNCORRECTED for part in parts):
            tables |= self.replay.details(comparison.series["time"].iloc[-1])
        return [
            *([component_panel(comparison, parts, self.days)] if components(parts)[1:] else []),
            daily_panel(comparison, parts[0]),
            spread_panel(comparison, parts),
            *members.member_panels(comparison, parts),
            *members.correlogram_panels(parts),
            *members.correction_panels(comparison, parts),
            *table_panels(tables, self.run.market),
        ]

    def diagnostics(self) -> list[Panel]:
        return diagnostic_panels(Diagnosis(self.comparison, self.model))


_Builders = dict[str, tuple[str, Callable[[_Subject], list[Panel]]]]
_RESULTS: _Builders = {
    "forecast": ("The next forecast", _Subject.forecast),
    "scores": ("Scores", _Subject.scores),
    "significance": ("Is the difference real?", _Subject.significance),
    "intervals": ("Prediction intervals", _Subject.intervals),
    "risk": ("Blocks and odds", _Subject.risk),
    "errors": ("Where the errors fall", _Subject.errors),
    "battery": ("Value to a battery", _Subject.battery),
}
_DETAIL: _Builders = {
    "performance": ("Inside the model", _Subject.performance),
    "diagnostics": ("Diagnostics of the errors", _Subject.diagnostics),
    "data": ("The data", _Subject.data),
    "decompositions": ("Decompositions: STL, SSA and wavelets", _Subject.decompositions),
}
GROUPS = {
    "Results": {key: title for key, (title, _) in _RESULTS.items()},
    "Explanations": dict(story.SECTIONS),
    "Detail": {key: title for key, (title, _) in _DETAIL.items()},
}
SECTIONS = {key: title for group in GROUPS.values() for key, title in group.items()}
"""The sections to choose from, in a report's order. The summary and the settings are always there."""
_EXPLAINING = 8
"""An explanation takes about so many times as long as another section."""


def _drifted(subject: _Subject) -> list[Panel]:
    drift = subject.run.drift(subject.model)
    return [Panel("Explained from a refitted model", drift, tone="warning")] if drift else []


def _panels(subject: _Subject, key: str) -> list[Panel]:
    """A section that cannot be made says why, and costs no other."""
    try:
        if key in story.SECTIONS:
            found = story.explanation_sections(subject.replay, [key], subject.progress)
            return [*_drifted(subject), *(panel for panels in found.values() for panel in panels)]
        return (_RESULTS | _DETAIL)[key][1](subject)
    except SpotlensError as error:
        return [Panel("Left out", str(error), tone="warning")]


def _drivers(subject: _Subject) -> pd.Series:
    try:
        return story.main_drivers(subject.replay, subject.progress)
    except SpotlensError:  # a model that can no longer be refitted still has its scores
        return pd.Series(dtype=float)


def _titled(progress: Progress, title: str) -> Progress:
    return lambda share, doing: progress(share, f"{title}: {doing}" if doing else title)


def compose(
    run: Run, sections: Iterable[str] | None = None, progress: Progress = silent, model: str | None = None
) -> Report:
    """All sections unless some are named, about the best model unless one is."""
    chosen = set(SECTIONS if sections is None else sections)
    if unknown := chosen - set(SECTIONS):
        raise SpotlensError(f"A report has no section '{min(unknown)}'. Choose from: {', '.join(SECTIONS)}.")
    model = model or best_model(run)
    run.require(model)
    costs = {key: _EXPLAINING if key in story.SECTIONS else 1 for key in SECTIONS if key in chosen}
    done, total, made = _EXPLAINING, _EXPLAINING + sum(costs.values()), {}
    subject = _Subject(run, model, _titled(within(progress, 0, done / total), "Main drivers"))
    subject.progress(0, "")
    drivers = _drivers(subject)
    for key, cost in costs.items():
        subject.progress = _titled(within(progress, done / total, (done + cost) / total), SECTIONS[key])
        subject.progress(0, "")
        done += cost
        made[key] = _panels(subject, key)
    filled = [Section(SECTIONS[key], panels) for key, panels in made.items() if panels]
    return Report(
        run, model, summary(run, model, drivers, made), [*filled, Section("Settings", settings_panels(run))]
    )
