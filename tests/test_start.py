"""start.py, with the commands that it would run recorded instead."""

import importlib.util
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[1]


class WindowsSys:
    platform, version_info = "win32", (3, 11, 0)

    def __getattr__(self, name):
        return getattr(sys, name)


@pytest.fixture
def start(tmp_path):
    """In a clone with a space in its name. `.ran` has the commands; those with a word of `.failing` fail."""
    clone = tmp_path / "my clone"
    clone.mkdir()
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, clone)
    spec = importlib.util.spec_from_file_location("start", clone / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ran, module.failing = [], set()

    def call(command, **_):
        if command[1] == "-c":
            return int(not Path(command[0]).parents[1].is_dir())
        module.ran.append(command)
        if module.failing & set(command):
            return 1
        if "venv" in command:
            Path(command[-1]).mkdir(exist_ok=True)
        return 0

    module.subprocess = SimpleNamespace(call=call)
    module.sys = WindowsSys()
    return module


def installs(start):
    return [command[2] for command in start.ran if "-e" in command]


def test_it_installs_once_and_again_after_an_update(start):
    for _ in range(2):
        assert start.main(["--port", "8600"]) == 0
    python = str(start.ROOT / ".venv" / "Scripts" / "python.exe")
    assert start.ran[-2:] == [[python, "-m", "epfcore", "--port", "8600"]] * 2
    assert installs(start) == ["uv"]
    (start.ROOT / "constraints.txt").write_text("numpy==9")
    start.main([])
    assert installs(start) == ["uv", "uv"]


def test_pip_stands_in_for_uv_and_a_failed_install_is_tried_again(start, capsys):
    start.failing = {"-e"}
    assert start.main([]) == 2
    assert "could not be installed" in capsys.readouterr().err and "epfcore" not in start.ran[-1]
    start.failing, start.ran = {"uv"}, []
    assert start.main([]) == 0
    assert installs(start) == ["uv", "pip"]


@pytest.mark.parametrize("version", [(3, 9, 6), (3, 15, 0)])
def test_another_python_is_looked_for_if_this_one_will_not_do(start, capsys, version):
    start.sys.version_info, start.failing = version, {">=3.11,<3.15"}
    assert start.main([]) == 2
    assert "needs Python 3.11 to 3.14" in capsys.readouterr().err
    start.failing = set()
    assert start.main([]) == 0


def test_an_intel_mac_is_told_before_anything_is_fetched(start, capsys):
    start.sys.platform, start.platform = "darwin", SimpleNamespace(machine=lambda: "x86_64")
    assert (start.main([]), start.ran) == (2, [])
    assert "Intel Mac" in capsys.readouterr().err


def test_the_batch_file_has_the_line_endings_that_cmd_needs():
    script = (ROOT / "start.cmd").read_bytes()
    assert script.isascii() and script.count(b"\n") == script.count(b"\r\n")
