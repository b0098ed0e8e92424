"""The lowest threshold that keeps the error under the global null within a level."""

import numpy as np

from basket.common.arrays import Array
from basket.design.spec import Calibrate
from basket.design.trials import Outcomes, Study

# Thresholds that a protocol can print in full. At 1 nothing is ever a Go.
THRESHOLDS = np.concatenate([np.arange(10_000) / 1e4, np.arange(99_991, 100_001) / 1e5])

# Equal data can differ by this much between batches, so a threshold stays this far above a tie.
TIE_MARGIN = 1e-6


def count_barriers(study: Study, outcomes: Outcomes) -> dict[str, Array]:
    """How often each threshold is the lowest that bars a Go, in any cohort and in each kind."""
    evidence = outcomes.fit.rates.prob_above + TIE_MARGIN
    lowest = np.minimum(np.searchsorted(THRESHOLDS, evidence), len(THRESHOLDS) - 1)
    lowest[outcomes.stopped_at > 0] = 0

    def counts(values: Array) -> Array:
        return np.bincount(values.ravel(), minlength=len(THRESHOLDS))

    kinds = study.plan.alike(study.rates).T
    return {
        "family-wise": counts(lowest.max(axis=1))[None],
        "per-cohort": np.array([counts(lowest[:, kind]) for kind in kinds]),
    }


def calibrated_threshold(barriers: dict[str, Array], goal: Calibrate, replicates: int) -> float:
    """Counting one more trial as an error keeps the expected error of fresh trials in bounds."""
    barred = barriers[goal.error].cumsum(axis=1)
    error = (1 - barred / barred[:, -1:]).max(axis=0)
    within = (replicates * error + 1) / (replicates + 1) <= goal.level
    return float(THRESHOLDS[within.argmax()])
