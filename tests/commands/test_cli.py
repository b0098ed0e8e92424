import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import basket

ROOT = Path(__file__).parents[2]
TRIAL, DESIGN = (ROOT / "sample_data" / name for name in ("vemurafenib.csv", "design.toml"))


def test_analyze_prints_the_documented_json_and_writes_each_format(
    command, sampled_analysis, tmp_path
):
    starts = {"pdf": b"%PDF", "html": b"<!DOCTYPE", "xlsx": b"PK", "csv": b"\xef", "json": b"{"}
    starts["docx"] = b"PK"
    reports = [f"--report={tmp_path / f'out.{kind}'}" for kind in starts]
    status, printed, told = command(
        "analyze", TRIAL, "--json", *reports, "--draws", tmp_path / "d.csv"
    )
    result = json.loads(printed)
    assert status == 0 and "Warning: Averaging over partitions" in told
    assert result["cohorts"] == sampled_analysis.to_dict()["cohorts"]
    assert result["cohorts"][0].keys() >= {
        *("cohort", "responders", "patients", "benchmark", "cluster"),
        *("mean", "sd", "median", "lower", "upper", "prob_above"),
    }
    assert result.keys() >= {"co_clustering", "partition_probability", "settings", "diagnostics"}
    assert result["cluster_count"][1] == pytest.approx(0.787, abs=0.03) and result["warnings"]
    for kind, start in starts.items():
        assert (tmp_path / f"out.{kind}").read_bytes().startswith(start)
    draws = pd.read_csv(tmp_path / "d.csv")
    assert len(draws) == 4 * 6000
    assert draws["Rate of ATC"].mean() == pytest.approx(result["cohorts"][0]["mean"])


def test_a_method_that_does_not_cluster_gives_null(command):
    printed = command("analyze", TRIAL, "--method", "stratified", "--alpha", 2, "--json")[1]
    result = json.loads(printed)
    assert result["co_clustering"] is result["cluster_count"] is None
    assert result["partition_probability"] is result["cohorts"][0]["cluster"] is None
    assert result["cohorts"][0]["mean"] == pytest.approx(4 / 10)


def test_analyze_prints_the_finding_and_the_table(command):
    printed = command("analyze", TRIAL, "--engine", "exact")[1]
    assert printed.startswith("ATC, ECD/LCH and NSCLC (3 of 6 cohorts) met the Go criterion")
    exact = r"2/7 +28\.6% +3\.7% to 71\.0% +0\.2834"
    assert re.search(rf"ATC +1 +{exact} +34\.3% +11\.7% to 59\.9% +0\.945 +Go", printed)
    assert re.search(r"Averaged 95% CrI.*\nATC .* 5\.0% to 57\.\d% +0\.802", printed)


def test_simulate_prints_the_documented_json(command, tmp_path):
    status, printed, _ = command("simulate", DESIGN, "--json", "--report", tmp_path / "out.csv")
    results = json.loads(printed)["results"]
    assert status == 0 and len(results) == 9 and len(results[0]["go_rate"]) == 6
    assert results[0].keys() >= {
        "scenario",
        "method",
        "threshold",
        "fwer",
        "aab",
        "mse",
        "coverage",
    }
    assert results[0]["mean_clusters"] >= 1 and results[1]["mean_clusters"] is None
    assert 60 < results[0]["expected_patients"] < 120
    written = pd.read_csv(tmp_path / "out.csv")
    assert list(written.go_rate[:6]) == results[0]["go_rate"] and len(written) == 54


@pytest.mark.parametrize(
    ("arguments", "mention"),
    [
        (["analyze", "absent.csv"], "Cannot read absent.csv"),
        (["analyze", TRIAL, "--gamma", 0, "--threshold", 95], "2 problems"),
        (["analyze", TRIAL, "--gamma", "nan"], "gamma must be"),
        (["analyze", TRIAL, "--nuts-warmup", 9000], "must exceed nuts_warmup"),
        (["analyze", TRIAL, "--report", "out.odt"], "must end in one of"),
        (["analyze", TRIAL, "--report", "absent/out.pdf"], "folder does not exist"),
        (["analyze", TRIAL, "--report", TRIAL], "would replace the input"),
        (["analyze", TRIAL, "--threshold", "0.9,0.8"], "threshold has 2 values"),
        (["analyze", TRIAL, "--target", 0.1], "ATC: the target, 10%, is below"),
        (["analyze", TRIAL, "--target-threshold", 0.5], "there is no target"),
        (["analyze", TRIAL, "--title", "a\0b"], "control character"),
        (["analyze", TRIAL, "--method", "bhm"], "invalid choice"),
        (["simulate", TRIAL], "not valid TOML"),
        (["simulate"], "required"),
        (["verify", TRIAL], "not valid JSON"),
        (["app", "--port", 70000], "port must be"),
    ],
)
def test_bad_input_exits_2_with_a_message(command, arguments, mention):
    status, printed, told = command(*arguments)
    assert (status, printed) == (2, "") and mention in told


