"""The market, run and model that a tab is looking at. The workspace remembers them for the next tab."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st

from epfcore.market import Market
from epfcore.runs.storage.files import DamagedError
from epfcore.runs.worker import start
from epfcore.runs.workspace import Entry, Workspace
from epfcore.ui.page import link
from epfcore.ui.progress import follow
from epfcore.ui.show import plain

if TYPE_CHECKING:
    from epfcore.evaluate.replay import Replay
    from epfcore.runs import Run
    from epfcore.runs.batch import Batch

FITS_BOX = 28
WEATHER_KEY = "weather_key"


def chosen(kind: str) -> str | None:
    if f"chosen_{kind}" not in st.session_state:
        st.session_state[f"chosen_{kind}"] = Workspace().last_chosen(kind)
    return st.session_state[f"chosen_{kind}"]


def choose(kind: str, key: str) -> None:
    st.session_state[f"chosen_{kind}"] = key
    Workspace().choose(kind, key)


def launch(build: Callable[[Path], object]) -> Path:
    """Have `build` set up a new run, queue its training, and make it the current one."""
    folder = Workspace().add(build)
    start(folder)
    choose("run", folder.name)
    return folder


def _distinct(options: Mapping[str, str]) -> dict[str, str]:
    """Streamlit tells options apart by their text. Twins are numbered from the last, which is the oldest."""
    seen, texts = Counter[str](), {}
    for key, text in reversed(list(options.items())):
        seen[text] += 1
        texts[key] = f"{text} #{seen[text]}" if seen[text] > 1 else text
    return {key: texts[key] for key in options}


def _pick(label: str, kind: str, options: Mapping[str, str], place: Any = st.sidebar) -> str:
    """A choice that holds from page to page. `options` gives each key's text."""
    texts = {text: key for key, text in _distinct(options).items()}
    widget = f"pick_{kind}"
    st.session_state[widget] = shown = next(
        (text for text, key in texts.items() if key == chosen(kind)), next(iter(texts))
    )

    def changed() -> None:
        choose(kind, texts.get(st.session_state[widget], ""))

    whole = plain(shown) if len(shown) > FITS_BOX else None
    return texts[place.selectbox(label, list(texts), key=widget, help=whole, on_change=changed)]


@st.cache_resource(max_entries=6, show_spinner=False)
def _market(home: Path, key: str, version: float) -> Market:
    return Workspace(home).market(key)


def stored_market(key: str) -> Market:
    workspace = Workspace()
    return _market(workspace.folder, key, workspace.market_version(key))


def current_market() -> Market | None:
    keys = [key for key, about in Workspace().markets().items() if about]
    try:
        return (
            stored_market(next((key for key in keys if key == chosen("market")), keys[0])) if keys else None
        )
    except DamagedError:
        return None


def weather_key() -> str | None:
    """The paid weather key, which only the browser tab's session holds."""
    return st.session_state.get(WEATHER_KEY)


def keep_market(market: Market) -> None:
    """Store a market in the workspace and make it the current one."""
    choose("market", Workspace().keep_market(market))


def market_names() -> dict[str, str]:
    markets = Workspace().markets()
    return _distinct(
        {
            key: f"{about.name}, {about.span}" if about else f"Damaged ({key})"
            for key, about in markets.items()
        }
    )


def need_market() -> Market:
    """The market chosen in the sidebar. Without one, the page says what to do and stops."""
    if not (names := market_names()):
        st.info("There is no market here yet. Upload a price file, download one, or pick a sample.")
        link("Data", "Go to Data")
        st.stop()
    key = _pick("Market", "market", names)
    with st.sidebar.popover("Remove this market", type="tertiary"):
        st.write("Runs keep their own copy of the data.")
        st.button("Remove it", on_click=Workspace().delete_market, args=[key])
    try:
        return stored_market(key)
    except DamagedError:
        st.error("This market's file is damaged. Remove it in the sidebar, and load the data again.")
        st.stop()


@st.cache_resource(max_entries=6, show_spinner=False)
def _same_run(key: str, name: str, _run: Run) -> Run:
    """One object for as long as the results stay the same, so that its tables are read once."""
    return _run


def _label(entry: Entry) -> str:
    return f"{'As published: ' * entry.as_published}{entry.name} ({entry.created:%d %b %H:%M})"


def need_entry() -> Entry:
    """The run or batch chosen in the sidebar. Without a sound one, the page says why, and stops."""
    if not (entries := {entry.folder.name: entry for entry in Workspace().entries()}):
        st.info("No model has been trained yet. Train one on your market, or try the sample on Home.")
        link("Train", "Go to Train")
        link("Home", "Try the sample")
        st.stop()
    entry = entries[_pick("Run", "run", {key: _label(entry) for key, entry in entries.items()})]
    if entry.job is None or entry.status.state == "damaged":
        st.error(plain(f"This run is damaged. {entry.status.doing}"))
        link("Train", "Retry or delete it on Train", view="Your runs")
        st.stop()
    return entry


def _pick_member(job: Run | Batch) -> Run:
    """Chosen on the page itself, so that one zone's results are never taken for the whole batch's."""
    from epfcore.runs.batch import Batch

    if not isinstance(job, Batch):
        return job
    label = "Series" if job.kind == "series" else "Mode of the audit"
    names = {name: name for name in job.settings.folders}
    return job.run(_pick(label, "series", names, st.container(width=320)))


def need_run(entry: Entry | None = None) -> Run:
    """The chosen run, with a finished model. Else the page says why not, and stops."""
    from epfcore.runs.changed import changed_note
    from epfcore.runs.run import AS_PUBLISHED

    entry = entry or need_entry()
    assert entry.job is not None
    run = _pick_member(entry.job)
    if entry.status.active:
        follow(entry.folder)
    elif entry.status.state != "finished":
        ended = "was cancelled" if entry.status.state == "cancelled" else "failed"
        st.warning(plain(f"This run is incomplete: it {ended}. {entry.status.doing}"))
        link("Train", "Retry it on Train", view="Your runs")
    if not run.models or (entry.status.active and run.models == ("naive",)):
        st.stop()
    if run.plan.as_published:
        st.warning(AS_PUBLISHED, icon=":material/visibility:")
    if changed := changed_note(run):
        st.warning(plain(changed), icon=":material/history:")
    return _same_run(run.key, run.name, run)


def pick_model(run: Run) -> str:
    """The model chosen in the sidebar; at first, the one with the lowest error."""
    errors = run.forecasts[list(run.models)].sub(run.forecasts["actual"], axis=0).abs().mean()
    ranked = sorted(run.models, key=lambda model: (model == "naive", errors[model]))
    return _pick("Model", f"model_{run.folder.name}", {model: model for model in ranked})


def replay_of(run: Run, model: str) -> Replay:
    """The fits behind a model's forecasts. Shows progress while they are loaded, or made again."""
    from epfcore.ui.kept import kept_fits

    replay = kept_fits(run.model_folder(model), partial(run.replay, model), f"Loading {model}")
    if drift := run.drift(model):
        st.warning(plain(drift))
    return replay
