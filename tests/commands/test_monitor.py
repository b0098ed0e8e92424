import json
import shutil

import pytest

from basket.commands import monitor as monitor_command
from basket.core.files import DASHBOARD
from basket.design.spec.files import design_text
from basket.monitoring.record import read_record
from basket.reports.export import FORMATS
from tests.monitoring.trials import design

LOOK_1 = "cohort,responders,patients\nLung,4,10\nColon,0,10\nSkin,2,10\n"
LOOK_2 = "cohort,responders,patients\nLung,6,15\nColon,0,10\nSkin,1,15\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"design.toml": design_text(design()), "1.csv": LOOK_1, "2.csv": LOOK_2}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_the_sample_trial_runs_from_its_first_look_to_its_end(command, folder, monkeypatch):
    monkeypatch.setattr("basket.monitoring.prediction.DRAWS", 100)
    shutil.copytree(DASHBOARD / "sample_data" / "monitoring", folder, dirs_exist_ok=True)
    found = {}
    for name in ("look-1.csv", "look-2.csv", "final.csv"):
        status, out, _ = command("monitor", "design.toml", name, "--record", "r.json", "--json")
        result = json.loads(out)
        assert (status, result["departures"]) == (0, [])
        found[result["analysis"]] = [each["action"] for each in result["cohorts"][:3]]
    stopped = ["stop for success", "stop for futility"]
    assert found == {
        "look 1": ["continue"] * 3,
        "look 2": [*stopped, "continue"],
        "final": [*stopped, "Go"],
    }


def test_it_takes_the_reading_options_and_the_changes(command, folder):
    rows = [("NSCLC", "PR")] * 4 + [("NSCLC", "PD")] * 6 + [("Colon", "PD")] * 10
    rows += [("Colon", "NE"), ("Colon", "Open"), ("Other", "PR")]
    lines = [f"{number},{cohort},{each}" for number, (cohort, each) in enumerate(rows)]
    (folder / "patients.csv").write_text("\n".join(["USUBJID,ARM,AVALC", *lines]))
    status, out, _ = command(
        *("monitor", "design.toml", "patients.csv", "--json", "--cohort-column", "ARM"),
        *("--where", "ARM=NSCLC", "--where", "ARM=Colon", "--exclude-not-evaluable"),
        *("--pending-values", "Open", "--name", "NSCLC=Lung", "--pending", "Lung=2"),
        *("--drop", "Skin", "--overrule", "Colon", "--size", "Lung=25"),
    )
    result = json.loads(out)
    assert (status, len(result["departures"]), len(result["errors"])) == (0, 3, 2)
    assert [
        (x["patients"], x["pending"], x["planned"], x["action"]) for x in result["cohorts"]
    ] == [
        (10, 2, 25, "continue"),
        (10, 1, 20, "continue"),
        (0, 0, 20, "dropped"),
    ]


def test_the_report_comes_in_every_format(command, folder):
    reports = [word for kind in FORMATS for word in ("--report", f"out.{kind}")]
    status, out, _ = command("monitor", "design.toml", "1.csv", "--pending", "Skin=1", *reports)
    assert status == 0 and out.startswith(
        "At interim analysis 1, Colon stops for futility; Lung and Skin"
    )
    assert all((folder / f"out.{kind}").stat().st_size > 500 for kind in FORMATS)
    page = (folder / "out.html").read_text(encoding="utf-8")
    assert all(each in page for each in ("Responders needed", "Pending patients", "boundaries"))
    out = command("monitor", "design.toml", "2.csv", "--record", "out.json")[1]
    assert (
        "At interim analysis 2, Skin stops for futility; Lung continues. Colon stopped for futility"
        in out
    )


