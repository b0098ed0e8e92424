import pytest

from tests.readers.files import account, counts, read, refusal

BOTH = [("A", 2, 7), ("B", 3, 9)]
PLAIN = "cohort,responders,patients\nA,2,7\nB,3,9\n"

FORMS = {
    "semicolons": "Kohorte;Responder;Patienten\r\nA;2,0;7,0\r\nB;3,0;9,0\r\n",
    "declared separator": "sep=;\ncohort;r;n\nA;2;7\nB;3;9",
    "pasted": "Basket\tResponses\tSample size\t\rA\t2\t7\t\rB\t3\t9\t\r",
    "markdown": "| Cohort | r | n |\n|---|--:|--:|\n| A | 2 | 7 |\n| B | 3 | 9 |",
    "spaces": "cohort r n\nA 2 7\nB 3 9",
    "printed by R": "  cohort r n\n1      A 2 7\n2      B 3 9",
    "padded cells": " COHORT , R , N \n A , 2 , 7\n B\u00a0, 3 , 9",
    "columns reordered": "N,notes,n,Histology\n7,x,2,A\n9,,3,B",
    "row numbers": "#,Tumour,r,n\n1,A,2,7\n2,B,3,9",
    "French row numbers": "N°;Cohorte;r/n\n1;A;2/7\n2;B;3/9",
    "no-break spaces": "Cohort\xa0\xa0r\xa0\xa0n\nA  2  7\nB  3  9",
    "empty rows and columns": ",,,\n,cohort,r,n\n\n,A,2,7\n,,,\n,B,3,9\n\n",
    "title and notes": f"Responders by cohort\nCut-off 2024\n\n{PLAIN}\n* Confirmed, by RECIST",
    "header on each page": "cohort,r,n\nA,2,7\ncohort,r,n\nB,3,9",
    "header of two lines": "Cohort,Responders,,Patients\n,n,%,\nA,2,28.6,7\nB,3,33.3,9",
    "fractions": "cohort,n/N\nA,2 / 7\nB,3 of 9",
    "fraction and percent": "cohort,ORR\nA,2/7 (29%)\nB,33.3% (3/9)",
    "count and percent": "cohort;N;n (%)\nA;7;2 (28,6)\nB;9;3 (33,3%)",
    "percent and count": 'cohort,N,"ORR, % (n)"\nA,7,28.6 (2)\nB,9,33% (3)',
    "rate beside counts": "cohort,ORR (%),No. responders,N\nA,28.6,2,7\nB,33.3,3,9",
    "complete and partial": "cohort,CR,PR,SD,PD,N\nA,1,1,2,3,7\nB,0,3,3,3,9",
    "cohorts as columns": "Cohort,A,B\nn,2,3\nN,7,9",
    "columns under a title": "Responses by cohort\n,A,B\nr,2,3\nn,7,9\nNote: CR or PR.",
    "sizes in the names": ',A (N=7),B (N=9),Total (N=16)\n"ORR, n (%)",2 (29),3 (33),5 (31)',
    "CR and PR as rows": "Cohort,A,B,Total\nPatients,7,9,16\nCR,1,0,1\nPR,1,3,4",
    "equal denominators": "cohort,enrolled,evaluable,responders\nA,7,7,2\nB,9,9,3",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert counts(read(FORMS[form])) == BOTH


def test_names_with_spaces_in_aligned_columns():
    assert counts(read("Cohort     r   n\nBile duct  1   8\nArm 2      2   7")) == [
        ("Bile duct", 1, 8),
        ("Arm 2", 2, 7),
    ]


@pytest.mark.parametrize(
    ("form", "notice"),
    [
        ("title and notes", "above the header: rows 1 and 2"),
        ("title and notes", "below the table: row 8"),
        ("cohorts as columns", "turned round"),
        ("columns reordered", 'not used: "notes"'),
        ("complete and partial", 'the sum of "CR" and "PR"'),
    ],
)
def test_what_was_done_is_said(form, notice):
    assert notice in account(read(FORMS[form]))


def test_row_numbers_under_the_name_of_a_count():
    assert read("X,cohort,r,n\n1,A,0,7\n2,B,3,9\n3,C,1,8").responders == (0, 3, 1)
    assert "--patients-column" in refusal("n,cohort,responders\n1,A,0\n2,B,1\n3,C,2")


def test_y_beside_n_says_what_n_was_taken_for():
    assert "all patients" in account(read("COHORT,Y,N\nA,2,7"))


@pytest.mark.parametrize(
    ("row", "notice"),
    [
        ("Total,5,16", "is the total"),
        ("Pooled,5,16", "is the total"),
        (",5,16", "is the total"),
        ("Overall (N=17),5,17", "not the sum"),
    ],
)
def test_a_total_is_dropped_with_a_notice(row, notice):
    trial = read(PLAIN + row)
    assert counts(trial) == BOTH
    assert notice in account(trial)


@pytest.mark.parametrize("cohort", [("ALL", 1, 16), ("All other tumours", 5, 16), ("C", 5, 16)])
def test_a_cohort_that_resembles_a_total_is_kept(cohort):
    assert counts(read(PLAIN + ",".join(map(str, cohort)))) == [*BOTH, cohort]


def test_subtotals_are_dropped():
    trial = read(PLAIN + "All solid,5,16\nC,1,4\nD,0,5\nSubtotal,1,9\nTotal,6,25")
    assert trial.cohorts == ("A", "B", "C", "D")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("p0", "0.15"), ("Null rate", "0,15"), ("benchmark", "15 %"), ("Historical ORR (%)", "15")],
)
def test_benchmarks(header, cell):
    assert read(f"cohort;r;n;{header}\nA;2;7;{cell}").benchmark == (0.15,)


