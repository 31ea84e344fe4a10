"""The forecast after the last price, where a run has one."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from epfcore.charts.outlook import fan_panel
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing, rounded
from epfcore.charts.style import model_colours
from epfcore.evaluate.metrics import NAIVE, model_names
from epfcore.evaluate.replay import missing_drivers
from epfcore.runs.outlook import MissingDriversError, forecast_table, last_forecast, latest_market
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


def _forecast(run: Run, model: str) -> pd.DataFrame | None:
    """The one last made; else a new one, if the backtest left a fit for it and the drivers are there."""
    if (kept := last_forecast(run)) is not None:
        return kept
    last = run.market.priced.index[-1].date()
    if run.plan.as_published or (run.plan.test_to or last) < last:
        return None
    try:
        return forecast_table(run, [model], latest_market(run), without_missing=False)[0]
    except MissingDriversError:
        return None


def tomorrow_panels(run: Run, model: str) -> list[Panel]:
    if (table := _forecast(run, model)) is None:
        return []
    market, held = latest_market(run), model_names(table)
    if model not in held:
        model = next(name for name in comparison_of(run).ranked if name in held)
    fan = replace(fan_panel(market, table, model, model_colours(run.models)[model]), table=None)
    missing = [market.label(column) for column in missing_drivers(market, comparison_of(run).horizon)]
    if missing and model != NAIVE:
        fan = replace(
            fan, sentence=f"{fan.sentence} It was made without {listing(missing)}, which the data lacks."
        )
    numbers = rounded(pd.DataFrame({name: table[model + end] for end, name in _COLUMNS.items()}))
    numbers.insert(0, "Time", table["time"].map(market.step.format))
    sentence = (
        f"Under each percentage, the price{f' in {market.unit}' * bool(market.unit)} that has that chance "
        "of not being exceeded."
    )
    return [fan, Panel("The next forecast in numbers", sentence, table=numbers)]
