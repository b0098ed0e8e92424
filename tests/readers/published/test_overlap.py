"""A label leaves a row out. A sum only raises a question, which one answer settles."""

import random

import pytest

from basket.readers import vocabulary
from basket.readers.choices import DiscrepancyQuestion, OverlapQuestion
from basket.readers.published.rows import labels
from tests.readers.files import HEADER, account, counts, delimited, read, refusal

PARTS = [("Melanoma", 5, 20), ("Sarcoma", 6, 20)]
# No name hints at what a row is.
NAMES = ["Płuco", "Jelito grube", "Tarczyca", "Pierś", "Jajnik", "Nerka", "Skóra", "Żołądek"]
TABLES = 200


def table(*rows):
    return delimited([HEADER, *rows])


def question(content, **options):
    with pytest.raises(OverlapQuestion) as raised:
        read(content, **options)
    return raised.value


def trials(seed):
    draw = random.Random(seed)
    for _ in range(TABLES):
        sizes = {name: draw.randint(5, 30) for name in draw.sample(NAMES, draw.randint(3, 8))}
        yield [(name, sum(draw.random() < 0.3 for _ in range(n)), n) for name, n in sizes.items()]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    "name",
    [
        *("Head and neck", "ALL", "Ph+ ALL", "Combined HCC-CC", "Paediatric population", "Kaikki"),
        *("Pooled rare tumours", "All sarcomas", "Total gastrectomy", "Sarcomas overall"),
    ],
)
def test_a_sum_is_asked_about_with_both_readings(name, place):
    rows = [*PARTS[:place], (name, 11, 40), *PARTS[place:]]
    asked = question(table(*rows))
    assert asked.alternatives == {
        (): "Keep them all: 3 cohorts, with 22 responders of 80 patients",
        (name,): f'Leave out "{name}": 2 cohorts, with 11 responders of 40 patients',
    }
    assert f'--leave-out "{name}"' in str(asked)
    kept, dropped = (read(table(*rows), leave_out=answer) for answer in asked.alternatives)
    assert (counts(kept), counts(dropped)) == (rows, PARTS)
    assert "equals the sum" in account(kept)
    assert f"Left out by the user's choice: Row {place + 2} ({name})" in account(dropped)


@pytest.mark.parametrize(
    "label",
    [
        *("Full analysis set", "ITT", "Safety population (N=40)", "All treated patients"),
        *("Evaluable patients", "All", "All solid tumours", "Both cohorts combined", "Итого"),
    ],
)
def test_a_label_that_says_total_or_population_needs_no_answer(label):
    assert counts(read(table((label, 11, 40), *PARTS))) == PARTS


@pytest.mark.parametrize("row", [("Full analysis set", 12, 45), ("Pooled", 10, 40)])
def test_such_a_label_on_other_sums_is_asked_about(row):
    assert "not the sum" in str(question(table(*PARTS, row)))
    assert counts(read(table(*PARTS, row), leave_out=row[0])) == PARTS


def test_what_resembles_a_subtotal_is_asked_about_without_responders_too():
    rows = [("Oko", 0, 5), ("Ucho", 0, 7), ("All sarcomas", 0, 12), ("Nos", 3, 9), ("Ręka", 2, 8)]
    assert list(question(table(*rows)).alternatives) == [(), ("All sarcomas",)]


def test_a_total_shows_that_what_resembles_one_is_a_cohort():
    rows = [*PARTS, ("Pooled rare tumours", 11, 40)]
    assert counts(read(table(*rows, ("Total", 22, 80)))) == rows


def test_what_resembles_a_subtotal_and_a_total_make_one_question():
    rows = [*PARTS, ("All rare", 11, 40), ("Oko", 1, 4), ("Ucho", 2, 5), ("All adults", 14, 49)]
    assert list(question(table(*rows)).alternatives) == [(), ("All rare", "All adults")]


