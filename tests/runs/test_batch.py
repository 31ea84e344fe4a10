import contextlib
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
import threadpoolctl

from epfcore.charts.scores.batches import zones_panel
from epfcore.errors import SpotlensError
from epfcore.models.recipe import Recipe
from epfcore.runs import Run
from epfcore.runs.audit import COLUMNS, LIVE, PLAIN, PUBLISHED, audit_table, create_audit, gains, verdicts
from epfcore.runs.batch import Batch, create_batch
from epfcore.runs.training import cluster
from epfcore.runs.training.tasks import single_worker
from epfcore.runs.training.train import train
from tests.browser.driver import free_port, kill_tree, wait_for_port
from tests.runs.small import NAIVE, PLAN, RIDGE, small_market, wait_until

ZONES = ["north", "south", "../east", "=west"]


def zones(folder):
    series = [(name, small_market(seed)) for seed, name in enumerate(ZONES)]
    return create_batch(folder, series, [RIDGE], PLAN, "Zones")


def forecasts(batch):
    return {name: (run.folder / "forecasts.csv").read_text() for name, run in batch.runs.items()}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    batch = zones(tmp_path_factory.mktemp("local") / "batch")
    assert train(batch, workers=1) == {}
    return batch


def test_each_series_is_a_run_and_one_table_spans_them(local, reference):
    assert [path.name for path in local.folder.parent.iterdir()] == ["batch"]
    pd.testing.assert_frame_equal(Run.open(local.folder / "north").forecasts, reference.forecasts)
    table = Batch.open(local.folder).summary()
    assert sorted(zip(table["series"], table["model"], strict=True)) == sorted(
        (zone, model) for zone in ZONES for model in ("naive", "ridge")
    )
    assert "\n'=west," in (local.folder / "summary.csv").read_text()
    wins = (table["rMAE"] < 1).sum()
    assert f"ridge beats naive in {wins} of 4" in zones_panel(table, ["naive", "ridge"]).sentence


def test_a_series_that_cannot_be_tested_costs_no_other(tmp_path):
    series = {
        "a": small_market(),
        "A": small_market(1),
        "short": small_market(days=5),
        "bad": SpotlensError("No."),
    }
    batch = create_batch(tmp_path, series.items(), [NAIVE], PLAN, "Zones")
    assert set(train(batch, workers=1)) == {"short", "bad"}
    assert list(batch.summary()["series"]) == ["a", "A"]
    assert len({run.folder.name.lower() for run in batch.runs.values()}) == 2


def test_an_interrupted_batch_resumes_without_redoing_finished_series(tmp_path, local):
    def interrupt(share, doing):
        if doing.startswith("../east"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(zones(tmp_path), interrupt, workers=1)
    assert Batch.open(tmp_path).status.state == "cancelled"
    said, batch = [], zones(tmp_path)
    train(batch, lambda share, doing: said.append(doing), workers=1)
    assert {doing.split(":")[0] for doing in said if ":" in doing} == {"../east", "=west"}
    assert forecasts(batch) == forecasts(local)
    assert len(batch.summary()) == 8


def test_local_workers_give_the_same_forecasts_though_one_is_killed(tmp_path, local):
    shares, before, killed = [], set(psutil.Process().children()), []

    def kill_one(share, doing):
        shares.append(share)
        if doing.startswith("1 of 8 done. Training") and not killed:
            workers = [
                p for p in set(psutil.Process().children()) - before if "popen_loky" in str(p.cmdline())
            ]
            assert len(workers) == 2
            killed.append(workers[0].kill())

    batch = zones(tmp_path)
    assert train(batch, kill_one, workers=2) == {}
    assert killed
    assert forecasts(batch) == forecasts(local)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_a_local_worker_keeps_to_its_threads(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with single_worker(1) as worker:
        worker.submit(exec, "import numpy").result()
        assert {pool["num_threads"] for pool in worker.submit(threadpoolctl.threadpool_info).result()} == {1}


@contextlib.contextmanager
def dask(home, *words):
    """A Dask process on loopback, with a folder of its own."""
    home.mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {"SPOTLENS_HOME": str(home / "workspace"), "TMPDIR": str(home)}
    process = subprocess.Popen([sys.executable, "-m", "dask", *words, *loopback], cwd=home, env=environment)
    try:
        yield process
    finally:
        kill_tree(process)


def test_a_dask_cluster_gives_the_same_forecasts_though_a_worker_is_killed(tmp_path, local):
    from distributed import Client

    port, batch = free_port(), zones(tmp_path / "batch")
    address = f"tcp://127.0.0.1:{port}"
    worker = ("worker", address, "--nthreads", "1", "--no-nanny")
    with (
        dask(tmp_path / "scheduler", "scheduler", "--port", str(port)) as scheduler,
        dask(tmp_path / "one", *worker, "--name", "doomed") as doomed,
        dask(tmp_path / "two", *worker),
    ):
        wait_for_port(port, scheduler)
        with Client(address, set_as_default=False) as watcher:
            wait_until(lambda: len(watcher.nthreads()) == 2)
            workers = watcher.scheduler_info()["workers"]
            (place,) = (place for place, about in workers.items() if about["name"] == "doomed")

            def kill_at_work(share, doing):
                if doomed.poll() is None and watcher.processing().get(place):
                    kill_tree(doomed)

            assert train(batch, kill_at_work, scheduler=address) == {}
        assert doomed.poll() == -9
    assert forecasts(batch) == forecasts(local)
    assert not (tmp_path / "two" / "workspace").exists()


def test_a_scheduler_that_does_not_answer_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(SpotlensError, match="No Dask scheduler answers"):
        train(zones(tmp_path), scheduler=f"tcp://127.0.0.1:{free_port()}")
    assert Batch.open(tmp_path).status.state == "failed"


def test_the_audit_finds_that_a_decomposition_of_a_random_walk_gains_only_by_look_ahead(tmp_path):
    market = small_market(days=40)
    market = market.without(market.drivers)
    market.frame["price"] = 50 + np.random.default_rng(0).normal(size=len(market.frame)).cumsum()
    hybrid = Recipe(name="hybrid", decomposition="stl", learners=("ridge",))
    batch = create_audit(tmp_path, market, [hybrid], PLAN.model_copy(update={"horizon": "1"}))
    assert train(batch) == {}
    runs = Batch.open(tmp_path).runs
    modes = {label: (run.plan.as_published, run.recipes["hybrid"].decomposes) for label, run in runs.items()}
    assert modes == {LIVE: (False, True), PUBLISHED: (True, True), PLAIN: (False, False)}
    (row,) = audit_table(batch).itertuples()
    assert row.mae_live == pytest.approx(runs[LIVE].metrics.set_index("model")["MAE"]["hybrid"])
    assert row.mae_as_published < row.mae_live
    assert row.look_ahead_share > 0.8
    with pytest.raises(SpotlensError, match="nothing to audit"):
        create_audit(tmp_path / "other", market, [RIDGE], PLAN)


@pytest.mark.parametrize(
    ("live", "published", "verdict"),
    [
        (9, 6, "by 40.0%; live it cuts the error by 10.0%. 75% of the apparent gain was look-ahead"),
        (10.001, 6, "live it leaves the error as it is. All of the apparent gain"),
        (11, 6, "live it raises the error by 10.0%. All of the apparent gain"),
        (5, 6, "None of the apparent gain"),
        (11, 12, "shows no gain to explain; live it raises"),
    ],
)
def test_the_verdict_follows_from_the_errors(live, published, verdict):
    assert verdict in verdicts(gains(pd.DataFrame([("hybrid", 10, live, published)], columns=COLUMNS)))[0]
