"""One sheet with a row for each patient: flags, units and faults."""

import io

import numpy as np
import pytest

import basket
from basket.readers.choices import ClosedQuestion

TIMES = ("2", "4", "6", "8", "10")
IS_EVENT = [True, True, True, False, True]


def sheet(**columns):
    """A header may be given as the first of a column's six cells."""
    cells = {"id": [f"P-{n}" for n in range(5)], "cohort": "AAABB"}
    for name, values in columns.items():
        header, values = (values[0], values[1:]) if len(values) == 6 else (name, values)
        cells[header] = values
    rows = [cells, *zip(*cells.values(), strict=True)]
    return io.StringIO("\n".join(";".join(row) for row in rows))


def flagged(header, event, censored, time="Time (months)"):
    return sheet(time=(time, *TIMES), flag=(header, *(event if x else censored for x in IS_EVENT)))


def read(source, **options):
    return basket.summarize(source, **options).patient_data.event_times


@pytest.mark.parametrize(
    ("header", "event", "censored"),
    [
        ("CNSR", "0", "1"),
        ("CNSR", "0.0", "3"),
        ("Death", "1", "0"),
        ("Death (yes/no)", "Yes", "No"),
        ("Event", "TRUE", "FALSE"),
        ("Progression or death", "Y", "N"),
        ("Ongoing", "NO", "YES"),
        ("Alive", "0", "1"),
        ("Censored", "N", "Y"),
        ("Status", "Dead", "Alive"),
        ("Status", "1:DECEASED", "0:LIVING"),
        ("Censor", "Event", "Censored"),
    ],
)
def test_a_flag_whose_header_or_values_settle_it_is_read(header, event, censored):
    [times] = read(flagged(header, event, censored))
    assert list(times.is_event) == IS_EVENT and list(times.months) == [2, 4, 6, 8, 10]


@pytest.mark.parametrize(
    ("header", "event", "censored"),
    [
        ("status", "1", "0"),
        ("status", "2", "1"),
        ("status", "1", "2"),
        ("censor", "1", "0"),
        ("censor", "0", "1"),
        ("Censored", "0", "1"),
        ("Event (0=yes, 1=no)", "0", "1"),
        ("CNSR (1=event, 0=censored)", "1", "0"),
        ("CNSR", "2", "1"),
        ("Death", "1", "2"),
        ("Event", "E", "C"),
    ],
)
def test_any_other_flag_is_asked_about_and_the_right_answer_works(
    header, event, censored, command, tmp_path
):
    with pytest.raises(ClosedQuestion) as asked:
        read(flagged(header, event, censored))
    labels = {each.label: each for each in asked.value.answers}
    assert set(labels) == {
        f'"{event}" is an event: 4 events in 5 patients',
        f'"{censored}" is an event: 1 event in 5 patients',
    }
    flag, value = labels[f'"{event}" is an event: 4 events in 5 patients'].usage.split(" ", 1)
    (path := tmp_path / "sheet.csv").write_text(flagged(header, event, censored).getvalue())
    status, out, _ = command("summarize", path, flag, value.strip('"'))
    assert status == 0 and "4 (80.0)" in out


def test_the_codes_one_and_two_are_not_guessed_even_for_an_event_column():
    with pytest.raises(ClosedQuestion):
        read(flagged("status", "2", "1"), event_column="status")
    assert list(read(flagged("status", "2", "1"), censor_column="status")[0].is_event) == IS_EVENT


def test_a_flag_read_against_its_name_is_warned_of():
    result = basket.summarize(flagged("CNSR", "0", "1"), event_column="CNSR")
    assert result.time_to_event.events.iloc[-1] == 1 and "as you said" in result.warnings[0]


@pytest.mark.parametrize(
    ("time", "flag"),
    [("PFS (months)", "Death"), ("OS (months)", "Progressed"), ("OS months", "Ongoing")],
)
def test_a_flag_of_another_endpoint_is_not_taken_unasked(time, flag):
    with pytest.raises(ClosedQuestion, match="Which column says"):
        read(flagged(flag, "1", "0", time))


def test_each_time_finds_its_own_flag():
    source = sheet(OS_MONTHS="98765", PFSDAYS="12345", pfs_cnsr="00001", Death="10000")
    pfs, overall = read(source)
    assert (pfs.name, pfs.is_event.sum(), pfs.months[0]) == ("PFS", 4, 1 / 30.4375)
    assert (overall.name, overall.is_event.sum(), overall.months[0]) == ("OS", 1, 9)
    assert [each.name for each in read(source, time_column="OS_MONTHS")] == ["OS"]


def test_a_time_with_no_flag_is_left_out_with_a_warning():
    result = basket.summarize(sheet(response=["PR", "SD", "PD", "SD", "CR"], PFS_months=TIMES))
    assert result.time_to_event.empty and '"PFS_months" was left out' in result.warnings[0]


