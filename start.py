"""Install Spotlens into .venv if that is still to do, and start it: python start.py [spotlens's arguments]

`--install` only installs, and `--install dev` adds the tools for the tests. This file needs nothing but the
standard library, and runs on Pythons that are too old or too new for Spotlens itself.
"""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST, NEWEST = (3, 11), (3, 14)
"""The Pythons for which every pinned library comes ready built. .ci/resolve.py holds the pins to them."""
PYTHONS = "Python {}.{} to {}.{}".format(*OLDEST, *NEWEST)
PINS = ("-c", "constraints.txt")
HAS_PIP = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pip'))"


class InstallError(Exception):
    """Says what went wrong, and what to do about it."""


def python_in(venv: Path) -> Path:
    return venv / "Scripts" / "python.exe" if sys.platform == "win32" else venv / "bin" / "python"


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.call([str(word) for word in command], cwd=ROOT) == 0
    except OSError:
        return False


def check_machine() -> None:
    if sys.platform == "darwin" and platform.machine() != "arm64":
        raise InstallError(
            "Spotlens cannot be installed on an Intel Mac: some of its libraries are not built for it. "
            "If this Mac has Apple silicon, use a Python for arm64, such as the one from python.org."
        )
    if sys.maxsize < 2**32:
        raise InstallError(f"This Python is 32-bit. Install a 64-bit {PYTHONS}, and start again.")


def plain_environment(venv: Path) -> None:
    if not succeeds(sys.executable, "-m", "venv", "--clear", venv):
        shutil.rmtree(venv, ignore_errors=True)  # half of one would pass for a whole one next time
        raise InstallError(
            f"Python could not set up {venv}. Check that the folder may be written to. "
            "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def create_environment(venv: Path) -> None:
    """With this Python if it will do. Else uv finds or fetches one that will."""
    if OLDEST <= sys.version_info[:2] <= NEWEST:
        plain_environment(venv)
        return
    print(f"This is Python {platform.python_version()}. Looking for {PYTHONS}.", flush=True)
    wanted = f">={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}"
    with tempfile.TemporaryDirectory() as scratch:
        plain_environment(Path(scratch))
        helper = python_in(Path(scratch))
        succeeds(helper, "-m", "pip", "install", "--quiet", *PINS, "uv")
        if not succeeds(helper, "-m", "uv", "venv", "--clear", "--seed", "--python", wanted, venv):
            raise InstallError(f"Spotlens needs {PYTHONS}. Install one from python.org, and start again.")


def install_packages(venv: Path, extra: str) -> None:
    """uv installs in seconds. Where it cannot, as behind a proxy that only pip is set up for, pip does."""
    python, wanted = python_in(venv), (*PINS, "-e", f".[{extra}]" if extra else ".")
    if not succeeds(python, "-c", HAS_PIP) and not succeeds(python, "-m", "ensurepip"):
        raise InstallError(f"{venv} has no pip. Delete that folder, and start again.")
    succeeds(python, "-m", "pip", "install", "--quiet", *PINS, "uv")
    if not (
        succeeds(python, "-m", "uv", "pip", "install", "--python", python, *wanted)
        or succeeds(python, "-m", "pip", "install", *wanted)
    ):
        raise InstallError(
            "The libraries could not be installed: the reason is above. Check the connection and any proxy "
            f"(HTTPS_PROXY), close Spotlens if it is running, and start again. To start afresh, delete {venv}"
        )
    # Compiling the libraries now keeps the first start quick.
    succeeds(python, "-W", "ignore", "-m", "compileall", "-qq", "-j0", "-x", r"[/\\]tests?[/\\]", venv)


def install(extra: str = "") -> Path:
    """The Python that has Spotlens. Work is done only the first time, or after an update or a move."""
    venv = ROOT / ".venv"
    python, stamp = python_in(venv), venv / f"{extra or 'app'}-installed"
    needs = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(needs + os.fsencode(ROOT)).hexdigest()
    usable = succeeds(python, "-c", "pass")
    if usable and stamp.is_file() and stamp.read_text() == state:
        return python
    check_machine()
    print(f"Installing Spotlens into {venv}. This takes a few minutes, once.", flush=True)
    if not usable:
        create_environment(venv)
    install_packages(venv, extra)
    for path in (stamp, venv / "app-installed"):
        path.write_text(state)
    return python


def launch(command: list[str]) -> int:
    if sys.platform != "win32":
        os.execv(command[0], command)
    return subprocess.call(command)  # Windows has no exec


def main(arguments: list[str]) -> int:
    try:
        if arguments[:1] == ["--install"]:
            install(",".join(arguments[1:]))
            return 0
        return launch([str(install()), "-m", "epfcore", *arguments])
    except (InstallError, OSError) as error:
        print(f"spotlens: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
