import pytest

from tests.readers.files import WRITERS, account, adrs, counts, delimited, read, refusal

ADRS = delimited(adrs())
BEST = {"PARAMCD": "BOR"}


def listing(*responses):
    rows = [(f"SECRET-{number}", "A", value) for number, value in enumerate(responses)]
    return delimited([("Patient ID", "Cohort", "Best response"), *rows])


@pytest.mark.parametrize("form", WRITERS)
def test_adrs_in_every_format(form, in_this_process):
    trial = read(WRITERS[form](adrs()), where={**BEST, "SAFFL": "Y"})
    assert counts(trial) == [("Lung", 1, 3), ("Skin", 1, 2)]


def test_adrs_as_r_writes_it():
    rows = [[cell or "NA" for cell in row] for row in adrs()]
    trial = read(delimited(rows), where=BEST, exclude_not_evaluable=True)
    assert counts(trial) == [("Lung", 1, 2), ("Skin", 1, 2)]


def test_the_derivation_accounts_for_every_value():
    assert read(ADRS, where=BEST).derivation[1:] == (
        'Kept 6 of 18 rows, where PARAMCD is "BOR".',
        'The parameter BOR is "Best overall response".',
        'The counts include 1 patient outside the population of "SAFFL". To leave them out, use '
        "the filter SAFFL=Y.",
        'Responders: 2 patients, with "CR" (1) and "PR" (1).',
        'Non-responders: 2 patients, with "PD" (1) and "SD" (1).',
        "Not evaluable or missing, counted as non-responders: 2 patients, with empty (1) and "
        '"NE" (1).',
    )


@pytest.mark.parametrize(
    "values",
    [
        ("CR/PR", "CR/PR", "SD/PD"),
        ("cr", "Partial Response (PR)", "NON-CR/NON-PD"),
        ("Y", "yes", "N"),
        ("1", "1.0", "0"),
        ("TRUE", "Responder", "Non-responder"),
    ],
)
def test_usual_values_need_no_option(values):
    assert counts(read(listing(*values))) == [("A", 2, 3)]


@pytest.mark.parametrize("value", ["uPR", "2", "-1", "PR?"])
def test_an_unusual_value_is_for_the_user_to_judge(value):
    content = listing("CR", value, "PD")
    assert f'"{value}"' in refusal(content)
    assert counts(read(content, responder_values=["CR", value])) == [("A", 2, 3)]


def test_a_mistyped_responder_value_is_refused():
    assert '"RP"' in refusal(listing("CR", "PR"), responder_values=["CR", "RP"])
    assert 'No response is "Y"' in refusal(listing("CR", "PR"), responder_values="Y")
    assert counts(read(listing("SD", "PD"), responder_values=["CR", "PR"])) == [("A", 0, 2)]


def test_a_response_column_that_is_all_missing_is_not_read_as_no_responders():
    assert "missing for every patient" in refusal(listing("", "NA", ""))


def test_aval_codes_are_never_interpreted():
    flags = "USUBJID,ARM,AVAL\nS1,A,1\nS2,A,0"
    assert "--response-column" in refusal(flags)
    assert "differ between sponsors" in refusal(flags, response_column="AVAL")
    trial = read(ADRS, where=BEST, response_column="AVAL", responder_values=[1, 2.0])
    assert trial.responders == (1, 1)


def test_the_parameter_is_asked_for():
    assert '"BOR" and "OVR". Choose with --where PARAMCD=VALUE' in refusal(ADRS)


def test_several_rows_for_a_patient_name_the_columns_that_differ():
    assert 'They differ in "AVISIT"' in refusal(ADRS, where={"PARAMCD": "OVR"})
    trial = read(ADRS, where={"PARAMCD": "OVR", "AVISIT": "Week 12"})
    assert counts(trial) == [("Lung", 1, 3), ("Skin", 1, 3)]


@pytest.mark.parametrize(
    "header",
    ["USUBJID", "MRN", "Patient #", "Patient name", "Screening No.", "Study ID", "Name", "Key"],
)
def test_a_patient_is_not_counted_twice_whatever_identifies_them(header):
    table = f"{header},cohort,response\nSECRET1,A,PR\nSECRET1,A,CR\nSECRET2,A,PD\nSECRET3,B,PD"
    message = refusal(table)
    assert "several rows" in message or f'candidates are "{header}"' in message
    assert "SECRET" not in message
    assert "several rows for 1 patient" in refusal(table, patient_id_column=header)


