"""A departure is named, and its error rates are those of exact binomial sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import basket
from tests.monitoring.trials import NAMES, design, monitor

ONE_LOOK = design(looks=[{"patients": 10, "futility": 0.7}], replicates=20_000)


def false_go(look, final, futility=0.7, success=1):
    """One cohort's chance, with its rate at the benchmark."""
    first, second = np.ogrid[: look + 1, : final - look + 1]
    goes_on = stats.beta.sf(0.2, 1 + first, 1 + look - first) >= futility
    is_go = stats.beta.sf(0.2, 1 + first + second, 1 + final - first - second) > 0.9
    is_go |= stats.beta.sf(0.2, 1 + first, 1 + look - first) > success
    weight = stats.binom.pmf(first, look, 0.2) * stats.binom.pmf(second, final - look, 0.2)
    return (weight * (goes_on & is_go)).sum()


def assert_errors(result, by_cohort):
    planned, actual = result.errors.itertuples()
    for row, each in ((planned, [false_go(10, 20)] * 3), (actual, by_cohort)):
        assert abs(row.null_error - (1 - np.prod(np.subtract(1, each)))) < 4 * row.null_error_se
        assert abs(row.cohort_error - max(each)) < 4 * row.cohort_error_se


@pytest.fixture(scope="module")
def first():
    return monitor([4, 0, 3], [10] * 3, ONE_LOOK)


def test_a_trial_that_keeps_to_its_design_has_none(first):
    end = monitor([8, 0, 6], [20, 10, 20], ONE_LOOK, record=first)
    assert (end.departures, end.errors, end.warnings) == ((), None, ())


def test_a_look_at_other_sizes():
    result = monitor([4, 3, 3], [14, 10, 6], ONE_LOOK, at=1)
    assert result.departures == (
        "Interim analysis 1 was held at other sizes than planned: Lung 14 instead of 10 and Skin "
        "6 instead of 10.",
    )
    assert_errors(result, [false_go(14, 20), false_go(10, 20), false_go(6, 20)])


def test_other_final_sizes_leave_a_stopped_cohort_its_planned_one(first):
    result = monitor([8, 0, 6], [23, 10, 15], ONE_LOOK, record=first, at="final")
    assert (
        "Skin 15 instead of 20" in result.departures[0]
        and "Lung 23 instead of 20" in result.departures[0]
    )
    assert_errors(result, [false_go(10, 23), false_go(10, 20), false_go(10, 15)])
    assert "raise the family-wise error rate" in result.warnings[0]


def test_a_changed_size_moves_the_end(first):
    result = monitor([8, 0, 6], [20, 10, 20], ONE_LOOK, record=first, sizes={"Lung": 31})
    assert result.departures == ("The planned size of Lung was changed from 20 to 31.",)
    assert list(result.cohorts.action) == ["continue", "stop for futility", "complete"]
    assert_errors(result, [false_go(10, 31), false_go(10, 20), false_go(10, 20)])


def test_an_overruled_stop(first):
    result = monitor([4, 0, 3], [10] * 3, ONE_LOOK, record=first, overrule="Colon")
    assert result.departures == (
        "The binding stop for futility of Colon at interim analysis 1 was overruled.",
    )
    assert set(result.cohorts.action) == {"continue"}
    assert_errors(result, [false_go(10, 20, futility=0)] * 3)
    end = monitor([4, 7, 3], [20] * 3, ONE_LOOK, record=result)
    assert (end.cohorts.decision[1], end.departures) == ("Go", result.departures)


def test_overruling_one_stop_leaves_a_later_one_standing():
    first = monitor([0, 0, 0], [10] * 3)
    assert first.analysis == "final"
    second = monitor([0, 0, 0], [10, 15, 10], record=first, overrule="Colon")
    again = monitor([0, 0, 0], [10, 15, 10], record=second, overrule="Colon")
    assert list(second.cohorts.stopped_at) == list(again.cohorts.stopped_at) == [1, 2, 1]
    both = monitor([0, 0, 0], [10, 15, 10], record=again, overrule={"Colon": 2})
    assert (both.analysis, both.cohorts.action[1]) == ("look 2", "continue")


