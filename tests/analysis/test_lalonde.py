"""Lalonde's rule, in an analysis, a design and a running trial."""

import numpy as np
import pytest
from scipy import stats

import basket
from basket.reports.export import report_bytes

RULE = {"target": 0.4, "target_threshold": 0.1}
RESPONDERS = np.arange(81)


def by_hand(rule):
    """For each count among 80, with a benchmark of 20% and a threshold of 0.8."""
    real, large = (stats.beta.sf(rate, 1 + RESPONDERS, 81 - RESPONDERS) for rate in (0.2, 0.4))
    if rule == "lalonde":
        return np.where(large <= 0.1, "No-go", np.where(real > 0.8, "Go", "Consider"))
    return np.array(["No-go", "Consider", "Go"])[1 * (real > 0.8) + (large > 0.1)]


@pytest.mark.parametrize(("rule", "of_22"), [("dual", "Consider"), ("lalonde", "No-go")])
def test_every_count_in_an_analysis(rule, of_22):
    trial = basket.Trial(tuple(map(str, RESPONDERS)), RESPONDERS, [80] * 81, 0.2)
    settings = basket.Settings(threshold=0.8, rule=rule, **RULE)
    decisions = basket.analyze(trial, "stratified", settings=settings).summary.decision
    assert list(decisions) == list(by_hand(rule)) and decisions[22] == of_22


def test_a_design_and_its_monitoring():
    settings = RULE | {"rule": "lalonde"}
    keys = {"benchmark": 0.2, "threshold": 0.8, "methods": "stratified", "settings": settings}
    design = basket.Design(patients=[80, 5], scenarios={"s": [0.3, 0.3]}, exact=True, **keys)
    result = basket.simulate(design)
    chance = stats.binom.pmf(RESPONDERS, 80, 0.3)
    assert result.cohorts.go_rate[0] == pytest.approx(chance @ (by_hand("lalonde") == "Go"))
    # Only the small cohort can be unsure of both, which it is with 1 of 5.
    assert list(result.cohorts.consider_rate) == pytest.approx([0, stats.binom.pmf(1, 5, 0.3)])
    assert "No-go if the condition on the target fails" in report_bytes(result, "html").decode()
    ended = basket.monitor(design, basket.Trial(design.cohorts, (22, 1), (80, 5)))
    assert list(ended.cohorts.decision) == ["No-go", "Consider"]


def test_it_needs_a_target_and_its_threshold():
    with pytest.raises(basket.InputError, match="needs target and target_threshold"):
        basket.Settings(rule="lalonde", target=0.4)
