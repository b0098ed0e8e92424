"""The lowest threshold that keeps the error within a level: under the null, or more widely."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.design.engine import Engine
from basket.design.optimise.worst_case.search import search_region
from basket.design.optimise.worst_case.simulated import full_curves
from basket.design.simulate.go_probabilities import THRESHOLDS, Curves, GoMeasure
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Calibrate, Each


class Calibrated(NamedTuple):
    threshold: Each
    worst_points: Sequence[Array] = ()
    """The true rates that it rests on, if it holds in the worst case."""


def calibrate(design: Design, plans: Sequence[Plan], engine: Engine) -> list[Calibrated]:
    if not (goal := design.calibrate):
        return [Calibrated(design.fixed_threshold)] * len(plans)
    engine = engine.doing(f"{engine.activity}: calibrating")
    if goal.over == "all":
        return [_over_the_region(design, plan, goal, engine) for plan in plans]
    points = [np.array(each) for each in design.calibrating_truths]
    asked = [(plan, at) for plan in map(Plan.overruled, plans) for at in points]
    curves = engine.curves(asked, GoMeasure(goal.error))
    needed = [_needed(plan, islice(curves, len(points)), goal, engine) for plan in plans]
    return [Calibrated(_threshold(each, goal)) for each in needed]


def _needed(plan: Plan, curves: Iterable[Curves], goal: Calibrate, engine: Engine) -> Array:
    """By cohort: the lowest threshold that keeps all these errors within the level."""
    by_cohort = np.zeros(len(plan.patients))
    for each in curves:
        by_set = THRESHOLDS[engine.lowest_within(each.chances[0], goal.level)]
        by_cohort = np.maximum(by_cohort, (by_set[:, None] * each.sets).max(axis=0))
    # Exchangeable cohorts stay so, whichever of them a scenario makes active.
    return (by_cohort * (plan.group[:, None] == plan.group)).max(axis=1)


def _threshold(by_cohort: Array, goal: Calibrate) -> Each:
    return tuple(by_cohort.tolist()) if goal.by_cohort else float(by_cohort.max())


def _over_the_region(design: Design, plan: Plan, goal: Calibrate, engine: Engine) -> Calibrated:
    """From the errors that are then reported, so that the worst case is within the level."""

    def needed_at(points: Sequence[Array]) -> Array:
        ways, go_measure = plan.as_it_may_run(), GoMeasure(goal.error)
        found = (
            own for each in ways for _, own in full_curves(design, each, points, go_measure, engine)
        )
        return _needed(plan, found, goal, engine)

    by_cohort = needed_at([np.array(each) for each in design.calibrating_truths])
    group, points = plan.group if goal.by_cohort else 0 * plan.group, []
    for among in (group == number for number in np.unique(group)):
        threshold, tried = float(by_cohort[among].max()), None
        # The worst point moves with the threshold, so an exact search is repeated until it rests.
        while threshold != tried and (engine.exact or tried is None):
            tried = threshold
            found = search_region(design, plan.at(tried), GoMeasure(goal.error, among), engine)
            lowest = THRESHOLDS[engine.lowest_within(found.maximum.value, goal.level)]
            threshold = max(threshold, float(lowest))
            points += found.finalists
        by_cohort[among] = threshold
    points = list(np.unique(points, axis=0))
    if group.any():
        # The points that were found for one cohort measure the others' errors too.
        by_cohort = np.maximum(by_cohort, needed_at(points))
    return Calibrated(_threshold(by_cohort, goal), points)
