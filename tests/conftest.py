import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of real market data, which is not part of the repository."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the real data in {SHARED}")
        pytest.skip("the real market data (../shared/data) is not here")
    return SHARED


@pytest.fixture(scope="session")
def cases():
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session", autouse=True)
def _never_the_users_workspace(tmp_path_factory):
    os.environ["SPOTLENS_HOME"] = str(tmp_path_factory.mktemp("workspace"))


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty workspace of this test's own."""
    monkeypatch.setenv("SPOTLENS_HOME", str(tmp_path / "home"))
    return tmp_path / "home"
