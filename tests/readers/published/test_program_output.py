"""Whole tables as journals, registries, R and SAS print them."""

import random
import tomllib
from pathlib import Path

import pytest

from tests.readers.files import account, counts, read, refusal

DATA = Path(__file__).parents[2] / "data"
TABLES = tomllib.loads((DATA / "printed_tables.toml").read_text(encoding="utf-8"))
NAMES = ["Lung", "Bile duct", "Non-small cell lung", "Cohort 1", "Grade 3 glioma", "ATC"]


@pytest.mark.parametrize("case", TABLES.values(), ids=TABLES)
def test_a_printed_table(case):
    # A misspelt key would otherwise leave the case unchecked.
    assert case.keys() <= {"table", "message", "answer", "counts", "notice"}
    assert case.get("counts") or (case.get("message") and case.keys() == {"table", "message"})
    if "message" in case:
        assert case["message"] in refusal(case["table"])
    if "counts" in case:
        trial = read(case["table"], **case.get("answer", {}))
        assert sorted(f"{r}/{n}" for _, r, n in counts(trial)) == sorted(case["counts"].split())
        if "notice" in case:
            assert case["notice"] in account(trial)


@pytest.mark.parametrize("margin", ["numbers", "names", "set in", "none"])
def test_r_sets_columns_one_space_apart(margin):
    draw = random.Random(margin)
    for _ in range(20):
        trial = [(name, draw.randint(0, 5), draw.randint(5, 30)) for name in draw.sample(NAMES, 2)]
        rows = [["cohort", "n", "responders"], *([name, str(n), str(r)] for name, r, n in trial)]
        labels = {"numbers": ["", "1", "2"], "names": ["", *(row[0] for row in rows[1:])]}
        labels["set in"] = [f"  {name}" for name in labels["names"]]
        left = labels.get(margin, [""] * 3)
        rows = [row[margin in ("names", "set in") :] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            " ".join([label.ljust(max(map(len, left))), *map(str.rjust, row, widths)])
            for label, row in zip(left, rows, strict=True)
        ]
        assert counts(read("\n".join(lines))) == trial, lines


@pytest.mark.parametrize(
    "table",
    [
        "Cohort,Patients,Women,Responders\nLung,21,11,8\nColon,12,5,1",
        "Cohort,Patients,Age,Responders\nLung,70,61,8\nColon,66,58,1",
        "Cohort,Patients,Responders\nLung,60 (55),8\nColon,50 (45),1",
    ],
    ids=["a minority", "ages", "shares of the trial"],
)
def test_other_numbers_are_not_taken_for_assessed_patients(table):
    trial = read(table)
    assert trial.responders == (8, 1)
    assert "nearly all" not in account(trial)
    assert "brackets" not in account(trial)


@pytest.mark.parametrize(
    ("table", "notice"),
    [
        ("Cohort,Patients,Ocenieni,Responders\nLung,21,19,8\nColon,12,10,1", "nearly all"),
        ("Cohort,Patients,Responders\nLung,21 (19),8\nColon,12 (10),1", "brackets"),
    ],
)
def test_numbers_a_little_below_the_patients_get_a_notice(table, notice):
    trial = read(table)
    assert trial.patients == (21, 12)
    assert notice in account(trial)