@pytest.mark.parametrize(
    ("header", "months"),
    [("OS (days)", 2 / 30.4375), ("os_wks", 14 / 30.4375), ("OS, months", 2), ("OS [yrs]", 24)],
)
def test_a_header_gives_the_unit(header, months):
    assert read(flagged("Death", "1", "0", header))[0].months[0] == pytest.approx(months)


def test_an_unstated_unit_is_asked_about():
    with pytest.raises(ClosedQuestion, match=r"Weeks: the longest time is then 2\.3 months"):
        read(flagged("Death", "1", "0", "time"))
    assert read(flagged("Death", "1", "0", "time"), time_unit="years")[0].months[-1] == 120


@pytest.mark.parametrize(
    ("times", "months"),
    [
        (["0", "0,5", "1,234", "2", "3"], [0, 0.5, 1.234, 2, 3]),
        (["1 month", "2 months", "3 mo", "4", "5"], [1, 2, 3, 4, 5]),
    ],
)
def test_times_as_people_type_them(times, months):
    assert list(read(sheet(OS_months=times, Death="11101"))[0].months) == months


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"OS_days": ["1", "-2", "3", "-4", "5"]}, "negative in rows 3 and 5"),
        ({"OS_days": ["1", "", "3", "NA", "5"]}, "missing in rows 3 and 5"),
        ({"OS_days": ["1", "2+", "3", "4", "5"]}, "not a number in row 3"),
        ({"OS_days": ["1", "2", "1,203", "4", "5"]}, "thousands or decimals, in row 4"),
        ({"OS_days": ["1", "2", "3 weeks", "4", "5"]}, "mixes units: weeks in row 4"),
        ({"OS": TIMES, "unit": ["days"] * 4 + ["months"]}, "mixes units: months in row 6"),
        ({"OS_days": ["1", "2", "2024-01-31", "4", "5"]}, "dates, not durations, in row 4"),
        ({"OS_days": ["45301"] * 5}, "over 40 years in rows 2, 3"),
        ({"OS_days": TIMES, "Death": ["1", "", "0", "1", "1"]}, '"Death" is missing in row 3'),
        ({"OS_days": TIMES, "Death": "11901"}, "a value in row 4 that is not known"),
        ({"OS_days": TIMES, "id": ["7", "8", "9", "7", "5"]}, "rows 2 and 5"),
        ({"Start": ["2024-01-31"] * 5, "End": ["2024-05-31"] * 5}, "hold dates"),
    ],
)
def test_a_fault_names_its_rows(columns, message):
    with pytest.raises(basket.InputError, match=message):
        read(sheet(**{"Death": "11101"} | columns))


def test_duration_of_response_is_of_responders_only():
    columns = {"response": ["PR", "SD", "CR", "PD", "PR"], "DOR_event": ["1", "1", "0", "", "1"]}
    result = basket.summarize(sheet(**columns, DOR_months=["3", "9", "5", "", "7"]))
    assert (
        list(result.time_to_event.patients) == [2, 1, 3] and "1 non-responder" in result.warnings[0]
    )
    assert np.isnan(result.patient_data.event_times[0].months[1])
    with pytest.raises(basket.InputError, match="missing in row 4"):
        read(sheet(**columns, DOR_months=["3", "", "", "", "7"]))
    with_stable = sheet(**columns, DOR_months=["3", "", "5", "", "7"])
    assert len(read(with_stable, responder_values=["CR", "PR", "SD"])) == 1


@pytest.mark.parametrize(
    "option", ["event_column", "censor_column", "response_column", "cohort_column"]
)
def test_no_option_makes_an_error_print_identifiers(option):
    with pytest.raises(basket.InputError, match="identifies patients"):
        read(flagged("Death", "1", "0"), **{option: "id"})


@pytest.mark.parametrize("header", ["OS (from Day 1)", "OS from cycle 1 day 1", "OS at 2 years"])
def test_a_word_of_time_in_a_phrase_is_no_unit(header):
    with pytest.raises(ClosedQuestion, match="do not state the unit"):
        read(flagged("Death", "1", "0", header))


def test_the_unit_of_another_column_is_not_that_of_the_times():
    with pytest.raises(ClosedQuestion, match="do not state the unit"):
        read(sheet(Age="56789", Unit=["years"] * 5, OS=TIMES, Death="11101"))


def test_a_given_flag_does_not_displace_a_times_own():
    source = sheet(PFS_months=TIMES, PFS_event="11101", Survival_months=TIMES, Status="10000")
    pfs, survival = read(source, event_column="Status")
    assert (pfs.is_event.sum(), survival.name, survival.is_event.sum()) == (4, "Survival", 1)


def test_assessors_in_brackets_pair_times_with_flags():
    source = sheet(
        a=("PFS (INV), months", *TIMES),
        b=("PFS (BICR), months", *TIMES),
        c=("PFS event (BICR)", *"10000"),
        d=("PFS event (INV)", *"11101"),
    )
    assert [each.is_event.sum() for each in read(source)] == [4, 1]


