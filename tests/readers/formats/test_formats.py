import datetime
import io

import pandas as pd
import pytest

import basket
from tests.readers.files import (
    COHORTS,
    HEADER,
    WRITERS,
    account,
    counts,
    delimited,
    read,
    refusal,
    sas7bdat,
    workbook,
    xpt,
)

ROWS = [HEADER, *COHORTS]

pytestmark = pytest.mark.usefixtures("in_this_process")


@pytest.mark.parametrize("form", WRITERS)
def test_accents_zeros_and_benchmarks_survive(form):
    rows = [[*HEADER, "benchmark"], ("Schilddrüse", 2, 7, 0.15), ("NA", 0, 10, 0.3)]
    trial = read(WRITERS[form](rows))
    assert counts(trial) == [("Schilddrüse", 2, 7), ("NA", 0, 10)]
    assert trial.benchmark == (0.15, 0.3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_recognised(encoding):
    assert read(delimited([HEADER, ("肺癌 é", 2, 7)], encoding=encoding)).cohorts == ("肺癌 é",)


def test_western_text_is_read_with_a_notice():
    trial = read(delimited([HEADER, ("Œsophage – côlon", 2, 7)], encoding="cp1252"))
    assert trial.cohorts == ("Œsophage – côlon",)
    assert "Windows-1252" in account(trial)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Лёгкое", "cp1251"), ("肺癌", "gb18030"), ("肺がん", "cp932"), ("Drüse", "mac_roman")],
)
def test_other_code_pages_are_asked_for(name, encoding):
    content = delimited([HEADER, (name, 2, 7)], encoding=encoding)
    assert "--encoding" in refusal(content)
    assert read(content, encoding=encoding).cohorts == (name,)


def test_an_unknown_encoding_gets_a_message():
    assert 'no encoding called "klingon"' in refusal(delimited(ROWS), encoding="klingon")


def test_the_sheet_with_a_trial_is_found():
    trial = read(workbook(Notes=[["Version", "Author"], [3, "X"]], Empty=[], Results=ROWS))
    assert counts(trial) == COHORTS
    assert 'sheet "Results"' in account(trial)


def test_a_wrong_sheet_name_lists_the_sheets():
    assert 'The sheets are "Data"' in refusal(workbook(Data=ROWS), sheet="Final")
    assert "only a workbook" in refusal(delimited(ROWS), sheet="Final")


@pytest.mark.parametrize(("value", "style"), [(0.155, "0%"), (15.5, '0.0"%"')])
def test_a_cell_shown_as_a_percentage(value, style):
    def edit(book):
        book["Data"]["D2"].number_format = style

    content = workbook(edit, Data=[[*HEADER, "p0"], ("A", 2, 7, value)])
    assert read(content).benchmark == (0.155,)


def test_hidden_rows_are_read_and_announced():
    def edit(book):
        book["Data"].row_dimensions[3].hidden = True

    trial = read(workbook(edit, Data=ROWS))
    assert counts(trial) == COHORTS
    assert "read too: row 3" in account(trial)


def test_a_formula_without_a_result_is_not_a_zero():
    file = io.BytesIO()
    frame = pd.DataFrame([("A", "=1+1", 7)], columns=HEADER)
    frame.to_excel(file, index=False, engine="xlsxwriter")
    assert "uncalculated formula" in refusal(file.getvalue())


def test_a_fraction_that_became_a_date():
    rows = [("cohort", "r/n"), ("A", datetime.datetime(2024, 2, 7))]
    assert "turns 2/7 into a date" in refusal(workbook(Data=rows))


@pytest.mark.parametrize("options", [{"compress": True}, {"row_compress": True}])
def test_compressed_sas7bdat(options):
    rows = [[*HEADER, "note"], *((*cohort, "x" * 200) for cohort in COHORTS)]
    assert counts(read(sas7bdat(rows, **options))) == COHORTS


def test_xpt_text_in_a_code_page():
    content = xpt([HEADER, ("Dr_se", 2, 7)]).replace(b"Dr_se", "Drüse".encode("cp1252"))
    assert read(content).cohorts == ("Drüse",)


def test_a_missing_sas_number_is_not_a_zero():
    assert "(B): the number of responders is missing" in refusal(xpt([*ROWS, ("B", None, 9)]))


def test_an_xpt_file_of_several_data_sets_is_refused():
    one = xpt(ROWS, version=5)
    library_header = 240
    assert "several data sets" in refusal(one + one[library_header:])


def test_data_frames():
    frame = pd.DataFrame(COHORTS, columns=HEADER).astype({"responders": float, "patients": "Int64"})
    for each in (frame, frame.set_index("cohort"), frame.set_index("cohort").T):
        assert counts(basket.read_trial(each)) == COHORTS


def test_a_stream_is_read_from_its_start():
    stream = io.BytesIO(delimited(ROWS))
    stream.readline()
    assert counts(basket.read_trial(stream)) == COHORTS


def test_the_content_decides_the_format_and_folders_stay_out(tmp_path):
    path = tmp_path / "misnamed.csv"
    path.write_bytes(workbook(Data=ROWS))
    assert basket.read_trial(path).derivation[0] == 'Source: sheet "Data" of misnamed.csv.'
