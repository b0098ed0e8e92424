"""Set each plan's threshold, then measure it."""

from collections.abc import Sequence
from typing import NamedTuple

from basket.design.engine import Engine
from basket.design.optimise.calibration import Calibrated, calibrate
from basket.design.simulate.estimates import OperatingCharacteristics
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Truth


class Evaluation(NamedTuple):
    plan: Plan
    calibrated: Calibrated
    measured: dict[Truth, OperatingCharacteristics]


def evaluate(
    design: Design, plans: Sequence[Plan], truths: Sequence[Truth], engine: Engine
) -> list[Evaluation]:
    found: dict[Plan, Evaluation] = {}
    for batch in engine.batches(plans):
        by_threshold = [plan for plan in batch if not plan.ends_by_count]
        calibrated = dict(zip(by_threshold, calibrate(design, by_threshold, engine), strict=True))
        for plan in batch:
            own = calibrated.get(plan, Calibrated(design.fixed_threshold))
            found[plan] = Evaluation(plan, own, {})
        # The methods take turns, so that the pace so far is a fair guide to the time left.
        conditions = [
            engine.condition(plan, truth, found[plan].calibrated.threshold)
            for truth in truths
            for plan in batch
        ]
        for measured in engine.measure(conditions):
            found[measured.condition.plan].measured[measured.condition.truth] = measured
    return list(found.values())
