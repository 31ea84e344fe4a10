import errno
import itertools
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.runs import Run, Workspace, worker
from epfcore.runs.forecast.latest import latest_market
from epfcore.runs.training.status import read_status
from epfcore.runs.training.train import train
from tests.runs import mortal
from tests.runs.small import NAIVE, RIDGE, add_run, ended, small_market, wait_until


@pytest.fixture
def homes(run, workspace, tmp_path, monkeypatch):
    """Fresh copies of a workspace with a stored market and two finished runs."""
    Workspace().keep_market(small_market())
    shutil.copytree(run.folder, run.folder.with_name("replaced"))

    def copies():
        for number in itertools.count():
            home = shutil.copytree(workspace, tmp_path / str(number))
            monkeypatch.setenv("SPOTLENS_HOME", str(home))
            yield home

    return copies()


def mortal_process(*words):
    command = [sys.executable, "-m", mortal.__name__, *map(str, words)]
    return subprocess.Popen(command, cwd=Path(__file__).parents[3], stdout=subprocess.PIPE, text=True)


def check_nothing_is_lost(reference):
    workspace = Workspace()
    (key,) = workspace.markets()
    pd.testing.assert_frame_equal(workspace.market(key).frame, small_market().frame, check_names=False)
    entries = {entry.folder.name: entry for entry in workspace.entries()}
    assert {entry.status.state for entry in entries.values()} <= {"finished", "failed"}
    first, replaced = entries["first"], entries["replaced"].job
    assert first.status.state == "finished"
    assert first.name in (reference.name, "Renamed")
    assert len(latest_market(first.job).frame) in (31 * 24, 33 * 24)
    pd.testing.assert_frame_equal(first.job.forecasts, reference.forecasts)
    assert replaced.models == tuple(replaced.recipes)  # all of the old results, or all of the new
    for entry in entries.values():
        if entry.status.state == "failed":
            train(entry.job)
        run = Run.open(entry.folder)
        actual = run.market.price.loc[run.forecasts["time"]].to_numpy()
        assert pd.read_csv(run.folder / "forecasts.csv")["actual"].to_numpy() == pytest.approx(actual)


def test_an_app_killed_before_any_step_of_any_write_or_at_random_loses_nothing(
    homes, reference, tmp_path, monkeypatch
):
    home = next(homes)
    with mortal_process("moments", tmp_path / "moments") as app:
        assert app.stdout.readline() == "again\n"
        time.sleep(random.Random(0).uniform(0, 0.5))
        app.kill()
    moments = list((tmp_path / "moments").iterdir())
    assert len(moments) > 20
    for left in (home, *moments):
        monkeypatch.setenv("SPOTLENS_HOME", str(left))
        check_nothing_is_lost(reference)


def test_a_disk_that_fills_at_any_write_gives_a_refusal_and_loses_nothing(homes, reference):
    for room, home in zip(range(0, 99, 3), homes, strict=False):
        writes = itertools.count()

        def fsync(file, writes=writes, room=room):
            if next(writes) >= room:
                os.ftruncate(file, 0)
                raise OSError(errno.ENOSPC, "No space left on device")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "fsync", fsync)
            try:
                mortal.work()
                break
            except SpotlensError as error:
                assert "No space left on device. Check that the disk has room" in str(error)
        assert not list(home.rglob(".partial-*"))
        check_nothing_is_lost(reference)
    assert 20 < room < 96


def test_writes_that_the_system_cuts_short_lose_nothing(homes, reference):
    next(homes)
    assert (
        "File too large. Check that the disk has room" in mortal_process("cramped", 20_000).communicate()[0]
    )
    check_nothing_is_lost(reference)


def test_a_worker_killed_at_random_moments_shows_as_failed_and_a_retry_finishes(run, reference):
    chance, twins = random.Random(0), [RIDGE.model_copy(update={"name": f"twin-{n}"}) for n in range(6)]
    job = add_run(RIDGE, *twins)
    for _ in range(2):
        had = Run.open(job.folder).models
        worker.start(job.folder)
        wait_until(lambda had=had: Run.open(job.folder).models != had)
        time.sleep(chance.uniform(0, 0.05))
        job.status.process().kill()
        assert ended(job.folder).state == "failed"
        assert set(had) < set(Run.open(job.folder).models)
    worker.start(job.folder)
    assert ended(job.folder).state == "finished"
    table = Run.open(job.folder).forecasts
    assert all(table[recipe.name].equals(reference.forecasts["ridge"]) for recipe in (RIDGE, *twins))
    assert Workspace().entry(run.folder).status.state == "finished"


def test_two_tabs_trainings_queue_and_outlive_the_app_that_started_them(workspace):
    folders = [add_run(NAIVE).folder for _ in range(2)]
    app = (
        "import os, sys, pathlib, epfcore.runs.worker as worker\n"
        "for folder in sys.argv[1:]: worker.start(pathlib.Path(folder))\n"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", app, *folders, folders[1]], check=False).returncode == -9
    seen = set()

    def both_ended():
        second, first = (read_status(folder).state for folder in reversed(folders))
        seen.add((first, second))
        return second not in ("queued", "running")

    wait_until(both_ended)
    assert ("finished", "finished") in seen
    assert ("finished", "queued") in seen
    assert all(second == "queued" for first, second in seen if first != "finished")


def test_cancel_ends_the_worker_and_delete_does_too(workspace):
    folder = add_run(RIDGE).folder
    worker.start(folder)
    process = read_status(folder).process()
    worker.cancel(folder)
    assert read_status(folder).state == "cancelled"
    wait_until(lambda: not process.is_running())
    worker.start(folder)
    process = read_status(folder).process()
    Workspace().delete(folder)
    wait_until(lambda: not process.is_running())
    assert Workspace().entries() == []


def test_a_training_in_someones_own_process_is_neither_killed_nor_deleted(run):
    run.status.owned_by("running").save(run.folder / "status.json")
    with pytest.raises(SpotlensError, match="started outside the app"):
        Workspace().delete(run.folder)
    assert run.data_file.exists()


@pytest.mark.parametrize("harm", [lambda path: path.write_bytes(path.read_bytes()[:40]), os.remove])
@pytest.mark.parametrize(
    "file", ["run.json", "market-*", "models/ridge*/forecasts*", "models/ridge*/result*"]
)
def test_a_damaged_run_shows_as_damaged_and_harms_no_other(run, file, harm):
    sound = shutil.copytree(run.folder, run.folder.with_name("sound"))
    harm(next(run.folder.glob(file)))
    states = {entry.folder: entry.status.state for entry in Workspace().entries()}
    assert states == {run.folder: "damaged", sound: "finished"}
    Workspace().delete(run.folder)
    assert [entry.folder for entry in Workspace().entries()] == [sound]


def test_damaged_values_are_noticed_and_a_retry_mends_them(run, reference):
    path = run.model_folder("ridge") / "forecasts.parquet"
    content = bytearray(path.read_bytes())
    content[100] ^= 0xFF
    path.write_bytes(content)
    assert Workspace().entry(run.folder).status.state == "damaged"
    train(run)
    pd.testing.assert_frame_equal(Run.open(run.folder).forecasts, reference.forecasts)
    assert Workspace().entry(run.folder).status.state == "finished"
