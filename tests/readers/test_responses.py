"""What is a response, who is not evaluable, and what is neither."""

import pytest

from tests.readers.files import account, counts, delimited, read, refusal

EVALUABLE = {"exclude_not_evaluable": True}
TOP = "Characteristic,Lung (N=19),Colon (N=10)\n"
RESPONDERS = "Responders,8,1\n"


def listing(*responses):
    rows = [(f"P{number}", "A", value) for number, value in enumerate(responses)]
    return delimited([("ID", "Cohort", "Best response"), *rows])


@pytest.mark.parametrize(
    "table",
    [
        "USUBJID,ARM,PARAMCD,AVAL,CNSR,SAFFL\n1,A,PFS,120,0,Y\n1,A,OS,200,2,Y\n2,A,PFS,45,1,Y",
        "id,cohort,pfs_months,pfs_event\n1,A,3.2,1\n2,A,8,0\n3,B,2,1",
        "id,cohort,months,outcome\n1,A,3.2,1\n2,A,8,0\n3,B,2,1",
        "cohort,time,status\nA,72,2.0\nA,411,1.0\nB,228,2.0",
        "Patient,Tumour type,Survival (days),Died\n1,A,30,Yes\n2,A,400,No",
    ],
)
def test_times_to_an_event_are_not_responses(table):
    message = refusal(table)
    assert "time-to-event" in message
    assert "candidates" not in message


def test_a_response_beside_times_is_read():
    rows = "\n1,A,3.2,1,PR\n2,A,8,0,CR\n3,A,2,1,PD"
    assert counts(read(f"id,cohort,pfs,censored,response{rows}")) == [("A", 2, 3)]
    assert 'candidates are "Wynik".' in refusal(f"id,cohort,pfs,censored,Wynik{rows}")


def test_a_censoring_flag_that_is_chosen_gets_a_notice():
    trial = read("USUBJID,ARM,AVAL,CNSR\nP1,A,30,0\nP2,A,9,1", response_column="CNSR")
    assert "seems to mark censored times" in account(trial)


@pytest.mark.parametrize(
    "value",
    ["Missing (no scan)", "NE - died early", "Not evaluable: withdrew", "Not done due to illness"],
)
def test_a_reason_does_not_make_a_patient_evaluable(value):
    assert counts(read(listing("PR", "PD", value))) == [("A", 1, 3)]
    assert counts(read(listing("PR", "PD", value), **EVALUABLE)) == [("A", 1, 2)]
    tally = delimited(
        [("Cohort", "Response", "n"), ("A", "PR", 3), ("A", "PD", 4), ("A", value, 2)]
    )
    assert counts(read(tally, **EVALUABLE)) == [("A", 3, 7)]


@pytest.mark.parametrize("value", ["Withdrew consent", "No post-baseline scan", "NE, PR", "9"])
def test_an_unfamiliar_value_is_asked_about_if_it_may_leave_the_denominator(value):
    rows = [("A", "PR", 1), ("A", "PD", 1), ("A", "NE", 1), ("A", value, 1), ("A", "SD", 2)]
    tally = delimited([("Cohort", "Response", "n"), *rows])
    for content in (listing("PR", "PD", "NE", value, "SD", "SD"), tally):
        options = {"responder_values": "PR"}
        assert read(content, **options).patients == (6,)
        options |= EVALUABLE
        assert "--not-evaluable-values" in refusal(content, **options)
        assert read(content, **options, not_evaluable_values=value).patients == (4,)
        assert read(content, **options, not_evaluable_values=[]).patients == (5,)


def test_what_is_not_evaluable_must_be_there_and_not_a_response():
    options = {"responder_values": ["PR", "uPR"], **EVALUABLE}
    content = listing("PR", "uPR", "PD")
    assert 'No response is "Died"' in refusal(content, **options, not_evaluable_values="Died")
    assert "cannot be" in refusal(content, **options, not_evaluable_values="uPR")


@pytest.mark.parametrize(
    "rows",
    [
        f"{RESPONDERS}Smoking,,\n  Unknown,3,1",
        f"ECOG,,\n  0,9,4\n  1,7,5\n  Missing,3,1\n{RESPONDERS}",
        f"{RESPONDERS}PD-L1 status,,\nNot evaluable,3,1\nPositive,9,4\nNegative,7,5",
        "CR,1,0\nPR,7,1\nSD,5,4\nPD,6,5\nRace,,\nWhite,16,9\nUnknown,3,1",
    ],
)
def test_another_variables_unknown_stays_in_the_denominator(rows):
    assert counts(read(TOP + rows, **EVALUABLE)) == [("Lung", 8, 19), ("Colon", 1, 10)]


