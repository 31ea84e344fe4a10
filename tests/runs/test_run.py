import os
import pickle
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epfcore
from epfcore.errors import SpotlensError
from epfcore.models.catalogue import find
from epfcore.models.recipe import Recipe
from epfcore.runs import Run, Workspace
from epfcore.runs.create import create_run
from epfcore.runs.recipes import delete_recipe, find_recipe, save_recipe, saved_recipes
from epfcore.runs.storage.files import file_name
from epfcore.runs.storage.tables import fingerprint
from epfcore.runs.training.train import train
from tests.markets import MONTHLY, QUARTER_HOURLY, toy_market
from tests.runs.small import PLAN, RIDGE, add_run, contents, small_market

LEVELS = ["q05", "q10", "q25", "q75", "q90", "q95"]
TWIN = RIDGE.model_copy(update={"name": "twin"})


def test_the_files_have_the_promised_columns(reference):
    table = pd.read_csv(reference.folder / "forecasts.csv")
    models = [f"{name}{end}" for name in ("naive", "ridge") for end in ("", *(f"_{q}" for q in LEVELS))]
    assert list(table) == ["time", "actual", *models]
    assert list(table["time"].iloc[[0, -1]]) == ["2024-03-04T00:00:00+01:00", "2024-03-06T23:00:00+01:00"]
    assert table["actual"].to_numpy() == pytest.approx(small_market().price["2024-03-04":].to_numpy())
    scores = pd.read_csv(reference.folder / "metrics.csv")
    assert scores.columns[0] == "model"
    error = (table["ridge"] - table["actual"]).abs().mean()
    assert scores.set_index("model").loc["ridge", "MAE"] == pytest.approx(error)


@pytest.mark.parametrize(("horizon", "has_origin"), [(1, False), (3, True)])
def test_only_several_steps_have_an_origin(tmp_path, horizon, has_origin):
    run = epfcore.backtest(small_market(), "naive", tmp_path, horizon=horizon)
    assert ("origin" in pd.read_csv(run.folder / "forecasts.csv")) == has_origin


def test_one_models_failure_costs_no_other_and_only_it_is_retried(workspace, backtested, reference):
    backtested.broken = ["twin"]
    run = add_run(TWIN, RIDGE)
    assert "planted" in train(run)["twin"]
    run = Run.open(run.folder)
    assert (run.status.state, run.models, list(run.failures)) == ("finished", ("naive", "ridge"), ["twin"])
    pd.testing.assert_frame_equal(run.forecasts, reference.forecasts)
    backtested.broken, backtested[:] = [], []
    assert train(run) == {}
    assert backtested == ["twin"]
    assert "twin_q95" in pd.read_csv(run.folder / "forecasts.csv")


def test_when_every_model_fails_the_earlier_results_stay(run, backtested):
    before, backtested.broken = (run.folder / "forecasts.csv").read_bytes(), ["ridge"]
    with pytest.raises(SpotlensError, match=r"ridge failed.*planted"):
        epfcore.backtest(small_market(seed=1), "ridge", run.folder)
    assert (run.folder / "forecasts.csv").read_bytes() == before
    assert Run.open(run.folder).fingerprint == run.fingerprint


def test_a_folder_is_reused_for_the_same_work_and_replaced_for_other_work(run, backtested):
    epfcore.backtest(small_market(), "ridge", run.folder, test_from=PLAN.test_from)
    assert backtested == []
    other = epfcore.backtest(small_market(seed=1), "naive", run.folder)
    assert other.models == ("naive",)
    assert [path.name for path in run.folder.glob("*.parquet")] == [other.data_file.name]
    assert "ridge" not in pd.read_csv(run.folder / "forecasts.csv")


def test_a_folder_with_someone_elses_files_is_refused(tmp_path):
    (tmp_path / "forecasts.csv").write_text("mine")
    with pytest.raises(SpotlensError, match="new or empty folder"):
        create_run(tmp_path, small_market(), [RIDGE], PLAN)
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_too_short_a_history_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(SpotlensError, match=r"ridge needs .* of prices"):
        epfcore.backtest(small_market(days=14), "ridge", tmp_path / "run")
    assert not (tmp_path / "run").exists()


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("signature", [b"", bytes(32)])
def test_foreign_fits_are_never_unpickled_but_made_again(run, tmp_path, signature, backtested):
    (run.model_folder("ridge") / "fits.cache").write_bytes(
        signature + pickle.dumps(Trap(tmp_path / "sprung"))
    )
    for _ in range(2):
        model = run.replay("ridge").at("2024-03-06 00:00")
        assert model.predict(model.rows) == pytest.approx(
            run.forecasts["ridge"].iloc[-24:].to_numpy(), abs=1e-3
        )
    assert not (tmp_path / "sprung").exists()
    assert backtested == ["ridge"]


@pytest.mark.parametrize(
    "market",
    [
        toy_market(start="2024-10-20", periods=400),
        toy_market(QUARTER_HOURLY, 300, zone=None),
        replace(toy_market(MONTHLY, 40, "2020-01-01"), labels={"flow": "=Flöw"}, source={"zone": "X"}),
    ],
)
def test_a_stored_market_comes_back_the_same(workspace, market):
    back = Workspace().market(Workspace().keep_market(market))
    pd.testing.assert_frame_equal(back.frame, market.frame, check_names=False)
    assert fingerprint(back) == fingerprint(market)


def test_runs_are_listed_renamed_and_deleted(run):
    later = add_run(RIDGE)
    Workspace().rename(run, "  March <b>test</b> ")
    assert [entry.name for entry in Workspace().entries()] == [later.name, "March <b>test</b>"]
    with pytest.raises(SpotlensError, match="needs a name"):
        Workspace().rename(run, " ")
    Workspace().delete(later.folder)
    assert [(entry.folder, entry.status.state) for entry in Workspace().entries()] == [
        (run.folder, "finished")
    ]


def test_recipes_are_saved_found_and_deleted(workspace):
    mine = Recipe(name="a/b", decomposition="stl", learners=("ridge",))
    save_recipe(mine)
    assert saved_recipes() == {"a/b": mine}
    assert find_recipe("a/b") == find_recipe(next(workspace.glob("recipes/*.json"))) == mine
    delete_recipe("a/b")
    assert saved_recipes() == {}


@pytest.mark.parametrize("name", ["auto", "actual", "x_q05", "=1+1", "mine.json", ""])
def test_a_recipe_cannot_take_a_name_that_means_something_else(workspace, name):
    with pytest.raises(SpotlensError, match="name"):
        save_recipe(find("ridge").model_copy(update={"name": name}))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(), st.text())
def test_any_text_makes_a_file_name_of_its_own(one, other):
    name = file_name(one)
    assert 0 < len(name.encode()) <= 120
    assert not name.startswith(".")
    assert not set(name) & set('/\\:*?"<>|\0')
    assert (name == file_name(other)) == (one == other)
