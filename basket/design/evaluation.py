"""Set each plan's threshold, then measure it on fresh trials."""

from collections.abc import Sequence

from basket.design.calibration import calibrated_threshold, count_barriers
from basket.design.measured import Measured
from basket.design.measures import sum_outcomes
from basket.design.parts import Each
from basket.design.plan import Plan, Study
from basket.design.runner import Runner
from basket.design.spec import Design, Truth


def evaluate(
    design: Design, plans: Sequence[Plan], truths: Sequence[Truth], runner: Runner, activity: str
) -> list[dict[Truth, Measured]]:
    """For each plan, its measures under each truth."""
    thresholds = _thresholds(design, plans, runner, f"{activity}: calibrating")
    studies = [
        Study(plan, truth, threshold, design.replicates, design.seed)
        for plan, threshold in zip(plans, thresholds, strict=True)
        for truth in truths
    ]
    found: dict[Plan, dict[Truth, Measured]] = {plan: {} for plan in plans}
    for measured in measure(studies, runner, activity):
        found[measured.study.plan][measured.study.truth] = measured
    return list(found.values())


def measure(studies: Sequence[Study], runner: Runner, activity: str) -> list[Measured]:
    sums = runner.run(studies, sum_outcomes, activity)
    return [Measured.of(study, each) for study, each in zip(studies, sums, strict=True)]


def _thresholds(design: Design, plans: Sequence[Plan], runner: Runner, activity: str) -> list[Each]:
    if not design.calibrate:
        return [design.fixed_threshold] * len(plans)
    nulls = [
        Study(plan.overruled(), design.benchmark, None, design.replicates, design.seed)
        for plan in plans
    ]
    barriers = runner.run(nulls, count_barriers, activity)
    pairs = zip(nulls, barriers, strict=True)
    return [calibrated_threshold(null, each, design.calibrate) for null, each in pairs]