def test_the_responses_own_unknown_leaves_it():
    response = "Best response,,\n  CR,1,0\n  PR,7,1\n  SD,5,4\n  PD,4,4\n  Unknown,2,1\n"
    table = f"{TOP}{response}Smoking,,\n  Ever,15,7\n  Unknown,4,3"
    assert read(table, **EVALUABLE).patients == (17, 9)


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (f"{TOP}{RESPONDERS}Smoker,9,4\nNever smoked,7,5\nUnknown,3,1", "Unknown"),
        (f"{TOP}{RESPONDERS}Weight,61 (52-70),66 (50-81)\n  Unknown,3,1", "Unknown"),
        ("Cohort,N,Responders,Missing,Wild type\nLung,19,8,3,9\nColon,10,1,1,4", "Missing"),
        ("Cohort,N,CR,PR,SD,PD,Died\nLung,19,1,7,4,4,3\nColon,10,0,1,4,4,1", "Died"),
        ("Cohort,N,Responders,NE (no scan)\nLung,19,8,3\nColon,10,1,1", "NE (no scan)"),
    ],
)
def test_a_column_that_may_be_either_is_asked_about(table, column):
    assert read(table).patients == (19, 10)
    assert f'"{column}" may count' in refusal(table, **EVALUABLE)
    assert read(table, **EVALUABLE, not_evaluable_values=column).patients == (16, 9)
    assert read(table, **EVALUABLE, not_evaluable_values="").patients == (19, 10)


@pytest.mark.parametrize("given", [["CR", "PR"], ["sCR", "CR", "VGPR", "PR"], []])
def test_no_responder_yet(given):
    assert counts(read(listing("SD", "PD", "Early death"), responder_values=given)) == [("A", 0, 3)]
    tally = "Cohort,Response,n\nA,SD,4\nA,PD,3\nA,Early death,2"
    assert counts(read(tally, responder_values=given)) == [("A", 0, 9)]


def test_a_cross_table_lacks_the_responses_that_nobody_has():
    usual = {"responder_values": ["CR", "PR"]}
    assert counts(read("Cohort,SD,PD\nA,3,5\nB,4,1", **usual)) == [("A", 0, 8), ("B", 0, 5)]
    assert counts(read("Cohort,N,PR,SD,PD\nA,9,1,3,5", **usual)) == [("A", 1, 9)]
    assert 'no column "CR"' in refusal("Cohort,Besser,SD,PD\nA,2,3,5", **usual)


@pytest.mark.parametrize(
    "values", [("Partial remission", "PD"), ("CR", "Partial response"), ("Besser", "Schlechter")]
)
def test_responses_in_other_words_are_not_taken_for_none(values):
    assert "No response is" in refusal(listing(*values), responder_values=["CR", "PR"])


OTHER_SPELLINGS = ["irPR", "PRc", "Partial resp.", "Teilremission", "Good", "PR then progression"]


@pytest.mark.parametrize("value", OTHER_SPELLINGS)
@pytest.mark.parametrize("beside", ["SD", "CR"])
def test_a_response_in_another_spelling_is_asked_about_beside_usual_values(value, beside):
    tally = f"Cohort,Response,n\nA,{value},1\nA,{beside},1\nA,PD,2"
    for content in (listing(value, beside, "PD", "PD"), tally):
        message = refusal(content, responder_values=["CR", "PR"])
        assert "No response is" in message
        assert f'"{value}"' in message
        assert counts(read(content, responder_values=[value])) == [("A", 1, 4)]


@pytest.mark.parametrize(
    "value", ["Clinical progression", "Died before first scan", "Withdrew consent", "Pending"]
)
def test_a_value_that_clearly_is_no_response_needs_no_answer(value):
    usual = {"responder_values": ["CR", "PR"]}
    assert counts(read(listing("SD", value), **usual)) == [("A", 0, 2)]
    assert counts(read(listing("PR", value), **usual)) == [("A", 1, 2)]


def test_a_value_that_the_user_has_explained_is_no_other_spelling():
    options = {"responder_values": ["CR", "PR"], "not_evaluable_values": "Moved abroad"}
    assert counts(read(listing("SD", "Moved abroad"), **options)) == [("A", 0, 2)]
