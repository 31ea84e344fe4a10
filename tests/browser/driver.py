"""Starting the app and using it as a person would. The benchmarks use this too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import expect, sync_playwright

PATIENCE = 300_000
expect.set_options(timeout=PATIENCE)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu-compositing"]
# Without a graphics card, spinners and fades cost more than the app itself.
STILL = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML("beforeend",
    "<style>*, ::after { animation-duration: 0s !important; transition: none !important }</style>"))"""
ARRIVED = """([title, left]) => document.title === title
    && (document.querySelector("h1")?.innerText ?? left) !== left"""
DRAWN = """() => document.querySelector('[data-testid="stApp"]').dataset.testScriptState === "notRunning"
    && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
    && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
        .every(chart => !chart.checkVisibility() || chart.querySelector(".main-svg"))"""


def find_chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_port(port: int, process: subprocess.Popen) -> None:
    for _ in range(2400):
        assert process.poll() is None, "the server ended"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.05)
    raise TimeoutError("the server did not start")


def kill_tree(process: subprocess.Popen) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextlib.contextmanager
def serving(
    home: Path | str, port: int | None = None, command: Sequence[str] = (sys.executable, "-m", "epfcore")
) -> Iterator[str]:
    port = port or free_port()
    environment = os.environ | {"SPOTLENS_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"}
    server = subprocess.Popen([*command, "--port", str(port)], env=environment, stdout=subprocess.DEVNULL)
    try:
        wait_for_port(port, server)
        yield f"http://127.0.0.1:{port}"
    finally:
        kill_tree(server)


@contextlib.contextmanager
def browser(executable: str | None, theme: Any = "light") -> Iterator[Any]:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        window = chromium.new_context(viewport={"width": 1366, "height": 768}, color_scheme=theme)
        window.set_default_timeout(PATIENCE)
        window.add_init_script(STILL)
        yield window.new_page()
        chromium.close()


class Tab:
    """Each action waits until the page has run to its end, and fails on a traceback."""

    def __init__(self, page: Any, address: str) -> None:
        self.page, self.address = page, address
        self.main = page.get_by_test_id("stMain")

    def drawn(self) -> None:
        self.page.wait_for_function(DRAWN, polling=50)

    def settle(self) -> None:
        for _ in range(2):
            self.page.wait_for_timeout(250)
            self.drawn()
        assert not self.page.get_by_test_id("stException").all_inner_texts()

    def see(self, text: Any) -> None:
        """Wait for `text`. An error on the page ends the wait at once."""
        wanted = self.main.get_by_text(text).filter(visible=True)
        errors = self.page.locator('[data-testid="stException"], [data-testid="stAlertContentError"]')
        wanted.or_(errors).first.wait_for()
        assert wanted.count(), errors.all_inner_texts()

    def open(self, path: str = "") -> None:
        self.page.goto(f"{self.address}/{path}")
        self.main.locator("h1").wait_for()
        self.settle()

    def leave_for(self, title: str) -> None:
        wanted = f"{title} · Spotlens"
        left = "" if self.page.title() == wanted else self.main.locator("h1").first.inner_text()
        self.page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click()
        self.page.wait_for_function(ARRIVED, arg=[wanted, left], polling=50)

    def go(self, title: str) -> None:
        self.leave_for(title)
        self.settle()

    def click(self, text: str) -> None:
        """Press the button, tab, option or expander that says exactly `text`."""
        outside_charts = self.main.locator(":not(svg *)")
        self.main.get_by_text(text, exact=True).and_(outside_charts).filter(visible=True).last.click()
        self.settle()

    def choose(self, label: str, option: str) -> None:
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.page.keyboard.press("Escape")
        self.settle()

    def tick(self, model: str) -> None:
        """Tick or untick a model on Train."""
        self.main.locator(f".st-key-model_{model} label").click()
        self.settle()

    def type_date(self, label: str, day: str) -> None:
        self.main.get_by_role("spinbutton", name=f"year, {label}").click()
        self.page.keyboard.type(day.replace("-", ""))
        self.main.locator("h1").click()
        self.settle()

    def upload(self, *files: Path | str) -> None:
        self.main.locator("input[type=file]").first.set_input_files([str(file) for file in files])
        self.page.wait_for_timeout(1000)
        self.settle()

    def download(self, text: str) -> Path:
        with self.page.expect_download() as started:
            self.main.get_by_role("button", name=text).click()
        return started.value.path()
