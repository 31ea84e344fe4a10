"""The Data page: where markets come from, and what was understood of them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from epfcore.charts.market import data as charts
from epfcore.market import Market
from epfcore.reading import Question, Reading, to_csv
from epfcore.samples import SAMPLES, load_sample
from epfcore.ui.data import corrections, market_settings, neighbours, weather
from epfcore.ui.data.download import download_form
from epfcore.ui.data.draft import Draft, begin, current_draft, forget
from epfcore.ui.page import link
from epfcore.ui.show import plain, show
from epfcore.ui.state import keep_market, market_names, need_market


def _uploaded() -> None:
    begin([(file.name, file.getvalue()) for file in st.session_state["data_files"] or []])


def _take_sample(key: str) -> None:
    forget()
    keep_market(load_sample(key))


def sources() -> None:
    names = ["Upload files", "Download a market", "Use a sample"]
    upload, download, samples = st.tabs(names, key="data_source", on_change="rerun")
    with upload:
        st.file_uploader(
            "Price and driver files as you downloaded them: CSV, text, Excel, Parquet, JSON or zip",
            accept_multiple_files=True,
            key="data_files",
            on_change=_uploaded,
        )
    if download.open:
        with download:
            download_form()
    with samples, st.container(horizontal=True):
        for key, title in SAMPLES.items():
            st.button(title, on_click=_take_sample, args=[key])


def _understood(reading: Reading) -> None:
    facts = pd.DataFrame(reading.facts).T.rename_axis("File").reset_index()
    st.dataframe(facts.loc[:, (facts != "").any()], hide_index=True)


def _corrections(draft: Draft) -> None:
    with st.expander(
        "How the files were read, and corrections", expanded=bool(draft.problem and not draft.questions)
    ):
        if draft.reading and not draft.problem:
            _understood(draft.reading)
        corrections.other_choices(draft)


def _market(draft: Draft, market: Market, reading: Reading) -> None:
    st.subheader(plain(market.name), anchor=False)
    st.markdown(plain(charts.summary(market)))
    if attribution := market.source.get("attribution"):
        st.caption(plain(f"Source: {attribution}"))
    with st.container(horizontal=True):
        if draft.files:
            corrections.price_choice(draft)
        if reading.market.step.intraday:
            corrections.zone_choice(draft)
        market_settings.unit(draft, market)
    notes = st.container()  # so that the expander below keeps its place, and stays open
    if draft.files:
        _corrections(draft)
    findings = charts.Findings.of(market, reading.duplicates)
    with st.container(horizontal=True):
        for label, (count, about) in findings.counts().items():
            st.metric(label, f"{count:,}", help=about, border=True)
    show(charts.price_panel(findings))
    market_settings.drivers(draft, market, reading.market)
    neighbours.chosen_zones(draft, market, reading.market)
    weather.weather_form(market)
    st.markdown("#### Settings", anchors=False)
    market_settings.settings(draft, market, reading.market)
    with st.expander("The rows, gaps and spikes", key="data_rows", on_change="rerun") as rows:
        if rows.open:
            show(*charts.detail_panels(replace(findings, market=market.alone)))
            st.download_button("Download as tidy CSV", lambda: to_csv(market), "market.csv", "text/csv")
    with st.container(horizontal=True):
        link("Explore", "Explore this market")
        link("Train", "Train a model on it")
    with notes:  # last, so that the browser draws the rest while the checks run
        if reading.assumed:
            st.info("\n".join(f"- {plain(note)}" for note in reading.assumed))
        market_settings.repairs(draft, market, reading.market)


def _problem(draft: Draft) -> None:
    if not isinstance(draft.problem, Question):
        st.error(plain(draft.problem))
    corrections.questions(draft)
    neighbours.offer(draft)
    if not isinstance(draft.problem, Question) or draft.problem.option == "timezone":
        with st.container(horizontal=True):
            if draft.opened:
                corrections.price_choice(draft)
                corrections.zone_choice(draft)
    if draft.files:
        _corrections(draft)
    else:
        st.button("Undo", on_click=draft.start_over)


def data_view() -> None:
    draft = current_draft()
    if draft:
        with st.spinner("Reading the files" if draft.pending == "read" else "Saving", show_time=True):
            draft.update()
    if draft and draft.problem:
        _problem(draft)
        return
    if not market_names():
        st.info("Upload a price file to begin. If you have none at hand, download a market or use a sample.")
        return
    need_market()
    if draft and draft.market and draft.reading:
        corrections.questions(draft)
        neighbours.offer(draft)
        _market(draft, draft.market, draft.reading)