def test_a_dropped_cohort_holds_nothing_up_and_is_never_a_go():
    absent = monitor([4, 3], [10, 10], ONE_LOOK, NAMES[:2])
    assert absent.analysis is None and "The data lack Skin" in absent.warnings[0]
    without = monitor([4, 3], [10, 10], ONE_LOOK, NAMES[:2], drop="Skin")
    with_data = monitor([4, 3, 5], [10, 10, 5], ONE_LOOK, drop="Skin")
    for result in (without, with_data):
        assert list(result.cohorts.action) == ["continue", "continue", "dropped"]
        assert_errors(result, [false_go(10, 20)] * 2)


def assert_as_run(result, by_cohort):
    actual = result.errors.iloc[-1]
    expected = 1 - np.prod(np.subtract(1, by_cohort))
    assert abs(actual.null_error - expected) < 4 * actual.null_error_se + 1e-9


@pytest.mark.parametrize("engine", [{"exact": True}, {"accrual": {"rate": 2}}])
def test_a_dropped_cohort_can_succeed_only_at_a_look_before_it_was_dropped(engine):
    looks = [{"patients": 10, "futility": 0.3, "success": 0.9}]
    planned = design(looks=looks, replicates=10_000, **engine)
    others = [false_go(10, 20, 0.3, 0.9)] * 2
    assert_as_run(monitor([2, 2, 3], [5, 5, 12], planned, drop="Skin"), others)
    first = monitor([2, 2, 2], [10] * 3, planned)
    for size in (10, 12):
        result = monitor([2, 2, 2], [12, 12, size], planned, record=first, drop="Skin")
        assert_as_run(result, [*others, stats.binom.sf(3, 10, 0.2)])  # 4 in 10 pass 0.9.


def test_a_dropped_cohort_does_not_keep_all_that_remain_from_succeeding():
    planned = design(looks=[{"patients": 10, "success": 0.6, "success_for": "all"}], exact=True)
    result = monitor([2, 2, 0], [10, 10, 4], planned, drop="Skin")
    both_stop = stats.binom.sf(1, 10, 0.2) ** 2
    goes_late, neither = false_go(10, 20, 0.6), 1 - false_go(10, 20, 0)
    no_go = neither**2 - (stats.binom.sf(1, 10, 0.2) - goes_late) ** 2
    assert both_stop < result.errors.null_error[1] == pytest.approx(1 - no_go)


def test_a_look_stops_no_cohort_that_was_added_after_it_or_had_no_outcome():
    planned = replace(ONE_LOOK, exact=True)
    first, unchecked = monitor([4] * 3, [10] * 3, planned), false_go(10, 20, futility=0)
    added = monitor([8] * 4, [20] * 4, planned, [*NAMES, "Liver"], record=first, add="Liver")
    assert_as_run(added, [*[false_go(10, 20)] * 3, unchecked])
    empty = monitor([4, 4, 0], [10, 10, 0], planned, at=1)
    assert_as_run(empty, [*[false_go(10, 20)] * 2, unchecked])


def test_a_cohort_with_no_outcome_keeps_all_from_succeeding():
    planned = design(looks=[{"patients": 10, "success": 0.6, "success_for": "all"}], exact=True)
    result = monitor([4, 4, 0], [10, 10, 0], planned, at=1)
    assert list(result.cohorts.action) == ["continue", "continue", "too early"]
    assert_as_run(result, [false_go(10, 20, futility=0)] * 3)


