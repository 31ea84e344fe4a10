"""Keeping the results that were used last."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, ref

from epfcore.models.explainable import Explainable

P = ParamSpec("P")
T = TypeVar("T")
_KEPT = 16


class Memory:
    """At most `size` results, shared among threads. The one unused for longest goes first."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: dict[Hashable, Any] = {}

    def recall(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result kept for `key`, or else that of `work`, which may itself recall others."""
        with self._lock:
            if key in self._results:
                self._results[key] = self._results.pop(key)
                return self._results[key]
        result = work()
        with self._lock:
            self._results[key] = result
            while len(self._results) > self._size:
                del self._results[next(iter(self._results))]
        return result


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """Keep the latest results for as long as the first argument lives.

    They must not refer to it, nor be changed. Only positional arguments tell calls apart: a keyword is for
    `progress`.
    """
    memories: WeakKeyDictionary[Any, Memory] = WeakKeyDictionary()

    @wraps(function)
    def recall(*args: P.args, **kwargs: P.kwargs) -> T:
        key = tuple(ref(argument) if isinstance(argument, Explainable) else argument for argument in args[1:])
        return memories.setdefault(args[0], Memory(_KEPT)).recall(key, lambda: function(*args, **kwargs))

    return recall
