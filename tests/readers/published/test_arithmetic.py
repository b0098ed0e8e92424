"""A reading has to agree with the other numbers in its table."""

import pytest

from tests.readers.files import account, counts, read, refusal

HEADER = "Cohort,Responders,Patients\n"
ROWS = "Lung,8,19\nColon,1,10\nThyroid,2,7\n"
TRIAL = [("Lung", 8, 19), ("Colon", 1, 10), ("Thyroid", 2, 7)]
PICKED = {"Cohort": ["Lung", "Colon", "Thyroid"]}


@pytest.mark.parametrize(
    "rows",
    [
        f"{ROWS}Razem,11,36",
        f"Итого,11,36\n{ROWS}",
        "Lung,8,19\n합계,11,36\nColon,1,10\nThyroid,2,7",
        "Lung,8,19\nColon,1,10\nRazem,9,29\nThyroid,2,7\nTotal,11,36",
        "Total,11,36\n  Lung,8,19\n    Squamous,3,7\n  Colon,1,10\n  Thyroid,2,7",
        'Lung,8,19\n"  Squamous",3,7\nColon,1,10\nThyroid,2,7',
        "Lung,8,19\ndavon Plattenepithel,3,7\nColon,1,10\n– left-sided,1,4\nThyroid,2,7",
        "Thorax,,\nLung,8,19\nAutres,,\nColon,1,10\nThyroid,2,7",
    ],
)
def test_nobody_is_counted_twice(rows):
    trial = read(HEADER + rows)
    assert counts(trial) == TRIAL
    assert "left out" in account(trial).lower()


@pytest.mark.parametrize(
    "rows",
    [
        f"{ROWS}Razem,11,37",
        f"Kaikki,11,36\n{ROWS}Total,22,72",
        "Kaikki,11,36\n  Lung,8,19\n  Colon,1,10\n  Thyroid,2,7",
        f"{ROWS}\n{HEADER}Men,6,20\nWomen,5,16",
        f"FAS,11,36\nMen,6,20\nWomen,5,16\n{ROWS}",
        f"Total,11,36\nOver 65,4,12\n{ROWS}",
        f"Sex,,\nMen,6,20\nWomen,5,16\nTumour,,\n{ROWS}",
        "Lung,8,19\nSquamous,3,7\nAdeno,5,12\nColon,1,10\nThyroid,2,7\nTotal,11,36",
    ],
)
def test_rows_that_may_overlap_are_for_the_user_to_pick(rows):
    assert "Which rows are the cohorts?" in refusal(HEADER + rows)
    assert counts(read(HEADER + rows, where=PICKED)) == TRIAL


@pytest.mark.parametrize(
    "rows", ["Lung,1,4\nColon,0,3\nSkin,1,3\nBone,2,10", "Arm A,3,15\nArm B,4,15\nArm C,7,30"]
)
def test_a_sum_that_is_named_like_the_other_cohorts_is_kept_with_a_notice(rows):
    trial = read(HEADER + rows)
    assert len(trial) == len(rows.splitlines())
    assert "equals the sum of the other cohorts" in account(trial)


@pytest.mark.parametrize(
    "rows",
    ["Oko,0,1\nUcho,0,37\nNos,0,38", "Oko,0,22\nUcho,0,50\nNos,43,47\nRęka,43,860"],
)
def test_one_count_that_agrees_is_too_little_for_a_question(rows):
    assert len(read(HEADER + rows)) == len(rows.splitlines())


def test_small_cohorts_without_responders_add_up_without_a_notice():
    trial = read(f"{HEADER}Oko,0,2\nUcho,0,4\nNos,0,6\nRęka,3,9")
    assert trial.patients == (2, 4, 6, 9)
    assert "the sum" not in account(trial)


def test_a_total_that_does_not_match_is_quoted():
    trial = read(f"{HEADER}{ROWS}Total,12,40")
    assert "it has 12/40, and they add up to 11/36" in account(trial)


@pytest.mark.parametrize(
    "rows",
    [
        "Lung,8,19\n Colon,1,10\nThyroid,2,7",
        "   Lung,8,19\n  Colon,1,10\nThyroid,2,7",
        "Lung,8,19\n  Colon,1,10\nThyroid,2,7\nTotal,11,36",
    ],
)
def test_stray_spaces_make_no_subgroup(rows):
    assert counts(read(HEADER + rows)) == TRIAL


def test_a_cohort_that_lost_its_counts_is_no_heading():
    assert "Row 3 (Colon)" in refusal(f"{HEADER}Lung,8,19\nColon,,\nThyroid,2,7")


