"""A running trial in which each cohort has its own clock."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import basket
from basket.analysis.decision_rule import DECISION_WORDS
from basket.design.spec.files import design_text
from basket.monitoring.record import parse_record, record_bytes
from basket.monitoring.request import prepare
from basket.reports.export import report_bytes
from tests.design.own_clock_cases import CASES, COHORTS, beside_plain_trials, two_stage

FUTILE, ON = "stop for futility", "continue"
OWN_END = two_stage(final={"by_cohort": True})
VERSION_3 = Path(__file__).parent.parent / "data" / "formats" / "monitoring-3.json"


def counts(text):
    return basket.Trial(
        COHORTS, *zip(*(map(int, each.split("/")) for each in text.split()), strict=True)
    )


def monitor(text, record=None, design=None, **options):
    return basket.monitor(design or two_stage(), counts(text), record=record, **options)


def through(*cuts, design=None):
    result = None
    for text in cuts:
        result = monitor(text, result, design)
    return result


def test_each_cohort_gets_its_action_when_its_own_look_is_due():
    result = monitor("3/6 0/10 1/10 0/3", month=24)
    rows = result.cohorts
    assert (
        list(rows.action) == [ON, FUTILE, FUTILE, ON]
        and not result.warnings
        and not result.departures
    )
    assert (rows.certain[0], rows.certain[1:].isna().all()) == ("passes its next look", True)
    assert (
        list(rows.next_at.dropna()) == [10, 10]
        and list(rows.next_analysis.dropna()) == ["look 1"] * 2
    )
    # Four more arrivals at 2 a month and seven at 0.2, and then four months to their assessment.
    assert list(rows.months_to_next.dropna()) == pytest.approx([6, 39])
    assert rows.months_to_next_upper[3] == pytest.approx(stats.gamma.ppf(0.95, 7, scale=5) + 4)
    assert rows.predictive_prob[0] == pytest.approx(stats.betabinom.sf(3, 22, 4, 4), abs=1e-6)
    assert list(rows.needed.dropna()) == [4, 7]
    assert "Colon and Breast stop for futility; Lung and Bile duct continue" in repr(result)


@pytest.mark.parametrize(
    ("lung", "certain"),
    [
        ("7/8", "Go"),
        ("7/20", "Go"),
        ("6/20", None),
        ("2/24", "no Go"),
        ("3/24", None),
        ("0/9", "no Go"),
        ("1/9", None),
    ],
)
def test_a_result_is_certain_if_no_further_patient_can_change_it(lung, certain):
    passed = monitor("2/10 0/0 0/0 0/0") if int(lung.split("/")[1]) > 10 else None
    assert monitor(f"{lung} 0/0 0/0 0/0", passed).cohorts.certain.fillna("")[0] == (certain or "")


def test_nothing_is_certain_under_borrowing():
    design = CASES["borrowing, with a pause"]
    assert (
        monitor("4/4 0/4 0/0 0/0", design=design, prediction_draws=0).cohorts.certain.isna().all()
    )


@pytest.mark.parametrize("case", CASES)
def test_replaying_a_simulated_trial_gives_the_simulators_actions(case):
    design, results = CASES[case], []

    def by_monitoring():
        results.append(None)

        def judge(trial, row, look):
            def named(values):
                return dict(zip(COHORTS, values, strict=True))

            cohorts = trial.cohorts
            results[-1] = result = basket.monitor(
                design,
                basket.Trial(COHORTS, [x.r for x in cohorts], [x.n for x in cohorts]),
                record=results[-1] and parse_record(record_bytes(results[-1].record)),
                month=trial.now,
                pending=named(len(x.due) for x in cohorts),
                not_evaluable=named(x.enrolled - x.n - len(x.due) for x in cohorts),
                prediction_draws=0,
            )
            # With one final analysis for all, a cohort's last look may be the trial's end.
            is_this_looks = look is None or result.cohorts.stops_now[row]
            return result.cohorts.decision[row] if is_this_looks else None

        return judge

    condition, fast, plain = beside_plain_trials(design, 6, by_monitoring)
    decisions = np.array(DECISION_WORDS)[fast.decisions(condition.rule)].tolist()
    assert decisions == [[x.decision for x in each.cohorts] for each in plain]
    assert decisions == [list(each.cohorts.decision) for each in results]
    assert fast.stopped_at.tolist() == [list(each.cohorts.stopped_at.fillna(0)) for each in results]
    assert fast.stopped_at.any() and not fast.stopped_at.all()
    assert [(each.has_ended, each.departures) for each in results] == [(True, ())] * 6


@pytest.mark.parametrize(
    ("before", "now", "action", "is_missed"),
    [
        ("0/0", "1/12", FUTILE, False),
        ("0/0", "4/12", ON, False),
        ("0/0", "2/12", ON, True),
        ("2/7", "2/12", ON, False),
    ],
)
def test_later_data_decide_a_look_on_counts_only_if_they_settle_it(before, now, action, is_missed):
    result = through(f"{before} 3/10 0/0 0/0", f"{now} 3/11 0/0 0/0")
    assert result.cohorts.action[0] == action
    assert (
        bool(result.departures)
        == any("First monitor the cohort" in x for x in result.warnings)
        == is_missed
    )
    if is_missed:
        held = monitor("1/10 3/11 0/0 0/0", result, pending={"Lung": 2})
        assert (held.cohorts.action[0], held.departures) == (FUTILE, ())


@pytest.mark.parametrize(
    ("cuts", "action"),
    [
        (["0/9", "2/12"], FUTILE),
        (["0/9", "7/28"], FUTILE),
        (["2/6", "2/12"], ON),
        (["1/8", "1/9", "2/9", "2/14"], ON),
    ],
)
def test_counts_given_between_analyses_tell_of_the_first_patients(cuts, action):
    result = through(*(f"{each} 0/2 0/2 0/2" for each in cuts))
    assert (result.cohorts.action[0], result.departures) == (action, ())
    assert any("is on its first 10" in each for each in result.warnings) == (action == FUTILE)
    assert result.looks.futile_up_to[result.looks.held].isna().all()
    assert parse_record(record_bytes(result.record)) == result.record


def test_counts_that_were_revised_tell_nothing():
    result = through(*(f"{each} 0/2 0/2 0/2" for each in ("2/6", "1/6", "2/12")))
    assert result.departures == ("Lung did not have interim analysis 1.",)


def test_a_probability_that_borrows_nothing_is_judged_on_the_first_patients():
    look = {"patients": 10, "by_cohort": True, "futility": 0.5, "pause": False}
    assert stats.beta.sf(0.15, 3, 9) > 0.5 > stats.beta.sf(0.15, 3, 17)
    result = through("2/9 0/2 0/2 0/2", "2/18 0/2 0/2 0/2", design=two_stage(looks=[look]))
    assert (result.cohorts.action[0], result.departures) == (ON, ())


def test_a_look_that_was_skipped_selects_nothing():
    result = through("1/5 0/2 0/2 0/2", "7/28 0/2 0/2 0/2")
    assert result.two_stage.p_value[0] == pytest.approx(stats.binom.sf(6, 28, 0.15))


@pytest.mark.parametrize(
    ("keys", "lung", "pending"), [({}, "6/28", 2), ({"go_from": None}, "7/26", 6)]
)
def test_nothing_is_certain_that_patients_beyond_the_planned_size_can_change(keys, lung, pending):
    design = two_stage(**keys)
    first = monitor("3/10 0/2 0/2 0/2", design=design)
    rows = monitor(f"{lung} 0/2 0/2 0/2", first, design, pending={"Lung": pending}).cohorts
    assert rows.certain.isna()[0] and 0 < rows.predictive_prob[0] < 1
    assert rows.next_at[0] == rows.patients[0] + pending


def test_a_stop_that_does_not_bind_rules_out_no_go():
    look = {"patients": 10, "by_cohort": True, "futile_up_to": 1, "binding": False}
    assert monitor("0/9 0/2 0/2 0/2", design=two_stage(looks=[look])).cohorts.certain.isna().all()


def test_an_early_end_says_what_its_pending_patients_could_change():
    first = monitor("2/10 2/10 2/10 2/10", design=OWN_END)
    result = monitor("7/28 6/26 7/28 7/28", first, OWN_END, at="final", pending={"Colon": 2})
    assert any("could change the result for Colon" in each for each in result.warnings)
    stage_one = np.arange(2, 11)
    go = [
        stats.binom.pmf(stage_one, 10, 0.15) @ stats.binom.sf(6 - stage_one, n, 0.15)
        for n in (18, 16, 18, 18)
    ]
    assert result.errors.null_error.iloc[-1] == pytest.approx(1 - np.prod(1 - np.array(go)))


def lung(*cuts, design=OWN_END):
    return through(*(f"{each} 0/2 0/2 0/2" for each in cuts), design=design)


def test_a_revision_of_counts_that_settled_a_look_says_what_it_would_change():
    assert "Lung (from continue to stop for futility)" in lung("2/9", "3/12", "1/12").warnings[0]


def test_a_look_that_is_not_settled_leaves_nothing_certain_and_stays_beside_a_go():
    assert lung("1/5", "7/20").cohorts.certain.isna()[0]
    ended = lung("1/5", "7/20", "7/28")
    assert any("The Go for Lung takes interim analysis 1" in each for each in ended.warnings)
    held = monitor("1/10 0/2 0/2 0/2", ended, OWN_END, at="again", pending={"Lung": 18})
    assert held.cohorts.action[0] == FUTILE


def test_counts_that_contradict_those_between_analyses_get_a_warning():
    assert "had 0 of 9 in earlier data, from which 4 of 12" in lung("0/9", "4/12").warnings[0]


def test_patients_after_a_decision_change_neither_its_inference_nor_its_error():
    then, now = lung("2/10", "6/28"), lung("2/10", "6/28", "9/31")
    assert now.two_stage.equals(then.two_stage) and "decided on 6 of 28" in now.warnings[0]
    assert now.errors.null_error.iloc[-1] == pytest.approx(1 - (1 - 0.098353) ** 4, abs=1e-5)


def test_a_stop_on_later_data_is_inferred_from_its_first_stage_alone():
    assert lung("0/9", "8/28").two_stage.empty
    [row] = lung("1/9", "1/12").two_stage.itertuples()
    assert (row.responders, row.patients, row.p_value) == (1, 10, pytest.approx(1 - 0.85**10))


def test_the_first_stage_leaves_out_those_known_not_to_be_evaluable():
    design, result = two_stage(accrual={"rate": 1, "not_evaluable": 0.2}), None
    for each in ("2/6", "7/25"):
        result = monitor(f"{each} 0/2 0/2 0/2", result, design, not_evaluable={"Lung": 3})
    first = np.arange(2, 8)
    p_value = stats.binom.pmf(first, 7, 0.15) @ stats.binom.sf(6 - first, 18, 0.15)
    assert result.two_stage.p_value[0] == pytest.approx(p_value)


def test_only_the_latest_analysis_is_offered_for_correction():
    later = through("0/4 1/10 0/0 0/0", "3/10 1/10 0/0 0/0", "3/12 2/10 0/0 0/0")
    assert "use the record as it was then" in later.warnings[0]
    assert "hold it again" not in later.warnings[0]


def test_a_late_look_on_a_probability_is_a_departure_with_its_error_rates():
    result = monitor(
        "0/7 2/3 0/0 0/0", design=CASES["borrowing, with a pause"], prediction_draws=100
    )
    assert result.departures == (
        "Interim analysis 1 was held at other sizes than planned: Lung 7 instead of 5.",
    )
    assert result.cohorts.action[0] == FUTILE and len(result.errors) == 2


def test_the_final_analysis_waits_for_all_unless_it_is_by_cohort():
    cuts = "3/10 0/10 2/10 0/3", "7/28 0/10 4/20 0/5"
    waiting, decided = through(*cuts), through(*cuts, design=OWN_END)
    assert (waiting.cohorts.action[0], waiting.cohorts.certain[0]) == ("complete", "Go")
    assert (decided.cohorts.decision[0], decided.has_ended) == ("Go", False)
    assert waiting.two_stage.equals(decided.two_stage) and list(decided.two_stage.cohort) == [
        "Lung",
        "Colon",
    ]
    # A decision stands, whatever comes later.
    ended = monitor("6/28 0/10 6/28 1/10", decided, OWN_END)
    assert list(ended.cohorts.decision) == ["Go", "No-go", "No-go", "No-go"] and ended.has_ended
    assert any("have changed for Lung" in each for each in ended.warnings)


def test_inference_allows_for_the_look_with_or_without_a_record(command, tmp_path):
    design, data = tmp_path / "design.toml", tmp_path / "end.csv"
    design.write_text(design_text(two_stage()))
    counts("7/28 12/28 3/28 1/10").to_frame().drop(columns="benchmark").to_csv(data, index=False)
    printed = json.loads(command("monitor", design, data, "--json")[1])["two_stage"]
    recorded = through("3/10 4/10 2/10 0/4", "7/28 12/28 3/28 1/10").to_dict()["two_stage"]
    assert printed == recorded
    assert [round(x["unbiased"], 5) for x in printed] == [0.28704, 0.43231, 0.2129, 0.1]
    assert [round(x["p_value"], 5) for x in printed] == [
        0.09835,
        0.00037,
        0.4409,
        round(1 - 0.85**10, 5),
    ]


def test_another_final_size_is_used_and_an_overruled_stop_selects_nothing():
    first = monitor("3/10 1/10 0/10 0/10", overrule="Colon")
    result = monitor("7/25 8/28 0/10 0/10", first, at="final")
    lung, colon = result.two_stage.head(2).itertuples()
    going_on = sum(
        stats.binom.pmf(x, 10, 0.15) * stats.binom.sf(6 - x, 15, 0.15) for x in range(2, 11)
    )
    assert lung.p_value == pytest.approx(going_on) and colon.unbiased == 8 / 28
    assert "is used for Lung (25 instead of 28)" in report_bytes(result, "html").decode()
    # As run, no cohort stops, and Lung has 25 patients.
    no_go = stats.binom.cdf(6, [25, 28, 28, 28], 0.15).prod()
    assert list(result.errors.null_error) == pytest.approx(
        [1 - (1 - 0.098353) ** 4, 1 - no_go], abs=1e-5
    )


def test_a_wrong_file_is_taken_back():
    wrong = through("3/10 0/4 0/0 0/0", "3/12 1/10 0/5 0/0")
    offer = prepare(two_stage(), counts("3/12 2/9 0/5 0/0"), record=wrong).correction
    right = monitor("3/12 2/9 0/5 0/0", wrong, at=offer.at)
    assert list(right.cohorts.action) == [ON] * 4 and len(right.record.analyses) == 1
    assert right.revisions.corrected.all() and "was taken back" in right.warnings[0]
    with pytest.raises(basket.InputError, match="Choose from again, final, none"):
        monitor("3/10 0/4 0/0 0/0", at=1)


def test_a_cohorts_own_final_analysis_is_predicted_on_the_data_of_its_time():
    """The fast cohort ends before the slow one has any more patients to lend."""
    keys = {
        "cohorts": ["Fast", "Slow"],
        "patients": [6, 30],
        "go_from": None,
        "looks": [],
        "methods": ["pooled"],
    }
    design = two_stage(
        scenarios={"s": 0.3}, accrual={"rate": [100, 0.001]}, final={"by_cohort": True}, **keys
    )
    rows = basket.monitor(design, basket.Trial(design.cohorts, (1, 0), (2, 2)), month=1).cohorts
    more = np.arange(5)
    is_go = stats.beta.sf(0.15, 2 + more, 8 - more) > 0.9
    assert (
        abs(rows.predictive_prob[0] - stats.betabinom.pmf(more, 4, 2, 4) @ is_go)
        < 4 * rows.predictive_prob_se[0]
    )


def test_the_final_report_comes_from_the_record_alone(command, tmp_path):
    status, printed, _ = command("report", VERSION_3, "--report", tmp_path / "final.html")
    page = " ".join((tmp_path / "final.html").read_text().split())
    assert status == 0 and "The trial has ended: Lung met the Go criterion" in printed
    for words in (
        "Basket trial final report",
        "The design as planned",
        "2025-03-10 (data cut-off 2025-02-28)",
        "no departure from the design",
        "28.7% (11.1% to 45.9%)",
        "With borrowing is MFM-BD",
        "As planned and run",
        "33.9%",
    ):
        assert words in page
    result = basket.monitor(record=VERSION_3)
    assert record_bytes(result.record.model_copy(update={"versions": {}})) == record_bytes(
        parse_record(VERSION_3.read_bytes()).model_copy(update={"versions": {}})
    )
    for name, method in (("separate", "stratified"), ("borrowed", "mfm-bd")):
        analysis = basket.analyze(result.trial, method, "exact").summary
        np.testing.assert_allclose(
            result.estimates[[name, f"{name}_upper"]], analysis[["mean", "upper"]], atol=1e-5
        )


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        ({"date": "10/03/2025"}, "written as 2025-03-31"),
        ({"date": "2025-06-01", "cutoff": "2025-06-02"}, "is after the date"),
        ({"cutoff": "2025-01-31"}, "before the record's latest, 2025-02-28"),
    ],
)
def test_dates_are_checked(dates, words):
    first = monitor("3/10 0/4 0/0 0/0", cutoff="2025-02-28")
    with pytest.raises(basket.InputError, match=words):
        monitor("3/12 1/10 0/5 0/0", first, **dates)


def test_a_comparator_is_monitored_by_its_own_rules():
    simon = {"method": "stratified", "label": "Simon", "patients": 19, "go_from": 5}
    simon["looks"] = [{"patients": 9, "by_cohort": True, "futile_up_to": 1}]
    design = replace(CASES["borrowing, with a pause"], methods=["berry", simon], calibrate={})
    result = monitor("1/9 5/19 0/5 0/0", design=design, method="Simon")
    assert (
        list(result.cohorts.action) == [FUTILE, "complete", ON, ON]
        and result.cohorts.planned[0] == 19
    )
    assert parse_record(record_bytes(result.record)) == result.record


@pytest.mark.parametrize("seed", range(8))
def test_data_cut_at_random_give_the_true_result_or_a_departure(seed):
    looks = [
        {"patients": 5, "by_cohort": True, "futile_up_to": 0, "go_from": 4},
        {"patients": 9, "by_cohort": True, "futile_up_to": 2},
    ]
    design = two_stage(patients=14, go_from=5, looks=looks, final={"by_cohort": True})
    rng = np.random.default_rng(seed)
    responders = np.cumsum(rng.random((4, 14)) < 0.3, axis=1)
    at_5, at_9, at_14 = responders[:, [4, 8, 13]].T
    truth = np.where((at_5 >= 4) | ((at_5 > 0) & (at_9 > 2) & (at_14 >= 5)), "Go", "No-go")

    result, sizes, is_open = None, np.zeros(4, int), np.ones(4, bool)
    checked = 0
    while is_open.any():
        sizes = np.minimum(sizes + is_open * rng.integers(1, 4, 4), 14)
        text = " ".join(f"{responders[row, n - 1]}/{n}" for row, n in enumerate(sizes))
        result = monitor(text, result, design, prediction_draws=0)
        for row in result.cohorts.itertuples():
            claim = {"Go": "Go", "no Go": "No-go"}.get(row.certain, row.decision)
            if claim in ("Go", "No-go") and row.cohort not in " ".join(result.departures):
                assert claim == truth[row.Index], (text, row.cohort)
                checked += 1
        is_open = result.cohorts.decision.isna().to_numpy()
    assert checked
