"""What a report must record for its results to be made again: the data, the settings and the versions."""

from __future__ import annotations

import pandas as pd

from epfcore.charts.market.zones import neighbours_panels
from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing
from epfcore.charts.style import amount
from epfcore.market import Market
from epfcore.reading.tidy.attribution import ATTRIBUTION, credited
from epfcore.runs.forecast.latest import latest_market
from epfcore.runs.run import Run


def _role(market: Market, column: str) -> str:
    driver = market.driver(column)
    return market.role(driver) if driver in market.drivers else "Target"


def _range(values: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else amount(value) for value in values.agg(["min", "mean", "max"])]


def data_panels(run: Run) -> list[Panel]:
    market, frame = run.market.alone, run.market.alone.priced
    lines = [
        (market.label(name), _role(market, name), market.unit_of(name), values.isna().sum(), *_range(values))
        for name, values in frame.items()
    ]
    first, last = map(market.step.format, frame.index[[0, -1]])
    sentence = (
        f"{market.name} has {counted(len(frame), market.step.noun)} from {first} to {last}, with "
        f"{counted(int((market.price < 0).sum()), 'negative price')} and "
        f"{counted(len(market.drivers), 'driver')}."
    )
    columns = ["Column", "Role", "Unit", "Missing", "Lowest", "Mean", "Highest"]
    return [
        Panel("Columns", sentence, table=pd.DataFrame(lines, columns=columns)),
        *neighbours_panels(run.market),
    ]


def _source(run: Run) -> str:
    """Whom to credit, and on what terms: for the backtest's data, and for any added to it since."""
    added = latest_market(run).source.get(ATTRIBUTION, "")
    return credited(run.market, [added]).source.get(ATTRIBUTION, "The user's own files")


def settings_panels(run: Run) -> list[Panel]:
    market, plan = run.market.alone, run.plan
    zones = {"Neighbours": ", ".join(run.market.neighbours)} if run.market.neighbours else {}
    roles = [f"{run.market.label(column)}: {role}" for column, role in plan.fundamentals.items()]
    settings = {
        "Market": market.name,
        "Source": _source(run),
        "Data fingerprint": run.fingerprint,
        "Step and clock": f"{market.step}, {market.timezone or 'no time zone'}",
        "Holidays": market.country or "None",
        "Known ahead": listing(map(market.label, market.known_ahead), 100) or "None",
        "Observed": listing((market.label(n) for n in market.observed if n not in market.late), 100)
        or "None",
        **(
            {"Published after the auction": listing(map(market.label, market.late), 100)}
            if market.late
            else {}
        ),
        **zones,
        "Drivers' roles": "; ".join(roles) or "Guessed from their names",
        "Short gaps in inputs": {
            "linear": "Straight lines",
            "shape": "Shape-preserving",
            "carry": "Carried forward",
        }[market.fill],
        "Horizon": plan.horizon_for(market).describe(market.step),
        "Test period": f"{plan.test_from} to {plan.test_to}",
        "Mode": "As published: later prices in view" if plan.as_published else "Live: only the past in view",
        "Effort": plan.effort,
        "Refits": f"Every {counted(plan.refit_days, 'day')}"
        if plan.refit_days
        else "Each learner's own schedule",
        "Seed": str(plan.seed),
        "Trained": f"{run.created:%Y-%m-%d %H:%M %z}",
        "Versions": ", ".join(f"{name} {version}" for name, version in run.versions.items()),
    }
    models = [
        (
            name,
            recipe.stages,
            " ".join(run.notes(name)) if name in run.models else run.failures.get(name, "Not trained."),
        )
        for name, recipe in run.recipes.items()
    ]
    sentence = (
        "The fingerprint changes with any value in the data. The same data, settings and versions repeat "
        "this run."
    )
    trained = f"{len(run.models)} of {counted(len(models), 'model')} finished."
    return [
        Panel("The run", sentence, table=pd.DataFrame(settings.items(), columns=["Setting", "Value"])),
        Panel("The models", trained, table=pd.DataFrame(models, columns=["Model", "Recipe", "Notes"])),
    ]
