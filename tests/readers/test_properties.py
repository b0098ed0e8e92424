from collections import Counter

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from basket import InputError
from tests.readers.files import HEADER, WRITERS, adrs, counts, delimited, read


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.function_scoped_fixture],
    )


names = st.one_of(
    st.sampled_from(["NA", "None", "01", "2", "1e3", "CR", "N", "Other", "Type", "Mar-1", "肺癌"]),
    st.text("BCxzüé1 ,;|\"'/()%+-", max_size=12).map(lambda text: f"K{text}".strip()),
)


@st.composite
def cohorts(draw, most_patients=10_000):
    drawn = []
    for name in draw(st.lists(names, min_size=1, max_size=6, unique=True)):
        patients = draw(st.integers(1, most_patients))
        drawn.append((name, draw(st.integers(0, patients)), patients))
    return drawn


LAYOUTS = [
    (HEADER, lambda name, r, n: [name, r, n]),
    (["N", "n", "Tumor type"], lambda name, r, n: [n, r, name]),
    (["BASKET", "R", "N"], lambda name, r, n: [name, f"{r}.0", f"{n}.0"]),
    (["Cohort", "r/n"], lambda name, r, n: [name, f"{r}/{n}"]),
    (["Cohort", "ORR"], lambda name, r, n: [name, f"{r}/{n} ({r / n:.0%})"]),
    (["Cohort", "N", "ORR, n (%)"], lambda name, r, n: [name, n, f"{r} ({100 * r / n:.1f})"]),
]
dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([0, 1]),
    }
)
extras = st.sets(st.sampled_from(["title", "total", "note", "across"]))


def laid_out(trial, layout, extras):
    header, row = layout
    rows = [header, *(row(*cohort) for cohort in trial)]
    if "total" in extras:
        rows.append(row("Total", sum(r for _, r, _ in trial), sum(n for _, _, n in trial)))
    if "across" in extras and header is HEADER:
        rows = list(zip(*rows, strict=True))
    title = [["Table 2: Responses by cohort"], []] if "title" in extras else []
    return [*title, *rows, *([[], ["Note: CR or PR."]] if "note" in extras else [])]


@seeded(200)
@given(cohorts(), st.sampled_from(LAYOUTS), extras, dialects)
def test_text_reads_back(trial, layout, extras, dialect):
    assert counts(read(delimited(laid_out(trial, layout, extras), **dialect))) == trial


@seeded(25)
@given(cohorts(), st.sampled_from(LAYOUTS), extras)
def test_a_workbook_reads_back(trial, layout, extras):
    assert counts(read(WRITERS["xlsx"](laid_out(trial, layout, extras)))) == trial


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("form", ["xpt5", "xpt8", "sas7bdat"])
@seeded(5)
@given(cohorts(), st.integers(1, 999))
def test_sas_reads_back(form, trial, per_mille):
    rows = [[*HEADER, "benchmark"], *((*cohort, per_mille / 1000) for cohort in trial)]
    found = read(WRITERS[form](rows))
    assert counts(found) == trial
    assert set(found.benchmark) == {per_mille / 1000}


def spelling(name):
    return "".join(name.casefold().split())


@seeded(100)
@given(
    st.lists(st.sampled_from(["CR", "PR", "SD", "PD", "NE", ""]), max_size=40), dialects, st.data()
)
def test_patients_add_up_to_their_cohorts(responses, dialect, data):
    arms = st.sampled_from(data.draw(st.lists(names, min_size=1, max_size=4, unique_by=spelling)))
    rows = [(f"S{n}", data.draw(arms), value) for n, value in enumerate(["SD", *responses])]
    patients = Counter(arm for _, arm, _ in rows)
    responders = Counter(arm for _, arm, value in rows if value in ("CR", "PR"))
    trial = read(delimited([("USUBJID", "COHORT", "AVALC"), *rows], **dialect))
    assert counts(trial) == [(arm, responders[arm], size) for arm, size in patients.items()]


def gives_a_trial_or_a_message(content):
    try:
        found = counts(read(content))
    except InputError as error:
        assert str(error).strip()
    else:
        assert found
        assert all(name and 0 <= responders <= patients for name, responders, patients in found)


@seeded(200)
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"cohort,r,n\n"]), st.binary())
def test_arbitrary_bytes(start, rest):
    gives_a_trial_or_a_message(start + rest)


CELLS = [
    *HEADER,
    *("", "", "n", "N", "r/n", "p0", "ORR", "%", "id", "AVALC", "PARAMCD", "response", "Total"),
    *("A", "A (N=7)", "CR", "PR", "Y", "0", "1", "7", "2/7", "2 (28.6)", "15%", "-1", "* x", '"'),
]


@seeded(500)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=6), st.sampled_from(",\t "))
def test_arbitrary_tables(rows, separator):
    gives_a_trial_or_a_message("\n".join(map(separator.join, rows)))


@pytest.mark.parametrize("form", WRITERS)
@seeded(3)
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=3))
def test_damaged_files(form, changes):
    content = bytearray(WRITERS[form](adrs()))
    for place, byte in changes:
        content[int(place * len(content))] = byte
    gives_a_trial_or_a_message(bytes(content))
