"""The lowest threshold that keeps the error under the global null within a level."""

from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array
from basket.design.parts import Calibrate, Each
from basket.design.plan import Study
from basket.design.trials import Outcomes

# Thresholds that a protocol can print in full. At 1 the final analysis gives no Go.
THRESHOLDS = np.concatenate([np.arange(10_000) / 1e4, np.arange(99_991, 100_001) / 1e5])

# Equal data can differ by this much between batches, so a threshold stays this far above a tie.
TIE_MARGIN = 1e-6


@dataclass(frozen=True)
class Barriers:
    """How often each of THRESHOLDS is the lowest that bars a Go, which is the last axis.

    That has one more place, for a stop for success, which no threshold bars.
    """

    any_cohort: Array
    by_kind: Array
    """First by the kind of cohort."""


def count_barriers(study: Study, outcomes: Outcomes) -> Barriers:
    evidence, rule = outcomes.fit.rates.prob_above + TIE_MARGIN, study.rule
    lowest = np.minimum(np.searchsorted(THRESHOLDS, evidence), len(THRESHOLDS) - 1)
    may_go = rule.is_relevant(outcomes.fit.rates) & rule.has_own_evidence(outcomes.final)
    lowest[~may_go | (outcomes.stopped_at > 0)] = 0
    lowest[outcomes.succeeded] = len(THRESHOLDS)

    def counts(values: Array) -> Array:
        return np.bincount(values.ravel(), minlength=len(THRESHOLDS) + 1)

    kinds = study.plan.alike(study.rates).T
    by_kind = np.array([counts(lowest[:, kind]) for kind in kinds])
    return Barriers(counts(lowest.max(axis=1)), by_kind)


def calibrated_threshold(study: Study, barriers: Barriers, goal: Calibrate) -> Each:
    """Counting one more trial as an error keeps the expected error of fresh trials in bounds."""
    counts = barriers.any_cohort[None] if goal.error == "family-wise" else barriers.by_kind
    barred, trials = counts.cumsum(axis=1), study.replicates
    error = 1 - barred[:, :-1] / barred[:, -1:]
    within = (trials * error + 1) / (trials + 1) <= goal.level
    thresholds = np.where(within.any(axis=1), THRESHOLDS[within.argmax(axis=1)], 1.0)
    if goal.by_cohort:
        return tuple((study.plan.alike(study.rates) @ thresholds).tolist())
    return float(thresholds.max())
