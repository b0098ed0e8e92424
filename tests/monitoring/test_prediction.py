import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import basket
from basket.methods.cost import Cost
from basket.methods.table import METHODS
from basket.monitoring.run import default_draws

DATA = Path(__file__).parents[1] / "data"


def entries(name):
    content = json.loads((DATA / name).read_text(encoding="utf-8"))
    return [each for value in content.values() if isinstance(value, list) for each in value]


PEERS = [each for each in entries("peers.json") if each["id"].startswith("predictive")]
[BERRY] = [each for each in entries("designs.json") if "predictive_prob" in each]


def design(patients, method="stratified", benchmark=0.2, **keys):
    null = {"null": [benchmark] * len(patients)}
    return basket.Design(
        patients=patients, benchmark=benchmark, methods=[method], scenarios=null, **keys
    )


def monitor(design, responders, patients, **options):
    return basket.monitor(design, basket.Trial(design.cohorts, responders, patients), **options)


def assert_within_error(rows, expected, rounding=0.0):
    assert rows.predictive_prob_se.max() <= 0.005
    error = np.sqrt(np.multiply(expected, np.subtract(1, expected)) / 10_000)
    assert (np.abs(rows.predictive_prob - expected) <= 4 * error + rounding).all()


def fewest_for_a_go(n, threshold=0.9):
    return next(
        r for r in range(n + 2) if r > n or stats.beta.sf(0.2, 1 + r, 1 + n - r) > threshold
    )


def chance(r, n, final):
    """Of a Go with no borrowing."""
    return stats.betabinom.sf(fewest_for_a_go(final) - r - 1, final - n, 1 + r, 1 + n - r)


@pytest.mark.parametrize("looks", [[], [{"patients": 10}]])
def test_berry_matches_the_enumeration_of_every_future_outcome(looks):
    rows = monitor(
        design([20] * 3, "berry", threshold=0.95, looks=looks), BERRY["responders"], [10] * 3
    ).cohorts
    assert list(rows.prob_above) == pytest.approx(BERRY["prob_above"], abs=1e-4)
    assert_within_error(rows, BERRY["predictive_prob"], rounding=5e-5)
    assert set(rows.action) == {"continue"}


@pytest.mark.parametrize("case", PEERS, ids=lambda case: case["id"])
def test_stratified_matches_ph2bayes(case):
    given, (alpha, beta) = case["inputs"], case["settings"]["prior"]
    planned = design(
        [given["n_max"]],
        benchmark=given["benchmark"],
        threshold=case["settings"]["threshold"],
        settings={"alpha": alpha, "beta": beta},
    )
    [found] = monitor(planned, [given["r"]], [given["n"]]).cohorts.predictive_prob
    assert found == pytest.approx(case["outputs"]["probability"], abs=case["tolerance"])


def test_pooled_draws_one_rate_for_all_cohorts():
    rows = monitor(design([20, 20], "pooled"), [1, 4], [10, 10]).cohorts
    assert_within_error(rows, [chance(5, 20, 40)] * 2)


def test_a_stopped_cohort_lends_its_data_and_enrols_nobody_else():
    planned = design([20, 20], "pooled", looks=[{"patients": 10}])
    rows = monitor(planned, [1, 5], [10, 10], drop="Cohort 1", pending={"Cohort 1": 2}).cohorts
    assert_within_error(rows, [0, chance(6, 20, 32)])


def test_a_cohort_that_stops_now_shows_its_chance_had_it_gone_on():
    planned = design([20, 20], looks=[{"patients": 10, "futility": 0.4}])
    first = monitor(planned, [1, 4], [10, 10])
    assert list(first.cohorts.action) == ["stop for futility", "continue"]
    assert list(first.cohorts.predictive_prob) == pytest.approx(
        [chance(1, 10, 20), chance(4, 10, 20)]
    )
    later = monitor(planned, [1, 5], [10, 14], record=first)
    assert list(later.cohorts.predictive_prob) == pytest.approx([0, chance(5, 14, 20)])


