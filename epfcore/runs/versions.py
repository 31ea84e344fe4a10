"""The releases that a forecast depends on."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

PACKAGES = ("spotlens", "numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "lightgbm", "keras", "jax")


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found
