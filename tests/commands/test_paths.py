"""No output replaces an input or another output, and no path gives a traceback."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import basket

ROOT = Path(__file__).parents[2]
EXACT = ("--method", "pooled")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "sample_data" / "vemurafenib.csv", "t.csv")
    Path("folder").mkdir()
    Path("link.csv").symlink_to("t.csv")
    Path("hard.csv").hardlink_to("t.csv")
    Path("here").symlink_to(".")
    Path("dangling.csv").symlink_to("x.csv")
    Path("loop.csv").symlink_to("loop.csv")
    before = Path("t.csv").read_bytes()
    yield
    assert Path("t.csv").read_bytes() == before and not Path("x.csv").exists()


@pytest.mark.parametrize("source", ["t.csv", "~/t.csv", "link.csv"])
@pytest.mark.parametrize(
    "target", ["~/t.csv", "folder/../t.csv", "link.csv", "hard.csv", "here/t.csv"]
)
@pytest.mark.parametrize("option", ["--report", "--draws"])
def test_no_output_lands_on_the_input(command, source, target, option):
    status, _, told = command("analyze", source, f"{option}={target}")
    assert status == 2 and "would replace the input" in told


@pytest.mark.parametrize("second", ["x.csv", "~/x.csv", "here/x.csv", "dangling.csv"])
@pytest.mark.parametrize("option", ["--report", "--draws"])
def test_no_output_lands_on_another(command, second, option):
    status, _, told = command("analyze", "t.csv", "--report=x.csv", f"{option}={second}")
    assert status == 2 and "are one file" in told


def test_a_redirected_stream_counts_as_its_file():
    def told(*arguments, **streams):
        line = [sys.executable, "-m", "basket", "analyze", *EXACT, *arguments]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run(line, stderr=subprocess.PIPE, env=environment, **streams).stderr

    with Path("t.csv").open() as source, Path("out.csv").open("w") as target:
        assert b"replace the input" in told("-", "--report=t.csv", stdin=source)
        assert b"are one file" in told("t.csv", "--report=out.csv", stdout=target)


def in_a_shell(line):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    line = f"{shlex.quote(sys.executable)} -m basket {line}"
    return subprocess.run(line, shell=True, capture_output=True, text=True, env=environment)


@pytest.mark.parametrize("name", ["check", "verify"])
def test_nothing_is_printed_onto_the_input(name):
    assert "replace the input" in in_a_shell(f"{name} t.csv >> link.csv").stderr


def test_a_closed_stream_is_an_empty_one():
    assert in_a_shell("check - <&-").returncode == 2
    assert in_a_shell("check t.csv 2>&-").stdout.startswith("cohort,")


@pytest.mark.parametrize("name", ["", "-"])
def test_the_draws_need_a_file(command, name):
    status, _, told = command("analyze", "t.csv", f"--draws={name}")
    assert status == 2 and "--draws needs the name of a file" in told


@pytest.mark.parametrize("name", ["check", "analyze", "simulate", "verify"])
@pytest.mark.parametrize(
    "path", ["~$book.xlsx", "n" * 300, "loop.csv", "t.csv/x", "folder", "a\0b"]
)
def test_a_path_that_cannot_be_read_gets_a_message(command, name, path):
    status, _, told = command(name, path)
    assert status == 2 and "Cannot read" in told


@pytest.mark.parametrize(
    "path",
    ["n" * 300 + ".csv", "n" * 300 + "/a.csv", "loop.csv", "t.csv/a.csv", "~no/a.csv", "\0.csv"],
)
def test_a_path_that_cannot_be_written_gets_a_message(command, path):
    status, _, told = command("analyze", "t.csv", *EXACT, "--report", path)
    assert status == 2 and "Cannot write" in told


def test_a_folder_that_may_not_be_entered_gets_a_message(command, monkeypatch):
    # No permission binds an administrator, so the system's refusal is played here.
    def stat(path, *arguments, real=os.stat, **named):
        if "folder/" in str(path):
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **named)

    monkeypatch.setattr(os, "stat", stat)
    status, _, told = command("analyze", "t.csv", "--report", "folder/a.csv")
    assert status == 2 and "Cannot write folder/a.csv: Permission denied" in told


def test_a_name_that_only_starts_with_a_tilde_is_a_name(command):
    shutil.copy("t.csv", "~$t.csv")
    assert command("analyze", "~$t.csv", *EXACT, "--report", "~$out.csv")[0] == 0
    assert Path("~$out.csv").exists()


def test_a_read_only_report_and_a_pipe_are_left_alone(command):
    Path("filed.csv").write_text("filed")
    Path("filed.csv").chmod(0o444)
    os.mkfifo("pipe.csv")
    result = basket.analyze(basket.read_trial("t.csv"), "pooled")
    for path, cause in (("filed.csv", "read-only"), ("pipe.csv", "a pipe")):
        assert cause in command("analyze", "t.csv", "--report", path)[2]
        with pytest.raises(basket.InputError, match=cause):
            basket.write_report(result, path)
    assert Path("filed.csv").read_text() == "filed" and Path("pipe.csv").is_fifo()
