"""Thread settings for a computer that has other work to do.

OpenMP's and BLAS's threads wait for each other many times a second. With the cores busy, each wait lasts
until the last thread gets its turn, so one thread is faster than many, even many that sleep as they wait.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_too_late = False


def set_defaults() -> None:
    """Libraries read these as they load. Whatever the user has set stands."""
    global _too_late
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    if not ONE_THREAD.keys() & os.environ.keys():
        _too_late = "numpy" in sys.modules
        os.environ.update(ONE_THREAD)


@contextmanager
def few_threads() -> Iterator[None]:
    """Hold libraries that a program loaded before Spotlens to one thread, and then give them theirs back."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1 if _too_late else None):
        yield