@pytest.mark.parametrize(
    ("table", "quoted"),
    [
        ("Cohort,N,Responders,ORR\nA,19,8,52.1\nB,10,1,10", 'A has "52.1", but 8/19 is 42.1%'),
        ("Cohort,N,Responders,%\nA,19,8,42.1\nB,10,1,20", 'B has "20"'),
        ("Cohort,N,Responders,Response rate\nA,19,8,0.42\nB,10,1,0", 'B has "0"'),
        ("Cohort,N,Responders\nA (N=20),19,8\nB (N=10),10,1", "the name says 20 patients"),
        ("Cohort,N,CR,PR,SD,PD\nA,19,1,7,9,6\nB,10,0,1,4,5", "23 of 19 in A"),
        ("Cohort,N,CR,PR\nA,19,1 (5),7 (47)\nB,10,0,1 (10)", '"7 (47)", but 7/19'),
    ],
)
def test_a_contradiction_stops_the_reading_until_it_is_confirmed(table, quoted):
    assert quoted in refusal(table)
    confirmed = read(table, patients_column="N")
    assert (confirmed.responders, confirmed.patients) == ((8, 1), (19, 10))
    assert quoted in account(confirmed)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Cohort,N,CR,PR,SD,PD\nA,40,5,20,35,40\nB,150,0,10,40,50", "they are percentages"),
        ("Cohort,N,CR,PR,SD,PD,Zgon\nA,140,5,20,35,30,10\nB,150,0,10,40,30,20", "percentages"),
        ("Cohort,CR,PR,SD,PD\nA,5,20,35,40\nB,0,10,41,50", "percentages"),
        ("Cohort,CR,PR,Summe\nA,2,3,5\nB,1,1,2", "equals the responders in every cohort"),
        (",A (N=59),B (N=50)\nResponse (95% CI),42 (20-67),10 (0-45)", "rounded rate"),
    ],
)
def test_numbers_that_are_not_what_they_seem(table, cause):
    assert cause in refusal(table)


def test_a_trial_in_which_all_respond_is_read_with_a_notice():
    assert "equal the patients in every cohort" in account(read(f"{HEADER}A,5,5\nB,3,3"))


@pytest.mark.parametrize(
    "table",
    [
        "Cohorte;RC;RP;SD;PD;Somme\nA;1;7;5;6;19\nB;0;1;4;5;10",
        "Cohort,CR,PR,Total,SD,PD\nA,1,7,8,5,6\nB,0,1,1,4,5",
        "Cohort,Response,No response\nA,8,11\nB,1,9",
        "Cohort,N,CR,PR,SD,PD\nA,19,1,7,5,6\nB,10,,1,4,5",
        "Cohort,N,CR,CRi,PR,ORR\nA,19,1,2,5,42%\nB,10,0,1,0,10%",
        "Cohort,Chorzy,Responders,ORR\nA,19,8,42%\nB,10,1,10%",
        "Cohort,N,Odpowiedzi,Zgony,ORR\nA,19,8,3,42%\nB,10,1,1,10%",
    ],
)
def test_arithmetic_settles_what_names_do_not(table):
    assert counts(read(table)) == [("A", 8, 19), ("B", 1, 10)]


@pytest.mark.parametrize("name", ["VGPR", "sCR", "CRi", "Sehr gute Remission"])
def test_a_category_that_may_be_a_response_is_asked_about(name):
    table = f"Cohort,N,CR,{name},PR,SD,PD\nA,20,2,3,4,5,6\nB,10,1,1,1,3,4"
    assert f'"CR + {name} + PR"' in refusal(table)
    assert read(table, responder_values=["CR", name, "PR"]).responders == (9, 3)
    assert read(table, responders_column="CR + PR").responders == (6, 2)


@pytest.mark.parametrize("name", ["uPR", "Minor response", "VGPR", "Teilremission"])
def test_a_possible_response_is_not_left_out_in_silence(name):
    trial = read(f"Cohort,N,CR,PR,{name}\nA,20,2,3,4", responder_values=["CR", "PR"])
    assert f'though they may be: "{name}"' in account(trial)


def test_categories_are_chosen_by_their_usual_codes():
    table = ",A (N=19)\nComplete response,1\nPartial response,7\nStable disease,9\nNot evaluable,2"
    assert counts(read(table, responder_values=["CR", "PR", "SD"])) == [("A", 17, 19)]
    assert counts(read(table, exclude_not_evaluable=True)) == [("A", 8, 17)]


def test_patients_already_without_the_not_evaluable_lose_no_more():
    table = "Cohort,Evaluable,CR,PR,SD,PD,NE\nA,17,1,7,4,5,2"
    assert counts(read(table, exclude_not_evaluable=True)) == [("A", 8, 17)]


def test_categories_with_a_gap_are_not_taken_for_everyone():
    for last in ("SD", "PD"):
        assert "number of patients" in refusal(f"Cohort,CR,PR,{last}\nA,1,7,5")


def test_an_unfamiliar_column_is_not_taken_for_a_subtotal_unasked():
    table = "Cohort,CR,PR,SD,Kontrolle,PD\nA,1,7,5,13,6\nB,0,1,4,5,5\nC,2,6,7,15,3"
    assert '"CR + PR + SD + PD"' in refusal(table)
    assert read(table, patients_column="CR + PR + SD + PD").patients == (19, 10, 18)


def test_a_column_is_not_added_twice():
    assert "twice" in refusal("Cohort,N,CR,PR\nA,19,1,7", responders_column="PR + PR")


def test_non_responders_beside_their_categories_are_counted_once():
    header = "Cohort,CR,PR,Non-responders,SD,PD\n"
    assert counts(read(f"{header}A,1,7,11,5,6\nB,0,1,9,4,5")) == [("A", 8, 19), ("B", 1, 10)]
    assert "number of patients" in refusal(f"{header}A,1,7,12,5,6\nB,0,1,9,4,5")


def test_a_part_that_does_not_fit_its_row_is_asked_about():
    assert "does not fit" in refusal(f"{HEADER}Lung,8,19\nof which squamous,9,12\nColon,1,10")
