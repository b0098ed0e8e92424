"""Set each plan's threshold, then measure it on fresh trials."""

from collections.abc import Sequence

from basket.design.calibration import thresholds
from basket.design.engine import Engine
from basket.design.measured import Measured
from basket.design.parts import Truth
from basket.design.plan import Plan
from basket.design.spec import Design


def evaluate(
    design: Design, plans: Sequence[Plan], truths: Sequence[Truth], engine: Engine
) -> list[dict[Truth, Measured]]:
    """For each plan, its measures under each truth."""
    found: dict[Plan, dict[Truth, Measured]] = {plan: {} for plan in plans}
    for batch in engine.batches(plans):
        studies = [
            engine.study(plan, truth, threshold)
            for plan, threshold in zip(batch, thresholds(design, batch, engine), strict=True)
            for truth in truths
        ]
        for measured in engine.measure(studies):
            found[measured.study.plan][measured.study.truth] = measured
    return list(found.values())
