"""The markets that a user follows, and how each stands. Nothing here loads a model."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from epfcore.desk import clock
from epfcore.desk.bulletin import best_model
from epfcore.desk.issuing import Edition, issue_forecasts
from epfcore.desk.live import Live, Record
from epfcore.desk.morning import Update, refreshed
from epfcore.errors import SpotlensError
from epfcore.progress import Progress, silent, within
from epfcore.runs.changed import changed_note
from epfcore.runs.forecast.making import Choices
from epfcore.runs.forecast.record import Issue, issue_files
from epfcore.runs.run import Run
from epfcore.runs.storage.tables import read_description
from epfcore.runs.workspace import Entry, Workspace


def _choice(run: Run) -> str:
    return f"follow_{read_description(run.data_file).name}_{run.plan.horizon}"


def is_followed(workspace: Workspace, run: Run) -> bool:
    return workspace.last_chosen(_choice(run)) != "no"


def follow(workspace: Workspace, run: Run, wanted: bool) -> None:
    workspace.choose(_choice(run), "yes" if wanted else "no")


def _candidates(workspace: Workspace, entry: Entry) -> Iterator[tuple[float, str, Run]]:
    """With the time of its last issue. The sample's run and those of many zones need one to count."""
    runs = entry.job.runs if entry.job and entry.status.state == "finished" else {}
    its_own = len(runs) == 1 and entry.folder.name != workspace.last_chosen("tour")
    for run in runs.values():
        issued = max((path.stat().st_mtime for path in issue_files(run)), default=0.0)
        if run.models and not run.plan.as_published and (issued or its_own):
            yield issued, _choice(run), run


def followed(workspace: Workspace) -> list[Run]:
    """For each market and horizon, the run that last issued a forecast, or else the newest."""
    found: list[tuple[float, str, Run]] = []
    for entry in workspace.entries():
        with suppress(SpotlensError):  # the list of runs says what is damaged
            found += _candidates(workspace, entry)
    first: dict[str, Run] = {}
    for _, key, run in sorted(found, key=lambda candidate: -candidate[0]):
        first.setdefault(key, run)
    return [first[key] for key in sorted(first) if is_followed(workspace, first[key])]


@dataclass(frozen=True, eq=False)
class Standing:
    """A run as its record shows it."""

    record: Record

    @cached_property
    def model(self) -> str:
        """The best of those that forecast from the latest origin."""
        run = self.record.run
        issues = [issue for model in run.models if (issue := self.record.last(model))]
        latest = max((issue.time[0] for issue in issues), default=None)
        return best_model(run, [issue.model for issue in issues if issue.time[0] == latest] or run.models)

    @property
    def issue(self) -> Issue | None:
        return self.record.last(self.model)

    @cached_property
    def live(self) -> Live:
        return self.record.live(self.model)

    @property
    def downloaded(self) -> bool:
        return "service" in self.record.market.source

    def _staleness(self, issue: Issue) -> str | None:
        market, begins = self.record.market, issue.times(self.record.market)[0]
        if begins <= market.priced.index[-1] or market.priced.index[-1].isoformat() > issue.last_price:
            return "Prices have come since this forecast was made. Bring it up to date."
        if not clock.has_passed(market, begins) or "sample" in market.source:  # a sample has no newer prices
            return None
        remedy = "Bring it up to date." if self.downloaded else "Add newer prices on the Forecast page."
        return f"This forecast is out of date. The prices end at {market.last_known('price')}. {remedy}"

    @property
    def warnings(self) -> list[str]:
        issue, run = self.issue, self.record.run
        of_issue = [self._staleness(issue), *issue.warnings] if issue else []
        found = [*of_issue, self.live.warning(), changed_note(run), *self.record.warnings]
        return list(dict.fromkeys(filter(None, found)))

    def update(self, progress: Progress = silent, weather_key: str | None = None) -> tuple[Edition, Update]:
        """What the scheduled command does, for this model."""
        from epfcore.download import refreshable

        run, market = self.record.run, self.record.market
        found = Update(market)
        if refreshable(market):
            found = refreshed(run, market, within(progress, 0, 0.5), weather_key=weather_key)
        choices = Choices(stand_in=True, missed=found.missed(run, found.market))
        news = found.warnings(run, found.market) if self.downloaded else found.weather_faults
        return issue_forecasts(
            run, [self.model], found.market, choices, within(progress, 0.5, 1), news
        ), found
