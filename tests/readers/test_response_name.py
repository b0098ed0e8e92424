"""What is counted is called the ORR only if it is one."""

import pytest

import basket
from tests.readers.files import delimited, read

BEST = ["CR", "PR", "SD", "PD", "SD ≥ 24 weeks", "PR"]
CATEGORIES = [("Cohort", "CR", "PR", "SD", "PD"), ("A", 1, 2, 3, 4), ("B", 0, 1, 5, 3)]
TALLY = [("Cohort", "Response", "Freq")] + [
    (name, response, count)
    for name, *counts in CATEGORIES[1:]
    for response, count in zip(CATEGORIES[0][1:], counts, strict=True)
]


def listing(header, values):
    return [("USUBJID", "Cohort", header), *((n, "AB"[n % 2], x) for n, x in enumerate(values))]


def adrs(code, label, values="YYNNYN"):
    rows = [(*row, code, label) for row in listing("AVALC", values)[1:]]
    rows += [(*row, "OTHER", "Other") for row in listing("AVALC", "YNNNNN")[1:]]
    return [("USUBJID", "Cohort", "AVALC", "PARAMCD", "PARAM"), *rows]


def counts(header):
    return [("Cohort", header, "N"), ("A", 3, 10), ("B", 4, 12)]


CASES = [
    (counts("Responders"), {}, "ORR"),
    (counts("DCR, n"), {"responders_column": "DCR, n"}, "DCR"),
    (counts("Clinical benefit"), {"responders_column": "Clinical benefit"}, "CBR"),
    (counts("CR+PR+SD"), {"responders_column": "CR+PR+SD"}, "response rate"),
    (CATEGORIES, {}, "ORR"),
    (CATEGORIES, {"responder_values": ["CR", "PR", "SD"]}, "response rate"),
    (CATEGORIES, {"responder_values": ["CR"]}, "response rate"),
    (TALLY, {}, "ORR"),
    (TALLY, {"responder_values": ["CR", "PR", "SD"]}, "response rate"),
    (listing("BOR (CR/PR/SD/PD)", BEST[:4]), {"response_column": "BOR (CR/PR/SD/PD)"}, "ORR"),
    (listing("BOR", BEST), {"responder_values": ["CR", "PR", "SD ≥ 24 weeks"]}, "response rate"),
    (listing("DCRFL", "YNYN"), {"response_column": "DCRFL"}, "DCR"),
    (adrs("RSP", "Objective response"), {"where": {"PARAMCD": "RSP"}}, "ORR"),
    (adrs("CBR24", ""), {"where": {"PARAMCD": "CBR24"}}, "CBR"),
    (adrs("P1", "Disease control at week 12"), {"where": {"PARAMCD": "P1"}}, "DCR"),
    (adrs("P1", "CR, PR or SD"), {"where": {"PARAMCD": "P1"}}, "response rate"),
    (adrs("DCR", "Clinical benefit"), {"where": {"PARAMCD": "DCR"}}, "response rate"),
    (adrs("DCR", "", BEST[:4]), {"where": {"PARAMCD": "DCR"}}, "ORR"),
    (
        adrs("DCR", "", BEST[:4]),
        {"where": {"PARAMCD": "DCR"}, "responder_values": BEST[:3]},
        "DCR",
    ),
]


@pytest.mark.parametrize(("rows", "options", "name"), CASES)
def test_the_name_follows_what_is_counted_unless_the_user_gives_one(rows, options, name):
    assert read(delimited(rows), **options).response_name == name
    assert read(delimited(rows), response_name="Mine", **options).response_name == "Mine"


def test_the_parameter_is_seen_beside_a_subjects_file(tmp_path):
    (subjects := tmp_path / "adsl.csv").write_bytes(delimited(listing("SAFFL", "YYYYYYY")))
    trial = read(delimited(adrs("DCR", "")), where={"PARAMCD": "DCR"}, subjects=subjects)
    assert trial.response_name == "DCR" and sum(trial.patients) == 7


@pytest.mark.parametrize("name", ["", "  ", "a\nb", "a\u2028b", "x" * 61, 5])
def test_a_name_must_be_one_short_line(name):
    with pytest.raises(basket.InputError, match=r"^response_name "):
        read(delimited(CATEGORIES), response_name=name)
