import csv
import io
import json
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import pytest

from basket.commands import reading
from basket.commands.cli import main
from tests.readers.files import COHORTS, HEADER, adrs, delimited, workbook

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))
LAYOUTS = INPUTS.with_name("layouts")
PUBLISHED = json.loads((LAYOUTS / "expected.json").read_text(encoding="utf-8"))
FAULTS = INPUTS.with_name("faults")
MENDED = json.loads((FAULTS / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def check(capsys, tmp_path):
    def run(source, *options):
        if isinstance(source, bytes):
            (tmp_path / "trial").write_bytes(source)
            source = tmp_path / "trial"
        status = main(["check", str(source), *options])
        printed = capsys.readouterr()
        return status, list(csv.reader(io.StringIO(printed.out))), printed.err

    return run


def cohorts(rows):
    return [[name, int(responders), int(patients)] for name, responders, patients, _ in rows[1:]]


@pytest.mark.parametrize("name", [name for name in EXPECTED if "cohorts" in EXPECTED[name]])
def test_saved_files_give_their_counts(check, name):
    expected = EXPECTED[name]
    status, rows, _ = check(INPUTS / name, *expected.get("with_options", []))
    assert status == 0
    assert rows[0] == ["cohort", "responders", "patients", "benchmark"]
    assert cohorts(rows) == expected["cohorts"]
    benchmarks = expected.get("benchmark", [0.15] * len(expected["cohorts"]))
    assert [float(row[3]) for row in rows[1:]] == benchmarks


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error_mentions" in EXPECTED[name]])
def test_faulty_files_are_refused_with_the_cause(check, name):
    status, rows, message = check(INPUTS / name)
    assert (status, rows) == (2, [])
    for word in EXPECTED[name]["error_mentions"]:
        assert word in message


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_layouts(check, name):
    expected = PUBLISHED[name]
    options = expected.get("with_options", [])
    status, rows, said = check(LAYOUTS / name, *options)
    if name == "tally_aact.txt":
        assert status == 2 and '"param_value"' in said
        status, rows, said = check(LAYOUTS / name, *options, "--patients-column", "param_value")
    assert status == (2 if expected.get("must_ask") else 0)
    assert expected.get("must_mention", "") in said
    if "cohorts" in expected:
        assert cohorts(rows) == expected["cohorts"]


@pytest.mark.parametrize("name", MENDED)
def test_files_that_invite_a_wrong_guess(check, name):
    expected = MENDED[name]
    options = expected.get("with_options", [])
    status, rows, said = check(FAULTS / name, *options)
    if name == "third_cohort_is_the_sum.csv":
        assert status == 2 and '--leave-out ""' in said
        status, rows, said = check(FAULTS / name, "--leave-out", "")
    assert status == (0 if "cohorts" in expected else 2)
    assert cohorts(rows) == expected.get("cohorts", [])
    assert expected.get("must_mention", "") in said
    assert expected.get("must_not_mention", "\0") not in said


def test_an_empty_answer_means_none(check):
    content = b"id,cohort,response\n1,A,Schlechter\n2,A,Verstorben\n3,A,"
    options = ["--responder-values", "", "--exclude-not-evaluable", "--not-evaluable-values"]
    assert cohorts(check(content, *options, "")[1]) == [["A", 0, 2]]
    assert cohorts(check(content, *options, "Verstorben")[1]) == [["A", 0, 1]]


def test_a_subjects_file_is_joined_and_counts_as_an_input(check, tmp_path):
    (subjects := tmp_path / "adsl.csv").write_text("USUBJID,ARM\n1,A\n2,A")
    assert cohorts(check(b"USUBJID,AVALC\n1,PR", "--subjects", str(subjects))[1]) == [["A", 1, 2]]
    assert reading.inputs(Namespace(file="a", subjects="b")) == ["a", "b"]


def test_an_assumed_benchmark_is_announced(check):
    content = delimited([HEADER, *COHORTS])
    assert "15% is assumed" in check(content)[2]
    _, rows, notices = check(content, "--benchmark", "30%")
    assert {row[3] for row in rows[1:]} == {"0.3"}
    assert "assumed" not in notices


def test_patient_level_options(check):
    options = "--where PARAMCD=BOR --where saffl=y --responder-values CR --exclude-not-evaluable"
    _, rows, notices = check(delimited(adrs()), *options.split())
    assert cohorts(rows) == [["Lung", 1, 2], ["Skin", 0, 1]]
    assert "left out: 2 patients" in notices


def test_repeating_a_filter_keeps_either_value(check):
    options = ["--where", "cohort=ATC", "--where", "cohort=NSCLC"]
    assert cohorts(check(delimited([HEADER, *COHORTS]), *options)[1]) == [
        ["ATC", 2, 7],
        ["NSCLC", 8, 19],
    ]


def test_a_responder_value_may_hold_a_comma(check):
    content = b'id,cohort,response\n1,A,"PR, confirmed"\n2,A,PR\n3,A,CR\n4,A,\n'
    assert cohorts(check(content, "--responder-values", 'CR,"PR, confirmed",')[1]) == [["A", 2, 4]]


def test_the_message_names_the_option_that_settles_it(check):
    content = workbook(Interim=[HEADER, ("ATC", 1, 4)], Final=[HEADER, ("ATC", 2, 7)])
    assert '"Interim" and "Final". Choose with --sheet' in check(content)[2]
    assert cohorts(check(content, "--sheet", "final")[1]) == [["ATC", 2, 7]]


def test_a_missing_file_or_a_folder_gets_a_message(check, tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path, "~$book.xlsx", "x" * 300):
        status, _, message = check(path)
        assert status == 2
        assert "Cannot read" in message


def test_reads_standard_input_and_loads_only_what_it_uses():
    script = "import sys; from basket.commands.cli import main; main(['check', '-']);"
    script += "heavy = 'jax scipy streamlit matplotlib openpyxl pyreadstat rdata'.split();"
    script += "print(any(name in sys.modules for name in heavy))"
    content = delimited([HEADER, ("肺癌", 2, 7)])
    done = subprocess.run([sys.executable, "-c", script], input=content, capture_output=True)
    assert done.stdout.decode().splitlines()[1:] == ["肺癌,2,7,0.15", "False"]
