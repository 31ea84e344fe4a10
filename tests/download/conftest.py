import pytest

from epfcore.download import connection
from tests.download.services import serving


@pytest.fixture(autouse=True)
def fake(workspace, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY", raising=False)
    with serving() as services:
        yield services


@pytest.fixture(autouse=True)
def slept(monkeypatch):
    """The seconds that would have been spent waiting."""
    seconds = []
    monkeypatch.setattr(connection, "sleep", seconds.append)
    return seconds
