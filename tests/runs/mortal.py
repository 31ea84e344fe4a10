"""A day's work on a workspace, in a process that the tests kill or deny disk space."""

import itertools
import os
import resource
import shutil
import sys
from dataclasses import replace

import epfcore
from epfcore.errors import SpotlensError
from epfcore.runs import Run, Workspace
from epfcore.runs.forecast.latest import keep_latest
from epfcore.runs.training.train import train
from tests.runs.small import NAIVE, add_run, small_market


def work():
    workspace = Workspace()
    first = Run.open(workspace.folder / "runs" / "first")
    workspace.keep_market(replace(small_market(), unit="GBP/MWh"))  # replaces the stored one
    workspace.rename(first, "Renamed")
    keep_latest(first, small_market(days=33))
    train(add_run(NAIVE))
    epfcore.backtest(small_market(seed=1), "naive", workspace.folder / "runs" / "replaced")


def moments(folder):
    """Copy the workspace as a kill just before each rename would leave it. Then work until really killed."""
    count, operations = itertools.count(), (os.rename, os.replace)

    def watched(operation):
        def copy_first(*arguments):
            shutil.copytree(Workspace().folder, f"{folder}/{next(count)}")
            operation(*arguments)

        return copy_first

    os.rename, os.replace = map(watched, operations)
    work()
    os.rename, os.replace = operations
    while True:
        print("again", flush=True)
        work()


def cramped(size):
    """No file can grow past `size` bytes."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), int(size)))
    try:
        work()
    except SpotlensError as error:
        print(error)


if __name__ == "__main__":
    {"moments": moments, "cramped": cramped}[sys.argv[1]](sys.argv[2])
