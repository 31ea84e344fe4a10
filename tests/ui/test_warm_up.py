import importlib.util
import time

from epfcore.ui import warm_up
from tests.runs.small import wait_until


def test_every_library_listed_exists():
    assert all(map(importlib.util.find_spec, warm_up.LIBRARIES))


def test_nothing_is_imported_while_a_page_runs(monkeypatch):
    begun, ended = [], []
    monkeypatch.setattr(warm_up, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(
        warm_up, "import_module", lambda name: (begun.append(name), time.sleep(0.05), ended.append(name))
    )
    work = warm_up.WarmUp("abcde")
    with work.paused():
        assert begun == []
    wait_until(lambda: begun)
    with work.paused():
        before = list(ended)
        time.sleep(0.15)
        assert begun == before
    wait_until(lambda: ended == list("abcde"))
