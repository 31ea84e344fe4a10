"""The app on a free loopback port, and a Chromium tab to drive it."""

import os
import sys

import pytest

from tests.browser.driver import Tab, browser, find_chromium, serving

WITH_SMALL_SAMPLES = """
from epfcore.cli import main
from epfcore.explain import sampling
sampling.SPEED = 1e4
main()
"""


@pytest.fixture(scope="session")
def chromium():
    if (path := find_chromium()) is None:
        if os.environ.get("CI"):
            pytest.fail("CI needs Chromium on the PATH")
        pytest.skip("Chromium is not on the PATH")
    return path


@pytest.fixture
def app(chromium, workspace):
    """The address of an app with an empty workspace. Its explanations sample little, to save time."""
    with serving(workspace, command=(sys.executable, "-c", WITH_SMALL_SAMPLES)) as address:
        yield address


@pytest.fixture
def tab(chromium, app):
    with browser(chromium) as page:
        yield Tab(page, app)
