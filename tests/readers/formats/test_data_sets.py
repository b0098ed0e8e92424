"""Dataset-JSON, R, SPSS, Stata and Parquet, and transport files with padding."""

import gzip
import io
import json
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import rdata

from basket.readers.table import MAX_ROWS
from tests.readers.files import COHORTS, HEADER, account, counts, read, refusal, saved, xpt

MADE_BY_R = Path(__file__).parents[2] / "data" / "r"
ROWS = [HEADER, ("Schilddrüse", 2, 7), *COHORTS]


def dataset_json(rows, lines=False, **changes):
    columns = [{"name": name} for name in rows[0]]
    about = {"datasetJSONVersion": "1.1.0", "records": len(rows) - 1, "columns": columns, **changes}
    values = [about, *rows[1:]] if lines else [about | {"rows": rows[1:]}]
    return "\n".join(map(json.dumps, values)).encode()


def dataset_json_1_0(rows):
    items = [{"name": name} for name in rows[0]]
    group = {"IG.RS": {"records": len(rows) - 1, "items": items, "itemData": rows[1:]}}
    return json.dumps({"clinicalData": {"itemGroupData": group}}).encode()


def as_r(frame):
    return frame.astype(dict.fromkeys(frame.select_dtypes("str"), object))


BINARY = {
    "rds": lambda rows: saved(lambda frame, path: rdata.write_rds(path, as_r(frame)), rows),
    "rda": lambda rows: saved(
        lambda frame, path: rdata.write_rda(path, {"x": as_r(frame)}, compression="xz"), rows
    ),
    "sav": lambda rows: saved(pyreadstat.write_sav, rows),
    "dta": lambda rows: saved(pyreadstat.write_dta, rows),
    "parquet": lambda rows: saved(pd.DataFrame.to_parquet, rows),
}
TEXT = {
    "json": dataset_json,
    "ndjson": lambda rows: dataset_json(rows, lines=True),
    "json 1.0": dataset_json_1_0,
}


@pytest.mark.parametrize("form", BINARY | TEXT)
def test_each_format_is_read_whole_or_not_at_all(form):
    content = (BINARY | TEXT)[form](ROWS)
    assert counts(read(content)) == ROWS[1:]
    assert "damaged or incomplete" in refusal(content[:-30])


@pytest.mark.parametrize("version", [114, 117])
def test_older_stata_files(version, in_this_process):
    assert counts(read(saved(pd.DataFrame.to_stata, ROWS, version=version))) == ROWS[1:]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_codes_are_read_by_their_labels(write, in_this_process):
    rows = [("id", "cohort", "response"), (1, 1, 0), (2, 1, 1), (3, 1, 1)]
    labels = {"cohort": {1: "Lung"}, "response": {0: "CR", 1: "PD"}}
    assert counts(read(saved(write, rows, variable_value_labels=labels))) == [("Lung", 1, 3)]


def test_the_data_frames_of_a_workspace_are_its_sheets(in_this_process):
    def write(frame, path):
        rdata.write_rda(path, {"interim": as_r(frame)[:1], "final": as_r(frame), "seed": 1})

    assert '"interim" and "final"' in refusal(saved(write, ROWS))
    assert counts(read(saved(write, ROWS), sheet="final")) == ROWS[1:]
    assert "no data frame" in refusal(saved(lambda _, path: rdata.write_rds(path, 1), ROWS))


@pytest.mark.parametrize(
    ("write", "labelled", "bare", "declared"),
    [
        (pyreadstat.write_sav, 8, 9, {"missing_ranges": {"response": [8, 9]}}),
        (pyreadstat.write_sav, 8, 9, {"missing_ranges": {"response": [{"lo": 7, "hi": 99}]}}),
        (pyreadstat.write_dta, "a", "b", {"missing_user_values": {"response": ["a", "b"]}}),
    ],
)
def test_a_missing_value_keeps_its_label(write, labelled, bare, declared, in_this_process):
    codes = enumerate([0, 1, labelled, bare])
    rows = [("id", "cohort", "response"), *((f"P{i}", "A", code) for i, code in codes)]
    labels = {"response": {0: "PR", 1: "PD", labelled: "Not evaluable"}}
    trial = read(saved(write, rows, variable_value_labels=labels, **declared))
    assert counts(trial) == [("A", 1, 4)]
    assert 'empty (1) and "Not evaluable" (1)' in account(trial)


@pytest.mark.parametrize("name", ["haven_labelled.rds", "haven_spss.rds"])
def test_havens_codes_are_read_by_their_labels(name, in_this_process):
    trial = read((MADE_BY_R / name).read_bytes())
    assert counts(trial) == [("Lung", 1, 4), ("Colon", 1, 2)]
    assert '"Not evaluable" (1)' in account(trial)


@pytest.mark.parametrize("name", ["with_function.rda", "with_model.rda", "with_bytes.rda"])
def test_a_workspace_may_hold_other_things(name):
    assert counts(read((MADE_BY_R / name).read_bytes())) == [("Lung", 8, 19), ("Colon", 1, 10)]


def test_a_whole_r_file_is_not_called_damaged():
    assert "is whole" in refusal((MADE_BY_R / "function_in_a_cell.rds").read_bytes())


def test_the_limits_hold(in_this_process):
    assert "limit of 200 MB" in refusal(gzip.compress(bytes(2**20), compresslevel=1) * 201)
    file = io.BytesIO()
    pd.DataFrame({"x": [0] * (MAX_ROWS + 1)}).to_parquet(file)
    assert "too large" in refusal(file.getvalue())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'[{"cohort": "A"}]', "neither CDISC Dataset-JSON nor a saved analysis"),
        (b'{"format": "basket-analysis"}', "is a saved analysis"),
        (b"[" * 100_000, "not of a table"),
        (dataset_json(ROWS, lines=True, records=9), "declares 9 rows and holds 4"),
        (dataset_json([*ROWS, ["A"]]), "row 5 does not have 3 values"),
        (b'{"datasetJSONVersion": "1.1.0"}', "does not describe its columns"),
    ],
    ids=range(6),
)
def test_other_json_is_told_for_what_it_is(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("blanks", [b" ", b"\0"])
@pytest.mark.parametrize("zeros", [0, 80, 432])
def test_padding_makes_no_rows(version, blanks, zeros, in_this_process):
    content = xpt([("ARM", "RESP"), ("A", 1), ("A", 0), ("A", 0)], version)
    padded = content.rstrip(b" ").ljust(len(content), blanks) + bytes(zeros)
    assert counts(read(padded)) == [("A", 1, 3)]


def test_zeros_that_may_be_rows_are_not_guessed_at(in_this_process):
    content = xpt([("ARM", "RESP"), (0, 1), (0, 0)], version=5)
    assert counts(read(content)) == [("0", 1, 2)]
    assert "padding or rows of zeros" in refusal(content.rstrip(b" ").ljust(len(content), b"\0"))
