"""The Explain page's views of a model's workings, from the plain answer to the expert's detail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from epfcore.charts.explain import dependence, sensitivity
from epfcore.charts.explain.convergence import convergence_panels
from epfcore.charts.explain.effects import effect_panels, telling_inputs
from epfcore.charts.explain.importance import importance_panels, parts_panel
from epfcore.charts.explain.rules import rule_panels
from epfcore.charts.explain.slopes import slope_panels
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.progress import Progress
from epfcore.runs import Run
from epfcore.ui.explain.choose import Scope, pick_subject
from epfcore.ui.explain.path_model import path_view
from epfcore.ui.explain.scenarios import difference_view, what_if_view
from epfcore.ui.explain.side_by_side import side_by_side_view
from epfcore.ui.scope import pick_view
from epfcore.ui.show import heading, plain, refusals, show, working
from epfcore.ui.why import show_why

CROSS_CHECKS = {
    "Rankings": sensitivity.ranking_panels,
    "Morris": sensitivity.morris_panels,
    "Permutation": sensitivity.permutation_panels,
    "Interactions": sensitivity.interaction_panels,
    "Convergence": convergence_panels,
}
EFFECTS = _ALONE, _TOGETHER, _SHARE = (
    "On its own (PD, ICE, ALE)",
    "With a second (two-way PD)",
    "SHAP dependence",
)


def _show(make: Callable[[Subject, Progress], list[Panel]], subject: Subject) -> None:
    with working("Studying the model") as progress:
        panels = make(subject, progress)
    show(*panels, key="explain")


def _importance(run: Run, subject: Subject) -> None:
    _show(importance_panels, subject)
    if subject.parts and st.toggle("Compare the parts of the model"):
        _show(lambda _, progress: [parts_panel(subject, progress)], subject)


def _effects(run: Run, subject: Subject) -> None:
    with working(f"Ranking the {subject.noun}s") as progress:
        order = telling_inputs(subject, progress)
    named = {subject.overall.inputs[index].name: index for index in order}
    left, right = st.columns(2)
    index = named[first := left.selectbox(subject.noun.title(), list(named))]
    if (chart := pick_view(EFFECTS, "effect_chart")) == _ALONE:
        _show(lambda _, progress: effect_panels(subject, index, progress), subject)
        return
    others = [name for name in named if name != first] or [first]
    other = named[right.selectbox(f"Second {subject.noun}", others, disabled=others == [first])]
    if chart == _TOGETHER:
        _show(lambda *_: [dependence.together(subject, index, other)], subject)
    else:
        _show(lambda _, progress: [dependence.dependence(subject, index, other, progress)], subject)
        show(*dependence.whole_driver(subject, index))


def _rules(run: Run, subject: Subject) -> None:
    with working("Fitting a tree to the model") as progress:
        tree, rules = rule_panels(subject, progress)
    show(tree)
    heading(rules)
    st.table(pd.DataFrame(rules.table).map(plain), hide_index=True)  # unlike a grid, it wraps long rules


def _cross_checks(run: Run, subject: Subject) -> None:
    _show(CROSS_CHECKS[pick_view(list(CROSS_CHECKS), "cross_check")], subject)


@dataclass(frozen=True)
class View:
    draw: Callable[[Run, Subject], None]
    scope: Scope
    method: str = ""
    by_input_too: bool = True
    any_day: bool = False

    def __call__(self, run: Run, model: str) -> None:
        with refusals():
            self.draw(run, pick_subject(run, model, self.scope, self.by_input_too, self.any_day))


VIEWS = {
    "Why this forecast": View(
        lambda _, subject: show_why(subject, "explain"), "interval", "SHAP", any_day=True
    ),
    "What if": View(what_if_view, "horizon", by_input_too=False, any_day=True),
    "Why different": View(difference_view, "horizon", "SHAP"),
    "What matters": View(_importance, "model", "SHAP"),
    "Effects": View(_effects, "interval", "PD, ICE"),
    "Sensitivities": View(lambda _, subject: _show(slope_panels, subject), "model", by_input_too=False),
    "Simple rules": View(_rules, "interval", "surrogate tree"),
    "Cross-checks": View(_cross_checks, "model", "Morris, H"),
    "Path model": View(path_view, "model", "SEM"),
    "Components": View(side_by_side_view, "parts", "SHAP, SEM", by_input_too=False),
}
