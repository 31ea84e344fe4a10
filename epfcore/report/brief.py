"""The morning note: one model's forecast on one or two printed pages."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from epfcore.charts.forecast.fan import fan_panel
from epfcore.charts.forecast.risk import blocks_panel
from epfcore.charts.prose import price_decimals
from epfcore.charts.style import model_colours
from epfcore.desk import clock
from epfcore.desk.bulletin import Bulletin
from epfcore.errors import SpotlensError
from epfcore.market import Step
from epfcore.report.page import render
from epfcore.runs.storage.files import write_file

_MOST_ROWS, _MOST_WARNINGS, _MOST_DAYS, _MOST_EFFECTS = 26, 8, 3, 6
_COLUMNS = {"forecast": "Forecast", "q10": "10%", "q90": "90%"}


def check_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise SpotlensError(f"{path} is no name for a brief. End it with .html; a browser prints it as PDF.")


def _numbers(table: pd.DataFrame, step: Step, by_day: bool) -> tuple[pd.DataFrame, str]:
    """Few enough rows for the page, as text, and words for what they are. Of several days, the first."""
    dates, note = table["time"].dt.date, ""
    if by_day and dates.nunique() > 1:
        table, note = table[dates == dates.iloc[0]], f"These are for {dates.iloc[0]:%A %d %B}. "
    size = 1
    if len(table) > _MOST_ROWS:
        size = max(1, 60 // step.minutes) if by_day else -(-len(table) // _MOST_ROWS)
        note += f"Each row is the mean of the {step.noun}s' own numbers over {step.span(size)}. "
    groups = table.groupby(table.index // size)
    means, starts = groups[list(_COLUMNS)].mean().rename(columns=_COLUMNS), groups["time"].first()
    digits = price_decimals(means)
    means = means.map(lambda value: f"{value:z,.{digits}f}")
    means.insert(0, "From", starts.dt.strftime("%H:%M") if by_day else starts.map(step.format))
    return means, note


def _effects(effects: pd.DataFrame) -> pd.DataFrame:
    if len(effects) <= _MOST_EFFECTS + 1:
        return effects
    others = ("All others", "", "", effects["Effect"].iloc[_MOST_EFFECTS:].sum())
    return pd.concat([effects.head(_MOST_EFFECTS), pd.DataFrame([others], columns=effects.columns)])


def brief_bytes(bulletin: Bulletin) -> bytes:
    edition, model = bulletin.edition, bulletin.model
    market, issue, live = edition.market, edition.issues[model], bulletin.live[model]
    fan = fan_panel(market, edition.table, model, model_colours(edition.run.models)[model])
    assert fan.figure is not None
    fan.figure.update_layout(height=290)
    numbers, row = _numbers(issue.table(market), market.step, edition.run.plan.horizon_for(market).day_ahead)
    half, reasons = -(-len(numbers) // 2), bulletin.reasons(model)
    changes = sorted(issue.changes, key=lambda change: -abs(change.after - change.before))[:_MOST_DAYS]
    warnings, risk = bulletin.warnings(model), bulletin.risk(model)
    return render(
        "brief.html",
        [fan],
        market=market,
        run=edition.run,
        issued=clock.words(market, issue.issued),
        fan=fan,
        blocks=blocks_panel(market, risk.found, risk.peak) if risk.peak else None,
        odds=bulletin.odds(model),
        warnings=warnings[:_MOST_WARNINGS],
        unsaid=len(warnings[_MOST_WARNINGS:]),
        reasons=[why.sentence for why in reasons[:_MOST_DAYS]],
        effects=_effects(reasons[0].effects).round(2) if reasons else None,
        changes=[change.sentence for change in sorted(changes, key=lambda change: change.day)],
        record=list(filter(None, [live.last_sentence(), live.sentence()])),
        halves=[part for part in (numbers[:half], numbers[half:]) if len(part)],
        row=row,
        limits=edition.forecasts[model].limits,
    )


def write_brief(bulletin: Bulletin, path: Path) -> None:
    check_name(path)
    write_file(path, brief_bytes(bulletin))
