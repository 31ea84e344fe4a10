"""The commands that list and train models."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from epfcore.cli.say import progress_line, say
from epfcore.errors import SpotlensError
from epfcore.models.catalogue import CATALOGUE
from epfcore.runs.recipes import find_recipe, saved_recipes

if TYPE_CHECKING:
    from epfcore.evaluate.plan import Plan
    from epfcore.market import Market
    from epfcore.reading import Reading
    from epfcore.runs.batch import Batch
    from epfcore.runs.run import Run

SHOWN = ["series", "model", "MAE", "RMSE", "rMAE", "seconds", "MAE_with_late_drivers"]


def models(arguments: Namespace) -> None:
    recipes = CATALOGUE | saved_recipes()
    width = max(map(len, recipes))
    for name, recipe in recipes.items():
        print(f"{name:{width}}  {recipe.summary}".rstrip())


def _plan(arguments: Namespace) -> Plan:
    from epfcore.evaluate.plan import Plan
    from epfcore.features.fundamentals import ROLES

    for _, role in arguments.role:
        if role not in ROLES:
            raise SpotlensError(f"--role does not know '{role}'. Choose from: {', '.join(ROLES)}.")
    names = (
        "horizon",
        "test_from",
        "test_to",
        "seed",
        "effort",
        "as_published",
        "refit_days",
        "floor",
        "cap",
        "quantiles",
        "peak",
    )
    return Plan(fundamentals=dict(arguments.role), **{name: getattr(arguments, name) for name in names})


def _market(found: Reading, arguments: Namespace, plan: Plan, notes: list[str]) -> Market:
    """The market as the options describe it. What there is to say about it is added to `notes`."""
    from epfcore.checks.review import before_training
    from epfcore.checks.timing import perhaps_late, timing_hints
    from epfcore.features.calendar import holidays_in
    from epfcore.reading.neighbours.joining import without_twins

    market = found.market.with_roles(arguments.known_ahead, arguments.observed, arguments.late)
    market.without(column for column, _ in arguments.role)  # refuses a column that is not there
    if arguments.country:
        market = replace(market, country=arguments.country.upper())
        holidays_in(market.country, market.index[0].year)  # refuses a country that is not known
    notes += found.notes
    own = without_twins(market)
    for role in ("Known ahead", "Published after the auction", "Observed"):
        drivers = [name for name in own.drivers if own.role(name) == role]
        notes += [f"{role}: {', '.join(drivers)}."] * bool(drivers)
    if not {*perhaps_late(market)} <= {*arguments.known_ahead}:
        notes += timing_hints(market, "mark each with --late")
    tested = plan.resolved(market)
    warnings = before_training(market, tested.test_from, tested.test_to)
    notes += [f"Warning: {warning}" for warning in warnings if warning not in found.notes]
    return market


def _each(arguments: Namespace, plan: Plan, notes: list[str]) -> Iterator[tuple[str, Market | SpotlensError]]:
    from epfcore.cli.data import read_options
    from epfcore.reading import read_each

    for label, found in read_each(arguments.files, arguments.each, read_options(arguments)):
        own: list[str] = []
        try:
            yield label, found if isinstance(found, SpotlensError) else _market(found, arguments, plan, own)
        except SpotlensError as error:
            yield label, error
        notes += [note.replace("Warning: ", f"Warning for {label}: ", 1) for note in own]


def _read(arguments: Namespace) -> Reading:
    """A fuel's open, high and low are left out, unless the command names one of its columns."""
    from epfcore.cli.data import read_options
    from epfcore.reading import read

    found = read(arguments.files, options := read_options(arguments))
    named = {*arguments.known_ahead, *arguments.observed, *(column for column, _ in arguments.role)}
    if unknown := named - set(found.market.frame):
        whole = read(arguments.files, options.model_copy(update={"all_columns": True}))
        return whole if unknown & set(whole.market.frame) else found
    return found


def _set_up(arguments: Namespace) -> Run | Batch:
    from epfcore.runs.audit import create_audit
    from epfcore.runs.batch import create_batch
    from epfcore.runs.create import create_run

    if arguments.audit and (arguments.each or arguments.as_published):
        raise SpotlensError("--audit runs one market in both modes. Leave out --each and --as-published.")
    recipes, plan = [find_recipe(name) for name in arguments.model], _plan(arguments)
    notes: list[str] = []
    job: Run | Batch
    if arguments.each:
        name = f"{arguments.files[0].stem}: each {arguments.each}"
        job = create_batch(arguments.out, _each(arguments, plan, notes), recipes, plan, name)
    else:
        market = _market(_read(arguments), arguments, plan, notes)
        job = (create_audit if arguments.audit else create_run)(arguments.out, market, recipes, plan)
    say(*dict.fromkeys(notes))
    return job


def backtest(arguments: Namespace) -> None:
    from epfcore.evaluate.late import TOO_LATE, WITH_LATE
    from epfcore.evaluate.scores.metrics import score_notes
    from epfcore.runs.audit import audit_table, verdicts
    from epfcore.runs.run import AS_PUBLISHED, Run
    from epfcore.runs.training.train import train

    job = _set_up(arguments)
    with progress_line() as progress:
        problems = train(job, progress, arguments.workers, arguments.scheduler)
    say(*(f"{name} failed: {why}" for name, why in problems.items()))
    if isinstance(job, Run):
        run = Run.open(job.folder)
        say(*dict.fromkeys(note for model in run.models for note in run.notes(model)))
        table = run.metrics
    else:
        table = audit_table(job) if job.kind == "audit" else job.summary()
    shown = table if arguments.audit else table.filter(SHOWN)
    print(shown.to_string(index=False, float_format="{:.3f}".format, na_rep=""))
    if isinstance(job, Run) and (days := run.metrics_by_day) is not None:
        errors = days.pivot(index="model", columns="day", values="MAE").reindex(table["model"])
        say(
            "MAE by day ahead:",
            *errors.rename_axis(None).to_string(float_format="{:.3f}".format).splitlines(),
        )
    say(*score_notes(table), TOO_LATE if WITH_LATE in table else None)
    say(*(verdicts(table) if arguments.audit else ()), AS_PUBLISHED if arguments.as_published else None)
    say(f"The results are in {job.folder}.")
