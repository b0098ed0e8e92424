import io

import pandas as pd
import pytest

from tests.readers.files import account, counts, read, refusal

ADSL = """USUBJID,ARM,SAFFL
SECRET-1,Lung,Y
SECRET-2,Lung,Y
SECRET-3,Lung,Y
SECRET-4,Skin,Y
SECRET-5,Skin,N
SECRET-6,Bone,Y
"""
ADRS = """USUBJID,PARAMCD,AVALC
SECRET-1,BOR,PR
SECRET-1,OVR,SD
SECRET-2,BOR,SD
SECRET-3,OVR,PR
SECRET-4,BOR,CR
SECRET-5,BOR,PR
"""
BEST = {"PARAMCD": "BOR"}


def joined(responses=ADRS, subjects=ADSL, where=BEST, **options):
    return read(responses, subjects=io.StringIO(subjects), where=where, **options)


def refused(responses=ADRS, subjects=ADSL, where=BEST, **options):
    message = refusal(responses, subjects=io.StringIO(subjects), where=where, **options)
    assert "SECRET" not in message
    return message


def test_a_patient_with_no_response_row_is_not_lost():
    trial = joined()
    assert counts(trial) == [("Lung", 1, 3), ("Skin", 2, 2), ("Bone", 0, 1)]
    assert "2 without a response row" in account(trial)
    assert "use the filter SAFFL=Y" in account(trial)
    assert "SECRET" not in repr(trial)


def test_the_subjects_supply_the_population():
    trial = joined(where={**BEST, "saffl": "Y"})
    assert counts(trial) == [("Lung", 1, 3), ("Skin", 1, 1), ("Bone", 0, 1)]
    assert "use the filter" not in account(trial)
    assert counts(joined(where={**BEST, "ARM": ["Lung", "Bone"]})) == [
        ("Lung", 1, 3),
        ("Bone", 0, 1),
    ]


def test_such_a_patient_is_not_evaluable():
    assert joined(exclude_not_evaluable=True).patients == (2, 2, 0)


def test_a_data_frame_of_subjects_with_another_name_for_the_identifier():
    subjects = pd.DataFrame({"Patient ID": [1, 2, 3], "Cohort": ["A", "A", "B"]})
    trial = read("Subject,BOR\n1.0,PR\n3,PD", subjects=subjects)
    assert counts(trial) == [("A", 1, 2), ("B", 0, 1)]


def test_an_unfamiliar_identifier_is_asked_for():
    files = "Chory,BOR\nx,PR", "Chory,Cohort\nx,A\ny,A"
    assert "--patient-id-column" in refused(*files, where={})
    assert counts(joined(*files, where={}, patient_id_column="Chory")) == [("A", 1, 2)]


def test_a_flag_of_the_responses_leaves_patients_out_and_does_not_make_them_unevaluable():
    responses = "USUBJID,ITTFL,AVALC\n1,Y,PR\n2,N,PR\n3,Y,SD"
    subjects = "USUBJID,ARM\n1,A\n2,A\n3,A"
    assert counts(joined(responses, subjects, {"ITTFL": "Y"})) == [("A", 1, 2)]
    assert "not in the subjects file" in refused(responses, f"{subjects}\n4,A", {"ITTFL": "Y"})


def test_where_the_files_differ_the_subjects_file_holds():
    trial = joined("USUBJID,ARM,AVALC\n1,B,PR", "USUBJID,ARM\n1,A", where={})
    assert counts(trial) == [("A", 1, 1)]
    assert 'differ in "ARM"' in account(trial)


@pytest.mark.parametrize(
    ("subjects", "cause"),
    [
        (ADSL + "SECRET-1,Skin,Y", "rows 2 and 8 have the same"),
        (ADSL.replace("SECRET-2", "SECRET-02"), "for row 4 of the responses"),
        (ADSL + "SECRET-7,,Y", "row 8 of the subjects file"),
        ("Centre,Town\n1,X", "share no identifier"),
        ("%PDF", "Subjects file: This is a PDF"),
    ],
)
def test_a_join_that_could_miscount_is_refused(subjects, cause):
    assert cause in refused(subjects=subjects)


def test_screen_failures_get_one_notice_that_names_the_filter():
    trial = read("USUBJID,ARM,ACTARM,AVALC\n1,A,A,PR\n2,Screen Failure,Screen Failure,")
    assert account(trial).count("Screen Failure") == 1
    assert "filter on ARM" in account(trial)
