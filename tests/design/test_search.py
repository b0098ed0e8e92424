"""The search among designs, against running each candidate as a design of its own."""

from dataclasses import replace

import pytest

import basket
from basket.design.spec.files import design_text, parse_design
from basket.reports.export import report_bytes

DESIGN = basket.Design(
    patients=[10, 10, 5],
    benchmark=0.2,
    scenarios={"one": [0.2, 0.2, 0.6], "all": 0.5},
    methods=["berry", "stratified"],
    calibrate={"over": "all"},
    looks=[{"patients": [4, 4, 2], "futility": 0.3}],
    search={"totals": [25, 35], "settings": {"sigma_scale": [0.2, 4]}},
    exact=True,
)


def searching(**changes):
    return replace(DESIGN, search=replace(DESIGN.search, **changes))


@pytest.fixture(scope="module")
def result():
    return basket.simulate(DESIGN)


def test_sizes_keep_their_proportions_and_a_method_tries_only_its_own_settings(result):
    tried = result.candidates.groupby("method").patients.agg(list)
    assert tried["stratified"] == [(10, 10, 5), (14, 14, 7)] and len(tried["berry"]) == 4


def test_each_score_is_that_of_the_candidate_run_by_itself(result):
    for row in result.candidates.query("method == 'berry' and total == 35").itertuples():
        looks = [{"patients": [6, 6, 3], "futility": 0.3}]
        own = {"patients": row.patients, "settings": row.settings, "looks": looks}
        alone = basket.simulate(replace(DESIGN, methods="berry", search=None, **own))
        assert alone.errors.threshold[0] == row.threshold
        assert alone.summary.power.mean() == pytest.approx(row.score, abs=1e-9)


def test_the_best_is_chosen_and_keeps_to_the_bound(result):
    best = result.candidates.groupby("method", sort=False).score.max()
    assert list(result.chosen.score) == pytest.approx(list(best), abs=1e-9)
    assert (result.chosen.max_error <= 0.1).all() and not result.warnings
    assert result.found["berry"].settings.sigma_scale == result.chosen.settings[0]["sigma_scale"]


def test_the_smallest_trial_that_is_enough_is_chosen(result):
    small = result.candidates.query("total == 25").groupby("method").score.max().min()
    assert list(basket.simulate(searching(enough=small - 0.001)).chosen.total) == [25, 25]
    assert "falls short of 0.999" in basket.simulate(searching(enough=0.999)).warnings[0]


def test_a_simulated_choice_is_measured_on_other_trials():
    design = replace(searching(goal="correct-decisions"), exact=False, replicates=1000)
    result = basket.simulate(replace(design, calibrate={}, methods="berry"))
    chosen, again = result.chosen.iloc[0], basket.simulate(result.found["berry"]).summary
    assert chosen.score != result.candidates.score.max()
    assert chosen.score == pytest.approx(again.correct_decisions[1:].mean())
    right = basket.simulate(replace(result.found["berry"], exact=True)).summary
    assert abs(chosen.score - right.correct_decisions[1:].mean()) < 4 * chosen.score_se


@pytest.mark.parametrize("kind", ["html", "xlsx", "json"])
def test_reports_hold_it(result, kind):
    content = report_bytes(result, kind)
    assert content.startswith(b"PK") if kind == "xlsx" else b"sigma_scale" in content
    assert kind != "html" or b"Appendix B. Designs tried" in content


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"totals": [], "settings": {}}, "nothing to search"),
        ({"totals": [20.5]}, "whole number of patients, not 20.5"),
        ({"totals": [3]}, "too small to keep its analyses apart"),
        ({"totals": range(30, 130)}, "400 candidates"),
        ({"settings": {"sigma_scal": [1]}}, "Did you mean sigma_scale"),
        ({"settings": {"sigma_scale": [1, -1]}}, "In search, sigma_scale must be"),
        ({"settings": {"gamma": [1, 2]}}, "no method of this design reads gamma"),
        ({"settings": {"target": [0.3]}}, "part of the rule"),
        ({"settings": [1, 2]}, "settings must be a table"),
        ({"scenarios": ["two"]}, "must name scenarios with fixed rates, not 'two'"),
        ({"enough": 80}, "the goal is at most 1"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(basket.InputError, match=message):
        searching(**changes)


def test_a_size_that_could_not_be_run_is_refused_before_any_work():
    with pytest.raises(basket.InputError, match=r"a trial of 15 .* min_responders exceeds"):
        replace(searching(totals=[15, 25]), settings={"min_responders": 4})
    with pytest.raises(basket.InputError, match=r"a trial of 900 .* cannot be exact"):
        searching(totals=[25, 900])


def test_a_candidate_that_cannot_keep_to_the_level_is_not_chosen():
    design = replace(searching(totals=[20, 35], settings={}), methods="stratified")
    looks = [{"patients": [4, 4, 2], "success": 0.95}]
    result = basket.simulate(replace(design, looks=looks, calibrate={"level": 0.2}))
    best = result.candidates.sort_values("score").iloc[-1]
    assert best.threshold == 1 and result.chosen.max_error[0] <= 0.2


def test_it_needs_an_error_bound_and_survives_the_file():
    assert parse_design(design_text(DESIGN).encode()) == DESIGN
    with pytest.raises(basket.InputError, match="A search needs calibrate"):
        replace(DESIGN, calibrate=None)
