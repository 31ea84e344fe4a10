"""SHAP and SEM for each component beside those for the price, by the model's own inputs."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from plotly.subplots import make_subplots

from epfcore.charts.explain import paths
from epfcore.charts.explain.importance import MEAN_EFFECT, explain_each
from epfcore.charts.explain.pieces import bars, listed, width_of_columns, wrapped
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.charts.prose import listing
from epfcore.charts.style import CATEGORIES, with_unit
from epfcore.errors import SpotlensError
from epfcore.explain.shapley.summaries import by_time_step, importance
from epfcore.progress import Progress, silent, within

_MOST_ROWS = 14


def of(whole: Subject) -> dict[str, Subject]:
    """The topmost part that forecasts each component."""
    fits = whole.replay.fits
    fit = fits.fit_at(fits.schedule.test)
    found: dict[str, Subject] = {}
    for path, part in fit.walk().items():
        if part.target != fit.target:
            found.setdefault(part.target, replace(whole, part=path))
    return found


def _beside(title: str, table: pd.DataFrame, unit: str, heading: str) -> Panel:
    """A column of bars for each column of `table`."""
    titles = [wrapped(name, 22) for name in table]
    figure = make_subplots(
        1, table.shape[1], shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    for number, (_, column) in enumerate(table.items(), 1):
        figure.add_trace(bars(column, CATEGORIES[(number - 1) % len(CATEGORIES)]), 1, number)
        figure.update_xaxes(range=[0, 1.5 * column.max() or 1], row=1, col=number)
    figure = listed(figure, list(table.index), with_unit(MEAN_EFFECT, unit)).update_annotations(font_size=14)
    leaders = listing(f"“{column.idxmax()}” for {name}" for name, column in table.items() if column.any())
    sentence = f"What counts most is {leaders}." if leaders else "No input moves any of them."
    figure, export = figure.update_layout(margin_t=50), table.rename_axis(heading).reset_index()
    return Panel(title, sentence, figure, export, least_width=width_of_columns(len(titles)))


def _own_past(subject: Subject, sizes: pd.Series) -> pd.Series:
    """Inputs under names that all components share: "Trend, 1 hour ago" is the trend's own value then."""
    fits = subject.replay.fits
    target = fits.fit_at(fits.schedule.test).walk()[subject.part].target
    names = {
        item.name: f"Own past, {item.name.partition(', ')[2]}"
        for item in subject.overall.inputs
        if item.kind == "price" and (item.name.startswith(f"{target}, ") or not subject.part)
    }
    return sizes.rename(names).groupby(level=0).sum()


def _path_panel(name: str, subject: Subject) -> Panel:
    try:
        panel = paths.path_panels(subject, paths.default_text(subject.overall))[0]
    except SpotlensError as error:
        panel = Panel("", str(error), tone="warning")
    return replace(panel, title=f"{name}: path model (SEM)")


def component_panels(subjects: dict[str, Subject], progress: Progress = silent) -> list[Panel]:
    found, unit = explain_each(subjects, within(progress, 0, 0.8)), next(iter(subjects.values())).unit
    sizes = {name: importance(shapley.by_input) for name, shapley in found.items()}
    table = pd.DataFrame({name: _own_past(subjects[name], size) for name, size in sizes.items()}).fillna(0)
    leading = (table / table.sum().replace(0, 1)).max(axis=1).nlargest(_MOST_ROWS).index
    panels = [_beside("By input, side by side (SHAP)", table.loc[leading], unit, "Input")]
    steps = {name: by_time_step(subjects[name].overall, size) for name, size in sizes.items()}
    if all(len(one) > 1 for one in steps.values()):
        table = pd.DataFrame({name: one.set_index("step")["value"] for name, one in steps.items()}).fillna(0)
        order = next(iter(steps.values()))["step"].iloc[::-1].iloc[:_MOST_ROWS]
        panels.append(_beside("By time step, side by side (SHAP)", table.loc[order], unit, "Step"))
    progress(0.8, "Fitting the path models")
    shares = {name: paths.lagged_share(subjects[name].overall, shapley) for name, shapley in found.items()}
    return [*panels, *(_path_panel(name, one) for name, one in subjects.items()), paths.shares_panel(shares)]