def test_patients_to_come_may_not_be_evaluable():
    planned = design([20], accrual={"rate": 2, "not_evaluable": 0.3})
    rows = monitor(planned, [3], [8], not_evaluable={"Cohort 1": 2}).cohorts
    expected = sum(stats.binom.pmf(m, 10, 0.7) * chance(3, 8, 8 + m) for m in range(11))
    assert_within_error(rows, [expected])


def test_enrolment_that_closes_leaves_a_poisson_number_to_come():
    planned = design([60], accrual={"rate": 2, "closes": 10, "delay": 1})
    rows = monitor(planned, [3], [9], pending={"Cohort 1": 2}, month=6).cohorts
    expected = sum(stats.poisson.pmf(m, 8) * chance(3, 9, 11 + m) for m in range(40))
    assert_within_error(rows, [expected])
    assert list(rows.to_come) == [10]


def test_a_timed_end_counts_its_outcomes_from_the_last_look():
    planned = design(
        [60, 60], accrual={"rate": [3, 1]}, looks=[{"outcomes": 16}], final={"more": 10}
    )
    first = monitor(planned, [3, 2], [11, 5])
    rows = monitor(planned, [4, 2], [14, 6], record=first).cohorts
    # Of the 16 outcomes that are left, each falls to a cohort in proportion to its accrual.
    split = [(stats.binom.pmf(m, 16, 0.75), m) for m in range(17)]
    expected = sum(p * np.array([chance(4, 14, 14 + m), chance(2, 6, 22 - m)]) for p, m in split)
    assert_within_error(rows, expected)


def test_the_responders_needed_are_the_fewest_that_an_analysis_calls_a_go(few_draws):
    planned = design([20] * 3, "berry", threshold=0.95)
    rows = monitor(planned, [1, 4, 5], [10] * 3).cohorts
    projections = {"needed": np.round(10 * rows["mean"]).astype(int), "needed_alone": [0] * 3}
    for (name, others), row in itertools.product(projections.items(), range(3)):
        found = []
        for more in (rows[name][row] - 1, rows[name][row]):
            responders = (rows.responders + others).tolist()
            responders[row] = rows.responders[row] + more
            trial = basket.Trial(planned.cohorts, responders, [20] * 3, 0.2)
            settings = basket.Settings(threshold=0.95)
            found.append(basket.analyze(trial, "berry", "exact", settings).cohorts[row].go)
        assert found == [False, True]


def test_boundaries_of_large_cohorts_and_a_go_that_is_out_of_reach():
    planned = design([3000, 20], looks=[{"patients": [1000, 17], "futility": 0.001}])
    result = monitor(planned, [205, 1], [1000, 17])
    assert result.cohorts.needed[0] == fewest_for_a_go(3000) - 205
    assert result.cohorts.needed.isna()[1] and result.cohorts.predictive_prob[1] == 0
    futile = stats.beta.sf(0.2, 1 + np.arange(1001), 1001 - np.arange(1001)) < 0.001
    assert result.looks.futile_up_to[0] == np.flatnonzero(futile).max()


