"""The container image installs a wheel that is built from the files that .dockerignore lets in."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def files_let_in(checkout):
    """Docker's reading of a list that excludes everything and then names its exceptions."""
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    first, *exceptions, last = [line for line in lines if line and not line.startswith("#")]
    assert (first, last) == ("*", "**/__pycache__")
    assert all(line.startswith("!") for line in exceptions)
    named = [path for line in exceptions for path in checkout.glob(line.removeprefix("!"))]
    found = [path for each in named for path in (each, *each.rglob("*")) if path.is_file()]
    return {path.relative_to(checkout) for path in found if "__pycache__" not in path.parts}


def files_in_wheel(source, folder):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        return {name for name in wheel.namelist() if "__pycache__" not in name}


def test_the_image_gets_every_file_of_the_product(tmp_path):
    """The browser tests run against the checkout's wheel, so that holds all that is read."""
    context = tmp_path / "context"
    for file in files_let_in(ROOT):
        (context / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, context / file)
    in_image = files_in_wheel(context, tmp_path / "image")
    assert in_image == files_in_wheel(ROOT, tmp_path / "checkout")
    examples = [path for path in (ROOT / "sample_data").rglob("*") if path.is_file()]
    assert {f"basket/dashboard/{each.relative_to(ROOT).as_posix()}" for each in examples} < in_image


def test_a_trial_or_a_secret_that_lies_in_the_checkout_stays_out(tmp_path):
    private = [
        "trial.csv",
        "docs/report.pdf",
        "sample_data/ours.csv",
        "sample_data/designs/ours.toml",
        "sample_data/monitoring/look-3.csv",
        ".streamlit/secrets.toml",
    ]
    for name in ("app.py", *private):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert files_let_in(tmp_path) == {Path("app.py")}
