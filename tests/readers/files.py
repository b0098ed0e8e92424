"""Write rows in each supported format, and read the bytes back."""

import csv
import io
import tempfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import basket

HEADER = ["cohort", "responders", "patients"]
COHORTS = [("ATC", 2, 7), ("Bile duct", 0, 8), ("NSCLC", 8, 19)]


def delimited(rows, separator=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def saved(write, rows, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        write(pd.DataFrame(rows[1:], columns=rows[0]), str(path), **options)
        return path.read_bytes()


def xpt(rows, version=8):
    if version == 5:
        short = {"responders": "R", "patients": "N", "benchmark": "P0"}
        rows = [[short.get(name, name) for name in rows[0]], *rows[1:]]
    return saved(pyreadstat.write_xport, rows, file_format_version=version)


def sas7bdat(rows, **options):
    return saved(pyreadstat.write_sas7bdat, rows, **options)


WRITERS = {
    "csv": delimited,
    "xlsx": lambda rows: workbook(Data=rows),
    "xpt5": lambda rows: xpt(rows, version=5),
    "xpt8": xpt,
    "sas7bdat": sas7bdat,
}


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return basket.read_trial(file, **options)


def counts(trial):
    return list(zip(trial.cohorts, trial.responders, trial.patients, strict=True))


def account(trial):
    return " ".join(trial.derivation)


def refusal(content, **options):
    with pytest.raises(basket.InputError) as raised:
        read(content, **options)
    return str(raised.value)


def adrs():
    """Six patients, each with a best response and two visits. The last was never treated."""
    patients = [
        ("Lung", "Y", "CR"),
        ("Lung", "Y", "SD"),
        ("Lung", "Y", "NE"),
        ("Skin", "Y", "PR"),
        ("Skin", "Y", ""),
        ("Skin", "N", "PD"),
    ]
    rows = [["USUBJID", "ARM", "SAFFL", "PARAMCD", "PARAM", "AVISIT", "AVALC", "AVAL"]]
    for number, (arm, treated, best) in enumerate(patients, start=1):
        patient = [f"SECRET-{number}", arm, treated]
        code = {"CR": 1, "PR": 2, "SD": 3, "PD": 4}.get(best, 5)
        rows.append([*patient, "BOR", "Best overall response", "", best, code])
        rows.append([*patient, "OVR", "Overall response", "Week 6", "SD", 3])
        rows.append([*patient, "OVR", "Overall response", "Week 12", best, code])
    return rows
