"""Home, Train and Forecast without a browser. Training happens in this process, at once."""

import shutil

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import epfcore
from epfcore.models.catalogue import PAPERS
from epfcore.paths import app_folder
from epfcore.reading import to_csv
from epfcore.runs import Workspace
from epfcore.runs.archive import run_files
from epfcore.runs.batch import open_any
from epfcore.runs.forecast.latest import last_forecast
from epfcore.runs.recipes import saved_recipes
from epfcore.runs.training.train import train
from tests.runs.small import RIDGE, add_run, cut, small_market, zipped


@pytest.fixture(autouse=True)
def at_once(workspace, monkeypatch):
    for module in ("state", "train.run_list"):
        monkeypatch.setattr(f"epfcore.ui.{module}.start", lambda folder: train(open_any(folder), workers=1))


class Page:
    def __init__(self, name, view=None):
        self.app = AppTest.from_file(app_folder() / "pages" / f"{name}.py", default_timeout=300)
        self.app.query_params["view"] = view or ""
        self.run()

    def run(self):
        assert not self.app.run().exception

    def find(self, kind, label):
        return next(widget for widget in getattr(self.app, kind) if label in widget.label.replace("\\", ""))

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        self.run()

    def press(self, label):
        self.set("button", label, True)

    @property
    def text(self):
        kinds = ("markdown", "caption", "info", "warning", "error", "success")
        return " ".join(item.value for kind in kinds for item in getattr(self.app, kind)).replace("\\", "")


@pytest.fixture
def form():
    """Train on the small market, with nothing ticked."""
    Workspace().keep_market(small_market())
    page = Page("train")
    assert "for auto" in page.text
    page.set("checkbox", "**auto**", False)
    return page


def newest():
    return Workspace().entries()[0].job


@pytest.mark.parametrize(("name", "remedy"), [("train", "Upload a price file"), ("forecast", "Train one")])
def test_an_empty_page_says_what_to_do(name, remedy):
    assert remedy in Page(name).text


def test_home_trains_on_a_sample_in_one_click():
    page = Page("home")
    page.set("selectbox", "Sample", "monthly")
    page.press("Train on the sample")
    assert f"{newest().metrics['model'][0]} did best" in page.text
    assert [about.name for about in Workspace().markets().values()] == ["Simulated monthly market"]


def test_the_forms_settings_reach_the_run(form):
    assert "Tick at least one model" in form.text
    form.set("checkbox", "**ridge**", True)
    form.set("date_input", "Test from", "2024-02-10")
    assert "ridge needs" in form.text
    form.set("radio", "Horizon", "Steps ahead")
    for kind, label, value in [
        ("date_input", "Test from", "2024-03-05"),
        ("number_input", "Steps of 1 hour", 3),
        ("number_input", "Seed", 5),
        ("radio", "Effort", "full"),
        ("selectbox", "Flow", "imports"),
        ("checkbox", "As published", True),
    ]:
        form.find(kind, label).set_value(value)
    form.press("Start training")
    plan = newest().plan
    assert (plan.horizon, str(plan.test_from), plan.seed, plan.effort) == ("3", "2024-03-05", 5, "full")
    assert plan.fundamentals == {"load_forecast": "load", "wind_forecast": "wind", "flow": "imports"}
    assert ":green-badge[Finished] :orange-badge[As published]" in form.text


def test_a_paper_is_ticked_with_its_baselines(form):
    form.app.button(key="paper_slgsef").click()
    form.run()
    ticked = {box.key.removeprefix("model_") for box in form.app.checkbox if box.value and box.key}
    assert ticked == {"slgsef", *PAPERS["slgsef"]} - {"naive"}


def test_drivers_that_give_the_price_away_bring_a_warning(cases):
    market = epfcore.read_market(cases / "drivers_sum_to_price.csv")
    Workspace().keep_market(market)
    assert not Page("train").app.warning
    Workspace().keep_market(market.with_roles(market.drivers))
    assert Page("train").app.warning


