"""The market that the Data page is working on: its files, the user's corrections, and what they give."""

from __future__ import annotations

import secrets
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from epfcore.errors import SpotlensError
from epfcore.market import Market
from epfcore.reading import Question, Reading, ReadOptions
from epfcore.reading.neighbours.region import Region
from epfcore.reading.reader import adjusted, interpret
from epfcore.reading.tables.finding import Opened, open_files
from epfcore.runs.workspace import Workspace
from epfcore.ui.state import choose, chosen, current_market

_OPENING = ("encoding", "sheet", "header_row")
_ADJUSTING = ("step", "drop_unpublished")


@dataclass
class Draft:
    """Uploaded files, or else a stored market. Each change is stored at once, so other pages have it."""

    files: list[tuple[str, bytes]] = field(default_factory=list)
    options: ReadOptions = field(default_factory=ReadOptions)
    edits: dict[str, Any] = field(default_factory=dict)
    """Fields of the market that the user has set."""
    left_out: list[str] = field(default_factory=list)
    questions: dict[tuple[str, str], Question] = field(default_factory=dict)
    opened: Opened | None = None
    reading: Reading | None = None
    """Before edits and averaging. After a refusal, the last that succeeded."""
    other_zones: list[str] = field(default_factory=list)
    """Those in the files that could be neighbours."""
    market: Market | None = None
    problem: SpotlensError | None = None
    shown: str | None = None
    """The key of the workspace's current market when this was last brought up to date."""
    made: dict[object, str] = field(default_factory=dict)
    """The keys of markets that a correction may replace, by the series that they hold."""
    pending: str = "read"
    token: str = field(default_factory=lambda: secrets.token_hex(4))
    """In every widget's key, and new after each change, so that widgets always show the draft's values."""

    @property
    def open_questions(self) -> list[Question]:
        return [self.problem, *self.problem.others] if isinstance(self.problem, Question) else []

    def choose(self, **options: Any) -> None:
        self.options = self.options.model_copy(update=options)
        if set(options) & set(_OPENING):
            self.opened = None
        self.pending = "read" if self.problem or set(options) - set(_ADJUSTING) else "edit"

    def edit(self, **fields: Any) -> None:
        self.edits |= fields
        self.pending = self.pending or "edit"

    def start_over(self) -> None:
        self.options, self.questions, self.opened, self.pending = ReadOptions(), {}, None, "read"

    def _edited(self, market: Market) -> Market:
        market = adjusted(market, self.options)
        market = market.without(name for name in self.left_out if name in market.frame)
        roles = {name: ahead for name, ahead in self.options.known_ahead.items() if name in market.frame}
        market = market.with_roles([n for n in roles if roles[n]], [n for n in roles if not roles[n]])
        market = market.with_roles(late=[name for name in self.options.late if name in market.frame])
        return replace(market, **self.edits)

    def _store(self, market: Market) -> None:
        """A correction replaces what it corrects, unless that would lose values that no file in hand has."""
        thinned = bool(
            self.left_out or self.options.model_dump(exclude_defaults=True).keys() - {"known_ahead", "late"}
        )
        series = tuple(self.options.where.values()) if self.files else thinned
        workspace, old = Workspace(), self.made.get(series)
        before, key = set(workspace.markets()), workspace.keep_market(market)
        if old and old != key:
            workspace.delete_market(self.made.pop(series))
        if key not in before:
            self.made[series] = key
        choose("market", key)  # last, since Streamlit may stop the script here

    def _find_zones(self) -> None:
        read = self.reading.market if self.reading and not self.problem else None
        if read and self.options.neighbours:
            self.other_zones = list(read.neighbours)
            return
        self.other_zones = []
        if self.opened and all(question.option != "where" for question in self.open_questions):
            with suppress(SpotlensError):
                self.other_zones = Region.of(self.opened, self.options, interpret).offered(read)

    def update(self) -> None:
        if not self.pending:
            return
        self.problem = None
        try:
            if self.files and self.pending == "read":
                self.opened = self.opened or open_files(self.files, self.options)
                as_read = self.options.model_copy(update={"step": None, "drop_unpublished": False})
                self.reading = interpret(self.opened, as_read)
            if self.reading:
                self.market = self._edited(self.reading.market)
                self._store(self.market)
        except SpotlensError as error:
            self.problem = error
            self.questions |= {(asked.option, asked.column): asked for asked in self.open_questions}
        if self.pending == "read":
            self._find_zones()
        self.pending, self.shown, self.token = "", chosen("market"), secrets.token_hex(4)


def begin(files: list[tuple[str, bytes]]) -> None:
    """Start on uploaded files. When files are only added to those before, the answers given still hold."""
    old: Draft | None = st.session_state.pop("data_upload", None)
    if old and {name for name, _ in old.files} <= {name for name, _ in files}:
        st.session_state["data_upload"] = replace(old, files=files, opened=None, made={}, pending="read")
    elif files:
        st.session_state["data_upload"] = Draft(files)


def current_draft() -> Draft | None:
    """The uploaded files while their market is the current one, and else the stored market that is."""
    key, stored = chosen("market"), [key for key, about in Workspace().markets().items() if about]
    for draft in filter(None, map(st.session_state.get, ("data_upload", "data_stored"))):
        if draft.pending or (draft.shown == key and (draft.problem or key in stored)):
            return draft
    if (market := current_market()) is None:
        return None
    choose("market", key := key if key and key in stored else stored[0])
    draft = Draft(reading=Reading(market), market=market, shown=key, made={False: key}, pending="")
    st.session_state["data_stored"] = draft
    return draft


def forget() -> None:
    """Another market takes the page."""
    for name in ("data_upload", "data_stored"):
        st.session_state.pop(name, None)
