import io
import json
from pathlib import Path

import pandas as pd
import pytest

import basket

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
ADAM = sorted((ROOT / "sample_data" / "adam").glob("*.csv"))
EXACT = json.loads((DATA / "efficacy.json").read_text())["exact"]
INPUTS = [
    path
    for folder in ("inputs", "layouts", "faults")
    for path in sorted((DATA / folder).glob("*.*"))
    if path.suffix not in (".json", ".toml")
]


@pytest.mark.parametrize("case", EXACT)
def test_exact_intervals_and_tests_agree_with_r(case):
    trial = basket.Trial(["A"], [case["responders"]], [case["patients"]], case["benchmark"])
    row = basket.summarize(trial).to_dict()["response"][0]
    assert [row["lower"], row["upper"]] == pytest.approx([case["lower"], case["upper"]], abs=5e-6)
    within = {"rel": 1e-6} if case["p_value"] < 1e-5 else {"abs": 5e-6}
    assert row["p_value"] == pytest.approx(case["p_value"], **within)


def test_only_a_given_benchmark_is_tested_and_all_together_only_against_a_shared_one():
    trial = basket.Trial(["A", "B", "C"], [3, 0, 0], [10, 5, 0])

    def tested(**options):
        return list(basket.summarize(trial, **options).response.p_value.notna())

    assert tested() == [False] * 4
    assert tested(benchmark=0.2) == [True, True, False, True]
    assert tested(benchmark={"A": 0.2, "B": 0.3, "C": 0.2}) == [True, True, False, False]
    assert tested(benchmark={"B": 0.3}) == [False, True, False, False]


@pytest.mark.parametrize("path", INPUTS, ids=lambda path: path.name)
def test_a_file_that_an_analysis_reads_has_the_same_counts_in_a_summary(path):
    try:
        trial = basket.read_trial(path)
    except basket.InputError:
        with pytest.raises(basket.InputError):
            _ = basket.summarize(path).trial
        return
    found = basket.summarize(path).trial.to_frame().set_index("cohort").sort_index()
    pd.testing.assert_frame_equal(found, trial.to_frame().set_index("cohort").sort_index())


def test_the_example_gives_the_counts_that_pandas_does():
    adrs, adsl, adtr, adtte = map(pd.read_csv, ADAM)
    result = basket.summarize(ADAM)
    best = adsl.merge(adrs[adrs.PARAMCD == "CBOR"])
    expected = pd.crosstab(best.AVALC, best.COHORT, margins=True, margins_name="Overall")
    found = result.best_response.pivot(index="category", columns="cohort", values="patients")
    for code in ("CR", "PR", "SD", "PD"):
        [row] = found[found.index.str.endswith(f"({code})")].to_dict("records")
        assert row == expected.loc[code].to_dict()
    control = result.disease_control.set_index("cohort").with_control
    assert control.to_dict() == expected.loc[["CR", "PR", "SD"]].sum().to_dict()
    changes = adtr[adtr.ABLFL != "Y"].groupby("USUBJID").PCHG.min()
    assert sorted(pd.Series(result.patient_data.best_change).dropna()) == sorted(changes)
    events = result.time_to_event.query("cohort == 'Overall'").set_index("parameter").events
    assert events.to_dict() == adtte[adtte.CNSR == 0].PARAMCD.value_counts().to_dict()


def test_json_has_the_published_keys_and_each_list_ends_with_all_together(command):
    status, out, _ = command("summarize", *ADAM, "--landmark", "3,60", "--json")
    found = json.loads(out)
    keys = {
        "response": "cohort responders patients rate lower upper p_value",
        "time_to_event": "cohort patients events median median_lower median_upper median_follow_up",
        "landmarks": "cohort month event_free lower upper",
    }
    assert status == 0
    for table, names in keys.items():
        assert found[table][-1]["cohort"] == "Overall"
        assert set(names.split()) <= found[table][0].keys()
    assert {row["month"] for row in found["landmarks"]} == {3, 60}
    assert found["response"][0]["p_value"] is None
    assert (found["study"], found["cutoff"]) == ("DEMO-101", "2026-06-30")


def test_a_cohort_may_be_larger_than_an_analysis_allows():
    frame = pd.DataFrame({"cohort": "A", "response": ["PR", "SD"] * 6000, "id": range(12_000)})
    assert list(basket.summarize(frame, benchmark=0.5).response.patients) == [12_000] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"landmark": -1}, "months above 0"),
        ({"landmark": float("nan")}, "months above 0"),
        ({"level": 95}, "level must be"),
        ({"benchmark": 15}, "15% is 0.15"),
        ({"benchmark": {"Lungs": 0.2}}, 'given for "Lungs"'),
        ({"benchmark": [0.1, 0.2, 0.3, 0.4]}, "cohort: rate"),
        ({"cutoff": "a\nb"}, "data cut-off holds a line break"),
        ({"time_unit": "fortnights"}, "days, weeks, months or years"),
        ({"time_unit": "months"}, "the data say"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(basket.InputError, match=message):
        basket.summarize(ADAM, **options)


def test_no_cohort_may_take_the_name_of_all_together():
    with pytest.raises(basket.InputError, match='called "overall"'):
        basket.summarize(io.StringIO("id,cohort,response\n1,overall,PR\n2,overall,SD\n3,B,SD"))