def test_an_added_cohort_takes_the_rules_of_another():
    cohorts = [*NAMES, "Liver"]
    result = monitor([4, 3, 3, 0], [10] * 4, ONE_LOOK, cohorts, add="Liver", sizes={"Liver": 15})
    assert (
        result.cohorts.action[3] == "stop for futility"
        and "Liver was added" in result.departures[0]
    )
    assert_errors(result, [*[false_go(10, 20)] * 3, false_go(10, 15)])

    unlike = design(threshold=[0.9, 0.8, 0.7], looks=[])
    with pytest.raises(basket.InputError, match='Whose does "Liver" take'):
        monitor([4] * 4, [20] * 4, unlike, cohorts, add="Liver")
    result = monitor([5] * 4, [20] * 4, unlike, cohorts, add={"Liver": "Skin"})
    assert list(result.cohorts.decision) == ["No-go", "No-go", "Go", "Go"]


def test_a_slow_design_gives_only_the_null_error_as_run_unless_asked(monkeypatch):
    monkeypatch.setattr("basket.monitoring.departures.error_rates.QUICK_SECONDS", 0)
    planned = replace(ONE_LOOK, calibrate={"level": 0.1})
    options = {"planned": planned, "cohorts": [*NAMES, "A", "B"], "add": ["A", "B"]}
    brief = monitor([4] * 5, [10] * 5, **options)
    full = monitor([4] * 5, [10] * 5, full_errors=True, **options)
    assert list(brief.errors.null_error) == [full.errors.null_error[1]]
    assert "above the level of 10%" in brief.warnings[0] and "full error rates" in brief.notes[0]
    assert full.errors.worst_error.notna().all() and not full.notes


def test_an_exact_design_gets_exact_error_rates():
    exact = replace(ONE_LOOK, exact=True, replicates=10)
    actual = monitor([4, 3, 3], [14, 10, 6], exact, at=1).errors.iloc[1]
    each = [false_go(14, 20), false_go(10, 20), false_go(6, 20)]
    assert actual.null_error == pytest.approx(1 - np.prod(np.subtract(1, each)), abs=1e-9)
    assert actual.cohort_error == pytest.approx(max(each), abs=1e-9)


def test_a_level_held_in_the_worst_case_is_checked_there():
    goal = {"level": 0.1, "over": "all"}
    planned = design(
        patients=[8] * 3, looks=[], methods=["power-prior"], exact=True, calibrate=goal
    )
    whole = basket.simulate(planned).errors.iloc[0]
    result = monitor([4, 3, 3], [8, 8, 12], planned)
    assert result.running.threshold == whole.threshold
    assert result.errors.max_error[0] == pytest.approx(whole.max_error)
    grown = replace(
        planned, patients=[8, 8, 12], calibrate=None, threshold=whole.threshold, worst_case=True
    )
    assert result.errors.max_error[1] == pytest.approx(basket.simulate(grown).errors.max_error[0])


def test_a_look_that_was_skipped():
    planned = design(
        looks=[{"patients": 10, "futility": 0.7}, {"patients": 15, "futility": 0.95}],
        replicates=20_000,
    )
    result = monitor([8] * 3, [20] * 3, planned, record=monitor([4] * 3, [10] * 3, planned))
    assert result.departures == ("Interim analysis 2 was not held.",)
    actual = result.errors.iloc[1]
    assert abs(actual.cohort_error - false_go(10, 20)) < 4 * actual.cohort_error_se


def test_a_timed_trial_that_ran_late_is_simulated_at_the_sizes_it_had():
    planned = design(
        patients=[60] * 3,
        accrual={"rate": 2},
        looks=[{"outcomes": 24, "futility": 0.7}],
        final={"more": 10},
        replicates=10_000,
    )
    first = monitor([4, 4, 4], [12, 10, 9], planned)
    assert first.departures == (
        "Interim analysis 1 was held on 31 evaluable patients, which is not when the design times "
        "it.",
    )
    actual = monitor([8, 8, 8], [25, 20, 16], planned, record=first).errors.iloc[1]
    unrecorded = monitor([2, 2, 2], [9, 9, 9], planned, at="final")
    assert (
        len(unrecorded.errors) == 2 and "no record of interim analysis 1" in unrecorded.warnings[0]
    )
    expected = 1 - (1 - false_go(12, 25)) * (1 - false_go(10, 20)) * (1 - false_go(9, 16))
    assert abs(actual.null_error - expected) < 4 * actual.null_error_se
