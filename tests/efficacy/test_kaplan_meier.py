from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import basket
from basket.efficacy.kaplan_meier import kaplan_meier, median_follow_up

ROOT = Path(__file__).parents[2]
FROM_R = pd.read_csv(ROOT / "tests/data/kaplan_meier.csv", dtype={"months": str, "events": str})
MEDIANS = ["median", "median_lower", "median_upper"]


def curve_of(months, events, level=0.95):
    return kaplan_meier(np.array(months, float), np.array(events, bool), level)


def same(expected):
    return pytest.approx(list(expected), abs=1e-9, nan_ok=True)


def test_small_samples_with_ties_agree_with_r():
    for case in FROM_R.itertuples():
        months, events = np.array(case.months.split(), float), np.array(case.events.split()) == "1"
        curve = kaplan_meier(months, events, 0.95)
        assert list(curve.median()) == same(getattr(case, name) for name in MEDIANS), case.case
        assert [median_follow_up(months, events)] == same([case.median_follow_up]), case.case
        assert curve.number_at_risk(6) == case.at_risk
        # R carries a curve on past its end, and gives a share of 1 the limits 1 and 1.
        expected = [case.event_free, case.lower, case.upper]
        if months.max() < 6 and case.event_free > 0:
            expected = [np.nan] * 3
        elif case.event_free == 1:
            expected = [1, np.nan, np.nan]
        assert list(curve.at(6)) == same(expected), case.case


def test_the_example_agrees_with_r_from_its_files():
    result = basket.summarize(sorted((ROOT / "sample_data" / "adam").glob("*.csv")))
    found = result.time_to_event.set_index(
        result.time_to_event.parameter + " " + result.time_to_event.cohort
    )
    expected = FROM_R[~FROM_R.case.str.startswith("random")].set_index("case")
    assert sorted(found.index) == sorted(expected.index)
    for name in (*MEDIANS, "median_follow_up"):
        assert list(found.loc[expected.index, name]) == same(expected[name])


def test_a_curve_at_one_half_has_the_midpoint_of_that_stretch_as_its_median():
    assert curve_of([1, 2, 6, 9], [1, 1, 1, 1]).median().value == 4
    assert curve_of([1, 2, 3, 10], [1, 1, 0, 1]).median().value == 6
    assert curve_of([1, 2, 3, 8], [1, 1, 0, 0]).median().value == 5


def test_a_landmark_after_the_last_follow_up_is_not_estimable_unless_the_curve_is_at_zero():
    assert np.isnan(curve_of([1, 5], [1, 0]).at(5.001).value)
    assert curve_of([1, 5], [1, 0]).at(5).value == 0.5
    assert curve_of([1, 5], [1, 1]).at(60).value == 0


def test_the_limits_are_greenwoods_on_the_log_log_scale():
    """Two events among ten: the variance of log S is 1/(10 * 9) + 1/(9 * 8)."""
    spread = 1.6448536269514722 * (1 / 90 + 1 / 72) ** 0.5 / -np.log(0.8)
    found = curve_of([1, 2, *[9] * 8], [1, 1, *[0] * 8], level=0.9).at(3)
    assert list(found) == same([0.8, 0.8 ** np.exp(spread), 0.8 ** np.exp(-spread)])
