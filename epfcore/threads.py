"""Thread settings for a computer that has other work to do.

By default, OpenMP's and BLAS's threads spin while they wait for each other. With the cores busy they take
the time of the very thread that they wait for. OpenMP's can be told to sleep; BLAS gets just one.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
_loaded_earlier: dict[str, int] = {}
"""Limits for libraries that read their settings before ours were made."""


def set_defaults() -> None:
    """Libraries read these as they load. Whatever the user has set stands."""
    if not {"OMP_NUM_THREADS", *ONE_BLAS_THREAD} & os.environ.keys():
        os.environ.update(ONE_BLAS_THREAD)
        if "numpy" in sys.modules:
            _loaded_earlier["blas"] = 1
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ["OMP_WAIT_POLICY"] = "PASSIVE"
        if {"lightgbm", "sklearn", "xgboost"} & sys.modules.keys() and "OMP_NUM_THREADS" not in os.environ:
            _loaded_earlier["openmp"] = 1


@contextmanager
def without_spinning() -> Iterator[None]:
    """Hold libraries that a program loaded before Spotlens to one thread, and then give them theirs back."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(_loaded_earlier or None):
        yield