@pytest.mark.parametrize(
    ("broken", "arguments", "status"),
    [
        (None, ["2.csv", "--drop", "Liver"], 2),
        (None, ["missing.csv"], 2),
        (None, ["2.csv", "--report", "r.json"], 2),
        (None, ["2.csv", "--pending", "Lung"], 2),
        ("basket.commands.output.report_bytes", ["2.csv", "--report", "out.pdf"], 130),
        ("os.fsync", ["2.csv"], 130),
    ],
)
def test_a_failed_run_leaves_the_record_whole(
    command, folder, monkeypatch, broken, arguments, status
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    assert "Began the record" in command("monitor", "design.toml", "1.csv", "--record", "r.json")[2]
    before = {path: path.read_bytes() for path in folder.iterdir()}
    if broken:
        monkeypatch.setattr(broken, interrupt)
    assert command("monitor", "design.toml", *arguments, "--record", "r.json")[0] == status
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_record_is_kept_though_the_printing_is_cut_short(command, folder, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("basket.commands.output.plain_text", interrupt)
    assert command("monitor", "design.toml", "1.csv", "--record", "r.json")[0] == 130
    assert len(json.loads((folder / "r.json").read_bytes())["analyses"]) == 1


@pytest.mark.parametrize(
    ("record", "message"), [("2.csv", "record is damaged"), ("1.csv", "replace the input")]
)
def test_another_file_is_never_written_over_as_the_record(command, folder, record, message):
    status, _, error = command("monitor", "design.toml", "1.csv", "--record", record)
    assert status == 2 and message in error
    assert (folder / record).read_text().startswith("cohort")


def test_the_slower_of_two_runs_loses_nothing_and_erases_nothing(command, folder, monkeypatch):
    command("monitor", "design.toml", "1.csv", "--record", "r.json")
    complete = monitor_command.complete

    def overtaken(*arguments):
        monkeypatch.setattr(monitor_command, "complete", complete)
        assert command("monitor", "design.toml", "2.csv", "--record", "r.json")[0] == 0
        return complete(*arguments)

    monkeypatch.setattr(monitor_command, "complete", overtaken)
    slower = "1.csv", "--record", "r.json", "--size", "Lung=25", "--report", "out.csv"
    status, out, error = command("monitor", "design.toml", *slower)
    assert status == 1 and "changed since it was read" in error and "r-new.json" in error
    assert out.startswith("At interim analysis 1") and (folder / "out.csv").exists()
    assert len(read_record("r.json").analyses) == 2
    assert read_record("r-new.json").changes.sizes == {"Lung": 25}


def test_a_change_that_cannot_be_taken_back_is_warned_of_and_leaves_a_copy(command, folder):
    command("monitor", "design.toml", "1.csv", "--record", "r.json")
    before = (folder / "r.json").read_bytes()
    error = command("monitor", "design.toml", "2.csv", "--record", "r.json", "--drop", "Lung")[2]
    assert error.index("Dropping Lung cannot be taken back") < error.index("Updated the record")
    assert (folder / "r-before.json").read_bytes() == before


def test_the_right_file_after_a_wrong_one_gets_the_option_that_corrects_it(command, folder):
    (folder / "wrong.csv").write_text(LOOK_1.replace("Lung,4", "Lung,0").replace("n,0", "n,4"))
    command("monitor", "design.toml", "wrong.csv", "--record", "r.json")
    right = "monitor", "design.toml", "1.csv", "--record", "r.json"
    assert "run again with --at 1." in command(*right)[2]
    status, out, error = command(*right, "--at", "1")
    assert status == 0 and "--at" not in error
    assert (
        out.startswith("At interim analysis 1, Colon stops") and "Changes to data on record" in out
    )


def test_the_actions_are_told_before_a_slow_prediction(command, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(monitor_command, "PROMPT_SECONDS", 0)
    monkeypatch.setattr("basket.monitoring.predictive_success.predict", interrupt)
    status, _, error = command("monitor", "design.toml", "1.csv")
    assert status == 130 and "At interim analysis 1, Colon stops for futility" in error
    status, out, _ = command("monitor", "design.toml", "1.csv", "--prediction-draws", "0", "--json")
    assert status == 0 and json.loads(out)["cohorts"][0]["predictive_prob"] is None