def test_all_doubts_make_one_question():
    cohorts = [("Oko", 8, 19), ("Ucho", 1, 10), ("Nos", 2, 7), ("Ręka", 3, 9)]
    content = table(("Feste", 9, 29), *cohorts[:2], ("Blut", 5, 16), *cohorts[2:], ("Z", 14, 45))
    assert "Which rows" in refusal(content)
    assert counts(read(content, leave_out=["Feste", "blut", "row 8"])) == cohorts
    content = table(("Feste", 9, 29), *cohorts[:2], ("Blut", 5, 16), *cohorts[2:])
    assert list(question(content).alternatives) == [(), ("Feste", "Blut")]


def test_a_total_does_not_decide_which_rows_overlap():
    content = table(*PARTS, ("Feste", 11, 40), ("Oko", 2, 7), ("Total", 13, 47))
    assert list(question(content).alternatives) == [(), ("Feste",)]


def test_across_and_in_a_tally():
    across = ",Oko (N=20),Ucho (N=20),Nos (N=40)\nResponders,5,6,11"
    tally = "Cohort,Response,n\nOko,PR,5\nOko,PD,15\nUcho,PR,6\nUcho,PD,14\nNos,PR,11\nNos,PD,29"
    for content in (across, tally):
        assert list(question(content).alternatives) == [(), ("Nos",)]
        assert read(content, leave_out="").patients == (20, 20, 40)
        assert read(content, leave_out="Nos").patients == (20, 20)


def test_leaving_out_a_cohort_does_not_make_one_of_the_total():
    content = table(*PARTS, ("Oko", 2, 7), ("Pooled", 13, 47))
    assert counts(read(content, leave_out="Oko")) == PARTS


def test_the_total_can_be_kept_in_place_of_its_subgroup():
    content = table(("All patients", 19, 61), ("Pretreated", 10, 38))
    assert question(content).rows == ["Pretreated"]
    assert counts(read(content, leave_out="Pretreated")) == [("All patients", 19, 61)]


def test_an_answer_that_names_no_row_is_refused():
    assert 'There is no row "Lung"' in refusal(table(*PARTS), leave_out="Lung")
    assert "Filter" in refusal("id,cohort,response\n1,A,PR\n2,B,PD", leave_out="B")


def test_chance_seldom_makes_a_question_and_never_drops_a_cohort():
    asked = 0
    for trial in trials(1):
        try:
            assert counts(read(table(*trial))) == trial
        except OverlapQuestion:
            asked += 1
            assert counts(read(table(*trial), leave_out=[])) == trial
    assert asked <= 0.05 * TABLES


def test_a_total_under_any_name_is_asked_about():
    for trial in trials(2):
        total = ("Kaikki", sum(r for _, r, _ in trial), sum(n for _, _, n in trial))
        assert "Kaikki" in list(question(table(*trial, total)).alternatives)[1]
        assert counts(read(table(*trial, total), leave_out="Kaikki")) == trial


def outcome(trial, column, cells):
    rows = [[*HEADER, column], *((*row, cell) for row, cell in zip(trial, cells, strict=True))]
    try:
        return "noticed" if "response rate" in account(read(delimited(rows), leave_out=[])) else ""
    except DiscrepancyQuestion:
        return "asked"


def test_an_unfamiliar_rate_shows_wrong_denominators():
    found = []
    for trial in trials(3):
        rates = [f"{100 * r / n:.1f}" for _, r, n in trial]
        found.append(outcome([(name, r, n + 2) for name, r, n in trial], "Odsetek", rates))
    assert found.count("") <= 0.05 * TABLES


def test_the_rate_of_another_outcome_raises_no_question():
    draw, found = random.Random(4), []
    for trial in trials(5):
        rates = [f"{100 * draw.randint(r, n) / n:.1f}" for _, r, n in trial]
        found.append(outcome(trial, "Kontrola", rates))
    assert found.count("asked") <= 0.01 * TABLES


def test_a_name_is_not_split_again_for_each_row(monkeypatch):
    split, words = [], vocabulary.words
    for module in (labels, vocabulary):
        monkeypatch.setattr(module, "words", lambda name: split.append(name) or words(name))
    rows = [(f"Lung and bronchus, BRAF/MEK group {i}", i % 2, 20) for i in range(200)]
    assert counts(read(table(*rows))) == rows
    assert len(rows) <= len(split) < 20 * len(rows)
