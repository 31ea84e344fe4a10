"""Start trainings, and look after the runs."""

import streamlit as st

from epfcore.runs.workspace import Workspace
from epfcore.ui.page import page
from epfcore.ui.state import need_market
from epfcore.ui.train.builder import hybrid_builder
from epfcore.ui.train.new_run import training_form
from epfcore.ui.train.run_list import run_list
from epfcore.ui.train.zones import zones_form

VIEWS = NEW, ZONES, BUILD, RUNS = "New run", "Many zones", "Build a hybrid", "Your runs"


def turn_to(view: str) -> None:
    st.session_state["next_train_view"] = view
    st.rerun()


page("Train", "Which models, which horizon, which test period?")
entries = Workspace().entries()
if "next_train_view" in st.session_state:
    st.session_state["train_view"] = st.session_state.pop("next_train_view")
elif "train_view" not in st.session_state:  # the address remembers the view through a reload
    usual = RUNS if entries and entries[0].status.state not in ("finished", "cancelled") else NEW
    st.session_state["train_view"] = asked if (asked := st.query_params.get("view")) in VIEWS else usual
view = st.segmented_control("View", VIEWS, key="train_view", required=True, label_visibility="collapsed")
st.query_params["view"] = view or NEW

if view == RUNS:
    run_list(entries)
elif view == BUILD:
    if hybrid_builder():
        turn_to(NEW)
elif zones_form() if view == ZONES else training_form(need_market()):
    turn_to(RUNS)
