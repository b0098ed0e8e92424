"""Set each plan's threshold, then measure it on fresh trials."""

from collections.abc import Sequence

import numpy as np

from basket.design.calibration import calibrated_threshold, count_barriers
from basket.design.measures import Measured, sum_outcomes
from basket.design.runner import Runner
from basket.design.spec import Design
from basket.design.trials import Plan, Study

Truth = tuple[float, ...]


def evaluate(
    design: Design, plans: Sequence[Plan], truths: Sequence[Truth], runner: Runner, activity: str
) -> list[dict[Truth, Measured]]:
    """For each plan, its measures under each truth."""

    def study(plan: Plan, truth: Truth, threshold: float | tuple[float, ...] | None) -> Study:
        return Study(plan, np.array(truth), threshold, design.replicates, design.seed)

    thresholds: list[float | tuple[float, ...]] = [design.fixed_threshold] * len(plans)
    if design.calibrate:
        nulls = [study(plan, design.benchmark, None) for plan in plans]
        thresholds = [
            calibrated_threshold(barriers, design.calibrate, design.replicates)
            for barriers in runner.run(nulls, count_barriers, f"{activity}: calibrating")
        ]
    studies = [
        study(plan, truth, threshold)
        for plan, threshold in zip(plans, thresholds, strict=True)
        for truth in truths
    ]
    found: dict[Plan, dict[Truth, Measured]] = {plan: {} for plan in plans}
    for each, sums in zip(studies, runner.run(studies, sum_outcomes, activity), strict=True):
        found[each.plan][tuple(each.rates.tolist())] = Measured.of(each, sums)
    return list(found.values())
