"""Set each plan's threshold, then measure it."""

from collections.abc import Sequence
from typing import NamedTuple

from basket.design.calibration import Calibrated, calibrate
from basket.design.engine import Engine
from basket.design.measured import Measured
from basket.design.parts import Truth
from basket.design.plan import Plan
from basket.design.spec import Design


class Evaluation(NamedTuple):
    plan: Plan
    calibrated: Calibrated
    measured: dict[Truth, Measured]


def evaluate(
    design: Design, plans: Sequence[Plan], truths: Sequence[Truth], engine: Engine
) -> list[Evaluation]:
    found: dict[Plan, Evaluation] = {}
    for batch in engine.batches(plans):
        studies = []
        for plan, calibrated in zip(batch, calibrate(design, batch, engine), strict=True):
            found[plan] = Evaluation(plan, calibrated, {})
            studies += [engine.study(plan, truth, calibrated.threshold) for truth in truths]
        for measured in engine.measure(studies):
            found[measured.study.plan].measured[measured.study.truth] = measured
    return list(found.values())
