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
        for plan, calibrated in zip(batch, calibrate(design, batch, engine), strict=True):
            found[plan] = Evaluation(plan, calibrated, {})
        # The methods take turns, so that the pace so far is a fair guide to the time left.
        conditions = [
            engine.condition(plan, truth, found[plan].calibrated.threshold)
            for truth in truths
            for plan in batch
        ]
        for measured in engine.measure(conditions):
            found[measured.condition.plan].measured[measured.condition.truth] = measured
    return list(found.values())
