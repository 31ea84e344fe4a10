"""Each case needs a new process, since libraries read their settings once."""

import json
import os
import subprocess
import sys

import pytest

from epfcore.runs.training.tasks import THREAD_SETTINGS, cores

PROGRAM = """
import {first}, epfcore.threads, numpy, json, os, threadpoolctl
def blas():
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas")
with epfcore.threads.few_threads():
    during = blas()
print(json.dumps([during, blas() > 1, os.environ["OMP_WAIT_POLICY"]]))
"""


@pytest.mark.skipif(cores() < 2 or sys.platform == "darwin", reason="needs OpenBLAS on several cores")
@pytest.mark.parametrize(
    ("first", "settings", "expected"),
    [
        ("epfcore", {}, [1, False, "PASSIVE"]),
        ("numpy", {}, [1, True, "PASSIVE"]),
        ("epfcore", {"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "ACTIVE"}, [2, True, "ACTIVE"]),
    ],
)
def test_training_has_one_thread_unless_the_user_says_so(first, settings, expected):
    unset = {
        name: text for name, text in os.environ.items() if name not in (*THREAD_SETTINGS, "OMP_WAIT_POLICY")
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", PROGRAM.format(first=first)], env=unset | settings
    )
    assert json.loads(printed) == expected
