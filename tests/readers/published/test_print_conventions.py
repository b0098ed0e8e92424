import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment

from tests.readers.files import HEADER, account, counts, read, refusal, workbook

TRIAL = [("Lung", 8, 19), ("Bile duct", 1, 8)]

FORMS = {
    "size after a comma": ";Lung, n = 19;Bile duct, n = 8\nResponders;8;1",
    "names over two lines": ",,Bile\n,Lung,duct\n,N=19,N=8\nResponders,8,1",
    "n and % across": ",Lung,,Bile duct,\n,n,%,n,%\nResponders,8,42,1,13\nPatients,19,100,8,100",
    "n and % down": "Cohort,N,CR,,PR,\n,,n,%,n,%\nLung,19,1,5,7,37\nBile duct,8,0,0,1,13",
    "split words": "Cohort,N,Complete,Partial\n,,response,response\nLung,19,1,7\nBile duct,8,0,1",
    "words above": ",,Complete,Partial\nCohort,N,response,response\nLung,19,1,7\nBile duct,8,0,1",
    "intervals": "Cohort;ORR\nLung;8/19 (42%, 95% CI 20–67)\nBile duct;1/8 (12·5) [0·3 to 52·7]",
    "interval alone": "Cohort;N;Responders (95% CI)\nLung;19;8 (20-67)\nBile duct;8;1 (0-53)",
    "footnotes": "Cohortᵃ,Responders†,N\nLung,8¹,19 [a]\nBile duct,1ᵇ (12.5),8‡",
    "comments": "#cohort,r,n\n# made in May\ncohort,r,n\nLung,8,19\n# moved\nBile duct,1,8",
    "header after #": "#cohort,r,n\nLung,8,19\nBile duct,1,8",
    "R": "     cohort  r  n\n1      Lung  8 19\n2 Bile duct  1  8",
    "R without numbers": "    cohort  r  n\n      Lung  8 19\n Bile duct  1  8",
    "R's table": "          CR PD PR SD\nLung       1  6  7  5\nBile duct  0  3  1  4",
    "tibble": "# A tibble: 2 × 3\n  cohort        r     n\n  <chr>     <dbl> <dbl>\n"
    "1 Lung          8    19\n2 Bile duct     1     8",
    "SAS": "          The SAS System        1\n\nObs    COHORT       RESP     N\n"
    " 1     Lung           8     19\n 2     Bile duct      1      8",
    "SAS report": "                     Lung         Bile duct\n"
    "                    (N=19)          (N=8)\n"
    "Best response\n"
    "  CR               1 (  5.3)      0\n"
    "  PR               7 ( 36.8)      1 ( 12.5)\n"
    "p-value                             0.19",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert counts(read(FORMS[form])) == TRIAL


def test_unfamiliar_labels_of_rows_can_be_named():
    table = ",Lung,Bile duct\nOdpowiedzi,8,1\nChorzy,19,8"
    assert "row's label" in refusal(table)
    assert counts(read(table, responders_column="Odpowiedzi", patients_column="Chorzy")) == TRIAL


def test_percentages_under_a_heading_are_not_counts():
    assert "rounded rate" in refusal(',A (N=19),B (N=10)\n"Best response, %",,\nCR,5,0\nPR,11,10')


def test_two_assessors_are_not_added_up():
    table = ",,Site,,Central,\nCohort,N,CR,PR,CR,PR\nLung,19,1,7,1,5\nBile duct,8,0,1,0,0"
    assert "--responders-column" in refusal(table)
    assert counts(read(table, responders_column="Site CR + Site PR")) == TRIAL


def raised(text, mark):
    return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript"), mark))


def test_a_workbooks_superscripts_join_neither_digits_nor_names():
    rows = [HEADER, (raised("Lung", "a"), raised("8", "2"), 19), ("Bile duct", 1, raised("8", "1"))]
    trial = read(workbook(Data=rows))
    assert counts(trial) == TRIAL
    assert "Footnote marks were ignored in row 2 and row 3" in account(trial)


@pytest.mark.parametrize(("text", "mark"), [("BRAF", "V600E"), ("50 mg/m", "2"), ("CD4", "+")])
def test_a_superscript_that_is_part_of_a_name_stays(text, mark):
    assert read(workbook(Data=[HEADER, (raised(text, mark), 1, 5)])).cohorts == (text + mark,)


def test_a_workbooks_own_indentation_marks_a_subgroup():
    def edit(book):
        book["Data"]["A3"].alignment = Alignment(indent=1)

    rows = [HEADER, TRIAL[0], ("Squamous", 3, 7), TRIAL[1]]
    assert counts(read(workbook(edit, Data=rows))) == TRIAL


@pytest.mark.parametrize(
    "table",
    [
        "Cohort,N,CR/PR/SD/PD\nLung,19,1/7/5/6\nBile duct,8,0/1/4/3",
        'Cohort,"CR / PR / SD / PD, n"\nLung,1 / 7 / 5 / 6\nBile duct,0 / 1 / 4 / 3',
        "Cohort,CR/PR,SD/PD\nLung,1/7,5/6\nBile duct,0/1,4/3",
        ",Lung (N=19),Bile duct (N=8)\nCR/PR,1/7,0/1\nSD/PD,5/6,4/3",
        "Cohort,CR/PR,SD/PD\nLung,8/19,11/19\nBile duct,1/8,7/8",
        "Cohort,CR/PR,CR/CRi\nLung,8/19,3/17\nBile duct,1/8,0/7",
    ],
)
def test_a_slash_parts_categories_only_where_it_makes_no_fraction(table):
    options = {"responders_column": "CR/PR"} if "CRi" in table else {}
    assert counts(read(table, **options)) == TRIAL


def test_a_slip_in_a_denominator_does_not_turn_fractions_into_counts():
    table = "Cohort,CR/PR,SD/PD\nLung,8/19,11/18\nBile duct,1/8,7/8"
    assert "denominators differ" in refusal(table)


def test_the_user_can_part_two_categories_in_one_cell():
    table = "Cohort,N,CR/PR\nLung,19,1/7\nBile duct,8,0/1"
    assert counts(read(table, responders_column="CR + PR")) == TRIAL


def test_one_of_two_assessors_is_offered_as_the_patients():
    table = (
        ",Lung,Bile duct\nSite,,\nCR,1,0\nPR,7,1\nSD,5,4\nPD,6,3\n"
        "Central,,\nCR,1,0\nPR,5,1\nSD,7,4\nPD,6,3"
    )
    responders = "CR (row 3) + PR (row 4)"
    patients = f"{responders} + SD (row 5) + PD (row 6)"
    assert "--responders-column" in refusal(table)
    assert f'"{patients}"' in refusal(table, responders_column=responders)
    assert counts(read(table, responders_column=responders, patients_column=patients)) == TRIAL


def test_a_filter_takes_a_name_as_the_question_gives_it():
    table = (
        "Response,n\nSite (N=19),\nCR,1\nPR,7\nSD,5\nPD,6\nCentral (N=19),\nCR,1\nPR,5\nSD,7\nPD,6"
    )
    assert '"Site" and "Central"' in refusal(table)
    assert counts(read(table, where={"Cohort": "Central"})) == [("Central", 6, 19)]
