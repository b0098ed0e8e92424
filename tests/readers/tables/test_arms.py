"""A drug's patients are never counted with their controls unasked."""

import pytest

from tests.readers.files import account, counts, delimited, read, refusal

POOLED = [("Lung", 2, 4), ("Colon", 0, 2)]
TREATED = [("Lung", 2, 2), ("Colon", 0, 1)]


def listing(header, drug, control, cohort="Tumour type", **further):
    patients = [("Lung", drug, "PR")] * 2 + [("Lung", control, "PD")] * 2
    patients += [("Colon", drug, "SD"), ("Colon", control, "PD")]
    rows = [
        (f"SECRET-{i}", *row, *(c[i] for c in further.values())) for i, row in enumerate(patients)
    ]
    return delimited([("USUBJID", cohort, header, "AVALC", *further), *rows])


@pytest.mark.parametrize(
    ("header", "drug", "control"),
    [
        ("ARM", "Drug X", "Placebo"),
        ("ACTARM", "A", "B"),
        ("TRT01AN", "1", "0"),
        ("Treatment group", "Olaparib", "Docetaxel"),
        ("Randomised arm", "10 mg", "20 mg"),
        ("Group", "Experimental", "Chemotherapy"),
        ("Planned Treatment for Period 01", "X", "Y"),
        ("placebo", "0", "1"),
        ("Gruppe", "Verum", "Plazebo"),
        ("Given", "X + chemotherapy", "Placebo + chemotherapy"),
        ("Column 3", "X", "Physician's choice"),
        ("Trial arm", "A", "B"),
        ("Arm ID", "1", "2"),
        ("Randomised to", "Drug X", "Chemotherapy"),
        ("Randomization", "Experimental", "Standard"),
        ("Study group", "Drug X", "Chemotherapy"),
        ("Treatment allocated", "Drug X", "Docetaxel"),
        ("Treatment post randomisation", "Drug X", "Docetaxel"),
        ("EXTRT", "X101", "DOCETAXEL"),
        ("Column 3", "Drug X", "Control (docetaxel)"),
        ("Last dose given", "Drug X", "Placebo"),
    ],
)
def test_arms_within_a_cohort_are_asked_about(header, drug, control):
    content = listing(header, drug, control)
    message = refusal(content)
    assert f'--where "{header}=VALUE"' in message
    assert "SECRET" not in message
    assert counts(read(content, where={header: drug})) == TREATED
    pooled = read(content, where={header: [drug, control]})
    assert counts(pooled) == POOLED
    assert f'Pooled within cohorts: "{header}"' in account(pooled)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Prior therapy", "Chemotherapy", "Standard of care"),
        ("Benefit", "Disease control", "None"),
        ("ARM", "Drug X", "DRUG X"),
        ("ACTARM", "Drug X", "Not treated"),
        ("TRT01A", "Drug X", ""),
        ("Treatment line", "2L", "3L"),
        ("Treatment status", "Ongoing", "Discontinued"),
        ("Randomised", "2024-01-05", "2024-02-11"),
        ("Age group", "<65", ">=65"),
        ("Biopsy site", "Arm", "Leg"),
    ],
)
def test_one_treatment_needs_no_answer(header, first, second):
    assert counts(read(listing(header, first, second))) == POOLED


def test_the_planned_arm_settles_the_actual_one():
    actual = ["Drug", "Placebo", "Placebo", "Placebo", "Drug", "Placebo"]
    content = listing("TRT01P", "Drug", "Placebo", TRT01A=actual)
    trial = read(content, where={"TRT01P": "Drug"})
    assert counts(trial) == TREATED
    assert 'differ in "TRT01A"' in account(trial)
    assert read(content, cohort_column="TRT01P").cohorts == ("Drug", "Placebo")


def test_tumours_in_a_column_called_arm_do_not_hide_the_controls():
    assert '"TRT01P"' in refusal(listing("TRT01P", "Drug", "Placebo", cohort="ARM"))


def test_arms_that_only_the_subjects_file_has(tmp_path):
    (subjects := tmp_path / "adsl.csv").write_text("USUBJID,COHORT,ARM\n1,A,Drug\n2,A,Placebo")
    assert '"ARM=VALUE"' in refusal("USUBJID,AVALC\n1,PR", subjects=subjects)
    trial = read("USUBJID,AVALC\n1,PR", subjects=subjects, where={"ARM": "Drug"})
    assert counts(trial) == [("A", 1, 1)]


def test_arms_in_a_tally():
    tally = "Cohort,Arm,Response,n\nA,Drug,PR,6\nA,Drug,PD,5\nA,Control,PR,1\nA,Control,PD,7"
    assert '"Arm=VALUE"' in refusal(tally, patients_column="n")
    assert counts(read(tally, patients_column="n", where={"Arm": "Drug"})) == [("A", 6, 11)]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Arm", "Drug", "Control"), ("trt", "1", "2"), ("Data cut", "Final", "Interim")],
)
def test_a_row_for_each_arm_is_not_to_be_merged(header, first, second):
    rows = [("Lung", first, 6, 10), ("Lung", second, 2, 10)]
    rows += [("Colon", first, 8, 20), ("Colon", second, 1, 10)]
    content = delimited([("Cohort", header, "Responders", "N"), *rows])
    assert f'--where "{header}=VALUE"' in refusal(content)
    assert "merge" not in refusal(content)
    assert counts(read(content, where={header: first})) == [("Lung", 6, 10), ("Colon", 8, 20)]


@pytest.mark.parametrize(
    "arms",
    [
        ",Drug,Placebo,Drug,Placebo\nPatients,10,10,11,12",
        ",Drug (N=10),Placebo (N=10),Drug (N=11),Placebo (N=12)",
    ],
)
def test_arms_below_the_cohorts_that_run_across(arms):
    table = f",Lung,,Colon,\n{arms}\nResponders,6,2,2,1"
    assert '--where "Arm=VALUE"' in refusal(table)
    assert counts(read(table, where={"Arm": "Drug"})) == [("Lung", 6, 10), ("Colon", 2, 11)]


def test_a_cohort_above_its_arms_is_not_read_as_one_treatment():
    rows = "Lung,8,20\n  Drug,6,10\n  Placebo,2,10\nColon,3,21\n  Drug,2,11\n  Placebo,1,10"
    assert "pools treated patients" in refusal(f"Cohort,Responders,N\n{rows}")


def test_a_filter_on_what_only_may_be_the_arm_does_not_settle_the_real_one():
    content = listing("TRT01P", "A", "B", **{"Treatment setting": ["Metastatic"] * 6})
    assert '"TRT01P=VALUE"' in refusal(content, where={"Treatment setting": "Metastatic"})