def test_the_users_benchmark_replaces_the_files():
    table = "cohort,r,n,p0\nA,2,7,0.1\nB,3,9,unknown"
    assert read(table, benchmark=[0.2, "30%"]).benchmark == (0.2, 0.3)
    assert read(table, benchmark_column="").benchmark is None


@pytest.mark.parametrize(
    ("table", "candidates", "answer"),
    [
        ("cohort,r,treated,evaluable\nA,2,8,7", '"treated" and "evaluable"', "patients=evaluable"),
        ("cohort,r/n,enrolled\nA,2/7,8", '"r/n" and "enrolled"', "patients=r/n"),
        ("cohort,N,responses,confirmed responses\nA,7,2,1", "confirmed", "responders=responses"),
        ("cohort,N,No response,Good\nA,7,5,2", '"No response"', "responders=Good"),
        ("cohort,N,no_resp,Good\nA,7,5,2", '"no_resp"', "responders=Good"),
        ("Organ,Drug,r,n\nA,X,2,7", '"Organ" and "Drug"', "cohort=Organ"),
    ],
)
def test_a_doubt_is_put_to_the_user(table, candidates, answer):
    role, column = answer.split("=")
    message = refusal(table)
    assert candidates in message
    assert f"--{role}-column" in message
    assert counts(read(table, **{f"{role}_column": column})) == BOTH[:1]


def test_a_table_without_a_header_keeps_its_first_row():
    options = {"responders_column": "Column B", "patients_column": "Column C"}
    assert counts(read("A,2,7\nB,3,9", **options)) == BOTH


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("cohort,ORR,N\nA,20,50", "rounded rate"),
        ("cohort,Response (%),N\nA,20,50", "rounded rate"),
        ("cohort,responders,N\nA,20%,50", "rounded rate"),
        ("cohort,responders,N\nA,0.2,50", "not a whole number"),
        ("cohort,CR (%),PR (%),N\nA,10,20,50", "rounded rate"),
        ("cohort,CR,PR,N\nA,,2,50\nB,1,2,50", "Row 2 (A): the number of responders is missing"),
        ("#,cohort,responders\n1,A,1\n2,B,0", "--patients-column"),
        ("cohort,N,n (%)\nA,9,2 (28.6)", "does not fit"),
        ("cohort,responders,patients\nA,2,7/9", "Two numbers"),
        ("cohort;r;n\nA;2;1.000", "thousands"),
        ("cohort,r,n,p0\nA,2,7,0,15", "Row 2 has 5 cells"),
        ("cohort,r,n,p0\nA,2,7,15", "15% is 0.15"),
        ("cohort,r,n,p0 (%)\nA,2,7,0.15", "may be proportions"),
        ("cohort,r,n,p0\nA,2,7,0.1\nB,3,9,", "Row 3 (B): the benchmark is missing"),
        ('cohort,r,n\n"A,2,7\nB",3,9', "quotation mark"),
        ("cohort r n\nA 2 7\nArm 2 1 8", "Row 3 has 4 cells"),
        (PLAIN + "C", "Row 4 (C)"),
        (PLAIN + "C,NE,NE", "Row 4 (C)"),
    ],
)
def test_what_could_be_misread_is_refused(table, cause):
    assert cause in refusal(table)


def test_a_rate_is_refused_even_when_chosen():
    assert "rounded rate" in refusal("cohort,ORR %,N\nA,20,50", responders_column="ORR %")


def test_every_fault_is_listed_at_once():
    message = refusal("cohort,r,n\nA,9,7\nB,x,9\nA,1,-2")
    assert all(place in message for place in ("Row 2 (A)", "Row 3 (B)", "Row 4 (A)"))
