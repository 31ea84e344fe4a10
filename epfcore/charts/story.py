"""A model's explanations from start to end, for the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import pandas as pd

from epfcore.charts.explain import dependence, effects, paths, sensitivity, why
from epfcore.charts.explain.importance import importance_panels, parts_panel
from epfcore.charts.explain.rules import rule_panels
from epfcore.charts.explain.slopes import slope_panels
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.errors import SpotlensError
from epfcore.evaluate.replay import Replay
from epfcore.explain.rankings import shares
from epfcore.explain.shapley.summaries import importance
from epfcore.explain.shapley.values import explain_overall
from epfcore.progress import Progress, silent, within

SECTIONS = {
    "why": "Why this forecast (SHAP)",
    "importance": "What the model relies on (SHAP)",
    "effects": "How drivers move the forecast (PD, ICE, ALE)",
    "slopes": "Sensitivities",
    "rules": "Simple rules (surrogate tree)",
    "sensitivity": "Cross-checks (Morris, permutation, H)",
    "paths": "Path model (SEM)",
}


def _why(subject: Subject, progress: Progress) -> list[Panel]:
    makers = why.makers(subject)
    made = (
        make(subject, within(progress, n / len(makers), (n + 1) / len(makers)))
        for n, make in enumerate(makers)
    )
    return [panel for panel in made if panel]


def _importance(subject: Subject, progress: Progress) -> list[Panel]:
    panels = importance_panels(subject, within(progress, 0, 0.5))
    return [*panels, parts_panel(subject, within(progress, 0.5, 1))] if subject.parts else panels


def _effects(subject: Subject, progress: Progress) -> list[Panel]:
    """One driver in full, and the average effect of two more."""
    first, *others = effects.telling_inputs(subject, within(progress, 0, 0.2))[:3]
    panels = effects.effect_panels(subject, first, within(progress, 0.2, 0.6))
    second = (*others, first)[0]
    panels += [dependence.dependence(subject, first, second), dependence.together(subject, first, second)]
    progress(0.8, "Varying further drivers")
    return [*panels, *(effects.average(subject, index) for index in others)]


def _sensitivity(subject: Subject, progress: Progress) -> list[Panel]:
    panels = [
        *sensitivity.ranking_panels(subject, within(progress, 0, 0.6)),
        *sensitivity.morris_panels(subject),
        *sensitivity.permutation_panels(subject),
        *sensitivity.interaction_panels(subject, within(progress, 0.6, 1)),
    ]
    return list({panel.title: panel for panel in panels}.values())  # a missing driver is named once


def _paths(subject: Subject, progress: Progress) -> list[Panel]:
    progress(0, "Fitting the path model")
    panels = paths.path_panels(subject, paths.default_text(subject.overall))
    return [*panels, paths.lagged_panel(subject, None, True, within(progress, 0.3, 1))]


_MAKERS: dict[str, Callable[[Subject, Progress], list[Panel]]] = {
    "why": _why,
    "importance": _importance,
    "effects": _effects,
    "slopes": slope_panels,
    "rules": rule_panels,
    "sensitivity": _sensitivity,
    "paths": _paths,
}


def explanation_sections(
    replay: Replay, keys: Iterable[str] = SECTIONS, progress: Progress = silent
) -> dict[str, list[Panel]]:
    """The panels of each chosen section, under its title. A section that cannot be made says why."""
    wanted = set(keys)
    chosen, sections = [key for key in SECTIONS if key in wanted], {}
    subject = Subject.featured(replay)
    for number, key in enumerate(chosen):
        share = within(progress, number / len(chosen), (number + 1) / len(chosen))
        try:
            sections[SECTIONS[key]] = _MAKERS[key](subject, share)
        except SpotlensError as error:
            sections[SECTIONS[key]] = [Panel("Not available", str(error), tone="warning")]
    return sections


def main_drivers(replay: Replay, progress: Progress = silent) -> pd.Series:
    """Each driver's share of the mean size of the Shapley values, largest first."""
    return shares(importance(explain_overall(Subject.featured(replay).overall, progress=progress).by_group))