@pytest.mark.parametrize(
    "columns",
    [
        {"PFS_months": TIMES, "Ongoing": "YNNNN", "Disease progression": "01100"},
        {"OS_months": TIMES, "Death (treatment-related)": "10000"},
        {"OS_months": TIMES, "Death": "10000", "Outcome": ["Dead", "Alive"] * 2 + ["Dead"]},
        {"OS_months": TIMES, "OS status": ["Progressed", "Died", "Alive", "Died", "Alive"]},
        {"PFS_months": TIMES, "Event-free": "10000"},
    ],
)
def test_a_flag_that_may_be_the_wrong_one_is_asked_about(columns):
    with pytest.raises(ClosedQuestion):
        read(sheet(**columns))


def test_one_flag_may_serve_two_times():
    source = sheet(DOR_months=TIMES, PFS_months=TIMES, Progressed="YYYNY")
    found = read(
        source, time_column=["DOR_months", "PFS_months"], event_column=["Progressed=1"] * 2
    )
    assert [list(each.is_event) for each in found] == [IS_EVENT] * 2


@pytest.mark.parametrize(
    ("changes", "options", "warning"),
    [
        ({"Death": "00010"}, {}, "For 1 patient, PFS is censored at death"),
        ({"OS_months": "13579"}, {}, "PFS is longer than OS for 5 patients"),
        ({}, {"time_column": "PFS_months", "event_column": "Death"}, "flag of another endpoint"),
    ],
)
def test_times_that_contradict_each_other_are_warned_of(changes, options, warning):
    columns = {"PFS_months": TIMES, "Progressed": "11101", "OS_months": TIMES, "Death": "10000"}
    assert not basket.summarize(sheet(**columns)).warnings
    assert warning in basket.summarize(sheet(**columns | changes), **options).warnings[0]


@pytest.mark.parametrize("others", ["1101", "1111"])
def test_a_note_in_a_flag_is_not_printed(others):
    with pytest.raises(basket.InputError, match="row 6") as refused:
        read(sheet(OS_days=TIMES, Death=[*others, "P-4 withdrew, MRN 445566"]))
    assert "445566" not in str(refused.value)


STATUS = ["Died", "Progressed", "Progressed", "On study", "Died"]


def test_one_status_gives_each_time_its_own_events():
    source = sheet(PFS_months=TIMES, OS_months=TIMES, Status=STATUS)
    rules = ["Status=Progressed,Died", "Status=Died"]
    found = read(source, time_column=["PFS_months", "OS_months"], event_column=rules)
    assert [each.is_event.sum() for each in found] == [4, 2]


@pytest.mark.parametrize("misspelt", ["Dead", "Dide"])
def test_a_misspelt_value_does_not_turn_events_into_censoring(misspelt):
    with pytest.raises(basket.InputError, match=f'No row has "{misspelt}"'):
        read(sheet(PFS_months=TIMES, Status=STATUS), event_column=f"Status=Progressed,{misspelt}")


def test_a_given_flag_is_never_ignored():
    with pytest.raises(basket.InputError, match='Which times does "Progressed" go with'):
        read(
            sheet(PFS_months=TIMES, Progressed="11101", PFS_event="10000"),
            event_column="Progressed",
        )


def test_a_time_under_an_unusual_header_is_not_dropped_unnoticed():
    time = ("Survival from first dose (months)", *TIMES)
    result = basket.summarize(sheet(response=["PR"] * 5, time=time, Death="11101", Age_years=TIMES))
    [warning] = result.warnings
    assert warning.startswith('"Survival from first dose (months)" was left out')


@pytest.mark.parametrize(
    "header",
    [
        "PFS (days, investigator)",
        "PFS_days_inv",
        "Time to progression or death in days from dose 1",
    ],
)
def test_a_unit_among_other_words_is_read(header):
    [times] = read(flagged("Event", "1", "0", header))
    assert (times.name, times.months[0]) == ("PFS", 2 / 30.4375)


def test_of_two_columns_that_differ_only_in_letter_case_the_one_named_is_read():
    def twins():
        tenfold = [f"{time}0" for time in TIMES]
        return sheet(PFS=TIMES, pfs=tenfold, Event="11101", event="10000")

    (first,) = read(twins(), time_column="PFS", event_column="Event", time_unit="months")
    assert first.months.tolist() == [2, 4, 6, 8, 10]
    assert first.is_event.tolist() == IS_EVENT
    (second,) = read(twins(), time_column="pfs", event_column="event=1", time_unit="months")
    assert second.months.tolist() == [20, 40, 60, 80, 100]
    assert second.is_event.tolist() == [True, False, False, False, False]
    with pytest.raises(basket.InputError, match='There is no column "EVENT"'):
        read(twins(), time_column="PFS", event_column="EVENT", time_unit="months")
