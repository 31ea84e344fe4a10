"""The Explain page's views of a model's workings, from the plain answer to the expert's detail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from epfcore.charts.explain import sensitivity
from epfcore.charts.explain.effects import effect_panels, telling_inputs
from epfcore.charts.explain.importance import importance_panels, parts_panel
from epfcore.charts.explain.rules import rule_panels
from epfcore.charts.explain.subject import Subject
from epfcore.charts.panel import Panel
from epfcore.explain.shapley import explain_parts
from epfcore.progress import Progress
from epfcore.runs import Run
from epfcore.ui.explain.choose import Scope, pick_subject
from epfcore.ui.explain.path_model import path_view
from epfcore.ui.explain.scenarios import difference_view, what_if_view
from epfcore.ui.scope import pick_view
from epfcore.ui.show import heading, plain, refusals, show, working
from epfcore.ui.why import why_view

CROSS_CHECKS = {
    "Rankings": sensitivity.ranking_panels,
    "Morris": sensitivity.morris_panels,
    "Permutation": sensitivity.permutation_panels,
    "Interactions": sensitivity.interaction_panels,
}


def _show(make: Callable[[Subject, Progress], list[Panel]], subject: Subject) -> None:
    with working("Studying the model") as progress:
        panels = make(subject, progress)
    show(*panels, key="explain")


def _why(run: Run, subject: Subject) -> None:
    why_view(subject.replay, subject.time, "explain", subject.origin, subject.part)


def _importance(run: Run, subject: Subject) -> None:
    _show(importance_panels, subject)
    if subject.overall.parts and st.toggle("Compare the parts of the model"):
        _show(
            lambda _, progress: [parts_panel(subject, explain_parts(subject.overall, progress=progress))],
            subject,
        )


def _effects(run: Run, subject: Subject) -> None:
    with working("Ranking the inputs") as progress:
        order = telling_inputs(subject, progress)
    named = {subject.overall.inputs[index].name: index for index in order}
    left, right = st.columns(2)
    first = left.selectbox("Input", list(named))
    others = [name for name in named if name != first] or [first]
    second = right.selectbox("Second input, for the last two charts", others, disabled=others == [first])
    _show(lambda _, progress: effect_panels(subject, named[first], named[second], progress), subject)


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

    def __call__(self, run: Run, model: str) -> None:
        with refusals():
            self.draw(run, pick_subject(run, model, self.scope))


VIEWS = {
    "Why this forecast": View(_why, "interval"),
    "What if": View(what_if_view, "horizon"),
    "Why different": View(difference_view, "horizon"),
    "What matters": View(_importance, "model"),
    "Effects": View(_effects, "interval"),
    "Simple rules": View(_rules, "interval"),
    "Cross-checks": View(_cross_checks, "model"),
    "Path model": View(path_view, "model"),
}