def test_rows_are_patients_where_nothing_identifies_them():
    table = "Site ID,Stage,cohort,response\n1,T1,A,1\n1,T2,A,0\n2,T2,A,0\n3,T1,B,1"
    assert counts(read(table)) == [("A", 1, 3), ("B", 1, 1)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,cohort,response\n1,A,CR\n1,A,CR", "identical"),
        ("id,cohort,response\n1,A,CR\n1,B,CR", 'differ in "cohort"'),
        ("id,cohort,response\n1,A,CR\n1.0,A,PD", "several rows"),
        ("visit,cohort,response\n1,A,SD\n2,A,PR", "--patient-id-column"),
        ("id,cohort,response\n1,A,CR\n2,,PD", '"cohort" is empty in row 3'),
        ("id,cohort,response\n1,A,CR\n2,A", "file is complete"),
        ("id,cohort,response,p0\n1,A,CR,0.1\n2,A,PD,0.2", "several values"),
        ("id,tumor type,histology,response\n1,A,X,CR\n2,A,Y,PD", "--cohort-column"),
    ],
)
def test_what_could_be_miscounted_is_refused(table, cause):
    assert cause in refusal(table)


def test_a_last_patient_without_a_response_is_not_a_footnote():
    assert counts(read("cohort,response\nAdenoca.,CR\nAdenoca.,\n")) == [("Adenoca.", 1, 2)]


def test_patients_lost_for_want_of_a_row_are_announced():
    header, _, *rest = adrs()
    trial = read(delimited([header, *rest]), where=BEST)
    assert trial.patients == (2, 3)
    assert "1 patient of the selected population" in account(trial)


@pytest.mark.parametrize("slip", ["LUNG", "Lung.", "Ｌｕｎｇ"])
def test_a_slip_in_typing_does_not_split_a_cohort(slip):
    trial = read(f"id,cohort,response\n1,{slip},CR\n2,Lung,PD\n3,Lung,PR")
    assert counts(trial) == [("Lung", 2, 3)]
    assert f'Counted as "Lung": "{slip}"' in account(trial)


def test_doubtful_cohort_names_are_kept_and_announced():
    names = ["HER2+", "HER2-", "CRC-V", "CRC V", "NA", "NA"]
    trial = read(delimited([("cohort", "response"), *((name, "PD") for name in names)]))
    assert trial.cohorts == tuple(names[:5])
    assert 'alike: "CRC-V" and "CRC V".' in account(trial)
    assert 'none is known: "NA"' in account(trial)


@pytest.mark.parametrize("row", ["Total,,,110", "Total,2,1,110"])
def test_a_row_of_totals_is_not_a_patient(row):
    trial = read(f"id,cohort,response,age\n1,A,1,50\n2,A,0,60\n{row}")
    assert counts(trial) == [("A", 1, 2)]
    assert "Row 4 was left out" in account(trial)


def test_a_row_of_variable_labels_is_not_a_patient():
    table = "USUBJID,ARM,AVALC\nUnique Subject Identifier,Planned Arm,Value\nS1,A,CR\nS2,A,PD"
    assert counts(read(table, responder_values="CR")) == [("A", 1, 2)]


@pytest.mark.parametrize("values", [("CR", "PD", "PR"), ("Y", "N", "Y")])
def test_without_a_header_the_first_patient_is_counted_and_not_named(values):
    table = delimited([(f"SECRET-{n}", "Lung", value) for n, value in enumerate(values)])
    assert "SECRET" not in refusal(table)
    trial = read(
        table, patient_id_column="Column A", cohort_column="Column B", response_column="Column C"
    )
    assert counts(trial) == [("Lung", 2, 3)]


def test_the_trial_names_no_patient():
    noted = b"Listing after SECRET-9 withdrew\n" + ADRS + b"\nNote: SECRET-2 moved away."
    trial = read(noted, where=BEST)
    assert trial.patients == (3, 3)
    assert "SECRET" not in repr(trial)


@pytest.mark.parametrize(
    "options",
    [
        {"where": {"PARAMCD": "OVR"}},
        {"where": {**BEST, "USUBJID": "x"}},
        {"where": BEST, "cohort_column": "USUBJID"},
        {"where": BEST, "cohort_column": "USUBJID", "patient_id_column": ""},
        {"where": BEST, "response_column": "USUBJID"},
        {"where": BEST, "benchmark_column": "USUBJID"},
        {"responders_column": "USUBJID", "patients_column": "AVAL"},
        {"responders_column": "AVAL", "patients_column": "AVAL", "cohort_column": "USUBJID"},
    ],
)
def test_errors_name_no_patient(options):
    assert "SECRET" not in refusal(ADRS, **options)


def test_patients_names_do_not_become_cohorts():
    assert "SECRET" not in refusal("Name,response\nSECRET A,CR\nSECRET B,PD")
    assert "SECRET" not in repr(read("Patient,r,n\nSECRET A,1,1\nSECRET B,0,1"))


def test_a_failed_filter_does_not_list_a_column_of_notes():
    rows = [("cohort", "response", "remark"), *(("A", "CR", f"SECRET {n}") for n in range(50))]
    assert "holds 50 values" in refusal(delimited(rows), where={"remark": "x"})


def test_a_flag_for_each_of_cr_and_pr():
    assert counts(read("USUBJID,Cohort,CR,PR\n1,A,1,0\n2,A,0,1\n3,A,0,0")) == [("A", 2, 3)]