def test_a_failed_run_leaves_an_earlier_report_whole(command, tmp_path):
    (bad := tmp_path / "bad.csv").write_text("cohort,responders,patients\nA,9,3\n")
    (report := tmp_path / "out.html").write_text("earlier")
    assert command("analyze", bad, "--report", report)[0] == 2
    assert report.read_text() == "earlier"


@pytest.mark.parametrize("name", ["app", "check", "analyze", "simulate", "verify"])
def test_each_command_has_help(command, name):
    status, printed, _ = command(name, "--help")
    assert status == 0 and printed.startswith(f"usage: basket {name}")


def test_checking_and_the_exact_engine_load_neither_jax_nor_streamlit():
    program = (
        f"import sys; from basket.commands.cli import main; main(['check', {str(TRIAL)!r}]);"
        f"main(['analyze', {str(TRIAL)!r}, '--engine', 'exact']);"
        "sys.exit(bool({'jax', 'streamlit'} & set(sys.modules)))"
    )
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, cwd=ROOT)
    assert finished.returncode == 0 and b"3 of 6" in finished.stdout


def test_the_public_names_are_those_documented():
    documented = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^## `(\w+)`", documented, re.MULTILINE)) == set(basket.__all__)


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], "numpy pandas scipy"),
        (["check", TRIAL], "scipy pydantic loky xlsxwriter"),
        (["analyze", TRIAL, "--engine", "exact"], "loky pydantic xlsxwriter plotly matplotlib"),
        (["simulate", "--help"], "jax pydantic xlsxwriter plotly matplotlib"),
    ],
)
def test_a_command_loads_only_what_it_uses(arguments, unused):
    program = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from basket.commands.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, cwd=ROOT, check=True, text=True).stdout
    loaded = set(printed.splitlines()[-1].split())
    assert "basket.commands.cli" in loaded and not loaded & set(unused.split())


def test_a_setting_that_the_method_ignores_gets_a_notice(command, tmp_path):
    exact = ("analyze", TRIAL, "--engine", "exact", "--sigma-scale", 3)
    told = command(*exact, "--method", "exnex")[2]
    assert "sigma_scale = 3.0 has no effect" in told and "mean exnex_sigma_scale?" in told
    assert "no effect" not in command(*exact, "--method", "berry")[2]
    assert "does not run the sampler" in command(*exact, "--nuts-warmup", 500)[2]
    design = 'patients=[9]\nbenchmark=0.2\nreplicates=10\nscenarios={a=0.2}\nmethods="pooled"\n'
    (path := tmp_path / "design.toml").write_text(design + "settings={gamma=2, alpha=2}")
    told = command("simulate", path)[2]
    assert "“Gamma (γ)” (2) has no effect" in told and "Alpha" not in told


def test_long_work_is_announced_at_its_measured_pace(command, tmp_path, monkeypatch):
    def slow(*_, progress, **__):
        progress(1e-12, "Working")
        raise KeyboardInterrupt

    monkeypatch.setattr("basket.commands.output.PACE_SECONDS", 0)
    monkeypatch.setattr("basket.commands.analyze.analyze", slow)
    monkeypatch.setattr("basket.commands.simulate.simulate", slow)
    (path := tmp_path / "design.toml").write_text(
        "patients=[9, 9]\nbenchmark=0.2\nscenarios={a=0.2}"
    )
    for arguments in (("analyze", TRIAL), ("simulate", path)):
        status, _, told = command(*arguments)
        assert status == 130 and "At this pace, the rest should take about" in told
