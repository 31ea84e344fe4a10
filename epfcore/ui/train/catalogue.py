"""Choosing models from the catalogue."""

from __future__ import annotations

import streamlit as st

from epfcore.models.catalogue import CATALOGUE, PAPERS
from epfcore.models.recipe import Recipe
from epfcore.runs.recipes import saved_recipes
from epfcore.ui.show import plain

DEFAULT = "auto"


def _key(name: str) -> str:
    return f"model_{name}"


def tick(*names: str, value: bool = True) -> None:
    """Choose models before their boxes are drawn."""
    for name in names:
        if name != "naive":
            st.session_state[_key(name)] = value


def _box(recipe: Recipe) -> bool:
    label = f"**{plain(recipe.name)}** &nbsp;:gray[{plain(recipe.summary)}]"
    if recipe.name == "naive":
        return not st.checkbox(f"{label} :gray[Always included.]", True, disabled=True, wrap=True)
    return st.checkbox(
        label, recipe.name == DEFAULT, key=_key(recipe.name), persist_state="session", wrap=True
    )


def _paper(recipe: Recipe) -> bool:
    row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
    box, button = row.container(), row.container(width=130)
    if baselines := PAPERS.get(recipe.name, ()):
        names = (recipe.name, *baselines)
        whole = all(st.session_state.get(_key(name)) for name in names if name != "naive")
        button.button(
            "Untick all" if whole else "With baselines",
            key=f"paper_{recipe.name}",
            help=plain(f"The paper sets it against {', '.join(baselines)}."),
            on_click=lambda: tick(*names, value=not whole),
            type="tertiary",
            icon=":material/remove:" if whole else ":material/add:",
        )
    with box:
        return _box(recipe)


def choose_models() -> list[Recipe]:
    """The catalogue in groups, with the user's own hybrids. Gives the ticked ones."""
    groups: dict[str, list[Recipe]] = {}
    for recipe in CATALOGUE.values():
        groups.setdefault(recipe.group, []).append(recipe)
    st.markdown("##### Recommended", anchors=False)
    chosen = list(filter(_box, groups["recommended"]))
    if own := saved_recipes():
        st.markdown("##### Your hybrids", anchors=False)
        chosen += filter(_box, own.values())
    st.markdown("##### From the papers", anchors=False)
    chosen += filter(_paper, groups["papers"])
    with st.expander(f"Baselines ({len(groups['baselines'])})"):
        chosen += filter(_box, groups["baselines"])
    return chosen
