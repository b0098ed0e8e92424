"""A result is given whatever becomes of its files, and long work says how long it will take."""

import errno
import json
from pathlib import Path

import pytest

from basket.commands import output
from basket.core.errors import WorkerLost
from basket.core.progress import no_progress
from basket.design.spec.files import design_text
from tests.monitoring.trials import design

COMMANDS = {
    "analyze": ["analyze", "counts.csv", "--method", "stratified"],
    "simulate": ["simulate", "design.toml"],
    "monitor": ["monitor", "design.toml", "counts.csv"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.toml").write_text(design_text(design()))
    (tmp_path / "counts.csv").write_text("cohort,r,n\nLung,4,10\nColon,0,10\nSkin,2,10\n")
    (tmp_path / "out.csv").write_text("earlier")
    return tmp_path


@pytest.fixture
def open_in_excel(monkeypatch):
    replace = Path.replace

    def refusing(draft, target):
        if target.name == "out.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_whose_file_is_in_use_gets_another_name(command, folder, open_in_excel, name):
    reports = "--report", "out.csv", "--report", "next.csv"
    status, out, error = command(*COMMANDS[name], "--json", *reports)
    assert status == 1 and "warnings" in json.loads(out)
    assert "Cannot write out.csv: Permission denied." in error and "out-new.csv" in error
    assert (folder / "out-new.csv").read_bytes() == (folder / "next.csv").read_bytes()
    assert (folder / "out.csv").read_text() == "earlier"


def test_the_draws_and_the_record_are_kept_too(command, folder, open_in_excel):
    assert command(*COMMANDS["analyze"], "--draws", "out.csv")[0] == 1
    assert "Lung" in (folder / "out-new.csv").read_text(encoding="utf-8")
    assert command(*COMMANDS["monitor"], "--report", "out.csv", "--record", "r.json")[0] == 1
    assert len(json.loads((folder / "r.json").read_bytes())["analyses"]) == 1


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    ("broken", "fault", "message"),
    [
        ("os.fsync", OSError(errno.ENOSPC, "No space left on device"), "No space left"),
        ("basket.commands.output.report_bytes", WorkerLost(), "ended from outside"),
    ],
)
def test_a_report_that_is_lost_does_not_take_the_result_with_it(
    command, folder, monkeypatch, name, broken, fault, message
):
    def fail(*_, **__):
        raise fault

    before = sorted(folder.iterdir())
    monkeypatch.setattr(broken, fail)
    status, out, error = command(*COMMANDS[name], "--json", "--report", "out.csv")
    assert status == 1 and "warnings" in json.loads(out) and message in error
    assert sorted(folder.iterdir()) == before


def test_the_time_to_go_is_told_from_the_pace_and_again_only_if_that_changes(capsys):
    steps = [(1, 0.01), (4, 0.02), (8, 0.05), (100, 0.1), (995, 0.995)]
    clock = iter([0, *(seconds for seconds, _ in steps)])
    progress = output.announcing(no_progress, lambda: next(clock))
    for _, fraction in steps:
        progress(fraction, "Working")
    assert capsys.readouterr().err.splitlines() == [
        f"At this pace, the rest should take about {minutes} minutes." for minutes in (3, 15)
    ]
