"""The half page that a report opens with. Every figure in it is computed from the run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from epfcore.charts.panel import Panel
from epfcore.charts.prose import counted, listing, percent
from epfcore.charts.scores.intervals import promise
from epfcore.charts.scores.leaderboard import tested_on, verdict
from epfcore.charts.style import amount
from epfcore.checks.review import before_training
from epfcore.evaluate.scores.comparison import Comparison
from epfcore.evaluate.scores.metrics import ratio, score_notes
from epfcore.runs.changed import changed_note
from epfcore.runs.run import Run
from epfcore.runs.scores import comparison_of

_SHORT_DAYS, _FEW_STEPS = 90, 36
_CONCENTRATED = 0.15
"""The share of all error that the worst hundredth of forecasts must make to be worth a caveat."""
_WORSENED = 1.3


class Point(NamedTuple):
    label: str
    sentence: str


def _drivers(model: str, shares: pd.Series) -> str:
    main = [f"{name} ({percent(share)})" for name, share in shares.head(4).items() if share >= 0.03]
    if not main:
        return ""
    return (
        f"What moves the forecasts of {model} most: {listing(main)}. These are shares of its Shapley values."
    )


def _about_errors(comparison: Comparison, model: str) -> Iterator[str]:
    step, times, sizes = comparison.step, comparison.rows["time"], comparison.errors[model].abs()
    days = (times.max() - times.min()).days + 1
    if step.intraday and days < _SHORT_DAYS:
        yield f"The test covers only {counted(days, 'day')}, so other seasons may rank the models otherwise."
    elif times.nunique() < _FEW_STEPS:
        yield f"The test covers only {counted(times.nunique(), step.noun)}, so its scores are rough."
    worst = sizes.nlargest(len(sizes) // 100).sum()
    if worst > _CONCENTRATED * sizes.sum():
        yield f"Spikes matter: the worst 1% of forecasts make {percent(worst / sizes.sum())} of all error."
    late, early = sizes.iloc[-(len(sizes) // 4) :].mean(), sizes.iloc[: -(len(sizes) // 4) or None].mean()
    if ratio(late, early) > _WORSENED:
        yield (
            f"Errors grew: {amount(late, comparison.unit)} in the last quarter of the test, against "
            f"{amount(early)} before."
        )
    yield (
        f"The largest single miss was {amount(sizes.max(), comparison.unit)}, for "
        f"{step.format(times[sizes.idxmax()])}."
    )


def _caveats(run: Run, model: str) -> Iterator[str]:
    comparison, market = comparison_of(run), run.market
    if run.plan.as_published:
        yield "The models saw later prices, so no trader could have had these scores."
    yield from filter(None, [changed_note(run)])
    yield from before_training(market, run.plan.test_from, run.plan.test_to)
    yield from score_notes(comparison.board)
    if run.failures:
        yield f"{listing(run.failures)} failed to train, and cannot be compared."
    if unscored := comparison.forecasts["time"].nunique() - comparison.rows["time"].nunique():
        yield f"{counted(unscored, market.step.noun)} without a price went unscored."
    yield from _about_errors(comparison, model)
    if not market.unit:
        yield "The data names no unit, so amounts are in that of its prices."
    if market.late:
        late = listing(map(market.label, market.late), 4)
        yield f"The scores use only the past of {late}: published after the auction."
    if market.known_ahead:
        yield (
            f"The scores assume that {listing(map(market.label, market.known_ahead), 4)} could be had "
            "before each forecast."
        )


def summary(run: Run, model: str, drivers: pd.Series, sections: Mapping[str, list[Panel]]) -> list[Point]:
    """`drivers` are shares by name, largest first. `sections` lend their first sentences."""
    comparison = comparison_of(run)
    lent = {key: panels[0] for key, panels in sections.items() if panels and panels[0].figure is not None}
    tested = f"{run.market.name}: {tested_on(comparison)}"
    points = {
        "Result": verdict(comparison).sentence,
        "Tested on": tested + ("." if run.plan.as_published else ", each from what was known at the time."),
        "Main drivers": _drivers(model, drivers),
        "How sure": promise(comparison, model)[0],
        "Worth": lent["battery"].sentence if "battery" in lent else "",
        "Next": f"{lent['forecast'].title}: {lent['forecast'].sentence}" if "forecast" in lent else "",
        "Caveats": " ".join(_caveats(run, model)),
    }
    return [Point(label, sentence) for label, sentence in points.items() if sentence]
