"""Files that are too large, cut short or of the wrong kind."""

import gzip
import io
import zipfile

import pytest

import basket
from tests.readers.files import COHORTS, HEADER, WRITERS, adrs, delimited, read, refusal, xpt

MEGABYTE = 2**20


@pytest.mark.parametrize("across", [False, True])
def test_200_cohorts(across):
    def table(size):
        rows = [HEADER, *((f"C{number}", 1, 5) for number in range(size))]
        return delimited(zip(*rows, strict=True) if across else rows)

    assert len(read(table(200))) == 200
    assert "201 cohorts, and the limit is 200" in refusal(table(201))
    assert "1,000 cohorts, and the limit is 200" in refusal(table(1000))


def test_a_total_does_not_count_towards_the_limit():
    rows = [HEADER, *((f"C{number}", 1, 5) for number in range(200)), ("Total", 200, 1000)]
    assert len(read(delimited(rows))) == 200


def test_200_cohorts_of_patient_level_data():
    rows = [("id", "cohort", "response"), *((n, f"C{n // 2}", "CR") for n in range(402))]
    assert "limit is 200" in refusal(delimited(rows))


def test_10000_patients():
    assert read("cohort,r,n\nA,1,10000").patients == (10_000,)
    assert "limit is 10,000" in refusal("cohort,r,n\nA,1,10001")
    assert "limit is 10,000" in refusal("cohort,response\n" + "A,PD\n" * 10_001)


def test_100_megabytes(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(100 * MEGABYTE + 1)
    with pytest.raises(basket.InputError, match="limit of 100 MB"):
        basket.read_trial(tmp_path / "large.csv")


def test_a_workbooks_unpacked_size():
    file = io.BytesIO(WRITERS["xlsx"]([HEADER, *COHORTS]))
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as member,
    ):
        for _ in range(200):
            member.write(bytes(MEGABYTE))
    assert "limit of 200 MB" in refusal(file.getvalue())


def test_5000_columns():
    assert "5,000 columns" in refusal("x," * 5001)


@pytest.mark.parametrize("form", ["xlsx", "xpt5", "xpt8", "sas7bdat"])
def test_a_file_cut_short_is_refused(form):
    content = WRITERS[form](adrs())
    for size in (len(content) // 2, len(content) - 160):
        assert "damaged or incomplete" in refusal(content[:size], where={"PARAMCD": "BOR"})


def test_an_xpt_8_file_cut_between_rows_is_refused():
    row_bytes = 80
    content = xpt([HEADER, *((name.ljust(row_bytes - 16, "x"), r, n) for name, r, n in COHORTS)])
    assert len(read(content)) == 3
    assert "damaged or incomplete" in refusal(content[:-row_bytes])


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "text")
    return file.getvalue()


WRONG_FILES = {
    "empty": b" \r\n",
    "no rows": b"cohort,r,n\n",
    "PDF": b"%PDF-1.7",
    "old Excel": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "compressed": gzip.compress(b"cohort,r,n"),
    "not an xlsx": zipped("word/document.xml"),
    "damaged": zipped("xl/workbook.xml"),
    "CPORT": b"**COMPRESSED** **COMPRESSED**",
    "web page": b"<!DOCTYPE html>",
    "not a table": bytes(range(256)),
    "quotation mark": b'cohort,r,n\nA,2,7\n"Bile du',
}


@pytest.mark.parametrize("cause", WRONG_FILES)
def test_a_wrong_file_is_told_for_what_it_is(cause):
    assert cause in refusal(WRONG_FILES[cause])
