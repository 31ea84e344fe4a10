"""The commands that issue forecasts and show their record."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import fields, replace

from epfcore.cli.data import read_options
from epfcore.cli.results import check_ending, write_report
from epfcore.cli.say import progress_line, say
from epfcore.desk.bulletin import Bulletin, risk_in_words
from epfcore.desk.issuing import Edition, issue_forecasts
from epfcore.desk.live import Record
from epfcore.desk.morning import Update, refreshed, stale_note
from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.runs.forecast.carrying import MissingDriversError
from epfcore.runs.forecast.latest import Said, keep_forecast, keep_latest, latest_market
from epfcore.runs.forecast.making import Choices
from epfcore.runs.forecast.risk import Asked, asked_table
from epfcore.runs.results import csv_text
from epfcore.runs.run import Run


def _downloaded(run: Run, market: Market, source: list[str] | None) -> Update:
    """A source that has never answered may be misnamed, so its failure is a refusal."""
    from epfcore.download import refreshable

    named = dict(zip(("service", "zone"), source or (), strict=False))
    if not (named or refreshable(market)):
        raise SpotlensError(
            f"The run in {run.folder} does not know where its data came from. Add --source SOURCE ZONE."
        )
    known = all(market.source.get(key, "").lower() == value.lower() for key, value in named.items())
    with progress_line() as progress:
        found = refreshed(run, replace(market, source={**market.source, **named}), progress, known)
    say(*found.notes)
    return found


def _with_files(run: Run, market: Market, arguments: Namespace) -> Market:
    from epfcore.reading import append

    notes: list[str] = []
    market = append(market, arguments.files, read_options(arguments), notes)
    say(*notes)
    if arguments.keep:
        keep_latest(run, market)
    return market


def _issue(run: Run, arguments: Namespace) -> Edition:
    market, news = latest_market(run), []
    choices = Choices(
        arguments.without_missing, arguments.insist, arguments.floor, arguments.cap, arguments.stand_in
    )
    update = _downloaded(run, market, arguments.source) if arguments.refresh or arguments.source else None
    market = update.market if update else market
    market = _with_files(run, market, arguments) if arguments.files or arguments.neighbours else market
    if update:
        choices, news = (
            replace(choices, stand_in=True, missed=update.missed(run, market)),
            update.warnings(run, market),
        )
    elif arguments.stand_in:
        news = list(filter(None, [stale_note(run, market)]))
    try:
        with progress_line() as progress:
            return issue_forecasts(run, arguments.model or run.models, market, choices, progress, news)
    except MissingDriversError as error:
        raise error.advising(
            "Name a file that has them", "--without-missing", "--insist", "--stand-in"
        ) from None


def forecast(arguments: Namespace) -> None:
    check_ending(arguments.report)
    if arguments.brief:
        from epfcore.report import brief

        brief.check_name(arguments.brief)
    asked = Asked(**{field.name: getattr(arguments, field.name) for field in fields(Asked)})
    if arguments.json and (asked.paths or asked.blocks):
        raise SpotlensError("The JSON holds the blocks, and paths are printed as CSV. Leave out one option.")
    edition = _issue(Run.open(arguments.run), arguments)
    with progress_line() as progress:
        bulletin = Bulletin(edition, progress, asked)
        text = (
            bulletin.json()
            if arguments.json
            else csv_text(asked_table(edition.table, edition.forecasts, asked))
        )
    changes = [change.sentence for change in edition.issues[bulletin.model].changes]
    say(*dict.fromkeys([*edition.notes, *bulletin.warnings(), *changes]))
    say(bulletin.odds(bulletin.model) if asked.with_odds else None)
    sys.stdout.write(text)
    if arguments.brief:
        brief.write_brief(bulletin, arguments.brief)
        say(f"The morning note is in {arguments.brief}.")
    if arguments.report:
        risk = {model: risk_in_words(edition.market, bulletin.risk(model)) for model in edition.issues}
        keep_forecast(edition.run, edition.table, Said(notes=edition.notes, risk=risk))
        write_report(edition.run, arguments.report)


def record(arguments: Namespace) -> None:
    found = Record.of(run := Run.open(arguments.run))
    table, held = found.table, list(dict.fromkeys(issue.model for issue in found.issues))
    for model in set(arguments.model or ()) - set(held):
        run.require(model)
    models = arguments.model or held
    say(
        *found.warnings,
        None if held else "This run has issued no forecast yet. `spotlens forecast` makes one.",
    )
    for live in (found.live(model) for model in models if model in run.models):
        say(live.sentence(), live.warning())
    sys.stdout.write(csv_text(table[table["model"].isin(models)]))
