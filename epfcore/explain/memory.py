"""Keeping a result for as long as the thing that it explains is alive."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, ref

from epfcore.models.explainable import Explainable

P = ParamSpec("P")
T = TypeVar("T")
_KEPT = 16


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """Keep the latest results for each first argument. They must not refer to it, nor be changed.

    Only positional arguments tell calls apart: a keyword is for `progress`.
    """
    results: WeakKeyDictionary[Any, dict[tuple, T]] = WeakKeyDictionary()

    @wraps(function)
    def recall(*args: P.args, **kwargs: P.kwargs) -> T:
        kept = results.setdefault(args[0], {})
        key = tuple(ref(argument) if isinstance(argument, Explainable) else argument for argument in args[1:])
        result = kept.pop(key, None)
        kept[key] = result = function(*args, **kwargs) if result is None else result
        for old in list(kept)[:-_KEPT]:
            kept.pop(old, None)
        return result

    return recall
