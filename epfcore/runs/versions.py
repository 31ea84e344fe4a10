"""The code and the releases that a forecast depends on."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from epfcore.runs.storage.files import digest

PACKAGES = (
    *("spotlens", "numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "lightgbm", "keras", "jax"),
    *("xgboost", "xgboost-cpu", "numba", "flaml", "optuna", "stochtree", "PyWavelets", "holidays"),
)
BYSTANDERS = ("charts", "cli", "desk", "download", "explain", "explore", "reading", "report", "samples", "ui")
"""The packages that no fit depends on: a change to a page must not cost a refit."""


def code_digest(package: Path) -> str:
    """Changes with the source that makes fits, but not with its place or its line endings."""
    sources = {path.relative_to(package).as_posix(): path for path in package.rglob("[!.]*.py")}
    names = sorted(name for name in sources if name.partition("/")[0].removesuffix(".py") not in BYSTANDERS)
    return digest(*names, *(sources[name].read_bytes().replace(b"\r\n", b"\n") for name in names))


# Taken on import, so that it is of the code in memory even if the files change under a running app.
CODE = code_digest(Path(__file__).parents[1])


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found | {"code": CODE}
