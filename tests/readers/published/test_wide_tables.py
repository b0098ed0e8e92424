"""Tables that run across: on several pages, and with numbers before their labels."""

import io
import random

import pandas as pd
import pytest

import basket
from tests.readers.files import account, counts, delimited, read, refusal, workbook

NAMES = ["Lung", "Bile duct", "Non-small cell lung", "ATC", "Colon", "Head and neck", "Ovary"]
TRIAL = [("Lung", 8, 19), ("Colon", 1, 10), ("Thyroid", 2, 7)]
ACROSS = [
    ["Statistic", "Lung", "Colon", "Thyroid"],
    ["Patients", 19, 10, 7],
    ["Responders", 8, 1, 2],
]


def page(cohorts, sizes):
    names = [f"{name} (N={n})" if sizes == "name" else name for name, _, n in cohorts]
    rows = [["", *names]]
    if sizes == "line":
        rows.append(["", *(f"(N={n})" for _, _, n in cohorts)])
    if sizes == "row":
        rows.append(["Patients", *(str(n) for _, _, n in cohorts)])
    rows.append(["Responders", *(f"{r} ({r / n:.1%})" for _, r, n in cohorts)])
    return [*rows, ["Non-responders", *(f"{n - r} ({1 - r / n:.1%})" for _, r, n in cohorts)]]


def lined_up(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [["   ".join(map(str.ljust, row, widths)).rstrip()] for row in rows]


@pytest.mark.parametrize("form", ["csv", "xlsx", "text"])
@pytest.mark.parametrize("sizes", ["name", "line", "row"])
def test_pages_are_put_side_by_side(form, sizes):
    draw = random.Random(form + sizes)
    for _ in range(15):
        names = draw.sample(NAMES, draw.randint(4, 7))
        trial = [(name, draw.randint(0, 5), draw.randint(6, 40)) for name in names]
        width, rows = draw.randint(2, 3), []
        for number, start in enumerate(range(0, len(trial), width), start=1):
            lines = page(trial[start : start + width], sizes)
            rows += [[f"Table 14.2.1 Objective response (page {number})"], []]
            rows += [*(lined_up(lines) if form == "text" else lines), []]
        content = workbook(Data=rows) if form == "xlsx" else delimited(rows)
        content = "\n".join(map("".join, rows)) if form == "text" else content
        found = read(content, leave_out=[])
        assert counts(found) == trial, content
        assert "side by side" in account(found)


def test_a_page_may_lack_a_category_and_hold_the_total():
    first = ",Lung (N=19),Colon (N=10)\nCR,1,0\nPR,7,1\nSD,5,4\nPD,6,5\n\n"
    second = ",Thyroid (N=7),Total (N=36)\nCR,0,1\nPR,2,10\nSD,3,12\nPD,2,13"
    assert counts(read(first + second)) == TRIAL
    assert counts(read(f"{first},Thyroid (N=7)\nPR,2\nSD,3\nPD,2")) == TRIAL


def test_a_centred_title_is_no_part_of_a_name():
    first = "              Lung (N=19)   Colon (N=10)\nResponders    8 (42.1%)     1 (10.0%)"
    second = "              Thyroid (N=7)\nResponders    2 (28.6%)"
    title = " " * 12 + "Table 14.2.1 Objective response"
    assert counts(read(f"{title}\n\n{first}\n\n{title} (continued)\n\n{second}")) == TRIAL


def test_pages_with_other_rows_are_refused():
    table = ",Lung (N=19),Colon (N=10)\nResponders,8,1\n\n,Thyroid (N=7)\nDisease control,5"
    assert "Row 4 begins a further page" in refusal(table)


def test_the_same_cohorts_again_are_no_further_page():
    block = ",Lung (N=19),Colon (N=10)\nResponders,{},1\n\n"
    assert "Which column holds the number of responders" in refusal(
        block.format(8) + block.format(6)
    )


@pytest.mark.parametrize("title", ["Table 1 (page {} of 2)", "Responses by cohort"])
def test_an_upright_table_goes_on_below_its_title(title):
    top = f"{title}\n\nCohort,Responders,N\n"
    assert (
        counts(read(f"{top.format(1)}Lung,8,19\nColon,1,10\n\n{top.format(2)}Thyroid,2,7")) == TRIAL
    )


@pytest.mark.parametrize("corner", ["", "X", "Obs", "#", "Unnamed: 0", None])
@pytest.mark.parametrize("numbers", [(1, 2), (0, 1), (3, 7), (1.0, 2.0)])
def test_row_numbers_before_the_labels(corner, numbers):
    header, *body = ACROSS
    rows = [header if corner is None else [corner, *header]]
    rows += [[number, *row] for number, row in zip(numbers, body, strict=True)]
    assert counts(read(delimited(rows))) == TRIAL


def test_row_numbers_as_pandas_writes_and_prints_them():
    frame = pd.DataFrame(ACROSS[1:], columns=ACROSS[0])
    assert counts(read(frame.to_csv())) == TRIAL
    assert counts(read(frame.to_string())) == TRIAL
    assert counts(basket.read_trial(pd.read_csv(io.StringIO(frame.to_csv())))) == TRIAL


def two_pages(first, second, form):
    rows = []
    for title, cohorts in ((first, TRIAL[:2]), (second, TRIAL[2:])):
        lines = page(cohorts, "name")
        rows += [*([line] for line in title.split("\n")), []]
        rows += [*(lined_up(lines) if form == "text" else lines), []]
    return "\n".join(map("".join, rows)) if form == "text" else workbook(Data=rows)


@pytest.mark.parametrize("form", ["xlsx", "text"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Table 14.2.1 Response by tumour type", "Table 14.2.2 Response by PD-L1 status"),
        ("Table 1 Response, Drug X (page 1 of 2)", "Table 1 Response, Placebo (page 2 of 2)"),
        ("Table 1 Response     Page 1 of 1", "Table 2 Disease control     Page 1 of 1"),
        ("Table 1 Response\nDrug X", "Table 1 Response\nPlacebo"),
        ("Table 1 Response", "Table 12 (continued)"),
        ("Objective response", "Disease control"),
        ("", "Patients with brain metastases"),
    ],
)
def test_tables_with_other_titles_are_not_joined_as_pages(first, second, form):
    assert "another table may begin" in refusal(two_pages(first, second, form))


@pytest.mark.parametrize("form", ["xlsx", "text"])
@pytest.mark.parametrize(
    "second",
    ["", "(continued)", "Table 1 (continued)", "Note: CR or PR.\nTABLE 1. Response (page 2/2)"],
)
def test_a_further_page_may_shorten_its_title(second, form):
    assert counts(read(two_pages("Table 1 Response", second, form))) == TRIAL


def test_upright_tables_with_other_titles_are_not_joined():
    top = "Table {} (page 1 of 1)\n\nGroup,Responders,N\n"
    tables = f"{top.format('1 By tumour')}Lung,8,19\nColon,1,10\n\n{top.format('2 By sex')}Male,2,7"
    assert "Row 7 has a title" in refusal(tables)
