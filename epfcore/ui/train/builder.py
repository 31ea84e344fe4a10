"""Composing a hybrid from parts, and keeping it as a recipe."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

from epfcore.models.parts import CLEANINGS, COMBINERS, CORRECTIONS, DECOMPOSITIONS, LEARNERS, Part
from epfcore.models.recipe import Recipe
from epfcore.runs.recipes import delete_recipe, recipe_json, save_recipe, saved_recipes
from epfcore.runs.storage.files import file_name
from epfcore.ui.show import plain, refusals
from epfcore.ui.train.catalogue import tick


def _part(label: str, parts: Mapping[str, Part], default: str = "", optional: bool = True) -> str | None:
    options = [""] * optional + list(parts)
    chosen = st.selectbox(
        label,
        options,
        options.index(default) if default in options else 0,
        format_func=lambda key: parts[key].title if key else "None",
        key=f"build_{label}",
        persist_state="session",
    )
    return chosen or None


def _compose() -> bool:
    cleaning = _part("1\\. Outlier cleaning", CLEANINGS)
    decomposition = _part("2\\. Decomposition", DECOMPOSITIONS, "stl")
    learners = st.multiselect(
        "3\\. Learners, for each component",
        list(LEARNERS),
        ["ridge", "lightgbm"],
        format_func=lambda key: LEARNERS[key].title,
        key="build_learners",
        persist_state="session",
    )
    combiner = _part("4\\. How the learners are combined", COMBINERS, "inverse-error", optional=False)
    correction = _part("5\\. Error correction", CORRECTIONS)
    row = st.container(horizontal=True, vertical_alignment="bottom")
    name = row.text_input("Name", "my-hybrid", max_chars=40).strip()
    label = "Replace recipe" if name in saved_recipes() else "Save recipe"
    if not row.button(label, type="primary", disabled=not (learners and name)):
        return False
    with refusals():
        recipe = Recipe(
            name=name,
            cleaning=cleaning,
            decomposition=decomposition,
            learners=tuple(learners),
            combiner=combiner or "mean",
            correction=correction,
        )
        save_recipe(recipe.model_copy(update={"title": name, "summary": recipe.stages}))
        tick(name)
        return True
    return False


def _saved() -> None:
    st.markdown("##### Saved recipes", anchors=False)
    if not (recipes := saved_recipes()):
        st.caption("None yet. A saved recipe joins the list of models, here and on the command line.")
    for name, recipe in recipes.items():
        with st.container(border=True):
            st.markdown(f"**{plain(name)}**  \n:gray[{plain(recipe.summary)}]")
            row = st.container(horizontal=True)
            file = f"{file_name(name)}.json"
            row.download_button("Download", recipe_json(recipe), file, key=f"get_{name}", on_click="ignore")
            row.button("Delete", key=f"drop_{name}", on_click=delete_recipe, args=[name])
    if recipes:
        st.caption("On the command line, give its name or its file to `--model`.")


def hybrid_builder() -> bool:
    """Says whether a recipe was just saved."""
    compose, saved = st.columns([3, 2], gap="large")
    with saved:
        _saved()
    with compose:
        return _compose()
