"""A real Chromium, and the dashboard served from a built wheel outside the checkout."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parent.parent.parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
TIMEOUT_MS = 1000 * int(os.environ.get("BASKET_BROWSER_SECONDS", "180"))


class Server(NamedTuple):
    url: str
    process: psutil.Process
    log: Path


@pytest.fixture(scope="session")
def chromium():
    path = os.environ.get("BASKET_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        outcome = pytest.fail if os.environ.get("BASKET_REQUIRE_BROWSER") else pytest.skip
        outcome("No Chromium is on PATH. Install it, or set BASKET_BROWSER to its path.")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (folder / "log").open("w") as log:
        process = psutil.Popen(
            [sys.executable, "-m", "basket", "app", "--port", str(port), "--no-browser"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder / "installed"), "PYTHONUNBUFFERED": "1"},
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + TIMEOUT_MS / 1000
        while not process.net_connections():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        yield Server(f"http://127.0.0.1:{port}", process, folder / "log")
    finally:
        for each in (*process.children(recursive=True), process):
            each.kill()
        process.wait()


class Grid:
    """Streamlit's editor is a canvas, with its text in a table for screen readers."""

    ROW_PIXELS = 33

    def __init__(self, visit, locator):
        self.visit, self.locator, self.keys = visit, locator, visit.page.keyboard

    def column(self, number):
        self.visit.page.wait_for_timeout(600)  # The text follows the canvas after a pause.
        return self.locator.locator(f"td:nth-child({number + 1})").all_text_contents()

    def _click(self, row, x):
        self.locator.scroll_into_view_if_needed()
        self.locator.click(position={"x": x, "y": self.ROW_PIXELS * (row + 1.5)}, delay=50)
        self.visit.page.wait_for_timeout(300)

    def type(self, row, column, text, enter=True):
        self.select(row, column).keys.press("Enter")
        return self._write(text, enter)

    def select(self, row, column):
        def select():
            self._click(row, 60)
            if self._editor().count():  # A click on the cell that was selected opens it.
                self.keys.press("Escape")
            for key in ["Home", *["ArrowRight"] * column]:
                self.keys.press(key, delay=50)
            self.visit.page.wait_for_timeout(600)
            cell = self.locator.locator(f"tbody tr:nth-child({row + 1}) td:nth-child({column + 1})")
            return cell.get_attribute("aria-selected") == "true"

        # On a busy machine the canvas misses keys while it is being drawn.
        assert any(select() for _ in range(5))
        return self

    def add(self, name):
        self._click(len(self.column(0)), 60)
        self.visit.settle()
        return self._write(name, enter=True)

    def delete(self, row):
        self._click(row, 15)
        self.keys.press("Delete")
        return self.settle()

    def _editor(self):
        return self.visit.page.locator(".gdg-clip-region :is(input, textarea)")

    def _write(self, text, enter):
        self._editor().fill(text)
        if enter:
            self.keys.press("Enter")
            self.settle()
        return self

    def settle(self):
        self.visit.page.wait_for_timeout(800)  # Edits are sent once the typing pauses.
        self.visit.settle()
        return self


class Visit:
    """One visitor's tab. Any request that leaves `origin` is recorded, and never sent."""

    def __init__(self, chromium, address, origin):
        self.context = chromium.new_context(viewport={"width": 1366, "height": 900})
        self.context.set_default_timeout(TIMEOUT_MS)
        self.faults = []
        # With a function in place of the pattern, every request would wait on Python.
        self.context.route(re.compile(f"^(?!{re.escape(origin)})"), self._refuse)
        self.page = self.context.new_page()
        self.page.on("pageerror", self.faults.append)
        self.page.on("websocket", lambda ws: self._check(ws.url.replace("ws", "http", 1), origin))
        # A report's own policy blocks a request before it can be seen, so listen for that too.
        self.page.on(
            "console", lambda m: "Content Security" in m.text and self.faults.append(m.text)
        )
        self.page.goto(address)

    def _refuse(self, route):
        self.faults.append(route.request.url)
        route.abort()

    def _check(self, url, origin):
        if not url.startswith(origin):
            self.faults.append(url)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        return self.settle()

    def settle(self):
        self.page.wait_for_timeout(300)
        expect(self.page.locator("[data-test-script-state=running]")).to_have_count(0)
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=1000)
        return self

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).first.click()
        return self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)
        return self.settle()

    def fill(self, label, text, enter=True):
        box = self._box(label)
        box.fill(text)
        if enter:
            box.press("Enter")
            self.settle()
        return self

    def value(self, label):
        return self._box(label).input_value()

    def _box(self, label):
        return self.page.locator(f'input[aria-label="{label}"]').filter(visible=True)

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).filter(visible=True).first
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(500)  # Scrolling closes an open list.
        box.click()
        self.press(option, "option")
        if self.page.get_by_role("listbox").count():  # A list of several stays open.
            self.page.keyboard.press("Escape")
        return self.settle()

    def unfold(self, label):
        self.page.locator("summary").filter(has_text=label).click()
        self.page.wait_for_timeout(600)
        return self

    def grid(self, heading):
        """The editable table in sight that has a column with this heading."""
        grids = self.page.get_by_test_id("stDataFrame").filter(visible=True)
        return Grid(self, grids.filter(has=self.page.locator(f'th:text-is("{heading}")')).last)

    def download(self, name):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name).first.click()
        target = Path(download.value.path()).with_name(download.value.suggested_filename)
        download.value.save_as(target)
        return target


@pytest.fixture
def visit(chromium, server):
    """Opens a page of the dashboard or a file. The test fails on any outside request."""
    visits = []

    def open_(where=""):
        if isinstance(where, Path):
            visits.append(Visit(chromium, where.as_uri(), where.as_uri()))
        else:
            visits.append(Visit(chromium, f"{server.url}/{where}", f"{server.url}/"))
        return visits[-1]

    yield open_
    for each in visits:
        each.context.close()
    assert [fault for each in visits for fault in each.faults] == []
