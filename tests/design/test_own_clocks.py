"""Analyses by cohort, and rules on counts of responders."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import basket
from basket.analysis.decision_rule import DECISION_WORDS
from basket.core.files import DASHBOARD
from basket.design.boundaries import planned_boundaries
from basket.design.simulate.patients import RandomDraws
from basket.design.simulate.trials import run_trials
from basket.design.spec.files import design_text, parse_design
from basket.design.spec.plan import Plan, SimulationCondition
from basket.inference.rates import Detail
from basket.reports.export import report_bytes
from tests.design.own_clock_cases import CASES, beside_plain_trials, two_stage

DATA = Path(__file__).parent.parent / "data"
REFERENCE = {x["design"]: x for x in json.loads((DATA / "own_clocks.json").read_text())["entries"]}
REFERENCE_TRIALS = 100_000


def assert_near(table, name, reference, is_simulated=True):
    share = TRIALS / REFERENCE_TRIALS * is_simulated
    error = table[f"{name}_se"] * np.sqrt(1 + share)
    assert (abs(table[name] - reference[name]) <= 4 * error + 5e-6).all()


TRIALS = 20_000


def test_rules_on_counts_give_the_reference_exactly():
    result, reference = (
        basket.simulate(two_stage(replicates=TRIALS)),
        REFERENCE["own clocks, counts"],
    )
    for name in ("go_rate", "stop_rate", "cohort_patients"):
        np.testing.assert_allclose(result.cohorts[name], reference[name], rtol=0, atol=5e-6)
        assert not result.cohorts[f"{name}_se"].any()
    assert result.summary.fwer[0] == pytest.approx(1 - (1 - reference["go_rate"][0]) ** 2, abs=1e-5)
    assert_near(result.summary, "duration", reference)
    # The tenth arrival, and then its assessment.
    first_look = {"cohort_month_look_1": 10 / np.array([2, 1, 0.5, 0.2]) + 4}
    assert_near(result.cohorts, "cohort_month_look_1", first_look, is_simulated=False)


def test_berrys_model_gives_the_reference():
    look = {"patients": 10, "by_cohort": True, "futility": 0.4}
    design = two_stage(
        go_from=None, threshold=0.9, methods=["berry"], looks=[look], replicates=TRIALS
    )
    result, reference = basket.simulate(design), REFERENCE["own clocks, berry"]
    assert_near(result.cohorts, "go_rate", reference)
    assert_near(result.cohorts, "stop_rate", reference)
    assert_near(result.summary, "duration", reference)


def by_the_method_alone(trial, row, look):
    """The rules written out, on a fit of this one trial."""
    design, cohort = trial.design, trial.cohorts[row]
    counts = basket.Trial(
        design.cohorts, *zip(*((x.r, x.n) for x in trial.cohorts), strict=True), 0.2
    )
    [configured] = design.configured_methods
    method = Plan.of(design, configured).method
    rates = method.fit(counts.batch(), configured.settings, Detail.DECISION, None).rates
    above, target = rates.prob_above[0, row], design.settings.target
    is_relevant = target is None or rates.mean[0, row] > target

    def own(values, otherwise):
        return np.broadcast_to(otherwise if values is None else values, 4)[row]

    if look is None and design.go_from:
        return "Go" if cohort.r >= own(design.go_from, 0) else "No-go"
    if look is None:
        met = int(above > 0.9) + is_relevant if cohort.n else 0
        return {2: "Go", 1: "Consider" if target else "No-go", 0: "No-go"}[met]
    if cohort.n and (cohort.r <= own(look.futile_up_to, -1) or above < (look.futility or 0)):
        return "No-go"
    if cohort.n and (
        cohort.r >= own(look.go_from, 99) or (above > (look.success or 1) and is_relevant)
    ):
        return "Go"
    return None


@pytest.mark.parametrize("case", CASES)
def test_each_trial_runs_as_in_the_plain_simulator(case):
    trials = 12 if case == "counts" else 60
    condition, fast, plain = beside_plain_trials(CASES[case], trials, lambda: by_the_method_alone)
    decisions = np.array(DECISION_WORDS)[fast.decisions(condition.rule)]
    assert (
        fast.succeeded.any()
        and (fast.stopped_at > 0)[~fast.succeeded].any()
        and not fast.stopped_at.all()
    )
    assert decisions.tolist() == [[x.decision for x in each.cohorts] for each in plain]
    assert fast.stopped_at.tolist() == [each.stopped_at for each in plain]
    assert fast.end.enrolled.tolist() == [[x.enrolled for x in each.cohorts] for each in plain]
    np.testing.assert_allclose(fast.decided_in, [each.decided_in for each in plain])
    np.testing.assert_allclose(fast.end.month, [each.now for each in plain])


@pytest.mark.parametrize("not_evaluable", [0, 0.6])
def test_the_sums_are_those_over_every_sequence_of_patients(not_evaluable):
    looks = [{"patients": 2, "futile_up_to": 0, "go_from": 2}, {"patients": 4, "futile_up_to": 1}]
    accrual = {"rate": 1, "not_evaluable": not_evaluable}
    keys = {"cohorts": ["A"], "patients": 6, "go_from": 3, "scenarios": {"s": [0.4]}}
    [found] = basket.simulate(two_stage(looks=looks, accrual=accrual, **keys)).cohorts.itertuples()
    chances = {"R": 0.4 * (1 - not_evaluable), "N": 0.6 * (1 - not_evaluable), "-": not_evaluable}
    go = futile = patients = 0
    for sequence in product(chances, repeat=6):
        chance, size, is_go = (
            np.prod([chances[each] for each in sequence]),
            6,
            sequence.count("R") >= 3,
        )
        for n, most, fewest in ((4, 1, 9), (2, 0, 2)):  # The earlier stop replaces the later.
            r = sequence[:n].count("R")
            if set(sequence[:n]) != {"-"} and not most < r < fewest:
                size, is_go = n, r >= fewest
        go, futile, patients = (
            go + chance * is_go,
            futile + chance * (size < 6 and not is_go),
            patients + chance * size,
        )
    assert (found.go_rate, found.stop_rate, found.cohort_patients) == pytest.approx(
        (go, futile, patients), abs=1e-12
    )


def test_enumeration_agrees_with_the_sums_and_overrun_is_simulated():
    small = {
        "patients": [8, 8, 6, 6],
        "go_from": 3,
        "looks": [{"patients": 4, "futile_up_to": 0}],
        "accrual": None,
    }
    summed, listed = (basket.simulate(two_stage(exact=each, **small)) for each in (False, True))
    for name in ("go_rate", "stop_rate", "cohort_patients"):
        np.testing.assert_allclose(summed.cohorts[name], listed.cohorts[name], rtol=0, atol=1e-12)
    look = {"patients": 10, "by_cohort": True, "futile_up_to": 1, "pause": False}
    paused, overrun = (
        basket.simulate(two_stage(**keys)).cohorts for keys in ({}, {"looks": [look]})
    )
    assert overrun.go_rate.equals(paused.go_rate) and overrun.cohort_patients_se.all()
    assert overrun.cohort_patients[0] > paused.cohort_patients[0] + 2


def test_the_worst_case_of_rules_on_counts_is_the_global_null():
    look = {"patients": 10, "by_cohort": True, "futile_up_to": 1, "binding": False}
    result = basket.simulate(two_stage(worst_case=True, looks=[look]))
    [errors] = result.errors.itertuples()
    assert errors.max_error == pytest.approx(1 - stats.binom.cdf(6, 28, 0.15) ** 4, abs=1e-12)
    assert errors.null_error == pytest.approx(1 - (1 - 0.09835) ** 4, abs=2e-5)
    assert result.trade_off is None and np.isnan(errors.threshold)
    assert b"highest under the global null" in report_bytes(result, "html")


def test_calibration_the_worst_case_and_the_sample_size_take_looks_by_cohort():
    design = replace(
        CASES["overrun, and a final analysis each"],
        settings={},
        looks=[{"patients": 5, "by_cohort": True, "futility": 0.3}],
        calibrate={"level": 0.2},
        worst_case=True,
        sample_size={"scenario": "mixed", "power": 0.6, "smallest": 8, "largest": 30, "step": 4},
        replicates=1500,
    )
    result = basket.simulate(design)
    [errors] = result.errors.itertuples()
    assert abs(errors.null_error - 0.2) < 4 * 2**0.5 * errors.null_error_se
    assert errors.max_error > errors.null_error and result.power_curve.reached.any()


def test_a_probability_with_no_borrowing_comes_down_to_counts():
    look = {"patients": 6, "every": 7, "by_cohort": True, "futility": 0.3, "success": 0.99}
    design = two_stage(
        go_from=None, patients=[28, 200, 20, 13], looks=[look], methods=["stratified", "berry"]
    )
    *looks, final = planned_boundaries(Plan.of(design, "stratified"))
    assert len(looks) == 28 and planned_boundaries(Plan.of(design, "berry")) == [None] * 29
    for found, row in product([*looks, final], range(4)):
        n = found.patients[row]
        above = stats.beta.sf(0.15, 1 + np.arange(n + 1), 1 + n - np.arange(n + 1))
        if found is final:
            assert found.go_from[row] == np.argmax(above > 0.9)
        elif n < design.patients[row]:
            assert np.nan_to_num(found.futile_up_to[row], nan=-1) == (above < 0.3).sum() - 1
            assert found.go_from[row] == np.argmax(above > 0.99)


@pytest.fixture(scope="module")
def with_simon():
    look = {"patients": 8, "by_cohort": True, "futility": 0.3}
    keys = {"go_from": None, "patients": 20, "looks": [look], "simon": {"power": 0.85}}
    return basket.simulate(two_stage(methods=["power-prior"], calibrate={"level": 0.2}, **keys))


@pytest.mark.parametrize("kind", ["optimal", "minimax"])
def test_a_simon_design_becomes_the_design_or_a_comparator(with_simon, kind):
    with pytest.raises(basket.InputError, match="No Simon design was found for Lung and Colon"):
        with_simon.simon_design(kind)
    found = basket.simulate(replace(with_simon.design, simon={"rate": 0.35, "power": 0.85}))
    [simon] = found.simon[(found.simon.kind == kind) & (found.simon.cohort == "Lung")].itertuples()
    alone, beside = (found.simon_design(kind, comparator=each) for each in (False, True))
    assert parse_design(design_text(beside).encode()) == beside
    assert beside.alone(f"Simon, {kind}") == alone
    both = basket.simulate(beside)
    for rows in (basket.simulate(alone).cohorts, both.cohorts.tail(4)):
        assert list(rows.go_rate) == pytest.approx([simon.type_one_error] * 2 + [simon.power] * 2)
        assert rows.cohort_patients.iloc[0] == pytest.approx(simon.expected_patients)
    assert both.cohorts.go_rate.head(4).equals(found.cohorts.go_rate)
    page = report_bytes(both, "html").decode()
    assert (
        f"Compared with “Simon, {kind}” on the same patients" in page
        and "Boundaries in responders" in page
    )


def test_a_comparator_is_neither_calibrated_nor_set_beside_figures_on_other_terms(
    command, tmp_path
):
    accrual = {"rate": 1, "not_evaluable": 0.2}
    keys = {"go_from": None, "calibrate": {}, "simon": {"rate": 0.35}, "accrual": accrual}
    (path := tmp_path / "design.toml").write_text(design_text(two_stage(**keys)))
    path.write_text(command("simulate", path, "--simon-comparator", "optimal")[1])
    status, printed, told = command("simulate", path, "--report", tmp_path / "design.html")
    printed, page = " ".join(printed.split()), (tmp_path / "design.html").read_text()
    assert status == 0 and "With boundaries in responders, it is" in printed
    assert "wait for the slowest cohort" in printed and "Simon, minimax" not in page
    assert "has less power" in told and "threshold of Simon" not in told
    minimax = parse_design(command("simulate", path, "--simon-design", "minimax")[1].encode())
    assert (minimax.patients[0], minimax.go_from) == (22, 6)


@pytest.mark.parametrize("accrual", [None, {"rate": 1}])
def test_a_comparator_meets_the_same_patients(accrual):
    own = {
        "patients": [20, 13, 30, 7],
        "go_from": 5,
        "looks": [{"patients": [10, 6, 20, 3], "futile_up_to": 0}],
    }
    methods = ["stratified", {"method": "stratified", "label": "Other", **own}]
    design = two_stage(
        go_from=None,
        patients=20,
        looks=[{"patients": 10, "futility": 0}],
        accrual=accrual,
        methods=methods,
    )
    truth = design.scenarios["mixed"]
    main, other = (
        SimulationCondition(Plan.of(design, x), truth, 0.9, 2500, 1)
        for x in design.configured_methods
    )

    def by_stage(condition, trials=slice(0, 2500)):
        draws, stages = RandomDraws(condition, trials), condition.plan.stages
        if accrual is None:
            return draws.responders_by_stage()
        responds = draws.patients(design.accrual).outcomes.responds
        return np.array(
            [(responds & (np.arange(responds.shape[2]) < n[:, None])).sum(axis=2) for n in stages]
        )

    (at_10, at_20), (first, last) = by_stage(main), by_stage(other)
    assert (first[:, 0] == at_10[:, 0]).all() and (last[:, 0] == at_20[:, 0]).all()
    assert (
        (first[:, 1] <= at_10[:, 1]).all()
        and (at_10[:, 1] <= last[:, 1]).all()
        and (last[:, 1] <= at_20[:, 1]).all()
    )
    assert (first[:, 2] == at_20[:, 2]).all() and (last[:, 2] >= at_20[:, 2]).all()
    for counts, n, p in zip(last.T, own["patients"], truth, strict=True):
        assert stats.binomtest(counts.sum(), n * 2500, p).pvalue > 1e-4
        assert counts.var() == pytest.approx(n * p * (1 - p), rel=4 * (2.5 / 2500) ** 0.5)
    assert (by_stage(other, slice(700, 900)) == by_stage(other)[:, 700:900]).all()
    assert run_trials(other, slice(0, 50)).final.patients.max() == 30


LOOK = {"patients": 10, "by_cohort": True}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"go_from": [7, 7, 29, 7]}, "go_from is 29 for Breast, which has only 28"),
        ({"go_from": [7, 7]}, "go_from has 2 values"),
        ({"go_from": 6.5}, "go_from must be a whole number"),
        (
            {"looks": [LOOK | {"futile_up_to": [1, 10, 1, 1]}]},
            "futile_up_to is 10 for Colon, which has 10",
        ),
        (
            {"looks": [LOOK | {"futile_up_to": [1, 1, 1, 7]}]},
            "is 7 for Bile duct, which crosses the final go_from",
        ),
        (
            {"looks": [LOOK | {"futile_up_to": 4, "go_from": [4, 5, 5, 5]}]},
            "for Lung, which crosses its go_from",
        ),
        (
            {"looks": [LOOK | {"go_from": [5, 11, 5, 5]}]},
            "go_from is 11 for Colon, which has only 10",
        ),
        (
            {
                "looks": [
                    LOOK | {"futile_up_to": 1},
                    LOOK | {"patients": 15, "futile_up_to": [2, 2, 1, 2]},
                ]
            },
            "analysis 2, futile_up_to is 1 for Breast, which could never be met",
        ),
        (
            {"looks": [LOOK | {"go_from": 3}, LOOK | {"patients": 11, "futile_up_to": 4}]},
            "analysis 2, futile_up_to is 4 for Lung, so it would always stop",
        ),
        (
            {"looks": [LOOK | {"go_from": 3}, LOOK | {"patients": 11, "go_from": 4}]},
            "analysis 2, go_from is 4 for Lung, which could never be met",
        ),
        (
            {"looks": [LOOK | {"go_from": 3}], "go_from": [20, 21, 20, 20]},
            "^go_from is 21 for Colon, which could never be met",
        ),
        ({"threshold": 0.9}, "so threshold can play no part"),
        ({"calibrate": {}}, "so calibrate can play no part"),
        ({"settings": {"target": 0.3}}, "so target can play no part"),
        (
            {"looks": [LOOK | {"futile_up_to": 1, "futility": 0.2}]},
            "both futile_up_to and futility",
        ),
        ({"looks": [LOOK | {"go_from": 5, "success": 0.9}]}, "both go_from and success"),
        ({"looks": [{"month": 9, "futile_up_to": 1}]}, "needs the patients"),
        ({"looks": [LOOK, {"patients": 15}]}, "analysis 2 waits for all cohorts"),
        ({"looks": [{"patients": 10, "pause": False}]}, "only with by_cohort"),
        (
            {"looks": [LOOK | {"success": 0.9, "success_for": "all"}]},
            "cannot stop for success together",
        ),
        ({"looks": [LOOK | {"every": 2}, LOOK | {"patients": 20}]}, "must be the last"),
        (
            {"patients": 500, "looks": [LOOK | {"every": 1}]},
            "490 interim analyses with the repeats",
        ),
        ({"final": {"outcomes": 50}}, "cannot be timed by evaluable patients"),
        ({"sample_size": {"scenario": "mixed"}}, "Ask for Simon's designs"),
        (
            {"methods": [{"method": "stratified", "label": "S", "patients": 5, "go_from": 6}]},
            "comparator S: go_from is 6 for Lung",
        ),
        (
            {"methods": [{"method": "stratified", "label": "S", "patients": 5}]},
            "go_from is missing",
        ),
    ],
)
def test_a_fault_names_its_key_and_its_cohort(keys, words):
    with pytest.raises(basket.InputError, match=words):
        two_stage(**keys)


def test_the_sample_and_a_version_3_file_open_whole():
    sample = basket.read_design(DASHBOARD / "sample_data" / "designs" / "tapur.toml")
    assert basket.simulate(replace(sample, replicates=100)).cohorts.go_rate[0] == pytest.approx(
        0.09835, abs=5e-6
    )
    saved = DATA / "formats" / "design-3.toml"
    design = basket.read_design(saved)
    assert parse_design(design_text(design).encode()) == design
    assert (design.response_name, len(design.all_looks), design.alone("Simon").go_from) == (
        "DCR",
        9,
        (7, 7, 6),
    )
