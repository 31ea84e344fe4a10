"""Windows' faults, injected: files that cannot be replaced, a console that closes, a clock that is set."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from epfcore.cli import main
from epfcore.errors import SpotlensError
from epfcore.runs import Run, Workspace, worker
from epfcore.runs.batch import create_batch
from epfcore.runs.storage import held
from epfcore.runs.storage.files import write_file
from epfcore.runs.training.status import Status, read_status
from epfcore.runs.training.train import train
from tests.runs.small import NAIVE, PLAN, RIDGE, add_run, contents, ended, small_market

FLAGS = {
    "CREATE_NEW_PROCESS_GROUP": 0x200,
    "CREATE_NO_WINDOW": 0x8000000,
    "CREATE_BREAKAWAY_FROM_JOB": 0x1000000,
}


@pytest.fixture
def locks(monkeypatch):
    """For each pattern of paths, how many more tries to replace or move such a path are denied."""
    left, replace = {}, os.replace

    def guarded(source, target):
        for pattern, tries in left.items():
            if tries and (Path(source).match(pattern) or Path(target).match(pattern)):
                left[pattern] -= 1
                raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
    monkeypatch.setattr(held, "sleep", lambda seconds: None)
    return left


def test_brief_locks_are_waited_out(workspace, locks, reference):
    locks |= dict.fromkeys(["runs/2*", "cache.key", "status.json", "forecasts.csv", "models/ridge-*"], 3)
    run = add_run(RIDGE)
    assert train(run) == {} and not any(locks.values())
    pd.testing.assert_frame_equal(Run.open(run.folder).forecasts, reference.forecasts)


def test_a_lasting_lock_is_named_and_harms_nothing(tmp_path, locks):
    write_file(tmp_path / "prices.csv", b"old")
    locks["prices.csv"] = 999
    with pytest.raises(
        SpotlensError, match=r"prices\.csv is open in another .* Close it in Excel"
    ) as refusal:
        write_file(tmp_path / "prices.csv", b"new")
    assert "disk" not in str(refusal.value)
    assert contents(tmp_path) == {Path("prices.csv"): b"old"}


def test_a_table_open_in_excel_costs_no_training(workspace, locks, backtested):
    run = add_run(RIDGE)
    locks["forecasts.csv"] = 999
    with pytest.raises(SpotlensError, match="Close it in Excel"):
        train(run)
    assert "forecasts.csv is open" in read_status(run.folder).doing
    locks.clear()
    train(Run.open(run.folder))
    assert backtested == ["naive", "ridge"]
    assert "ridge" in pd.read_csv(run.folder / "forecasts.csv")


def test_one_zones_locked_table_stops_no_other_zone(tmp_path, locks):
    zones = [("North", small_market()), ("South", small_market(seed=1))]
    batch = create_batch(tmp_path / "zones", zones, [NAIVE], PLAN, "Zones")
    locks["North/metrics.csv"] = 999
    with pytest.raises(SpotlensError, match=r"North.metrics\.csv is open"):
        train(batch, workers=1)
    assert read_status(batch.folder / "South").state == "finished"


def test_a_run_with_an_open_file_is_not_half_deleted(run, locks):
    before, locks["runs/first"] = contents(run.folder), 999
    with pytest.raises(SpotlensError, match=r"A file in .*first is open"):
        Workspace().delete(run.folder)
    assert contents(run.folder) == before


def test_the_command_names_a_report_that_is_open(run, tmp_path, locks, capsys, monkeypatch):
    monkeypatch.setattr("epfcore.report.write_report", lambda run, path, **_: write_file(path, b""))
    locks["report.zip"] = 999
    assert main(["report", str(run.folder), "--out", str(tmp_path / "report.zip")]) == 2
    assert "report.zip is open in another program" in capsys.readouterr().err


def test_a_status_that_is_being_replaced_is_not_taken_for_a_failure(run, monkeypatch):
    denials, read = [PermissionError(errno.EACCES, "Permission denied")] * 2, Path.read_bytes

    def guarded(path):
        if denials:
            raise denials.pop()
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", guarded)
    assert run.status.state == "finished" and not denials


def test_results_that_cannot_be_read_for_now_are_not_trained_over(run, locks, monkeypatch):
    before, read = contents(run.folder / "models"), Path.read_bytes

    def guarded(path):
        if path.name == "result.json":
            raise PermissionError(errno.EACCES, "Permission denied")
        return read(path)

    with monkeypatch.context() as patch, pytest.raises(SpotlensError, match="open in another program"):
        patch.setattr(Path, "read_bytes", guarded)
        train(run)
    assert contents(run.folder / "models") == before


@pytest.mark.parametrize("shift", [-3600, 5])
@pytest.mark.parametrize(("boot", "start", "alive"), [(1, 0, True), (1, 1, True), (0, 1, False)])
def test_a_corrected_clock_does_not_end_a_training(tmp_path, monkeypatch, shift, boot, start, alive):
    """The boot time moves on Windows, both times on Linux. If neither fits, the number has been reused."""
    Status(state="queued").owned_by("running").save(tmp_path / "status.json")
    booted, started = psutil.boot_time(), psutil.Process().create_time()
    monkeypatch.setattr(psutil, "boot_time", lambda: booted + boot * shift)
    monkeypatch.setattr(psutil.Process, "create_time", lambda process: started + start * shift)
    assert read_status(tmp_path).state == ("running" if alive else "failed")


@pytest.mark.parametrize("may_leave_job", [True, False])
def test_on_windows_the_worker_gets_a_console_of_its_own(workspace, monkeypatch, may_leave_job):
    started, real = [], subprocess.Popen

    def popen(command, creationflags, **options):
        if creationflags & FLAGS["CREATE_BREAKAWAY_FROM_JOB"] and not may_leave_job:
            raise PermissionError(errno.EACCES, "Access is denied")
        started.append({name for name, bit in FLAGS.items() if creationflags & bit})
        return real([sys.executable, "-c", "import sys; sys.stdin.read()"], **options)

    folder = add_run(NAIVE).folder
    for name, bit in FLAGS.items():
        monkeypatch.setattr(subprocess, name, bit, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    worker.start(folder)
    assert started == [set(FLAGS) - (set() if may_leave_job else {"CREATE_BREAKAWAY_FROM_JOB"})]


def test_training_outlives_a_terminal_that_hangs_up_on_everything_in_it(workspace):
    folder = add_run(NAIVE).folder
    app = (
        "import os, pathlib, signal, sys, epfcore.runs.worker as worker\n"
        "worker.start(pathlib.Path(sys.argv[1]))\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        "os.killpg(os.getpid(), signal.SIGHUP)"
    )
    done = subprocess.run([sys.executable, "-c", app, folder], start_new_session=True, check=False)
    assert done.returncode == -signal.SIGHUP
    assert ended(folder).state == "finished"