def test_pending_patients_get_a_best_and_a_worst_case():
    planned = design([20, 20], looks=[{"patients": 10, "futility": 0.3}])
    result = monitor(planned, [1, 4], [10, 10], pending={"Cohort 1": 3})
    row = result.cohorts.iloc[0]
    assert row.prob_above == pytest.approx(stats.beta.sf(0.2, 2, 10))
    assert row.prob_above_best == pytest.approx(stats.beta.sf(0.2, 5, 10))
    assert row.prob_above_worst == pytest.approx(stats.beta.sf(0.2, 2, 13))
    assert (row.action_best, row.action_worst) == ("continue", "stop for futility")
    assert "could change the result for Cohort 1." in "".join(result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_monitors_with_an_empty_cohort(method, few_draws):
    planned = replace(design([12] * 3, method), looks=[{"patients": 6}])
    result = monitor(planned, [0, 4, 0], [5, 6, 0])
    trial = basket.Trial(planned.cohorts, [0, 4, 0], [5, 6, 0], 0.2)
    analysed = basket.analyze(trial, method, "exact").summary
    assert list(result.cohorts.prob_above) == pytest.approx(list(analysed.prob_above), abs=1e-4)
    assert set(result.cohorts.action) == {"too early"}
    assert result.cohorts.predictive_prob.between(0, 1).all()


def count_fits(monkeypatch, method):
    """The trials in each batch that is fitted."""
    kind, batches = type(METHODS[method]), []
    fit = kind.fit

    def counting(self, batch, *others):
        batches.append(batch.trials)
        return fit(self, batch, *others)

    monkeypatch.setattr(kind, "fit", counting)
    return batches


def test_the_actions_alone_are_those_of_the_whole_result():
    planned = design([20] * 3, "berry", looks=[{"patients": 10, "futility": 0.5}])
    alone, whole = (monitor(planned, [0, 3, 5], [10] * 3, prediction_draws=x) for x in (0, 50))
    predicted = ["predictive_prob", "predictive_prob_se", "to_come", "needed", "needed_alone"]
    assert alone.cohorts.drop(columns=predicted).equals(whole.cohorts.drop(columns=predicted))
    assert alone.record == whole.record and alone.cohorts.stops_now[0]
    assert alone.cohorts[predicted].isna().all().all() and "Predictive probability" not in repr(
        alone
    )
    assert (alone.prediction_draws, whole.prediction_draws) == (0, 50)


def test_a_slow_method_gives_its_actions_and_its_end_in_a_few_fits(monkeypatch):
    planned = design([20] * 4, "mem", looks=[{"patients": 10, "futility": 0.1}])
    monkeypatch.setattr(type(METHODS["mem"]), "cost", lambda *_: Cost(in_batch=1.0))
    fits = count_fits(monkeypatch, "mem")
    late = monitor(planned, [2, 3, 4, 5], [10, 10, 10, 11], prediction_draws=0)
    assert sum(fits) <= 5 and late.errors is None
    assert "error rate, which was not simulated" in late.warnings[-1]
    assert "at least 45 prediction draws" in late.notes[-1]
    found = monitor(planned, [2, 3, 4, 5], [10] * 4, prediction_draws=44)
    assert found.record.analyses[0].has_boundaries

    fits.clear()
    end = monitor(planned, [4, 6, 8, 9], [20] * 4, record=found)
    assert (end.analysis, end.prediction_draws) == ("final", 0)
    assert sum(fits) <= 5 + 4 * 21  # Each count of responders, for the boundaries.


def test_a_slow_method_gets_fewer_draws_by_default():
    assert default_draws(design([20] * 10, "mfm-bd")) == 10_000
    assert default_draws(design([20] * 60, "mfm-bd")) == 2000
    assert default_draws(design([20] * 10, "mem")) == 100
    assert default_draws(design([20] * 3, {"method": "berry", "mu_sd": 3})) == 10_000


def test_few_draws_show_their_standard_error_and_claim_no_certainty():
    result = monitor(design([20, 20], "pooled"), [1, 4], [10, 10], prediction_draws=200)
    exact, [found, _] = chance(5, 20, 40), result.cohorts.itertuples()
    error = np.sqrt(exact * (1 - exact) / 200)
    assert abs(found.predictive_prob - exact) < 4 * error
    assert found.predictive_prob_se == pytest.approx(error, rel=0.2)
    assert f"{found.predictive_prob:.2f} ({found.predictive_prob_se:.3f})" in repr(result)

    hopeless = monitor(design([20, 20], "pooled"), [0, 0], [10, 10], prediction_draws=100)
    assert "<0.01 (0.010)" in repr(hopeless)


@pytest.mark.parametrize("draws", [-1, 2.5, True, "100", 10**6])
def test_a_faulty_number_of_draws_is_refused(draws):
    with pytest.raises(basket.InputError, match="whole number from 0 to 100,000"):
        monitor(design([20]), [1], [10], prediction_draws=draws)
