"""The reader's questions, and the controls that correct its guesses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from epfcore.reading import Question
from epfcore.reading.files.encoding import CODE_PAGES
from epfcore.reading.options import DROP, NO_ZONE
from epfcore.reading.times.zones import all_zones, zone_label
from epfcore.ui.data.draft import Draft
from epfcore.ui.page import link
from epfcore.ui.show import plain

AUTOMATIC = "Automatic"
_MOST_CLOCKS = 8
_ANSWERS = {
    "date_order": {"dmy": "Day first (31/12)", "mdy": "Month first (12/31)", "ymd": "Year first"},
    "decimal": {".": "Point (1,234.5)", ",": "Comma (1.234,5)"},
    "stamps": {"start": "The interval's start", "end": "The interval's end"},
    "repeats": {"first": "The first row of each time", "last": "The last row of each time"},
}
_LABELS = {
    "price": "Price column",
    "timezone": "Market's time zone",
    "clock": "Clock in the file",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "stamps": "Each time marks",
    "repeats": "Row",
    "sheet": "Sheet",
    "encoding": "Text encoding",
}
_HELP = {
    "timezone": "Days and hours follow this clock. Times that name no zone are taken to be on it.",
    "clock": "Set this if the file's times are on another clock than the market's, such as UTC.",
}


def bound(draft: Draft, name: str, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget hand its new value to `apply`."""
    key = f"data_{name}_{draft.token}"

    def changed() -> None:
        if key in st.session_state:
            apply(st.session_state[key])

    return {"key": key, "on_change": changed}


def pick(
    draft: Draft,
    label: str,
    texts: Mapping[Any, str],
    current: Any,
    apply: Callable[[Any], None],
    **more: Any,
) -> None:
    """A select box over the keys of `texts`."""
    values = {text: value for value, text in texts.items()}
    index = list(values).index(texts[current]) if current in texts else None
    widget = bound(draft, label, lambda text: apply(values.get(text, text)))
    st.selectbox(label, list(values), index, **widget, **more)


def _option(draft: Draft, name: str, texts: Mapping[Any, str], guess: str = "") -> None:
    automatic: dict[Any, str] = {None: f"{AUTOMATIC}: {guess}" if guess else AUTOMATIC}
    current = getattr(draft.options, name)
    texts = automatic | dict(texts) | ({} if current in texts or current is None else {current: current})
    pick(
        draft,
        _LABELS[name],
        texts,
        current,
        lambda value: draft.choose(**{name: value}),
        help=_HELP.get(name),
    )


def _answer(draft: Draft, question: Question, answer: str | None) -> None:
    if answer is not None:
        draft.choose(**{question.option: getattr(question.answered(draft.options, answer), question.option)})


def _ask(draft: Draft, question: Question, current: Any) -> None:
    names = _ANSWERS.get(question.option, {})
    texts = {choice: names.get(choice, choice) or "(blank)" for choice in question.choices}
    label, more = f"Which {plain(question.column) or _LABELS[question.option].lower()}?", {}
    if question.option == "convert":
        label = f"What should become of the values in {plain(question.column)}?"
        factors = [factor for factor in (*question.choices, current) if factor not in (None, DROP)]
        texts = {DROP: "Drop them"} | {factor: f"Multiply by {factor}" for factor in factors}
        more = {"accept_new_options": True, "placeholder": "Choose, or type a factor such as 0.23"}
    pick(draft, label, texts, current, partial(_answer, draft, question), width=460, **more)


def questions(draft: Draft) -> None:
    """The open questions, and the chosen zone, node or conversion, which stays at hand."""
    for question in draft.questions.values():
        if question in draft.open_questions:
            st.warning(plain(question.asked), icon=":material/help:")
            _ask(draft, question, None)
        elif question.column and (answer := getattr(draft.options, question.option).get(question.column)):
            _ask(draft, question, answer)
    if any(question.option == "where" for question in draft.questions.values()) and not draft.problem:
        link("Train", "To train on many of these series at once, go to Train")


def _zones() -> dict[str, str]:
    return {zone: zone_label(zone, short=False) for zone in all_zones()}


def price_choice(draft: Draft) -> None:
    tables = draft.opened.tables if draft.opened else []
    columns = draft.reading.columns if draft.reading else [name for table in tables for name in table.columns]
    guess = draft.reading.price if draft.reading and not (draft.problem or draft.options.price) else ""
    _option(draft, "price", {name: name for name in columns}, guess)


def zone_choice(draft: Draft) -> None:
    zone = draft.reading.market.timezone if draft.reading else None
    guess = "" if draft.problem or draft.options.timezone else zone_label(zone) if zone else "none named"
    _option(draft, "timezone", {NO_ZONE: "None: plain clock times"} | _zones(), guess)


def _file_clocks(draft: Draft) -> None:
    """A clock for each of several files, since a driver's may be UTC while the prices' is local."""
    tables = draft.opened.tables if draft.opened else []
    groups = list(dict.fromkeys(tuple(dict.fromkeys(table.files)) for table in tables))

    def set_clock(files: tuple[str, ...], zone: str | None) -> None:
        others = {file: old for file, old in draft.options.clocks.items() if file not in files}
        draft.choose(clocks=others | (dict.fromkeys(files, zone) if zone else {}))

    for files in groups if 1 < len(groups) <= _MOST_CLOCKS else []:
        label = f"Clock in {plain(files[0])}" + (f" and {len(files) - 1} more" if files[1:] else "")
        texts = {None: AUTOMATIC} | _zones()
        pick(draft, label, texts, draft.options.clocks.get(files[0]), partial(set_clock, files))


def other_choices(draft: Draft) -> None:
    options, opened = draft.options, draft.opened
    columns = list(
        dict.fromkeys(name for table in (opened.tables if opened else []) for name in table.columns)
    )
    left, middle, right = st.columns(3)
    with left:
        st.multiselect(
            "Time columns",
            list(dict.fromkeys([*columns, *options.time])),
            options.time,
            placeholder=AUTOMATIC,
            help="One column of times, or a date with an hour or period.",
            **bound(draft, "time", lambda names: draft.choose(time=tuple(names))),
        )
        _option(draft, "date_order", _ANSWERS["date_order"])
        _option(draft, "stamps", _ANSWERS["stamps"])
    with middle:
        _option(draft, "clock", _zones())
        _file_clocks(draft)
        _option(draft, "decimal", _ANSWERS["decimal"])
        _option(draft, "encoding", {name: name.upper() for name in ("utf-8", "utf-16", *CODE_PAGES)})
    with right:
        _option(draft, "sheet", {name: name for name in (opened.sheets if opened else [])})
        st.number_input(
            "Row of the headings",
            0,
            1000,
            options.header_row,
            placeholder=AUTOMATIC,
            help="Counted from 1; 0 if there are none.",
            **bound(draft, "header_row", lambda row: draft.choose(header_row=row)),
        )
        st.checkbox(
            "Keep a fuel's open, high, low and volume",
            options.all_columns,
            **bound(draft, "all_columns", lambda on: draft.choose(all_columns=on)),
        )
        st.button("Undo all corrections", on_click=draft.start_over)
