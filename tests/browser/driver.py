"""Starting the app and using it as a person would. The benchmarks use this too."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import psutil
from playwright.sync_api import expect, sync_playwright

PATIENCE = 300_000
FLAGS = ["--disable-background-networking", "--disable-component-update"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_port(port, process):
    for _ in range(2400):
        assert process.poll() is None, "the server ended"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.05)
    raise TimeoutError("the server did not start")


def kill_tree(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextlib.contextmanager
def serving(home, port=None, command=(sys.executable, "-m", "epfcore")):
    port = port or free_port()
    environment = os.environ | {"SPOTLENS_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"}
    server = subprocess.Popen([*command, "--port", str(port)], env=environment, stdout=subprocess.DEVNULL)
    try:
        wait_for_port(port, server)
        yield f"http://127.0.0.1:{port}"
    finally:
        kill_tree(server)


@contextlib.contextmanager
def browser(executable, theme="light"):
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        page = chromium.new_page(viewport={"width": 1366, "height": 768}, color_scheme=theme)
        page.set_default_timeout(PATIENCE)
        yield page
        chromium.close()


class Tab:
    """Each action waits until the page has run to its end, and fails on a traceback."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        self.main = page.get_by_test_id("stMain")

    def settle(self):
        idle = self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
        for _ in range(2):
            self.page.wait_for_timeout(250)
            idle.wait_for()
        assert not self.page.get_by_test_id("stException").all_inner_texts()

    def see(self, text):
        expect(self.main.get_by_text(text).filter(visible=True).first).to_be_visible(timeout=PATIENCE)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.main.locator("h1").wait_for()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click()
        expect(self.page).to_have_title(f"{title} · Spotlens", timeout=PATIENCE)
        self.settle()

    def click(self, text):
        """Press the button, tab, option or expander that says exactly `text`."""
        self.main.get_by_text(text, exact=True).filter(visible=True).last.click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.page.keyboard.press("Escape")
        self.settle()

    def upload(self, *files):
        self.main.locator("input[type=file]").first.set_input_files([str(file) for file in files])
        self.page.wait_for_timeout(1000)
        self.settle()
