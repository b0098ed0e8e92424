"""The search of the null region, and calibration to what it finds."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import basket
from basket.design.spec.files import design_text, parse_design
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from basket.reports.design import results as content

DESIGN = basket.Design(
    patients=[12, 12, 12, 7],
    benchmark=0.2,
    scenarios={"two active": [0.2, 0.2, 0.5, 0.5]},
    worst_case=True,
    exact=True,
)


def plain_errors(design, threshold, points):
    """By point and cohort: each false Go rate, and then the family-wise error."""
    n, benchmark = np.array(design.patients), np.array(design.benchmark)
    r = np.array(list(itertools.product(*map(range, n + 1))))
    batch, rng = Batch(Binomial(r, np.tile(n, (len(r), 1))), benchmark), np.random.default_rng(0)
    fit = METHODS[design.methods[0]].fit(batch, design.settings, Detail.DECISION, rng)
    go, errors = fit.rates.prob_above > threshold, []
    for point in points:
        by_count = stats.binom.pmf(np.arange(n.max() + 1)[:, None], n, point)
        chance, wrong = np.take_along_axis(by_count, r, 0).prod(axis=1), go & (point <= benchmark)
        errors.append([*chance @ wrong, chance @ wrong.any(axis=1)])
    return np.array(errors)


def null_region(design, count):
    """Most inactive cohorts are put at their benchmarks, where the error is likely to be high."""
    rng, benchmark = np.random.default_rng(1), np.array(design.benchmark)
    shape = (count, len(benchmark))
    inactive = rng.random(shape) < 0.5
    inactive[np.arange(count), rng.integers(shape[1], size=count)] = True
    low = np.where(rng.random(shape) < 0.8, benchmark, rng.uniform(0, benchmark, shape))
    return np.where(inactive, low, rng.uniform(benchmark, 1, shape))


@pytest.mark.parametrize("method", ["mfm-bd", "exnex", "fujikawa"])
def test_calibrated_to_the_worst_case_it_holds_its_level_at_random_points(method):
    design = replace(DESIGN, methods=method, calibrate={"over": "all"})
    found = basket.simulate(design).errors.iloc[0]
    points = np.array([found.max_error_rates, *null_region(design, 1000)])
    errors = plain_errors(design, found.threshold, points)[:, -1]
    assert errors[0] == pytest.approx(found.max_error, abs=1e-9)
    assert 0.085 < errors.max() <= min(found.max_error + 1e-6, 0.1)


def test_each_cohort_can_be_calibrated_to_its_own_worst_case():
    goal = {"over": "all", "error": "per-cohort", "by_cohort": True}
    design = replace(DESIGN, methods="berry", benchmark=[0.2, 0.2, 0.2, 0.1], calibrate=goal)
    found = basket.simulate(design).errors.iloc[0]
    highest = plain_errors(design, found.threshold, null_region(design, 500))[:, :-1].max(axis=0)
    assert found.threshold[0] != found.threshold[3] and highest.max() <= found.max_error + 1e-6
    assert found.max_error <= 0.1
    # For the first three, one step lower is a tie: 4 of 12 can give 0.97780002.
    for lowered in ([2, 2, 2, 0], [0, 0, 0, 1]):
        threshold = np.array(found.threshold) - 0.0001 * np.array(lowered)
        fixed = replace(design, calibrate=None, worst_case={"error": "per-cohort"})
        assert basket.simulate(replace(fixed, threshold=threshold)).errors.max_error[0] > 0.1


def test_a_peak_inside_the_region_is_found_and_bounds_are_kept():
    free = basket.simulate(DESIGN).errors.iloc[0]
    bounded = basket.simulate(replace(DESIGN, worst_case={"highest": 0.3})).errors.iloc[0]
    assert 0.3 < max(free.max_error_rates) < 0.9 and max(bounded.max_error_rates) == 0.3
    assert free.null_error < bounded.max_error < free.max_error


def test_a_scenario_with_more_error_than_the_worst_case_found_is_pointed_out():
    design = replace(DESIGN, scenarios={"mixed": [0.2, 0.2, 0.5, 0.5]})
    bounded = basket.simulate(replace(design, worst_case={"highest": 0.25}))
    error = plain_errors(design, bounded.errors.threshold[0], np.array([[0.2, 0.2, 0.5, 0.5]]))
    assert f"above the maximum found: {error[0, -1]:.1%} for MFM-BD" in " ".join(bounded.notes)
    assert "above the maximum found" not in " ".join(basket.simulate(design).notes)


@pytest.mark.parametrize(
    "changes",
    [
        {"methods": "mfm-bd"},
        {"methods": "berry", "worst_case": {"error": "per-cohort"}},
        {"methods": "bma", "looks": [{"patients": 5, "futility": 0.3, "binding": False}]},
    ],
)
def test_the_simulated_search_finds_the_exact_answer(changes):
    design = replace(DESIGN, replicates=2500, **changes)
    right = basket.simulate(design).errors.max_error[0]
    found = basket.simulate(replace(design, exact=False)).errors.iloc[0]
    assert abs(found.max_error - right) < 4 * found.max_error_se


def test_with_accrual_and_no_borrowing_the_worst_case_is_the_global_null():
    design = replace(DESIGN, exact=False, methods="stratified", replicates=2500)
    looks = [{"month": 3, "futility": 0.2}]
    found = basket.simulate(replace(design, accrual={"rate": 2}, looks=looks)).errors.iloc[0]
    assert found.max_error_rates == (0.2,) * 4 and found.max_error == found.null_error > 0


def test_a_simulated_calibration_to_the_worst_case_holds_within_its_noise():
    def threshold(level, **changes):
        design = replace(DESIGN, methods="power-prior", calibrate={"over": "all", "level": level})
        return basket.simulate(replace(design, **changes)).errors.threshold[0]

    noise = 4 * (0.09 / 2500) ** 0.5
    simulated = threshold(0.1, exact=False, replicates=2500)
    assert threshold(0.1 + noise) <= simulated <= threshold(0.1 - noise)


def test_calibration_can_cover_the_scenarios():
    found = {
        over: basket.simulate(replace(DESIGN, methods="berry", calibrate={"over": over}))
        for over in ("null", "scenarios", "all")
    }
    null, scenarios, everywhere = (each.errors.iloc[0] for each in found.values())
    assert null.threshold < scenarios.threshold < everywhere.threshold
    assert scenarios.worst_error <= 0.1 < min(null.worst_error, scenarios.max_error)
    assert "only in your scenarios" in found["scenarios"].warnings[0] and not found["all"].warnings


def test_power_at_equal_error_is_that_of_a_design_with_the_threshold_shown():
    result = basket.simulate(replace(DESIGN, methods="berry"))
    rows = result.equal_error.set_index("method")
    assert rows.max_error["berry"] <= rows.max_error["stratified"] <= 0.1
    for method, row in rows.iterrows():
        again = basket.simulate(replace(DESIGN, methods=method, threshold=row.threshold))
        assert again.summary.power[0] == pytest.approx(row.power, abs=1e-9)
        assert again.errors.max_error[0] == pytest.approx(row.max_error, abs=1e-4)
    gain = 100 * (rows.power["berry"] - rows.power["stratified"])
    assert f"{abs(gain):.1f} for Berry" in content.finding(result)[1].text
    assert basket.figure(result, "power against").data and basket.figure(result, "error by").data


FIVE = replace(
    DESIGN,
    patients=[2, 3, 4, 5, 6],
    benchmark=0.2,
    cohorts=[*"ABCDE"],
    scenarios={"s": 0.5},
    methods="bma",
    replicates=2500,
)


@pytest.mark.parametrize(
    ("changes", "rates"),
    [
        (
            {
                "threshold": [0.99, 0.99, 0.85, 0.99, 0.99],
                "patients": [4, 5, 6, 7, 8],
                "methods": "berry",
            },
            [1, 1, 0.2, 1, 1],
        ),
        (
            {
                "threshold": 0.99,
                "patients": [6] * 5,
                "benchmark": [0.1, 0.2, 0.5, 0.3, 0.05],
                "methods": "fujikawa",
            },
            [0.25, 0.2, 0.3, 0.3, 0.05],
        ),
    ],
)
def test_the_simulated_search_finds_the_top_among_many_unlike_cohorts(changes, rates):
    """The rates are the highest of a dense grid."""
    design = replace(FIVE, scenarios={"s": {"rates": 0.5}}, exact=False, **changes)
    right = plain_errors(design, np.array(design.threshold), np.array([rates]))[0, -1]
    found = basket.simulate(design).errors.iloc[0]
    assert abs(found.max_error - right) < 4 * found.max_error_se


def test_a_simulated_calibration_holds_for_a_cohort_of_middle_size():
    goal = {"over": "all", "error": "per-cohort", "by_cohort": True}
    design = replace(FIVE, calibrate=goal, exact=False, scenarios={"s": 0.2})
    threshold = basket.simulate(design).errors.threshold[0]
    highest = plain_errors(design, threshold, null_region(design, 500))[:, :-1].max()
    assert highest < 0.1 + 4 * (0.09 / 2500) ** 0.5


def test_alike_cohorts_share_a_threshold_whichever_a_scenario_makes_active():
    goal = {"over": "scenarios", "error": "per-cohort", "by_cohort": True}
    rates = [0.2, 0.2, 0.6, 0.2]
    design = replace(DESIGN, methods="pooled", scenarios={"s": rates}, worst_case=False)
    result = basket.simulate(replace(design, calibrate=goal))
    threshold = result.errors.threshold[0]
    right = plain_errors(design, threshold, np.array([rates]))[0]
    assert threshold[0] == threshold[2]
    assert result.summary.fwer[0] == pytest.approx(right[-1], abs=1e-9)


def test_the_worst_case_is_calibrated_with_a_stop_that_does_not_bind_followed_too():
    look = {"patients": 4, "futility": 0.6, "success": 0.9, "success_for": "all"}
    keys = {"patients": [8] * 3, "benchmark": 0.2, "cohorts": [*"ABC"], "scenarios": {"s": 0.2}}
    design = replace(FIVE, calibrate={"over": "all", "level": 0.3}, **keys)
    result = basket.simulate(replace(design, looks=[look | {"binding": False}]))
    assert result.errors.max_error[0] <= 0.3 and not result.warnings


def test_the_worst_rates_are_sought_again_at_the_threshold_of_equal_error():
    design = basket.Design(
        patients=[8, 10, 12],
        benchmark=[0.1, 0.3, 0.5],
        scenarios={"s": 0.6},
        methods="mem",
        exact=True,
        worst_case=True,
    )
    row = basket.simulate(design).equal_error.iloc[0]
    highest = plain_errors(design, row.threshold, null_region(design, 2000))[:, -1].max()
    assert row.method == "mem" and 0.9 * row.max_error < highest <= row.max_error + 1e-6


@pytest.mark.parametrize(
    ("method", "patients", "benchmark", "threshold", "rates"),
    [
        ("berry", [25] * 3, [0.05, 0.05, 0.5], 0.9827, [0.05, 0.875, 1]),
        ("mfm-bd", [12, 9, 12, 6], [0.05, 0.3, 0.15, 0.05], 0.9863, [0.54, 0.83, 0.67, 0.05]),
    ],
)
def test_a_top_that_only_a_low_point_leads_to_is_found(
    method, patients, benchmark, threshold, rates
):
    """The rates are the highest of a dense grid."""
    keys = {"patients": patients, "benchmark": benchmark, "scenarios": {"s": 0.05}, "exact": True}
    error = "family-wise" if method == "berry" else "per-cohort"
    design = basket.Design(methods=method, threshold=threshold, worst_case={"error": error}, **keys)
    known = plain_errors(design, threshold, np.array([rates]))[0, -1]
    assert basket.simulate(design).errors.max_error[0] >= known > 0.1


def said(**changes):
    design = replace(FIVE, **{"patients": [8] * 3, "benchmark": 0.2, "cohorts": [*"ABC"]} | changes)
    return " ".join(each.text for each in content.finding(basket.simulate(design)))


def test_the_comparison_claims_only_what_it_found():
    three = {"scenarios": {"s": [0.2, 0.2, 0.6]}}
    assert "borrowing does not raise" in said(**three)
    assert "borrowing" not in said(methods=[{"method": "stratified", "label": "Alone"}], **three)
    assert "not compared at an equal error rate" in said(patients=[1] * 3, **three)
    look = {"patients": 4, "futility": 0.1, "success": 0.9, "by": "predictive"}
    assert "Under BMA, the stops for success alone exceed" in said(looks=[look], **three)


def test_one_cohort_has_its_worst_case_at_its_benchmark():
    design = replace(DESIGN, patients=[20], benchmark=0.2, cohorts=["A"], scenarios={"s": 0.5})
    result = basket.simulate(replace(design, methods="stratified"))
    fewest = (stats.beta.sf(0.2, 1 + np.arange(21), 21 - np.arange(21)) > 0.9).argmax()
    assert result.errors.max_error[0] == pytest.approx(stats.binom.sf(fewest - 1, 20, 0.2))
    assert basket.figure(result, "error by").data


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"worst_case": {"highest": 0.2}}, "highest must exceed every benchmark"),
        ({"worst_case": {"lowest": 0.3}}, "lowest must not exceed"),
        ({"worst_case": "yes"}, "worst_case must be a table"),
        ({"worst_case": {"error": "per-cohort"}, "calibrate": {}}, "must be that of calibrate"),
        ({"calibrate": {"over": "everything"}}, "over must be one of null, scenarios, all"),
        ({"methods": [{"method": "pooled", "label": "stratified"}]}, "is the name of a method"),
        ({"methods": [{"method": "bma", "label": "bma"}, "bma"]}, "is the name of a method"),
        ({"exact": "yes"}, "exact must be true or false"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(basket.InputError, match=message):
        replace(DESIGN, **changes)


def test_the_file_holds_it():
    design = replace(DESIGN, worst_case={"highest": 0.6}, calibrate={"over": "all"})
    assert "worst_case = true" in design_text(DESIGN)
    assert parse_design(design_text(design).encode()) == design
