"""How long a user waits, beside the release: python -m benchmarks.waiting

It needs Chromium. Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.measuring import Line, seconds, verdict
from benchmarks.release import TODAY, released

TRIAL = TODAY / "sample_data" / "vemurafenib.csv"
MOST_HELP_SHARE = 0.3
MOST_FIRST_RUN = 2
# To find a file, upload it, and check how it was read.
SECONDS_ON_DATA_PAGE = 20
PATIENCE_MS = 120_000


def command_seconds(folder: Path, *arguments: str) -> float:
    command = [sys.executable, "-m", "basket", *arguments]
    return seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True), 5)


def commands(release: Path) -> Iterator[Line]:
    then, now = (command_seconds(folder, "--help") for folder in (release, TODAY))
    yield Line(
        f"basket --help: {now:.2f} s, {now / then:.2f} of the release's {then:.2f} s "
        f"(target {MOST_HELP_SHARE})",
        now / then <= MOST_HELP_SHARE,
    )
    for arguments in (["check", str(TRIAL)], ["analyze", str(TRIAL), "--engine", "exact"]):
        then, now = (command_seconds(folder, *arguments) for folder in (release, TODAY))
        yield Line(f"basket {arguments[0]}: {now:.2f} s, {now / then:.2f} of the release's")


@contextlib.contextmanager
def fresh_dashboard(folder: Path) -> Iterator[str]:
    """Its address. Nothing has been compiled for it yet."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"XDG_CACHE_HOME": cache, "PYTHONPATH": str(folder)}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)
        command = [sys.executable, "-m", "basket", "app", "--port", str(port), "--no-browser"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        server = psutil.Popen(command, cwd=folder, env=environment, **quiet)
        try:
            while server.poll() is None and not server.net_connections():
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
            server.wait()


def run_seconds(page: Page, waiting_text: str) -> float:
    """From the click until the finding replaces `waiting_text`."""
    expect(page.get_by_text(waiting_text)).to_be_visible()
    start = time.perf_counter()
    page.get_by_role("button", name="Run analysis").click()
    page.wait_for_function(  # The release words its finding differently.
        "text => !document.body.innerText.includes(text)"
        " && /met the Go criterion|cohorts are a Go/.test(document.body.innerText)",
        arg=waiting_text,
    )
    return time.perf_counter() - start


def first_and_repeat_run(folder: Path) -> tuple[float, float]:
    expect.set_options(timeout=PATIENCE_MS)
    with fresh_dashboard(folder) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.locator("input[type=file]").set_input_files(TRIAL)
        page.wait_for_timeout(1000 * SECONDS_ON_DATA_PAGE)
        page.get_by_role("button", name="Continue to the analysis").click()
        first, repeats = run_seconds(page, "Check the benchmark"), []
        for _ in range(3):
            page.wait_for_timeout(2000)
            page.get_by_role("slider", name="Gamma").press("ArrowRight")
            repeats.append(run_seconds(page, "from earlier settings"))
        return first, sorted(repeats)[1]


def dashboard(release: Path) -> Iterator[Line]:
    for name, folder in (("The release", release), ("Today", TODAY)):
        first, repeat = first_and_repeat_run(folder)
        text = f"{name}: the first Run takes {first:.1f} s, {first / repeat:.1f} times a repeat"
        if folder == TODAY:
            yield Line(f"{text} (target {MOST_FIRST_RUN})", first / repeat <= MOST_FIRST_RUN)
        else:
            yield Line(text)


def lines() -> Iterator[Line]:
    with released() as release:
        yield from commands(release)
        yield from dashboard(release)


if __name__ == "__main__":
    sys.exit(verdict(lines()) if shutil.which("chromium") else "Install Chromium first.")
