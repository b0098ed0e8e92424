"""A method and threshold have one worst-case figure, which no measured point passes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import basket
from basket.reports.design import results as content
from basket.reports.design import worst_case

FAULT = Path(__file__).parents[1] / "data" / "faults" / "worst_case_below_null.toml"
SMALL = basket.Design(
    patients=[10, 10, 7],
    benchmark=0.2,
    scenarios={"none": 0.2, "one": [0.5, 0.2, 0.2], "same": [0.2, 0.5, 0.2], "low": [0.1, 0.2, 1]},
    methods=["bma", "stratified"],
    replicates=1000,
    worst_case=True,
)
EACH_COHORT = {"over": "all", "error": "per-cohort"}
DESIGNS = {
    "the default threshold": {},
    "a threshold between two steps": {"threshold": 0.91234},
    # One responder of one gives just this probability.
    "a threshold on a tie": {"threshold": 0.96, "patients": [1, 10, 7]},
    "each cohort's error": {"worst_case": {"error": "per-cohort"}},
    "calibrated under the null": {"calibrate": {}},
    "calibrated everywhere": {"calibrate": {"over": "all"}},
    "each cohort calibrated everywhere": {"calibrate": EACH_COHORT},
    "a threshold for each cohort": {"calibrate": EACH_COHORT | {"by_cohort": True}},
    "a stop that does not bind": {
        "calibrate": {"over": "all"},
        "looks": {"patients": 4, "futility": 0.5, "binding": False},
    },
}


def assert_one_figure(result):
    design = result.design
    for own in result.errors.itertuples():
        profile = result.error_profile[result.error_profile.method == own.method]
        measured = [own.null_error, own.worst_error, getattr(own, "overruled_error", 0)]
        assert own.max_error >= max(*measured, *profile.error)
        assert (own.max_error_se == 0) == design.exact
        if design.calibrate and design.calibrate.over == "all":
            assert own.max_error <= design.calibrate.level
        if isinstance(own.threshold, tuple):
            continue
        curve = result.trade_off[result.trade_off.method == own.method].set_index("threshold")
        figures = ["max_error", "max_error_se"]
        assert list(curve.loc[own.threshold, figures]) == [own.max_error, own.max_error_se]
        assert (np.diff(curve.max_error) >= -1e-12).all() and curve.index.is_monotonic_decreasing
        summary = result.summary.set_index(["scenario", "method"])
        power = summary.power[design.power_scenario, own.method]
        assert curve.power[own.threshold] == pytest.approx(power, abs=1e-12)
        equal = result.equal_error.set_index("method").loc[own.method]
        if equal.threshold in curve.index:
            assert list(curve.loc[equal.threshold, figures]) == list(equal[figures])
        if design.calibrate and design.calibrate.over == "all":
            assert equal.threshold >= own.threshold


@pytest.mark.parametrize("exact", [False, True], ids=["simulated", "exact"])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_tables_share_one_figure(name, exact):
    assert_one_figure(basket.simulate(replace(SMALL, exact=exact, **DESIGNS[name])))


def test_separate_analyses_are_worst_under_the_global_null():
    design = replace(basket.read_design(FAULT), methods="stratified", simon=None)
    result = basket.simulate(design)
    assert_one_figure(result)
    found, equal = result.errors.iloc[0], result.equal_error.iloc[0]
    assert found.max_error == found.null_error and found.max_error_rates == design.benchmark
    assert (equal.threshold, equal.max_error) == (found.threshold, found.max_error)

    no_false_go = 1.0
    for n, benchmark in zip(design.patients, design.benchmark, strict=True):
        r = np.arange(n + 1)
        no_go = stats.beta.sf(benchmark, 1 + r, 1 + n - r) <= found.threshold
        no_false_go *= stats.binom.pmf(r, n, benchmark) @ no_go
    assert abs(found.max_error - (1 - no_false_go)) < 4 * found.max_error_se

    error, points = f"{found.max_error:.1%}", f"{100 * found.max_error_se:.1f}"
    said = f"{error} for Stratified (no cohort active, SE {points} points)"
    assert said in content.finding(result)[0].text
    blocks = [*content.errors_and_power(result), *worst_case.worst_case(result)]
    columns = [column for block in blocks for column in getattr(block, "columns", [])]
    cells = [each.text(0) for each in columns if each.title == "Maximum"]
    assert cells == [f"{error}\xa0({points})"] * 3


def test_a_search_that_chooses_the_design_itself_repeats_its_figure():
    design = replace(SMALL, methods="stratified", calibrate=EACH_COHORT, search={"totals": [9, 27]})
    result = basket.simulate(design)
    figures = ["threshold", "max_error", "max_error_se", "max_error_rates"]
    assert result.chosen.patients[0] == design.patients
    assert list(result.chosen.loc[0, figures]) == list(result.errors.loc[0, figures])


def test_the_noise_told_for_a_gain_covers_the_exact_one():
    """Berry's worst error is nearly flat at the common bound, so its threshold there is unsure."""
    rates = {"two": [0.2, 0.2, 0.45, 0.45]}
    keys = {"patients": [20] * 4, "benchmark": 0.2, "scenarios": rates, "methods": "berry"}
    design = basket.Design(**keys, replicates=4000, worst_case=True)
    exact, simulated = (basket.simulate(replace(design, exact=each)) for each in (True, False))
    right, found = (np.subtract(*each.equal_error.power) for each in (exact, simulated))
    assert abs(found - right) < worst_case.least_clear_gain(simulated) < 0.2


def test_the_standard_error_of_alike_cohorts_is_that_of_their_mean():
    """Under pooling they decide together, and with no borrowing apart."""
    keys = {"patients": [10] * 3, "scenarios": {"none": 0.2}, "worst_case": {"error": "per-cohort"}}
    result = basket.simulate(replace(SMALL, methods=["pooled", "stratified"], **keys))
    nulls = result.error_profile[result.error_profile.active == 0]
    assert list(nulls.error_se) == pytest.approx(list(result.errors.null_error_se), rel=1e-9)
    binomial = np.sqrt(nulls.error * (1 - nulls.error) / (SMALL.replicates - 1))
    assert list(nulls.error_se / binomial) == pytest.approx([1, 3**-0.5], rel=0.1)
