"""Rows are patients only on evidence."""

import pytest

from tests.readers.files import account, counts, read, refusal

TRIAL = [("A", 8, 19), ("B", 1, 10)]
ROWS = "A,PR,8\nA,SD,11\nB,PR,1\nB,PD,9"


@pytest.mark.parametrize(
    "table",
    [
        f"Cohort,Response,Anzahl\n{ROWS}",
        "Cohort,BOR,n\nA,CR,1\n,PR,7\n,SD,11\n,Total,19\nB,PR,1\n,PD,9\n,Total,10",
        "Cohort,BOR,n\nA,CR,1\nA,PR,7\nA,ORR,8\nA,SD,11\nB,PR,1\nB,ORR,1\nB,PD,9",
        "Cohort,Response,n,N,Percent\nA,PR,8,19,42\nA,SD,11,19,58\nB,PR,1,10,10",
        "Cohort,Response,Freq\nA,Y,8\nA,N,11\nB,Y,1\nB,N,9\nTotal,Y,9\nTotal,N,20",
        "Cohort,Response,n\nA,PR,8\nA,SD,11\nA,,19\nB,PR,1\nB,PD,9\nB,,10",
        "ARM,AVALC,n (%)\nA,PR,8 (42)\nA,NE,11 (58)\nB,PR,1 (10)\nB,PD,9 (90)",
    ],
)
def test_a_tally_is_read(table):
    trial = read(table)
    assert counts(trial) == TRIAL
    assert "A tally" in account(trial)


@pytest.mark.parametrize("name", ["Liczba", "Value", "Patient", "件数"])
def test_whole_numbers_under_any_name_are_asked_about(name):
    table = f"Cohort,Response,{name}\n{ROWS}"
    assert f'each row in "{name}"' in refusal(table)
    assert counts(read(table, patients_column=name)) == TRIAL


def test_a_faulty_count_does_not_make_patients_of_the_rows():
    assert "Row 2" in refusal(f"Cohort,Response,Freq\n{ROWS}".replace("8", "#DIV/0!"))


def test_a_tally_of_responders_only_has_no_denominator():
    assert "equal the patients" in refusal("Cohort,Response,n\nA,CR,1\nA,PR,7\nB,PR,1")


def test_rows_are_patients_if_the_user_says_so():
    table = f"Cohort,Response,Liczba\n{ROWS}"
    for answer in ({"patients_column": ""}, {"patient_id_column": ""}):
        assert counts(read(table, **answer)) == [("A", 1, 2), ("B", 1, 2)]


def test_a_tally_of_zeros_and_ones():
    table = "cohort,responder,count\nA,1,8\nA,0,11\nB,1,1\nB,0,9"
    assert "may be a tally" in refusal(table)
    assert counts(read(table, patients_column="count")) == TRIAL


def test_the_options_on_responses_apply():
    table = "Cohort,Response,n\nA,PR,8\nA,uPR,2\nA,SD,6\nA,NE,3"
    assert "--responder-values" in refusal(table)
    trial = read(table, responder_values=["PR", "uPR"], exclude_not_evaluable=True)
    assert counts(trial) == [("A", 10, 16)]
    assert counts(read("Cohort,Response,n\nA,SD,6\nA,PD,3")) == [("A", 0, 9)]


def test_strata_are_added_but_assessors_are_not():
    header = "Cohort,Response,By,n\n"
    by_sex = f"{header}A,PR,F,3\nA,PR,M,5\nA,SD,F,5\nA,SD,M,6"
    assert counts(read(by_sex, patients_column="n")) == TRIAL[:1]
    by_assessor = f"{header}A,PR,INV,8\nA,SD,INV,11\nA,PR,IRC,7\nA,SD,IRC,12"
    assert "same patients again" in refusal(by_assessor, patients_column="n")
    assert counts(read(by_assessor, patients_column="n", where={"By": "INV"})) == TRIAL[:1]


@pytest.mark.parametrize("shares", [("42.1", "57.9"), ("42", "58"), ("0.42", "0.58")])
def test_shares_are_neither_patients_nor_counts(shares):
    assert "rounded rate" in refusal("Cohort,Response,Anteil\nA,PR,{}\nA,SD,{}".format(*shares))


def test_a_column_that_looks_like_visits_gets_a_notice():
    table = "Cohort,Miesiąc,Response\nA,2,SD\nA,4,PR\nA,6,PR\nA,2,SD\nA,4,SD"
    assert '"Miesiąc" looks like visits' in account(read(table))


@pytest.mark.parametrize(
    "table",
    [
        "Pacjent;Guz;Zmiana\n1;A;-45,2\n2;A;20\n3;B;-10",
        "Patient,Cohort,Best response (%)\n1,A,-45%\n2,A,20%\n3,B,-100%",
        "Cohort,Response\nA,−45\nA,20\nB,NE",
        "USUBJID,ARM,PARAMCD,AVAL,PCHG\n1,A,SLD,30,-45\n2,A,SLD,50,20",
    ],
)
def test_a_waterfall_file_is_refused_for_what_it_is(table):
    assert "tumour change" in refusal(table)


def test_tumour_change_beside_a_response_is_no_obstacle():
    assert counts(read("USUBJID,Cohort,Change,BOR\n1,A,-45,PR\n2,A,20,PD")) == [("A", 1, 2)]


def test_numbers_beside_repeated_rows_get_a_notice():
    table = "Cohort,Response,Antal\nA,PR,4\nA,PR,4\nA,SD,5\nA,SD,6"
    assert counts(read(table)) == [("A", 2, 4)]
    assert 'each row in "Antal"' in account(read(table))
