"""Check that the pins resolve on every system that the README promises. It needs the package registry.

python .ci/resolve.py
"""

from __future__ import annotations

import os
import re
import runpy
import subprocess
import sys
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
START = runpy.run_path(str(ROOT / "start.py"))
PYTHONS = ("{}.{}.0".format(*START["OLDEST"]), "{}.{}".format(*START["NEWEST"]))
SYSTEMS = ("x86_64-manylinux_2_28", "x86_64-pc-windows-msvc", "aarch64-apple-darwin")
MACOS = "14.0"
# Users have no compiler. semopy comes only as source, but is plain Python.
READY_BUILT = ("--only-binary", ":all:", "--no-binary", "semopy")


def names(requirements: str) -> set[str]:
    return {
        name.lower().replace("_", "-") for name in re.findall(r"^([\w.-]+)==", requirements, re.MULTILINE)
    }


def resolve(python: str, system: str, *options: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--python", sys.executable]
    command += ["--python-version", python, "--python-platform", system, *READY_BUILT, *options]
    settings = os.environ | {"MACOSX_DEPLOYMENT_TARGET": MACOS}
    return subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True, check=False)


def fault_in_pins(python: str, system: str) -> str:
    done = resolve(python, system, "--all-extras", "--constraints", "constraints.txt")
    if done.returncode:
        return done.stderr
    unpinned = names(done.stdout) - names((ROOT / "constraints.txt").read_text())
    return f"constraints.txt lacks {', '.join(sorted(unpinned))}" if unpinned else ""


def fault_in_lower_bounds() -> str:
    done = resolve(PYTHONS[0], SYSTEMS[0], "--extra", "cluster", "--resolution", "lowest-direct")
    return done.stderr if done.returncode else ""


def main() -> int:
    faults = {f"Pins, Python {p} on {s}": fault_in_pins(p, s) for p, s in product(PYTHONS, SYSTEMS)}
    faults["Lower bounds"] = fault_in_lower_bounds()
    for check, fault in faults.items():
        print(f"{check}: {fault or 'resolved'}")
    return int(any(faults.values()))


if __name__ == "__main__":
    sys.exit(main())
