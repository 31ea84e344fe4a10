"""Training on many zones or nodes at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from epfcore import reading
from epfcore.errors import SpotlensError
from epfcore.evaluate.plan import Plan
from epfcore.market import Market
from epfcore.models.recipe import Recipe
from epfcore.reading.options import ALL
from epfcore.runs.batch import create_batch
from epfcore.runs.training.tasks import cores
from epfcore.runs.worker import SCHEDULER
from epfcore.ui.data.neighbours import WHY
from epfcore.ui.show import plain, working
from epfcore.ui.state import market_names, stored_market
from epfcore.ui.train.new_run import training_form

Series = Iterator[tuple[str, Market | SpotlensError]]


@dataclass(frozen=True)
class Zones:
    name: str
    count: int
    example: Market
    each: Callable[[], Series]


def _stored() -> Zones | None:
    names = market_names()
    keys = st.multiselect("Markets", list(names), format_func=names.__getitem__, key="zones_markets")
    if len(keys) < 2:
        st.info("Choose two or more of the markets that were read or downloaded on the Data page.")
        return None
    markets = [stored_market(key) for key in keys]
    labels = [market.name for market in markets]
    labels = [f"{label} #{n}" if labels.count(label) > 1 else label for n, label in enumerate(labels, 1)]
    return Zones(f"{len(keys)} markets", len(keys), markets[0], lambda: zip(labels, markets, strict=True))


@st.cache_resource(max_entries=4, show_spinner="Reading the file")
def _columns(upload: str, _files: list, options: str) -> dict[str, list[str]]:
    return reading.series_columns(_files, reading.ReadOptions.model_validate_json(options))


@st.cache_resource(max_entries=4, show_spinner="Reading the file")
def _example(upload: str, _files: list, options: str) -> Market:
    return reading.read(_files, reading.ReadOptions.model_validate_json(options)).market


def _split(upload: str, files: list, options: reading.ReadOptions) -> Zones | None:
    if not (columns := _columns(upload, files, options.model_dump_json())):
        st.info("No column of this file names zones or nodes. Load it on the Data page, as one market.")
        return None
    left, right = st.columns([1, 2])
    column = left.selectbox("One run for each value of", list(columns), key=f"each_{upload}")
    first = options.model_copy(update={"where": options.where | {column: columns[column][0]}})
    example = _example(upload, files, first.model_dump_json())
    if st.checkbox("Give each the others as neighbours", help=WHY, key=f"neighbours_{upload}"):
        options = options.model_copy(update={"neighbours": (ALL,)})
    ahead = set(example.known_ahead)
    if example.drivers:
        label = "Drivers that are known ahead"
        ahead = set(right.multiselect(label, example.drivers, example.known_ahead, example.label))

    def with_roles(market: Market) -> Market:
        return market.with_roles(
            ahead & set(market.drivers), set(example.drivers) & set(market.drivers) - ahead
        )

    def each() -> Series:
        for label, found in reading.read_each(files, column, options):
            yield label, found if isinstance(found, SpotlensError) else with_roles(found.market)

    example = example if ahead == set(example.known_ahead) else with_roles(example)
    return Zones(f"{Path(files[0][0]).stem}: each {column}", len(columns[column]), example, each)


def _uploaded() -> Zones | None:
    if not (
        uploads := st.file_uploader("Files with a row for each time and zone", accept_multiple_files=True)
    ):
        return None
    upload, files = " ".join(file.file_id for file in uploads), [(f.name, f.getvalue()) for f in uploads]
    options = st.session_state.get(f"options_{upload}", reading.ReadOptions())
    try:
        return _split(upload, files, options)
    except reading.Question as question:
        st.warning(plain(question.asked))
        typed = not question.choices or question.option == "convert"
        if question.option and (
            answer := st.selectbox("Your answer", question.choices, None, accept_new_options=typed)
        ):
            st.session_state[f"options_{upload}"] = question.answered(options, answer)
            st.rerun()
        return None


def zones_form() -> bool:
    """The same models on each of many series. Says whether a training began."""
    sources = {"A file with many zones or nodes": _uploaded, "Markets in the workspace": _stored}
    if (zones := sources[st.radio("Take the series from", list(sources), horizontal=True)]()) is None:
        return False

    def create(folder: Path, recipes: Sequence[Recipe], plan: Plan) -> None:
        with working("Preparing the series") as progress:

            def counted() -> Series:
                for number, (label, market) in enumerate(zones.each()):
                    progress(number / zones.count, f"Preparing {label}")
                    yield label, market

            create_batch(folder, counted(), recipes, plan, zones.name)

    place = "the Dask cluster" if os.environ.get(SCHEDULER) else f"this machine's {cores()} cores"
    scope = f"The settings below apply to each; any warnings are about {zones.example.name}."
    st.caption(plain(f"{zones.count} series, shared among {place}. {scope}"))
    return training_form(zones.example, create, max(1, zones.count * min(1, 1.5 / cores())))
