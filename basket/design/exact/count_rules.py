"""The decisions of a design whose rules are all counts of responders, as binomial sums.

Its cohorts are independent, so each is followed by itself through its looks.
"""

from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.design.exact.measures import of_go_rates, without_error
from basket.design.simulate.estimates import OperatingCharacteristics
from basket.design.spec.count_rule import CountRule
from basket.design.spec.plan import Plan
from basket.design.spec.sections import PartialLook
from basket.inference.simon import binomial_probabilities


@dataclass(frozen=True)
class CohortProbabilities:
    go: float
    futile: Array
    """The probability of a stop for futility, by look."""
    successful: Array
    """The same for success."""
    patients: float
    """The expected number enrolled, if none overruns a stop."""


def cohort_probabilities(plan: Plan, cohort: int, rate: float) -> CohortProbabilities:
    assert isinstance(plan.rule, CountRule)
    not_evaluable = plan.accrual.not_evaluable if plan.accrual else 0
    responds, cap = rate * (1 - not_evaluable), int(plan.patients[cohort])
    futile, successful = np.zeros((2, len(plan.looks)))
    # The probability of being open with 0, 1, ... responders.
    going_on, enrolled, expected = np.ones(1), 0, 0.0
    for number, look in enumerate(plan.looks):
        assert look.patients is not None
        size = look.patients[cohort]
        if size >= cap or (isinstance(look, PartialLook) and look.absent[cohort]):
            continue
        expected += going_on.sum() * (size - enrolled)
        going_on = np.convolve(going_on, binomial_probabilities(size - enrolled, responds))
        enrolled = size
        judged = going_on.copy()
        judged[0] -= not_evaluable**size  # With no evaluable patient, it is not stopped.
        counts = np.tile(np.arange(size + 1)[:, None], len(plan.patients))
        is_futile, is_successful = (each[:, cohort] for each in look.stops_by_count(counts))
        futile[number], successful[number] = judged @ is_futile, judged @ is_successful
        going_on -= judged * (is_futile | is_successful)
    expected += going_on.sum() * (cap - enrolled)
    at_the_end = np.convolve(going_on, binomial_probabilities(cap - enrolled, responds))
    go = successful.sum() + at_the_end[plan.rule.go_from[cohort] :].sum()
    return CohortProbabilities(go, futile, successful, expected)


def with_exact_decisions(measured: OperatingCharacteristics) -> OperatingCharacteristics:
    """Sums in the place of all that the rules alone settle. Estimates and months stay simulated."""
    condition, plan = measured.condition, measured.condition.plan
    if condition.prior or not plan.has_exact_decisions:
        return measured
    cohorts = [cohort_probabilities(plan, *each) for each in enumerate(condition.rates.tolist())]
    go, patients = np.array([(each.go, each.patients) for each in cohorts]).T
    futile = np.array([each.futile for each in cohorts])
    successful = np.array([each.successful for each in cohorts])
    inactive = condition.rates <= plan.benchmark
    values = of_go_rates(condition, go, 1 - np.prod(1 - go[inactive]), 1 - np.prod(1 - go))
    values |= {
        "stop_rate": futile.sum(axis=1),
        "success_rate": successful.sum(axis=1),
        "cohorts_stopped": futile.sum(),
        "cohorts_succeeded": successful.sum(),
        "all_stopped": futile.sum(axis=1).prod(),
    }
    for number in range(len(plan.looks)):
        values[f"stop_rate_look_{number + 1}"] = futile[:, number]
        values[f"success_rate_look_{number + 1}"] = successful[:, number]
    if not (plan.accrual and plan.accrual.delay) or all(look.pause for look in plan.looks):
        values |= {"cohort_patients": patients, "expected_patients": patients.sum()}
    return replace(measured, estimates=measured.estimates | without_error(values))