def test_a_hybrid_is_built_saved_and_audited(form):
    form.set("segmented_control", "View", "Build a hybrid")
    form.set("multiselect", "Learners", ["ridge"])
    form.press("Save recipe")
    assert saved_recipes()["my-hybrid"].decomposition == "stl"
    form.set("date_input", "Test from", "2024-03-04")
    form.press("Audit for look-ahead")
    assert newest().kind == "audit"
    assert "my-hybrid: " in form.text
    assert "as published" in form.text
    opened = Page("compare")
    assert "Look-ahead audit" in opened.text and "Leaderboard" not in opened.text


@pytest.mark.parametrize("source", ["file", "workspace"])
def test_many_zones_give_one_table(form, source):
    form.set("checkbox", "**ridge**", True)
    Workspace().keep_market(small_market(1))
    form.set("segmented_control", "View", "Many zones")
    if source == "file":
        frames = [small_market(seed).frame.assign(zone=zone) for seed, zone in enumerate(("North", "South"))]
        content = pd.concat(frames).to_csv(index_label="time").encode()
        form.set("file_uploader", "Files", [("zones.csv", content, "text/csv")])
    else:
        form.set("radio", "Take the series", "Markets in the workspace")
        form.set("multiselect", "Markets", list(Workspace().markets()))
    form.press("Start training")
    assert "of 2 series" in form.text
    table = form.app.dataframe[0].value
    assert (table["series"].nunique(), table["MAE"].nunique()) == (2, 4)
    opened = Page("compare")
    assert "of 2 series" in opened.text
    opened.set("segmented_control", "View", "One series")
    assert "Leaderboard" in opened.text and opened.app.main.selectbox[0].label == "Series"


def test_runs_are_retried_renamed_imported_and_deleted(reference):
    add_run(RIDGE)
    page = Page("train")
    assert "Training stopped" in page.text
    page.press("Retry")
    page.find("text_input", "New name").set_value("**<b>March")
    page.press("Save name")
    assert (newest().name, newest().status.state) == ("**<b>March", "finished")
    assert any(r"\*\*\<b\>March" in item.value for item in page.app.markdown)
    page.press("Delete this run")
    page.set("file_uploader", "A ZIP", ("bad.zip", b"PK", "application/zip"))
    assert "This ZIP is damaged" in page.text
    page.set("file_uploader", "A ZIP", ("run.zip", zipped(run_files(reference)), "application/zip"))
    assert [entry.name for entry in Workspace().entries()] == [reference.name]


def test_a_damaged_run_says_so_and_another_can_be_chosen(run):
    shutil.copytree(run.folder, run.folder.with_name("sound"))
    (run.folder / "run.json").write_text("{")
    page = Page("forecast")
    assert "This run is damaged" in page.text
    page.set("selectbox", "Run", page.find("selectbox", "Run").options[1])
    assert "needs values of Load forecast" in page.text


def test_missing_drivers_are_typed_uploaded_or_done_without(run):
    page = Page("forecast")
    page.press("Use these values")
    assert "nothing new" in page.text
    page.set("toggle", "Start from the values of 1 day before", True)
    page.press("Use these values")
    assert "Forecast for Thursday 7 March 2024" in page.text
    assert "Why this forecast" in page.text
    typed = last_forecast(run)["ridge"]

    page.press("Forget the added data")
    page.set("segmented_control", "Go on", "Forecast without them")
    assert "refitted without Load forecast" in page.text
    assert not last_forecast(run)["ridge"].equals(typed)

    page.set("segmented_control", "Go on", "Upload them")
    newer = to_csv(cut(small_market(days=33), "2024-03-08")).encode()
    page.set("file_uploader", "these drivers", [("newer.csv", newer, "text/csv")])
    assert "Forecast for Friday 8 March 2024" in page.text
    assert "refitted" not in page.text
