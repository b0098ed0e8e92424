"""The lowest threshold that keeps the error within a level: under the null, or more widely."""

from collections.abc import Sequence

import numpy as np

from basket.common.arrays import Array
from basket.design.curves import OWN, THRESHOLDS, Aim
from basket.design.engine import Engine
from basket.design.parts import Calibrate, Each
from basket.design.plan import Plan
from basket.design.spec import Design
from basket.design.worst.survey import survey


def thresholds(design: Design, plans: Sequence[Plan], engine: Engine) -> list[Each]:
    if not (goal := design.calibrate):
        return [design.fixed_threshold] * len(plans)
    engine = engine.doing(f"{engine.activity}: calibrating")
    overruled = [plan.overruled() for plan in plans]
    points = [np.array(each) for each in design.calibrating_truths]
    asked = [(plan, at) for plan in overruled for at in points]
    found = iter(engine.curves(asked, Aim(goal.error)))
    chosen = []
    for plan in plans:
        by_cohort = np.zeros(len(plan.patients))
        for sets, chances in (next(found) for _ in points):
            needed = lowest_within(chances[0], goal.level, engine)
            by_cohort = np.maximum(by_cohort, (needed[:, None] * sets).max(axis=0))
        # Alike cohorts stay alike, whichever of them a scenario makes active.
        by_cohort = (by_cohort * (plan.kind[:, None] == plan.kind)).max(axis=1)
        if goal.over == "all":
            by_cohort = _over_the_region(design, plan, by_cohort, goal, engine)
        chosen.append(tuple(by_cohort.tolist()) if goal.by_cohort else float(by_cohort.max()))
    return chosen


def lowest_within(errors: Array, level: float, engine: Engine) -> Array:
    """The threshold for each curve of errors, or 1 if there is none.

    Counting one more simulated trial as an error keeps the expected error of fresh ones in bounds.
    """
    errors, trials = errors[..., :OWN], engine.replicates
    within = (errors if engine.exact else (trials * errors + 1) / (trials + 1)) <= level
    return np.where(within.any(axis=-1), THRESHOLDS[within.argmax(axis=-1)], 1.0)


def _over_the_region(
    design: Design, plan: Plan, by_cohort: Array, goal: Calibrate, engine: Engine
) -> Array:
    """The worst point moves with the threshold, so an exact search is repeated until it rests."""
    by_cohort, kind = by_cohort.copy(), plan.kind if goal.by_cohort else 0 * plan.kind
    for among in (kind == number for number in np.unique(kind)):
        threshold, tried = float(by_cohort[among].max()), None
        while threshold != tried and (engine.exact or tried is None):
            tried = threshold
            for each in plan.at(tried).as_it_may_run():
                errors = survey(design, each, Aim(goal.error, among), engine).highest
                threshold = max(threshold, float(lowest_within(errors, goal.level, engine)))
        by_cohort[among] = threshold
    return by_cohort
