"""The forecast after the last price, where a run has one."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from epfcore.charts.forecast.fan import fan_panel
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, price_decimals
from epfcore.charts.style import model_colours
from epfcore.desk.bulletin import risk_in_words
from epfcore.evaluate.next_forecast import missing_drivers
from epfcore.evaluate.scores.metrics import NAIVE, model_names
from epfcore.runs.changed import changed_note
from epfcore.runs.forecast.carrying import MissingDriversError
from epfcore.runs.forecast.latest import Said, last_forecast, last_said, latest_market
from epfcore.runs.forecast.making import Choices, next_forecast
from epfcore.runs.forecast.risk import Asked, risk_of
from epfcore.runs.results import joined
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of

_COLUMNS = {
    "_q05": "5%",
    "_q10": "10%",
    "_q25": "25%",
    "": "Forecast",
    "_q75": "75%",
    "_q90": "90%",
    "_q95": "95%",
}


def _forecast(run: Run, model: str) -> tuple[pd.DataFrame, Said] | None:
    """The one last made, and what was said of it; else a new one, given a fit for it and sound drivers."""
    if (kept := last_forecast(run)) is not None:
        return kept, last_said(run) or Said(notes=_lacks(run, kept))
    last = run.market.priced.index[-1].date()
    if run.plan.as_published or (run.plan.test_to or last) < last:
        return None
    market = latest_market(run)
    try:
        made = next_forecast(run, model, market, Choices())
    except MissingDriversError:
        return None
    notes = [*filter(None, [changed_note(run)]), *made.notes]
    risk = risk_in_words(market, risk_of(made, Asked()))
    return joined({model: made.table}, with_origin=False), Said(notes=notes, risk={model: risk})


def _lacks(run: Run, table: pd.DataFrame) -> list[str]:
    """All that can be told of a forecast that was kept without its notes."""
    market = latest_market(run)
    missing = [market.label(column) for column in missing_drivers(market, comparison_of(run).horizon)]
    lacked = missing and model_names(table) != [NAIVE]
    return [f"It was made without {listing(missing)}, which the data lacks."] if lacked else []


def forecast_panels(run: Run, model: str) -> list[Panel]:
    if (found := _forecast(run, model)) is None:
        return []
    table, said = found
    market, held = latest_market(run), model_names(table)
    if model not in held:
        model = next(name for name in comparison_of(run).ranked if name in held)
    fan = fan_panel(market, table, model, model_colours(run.models)[model])
    fan = replace(fan, table=None, sentence=" ".join([fan.sentence, *said.notes]))
    risk = [
        Panel(passage.title, passage.sentence, table=pd.DataFrame(passage.rows) if passage.rows else None)
        for passage in said.risk.get(model, [])
    ]
    numbers = pd.DataFrame({name: table[model + end] for end, name in _COLUMNS.items()})
    numbers = numbers.round(price_decimals(numbers))
    numbers.insert(0, "Time", table["time"].map(market.step.format))
    sentence = (
        f"Under each percentage, the price{f' in {market.unit}' * bool(market.unit)} that has that chance "
        "of not being exceeded."
    )
    return [fan, *risk, Panel("The next forecast in numbers", sentence, table=numbers)]
