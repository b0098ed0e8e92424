"""A plan's rules as numbers of responders, wherever they come down to that.

A rule on a probability does so if the method borrows nothing. Its boundaries are those at the
planned sizes, with every patient evaluable.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from basket.analysis.decision_rule import Decision
from basket.core.arrays import Array
from basket.design.simulate.stopping import StoppingDecision, apply_stopping_rules, final_decisions
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Look
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial

# Up to this many counts of responders are all tried. A larger cohort is searched in finer steps.
TRIED_AT_ONCE = 41


@dataclass(frozen=True)
class StageBoundaries:
    """One analysis. Arrays are by cohort, with NaN where no count has that effect."""

    patients: Array
    futile_up_to: Array
    go_from: Array


def planned_boundaries(plan: Plan) -> list[StageBoundaries | None]:
    """For each look and then the final analysis. None where time or other cohorts play a part."""
    return [*(at_look(plan, look) for look in plan.looks), at_the_end(plan)]


def at_look(plan: Plan, look: Look) -> StageBoundaries | None:
    depends_on_others = (look.needs_posterior and plan.borrows) or look.success_for == "all"
    if not look.patients or depends_on_others:
        return None
    sizes = np.minimum(look.patients, plan.patients)
    has_look, rng = sizes < plan.patients, np.random.default_rng(0)

    def stops(batch: Batch) -> StoppingDecision:
        is_open = np.broadcast_to(has_look, batch.patients.shape)
        return apply_stopping_rules(plan, look, batch, is_open, ~is_open, rng)

    futile_up_to = go_from = np.full(len(sizes), np.nan)
    if look.stops_for_futility:
        goes_on_from = _fewest(lambda batch: ~stops(batch).futile, plan, sizes)
        futile_up_to = np.where(goes_on_from > 0, goes_on_from - 1, np.nan)
    if look.stops_for_success:
        fewest = _fewest(lambda batch: stops(batch).successful, plan, sizes)
        go_from = np.where(fewest <= sizes, fewest, np.nan)
    return StageBoundaries(sizes, futile_up_to, go_from)


def at_the_end(plan: Plan) -> StageBoundaries | None:
    if not plan.ends_by_count and (plan.borrows or plan.ends_by_accrual):
        return None
    sizes, rng = plan.patients, np.random.default_rng(0)
    fewest = _fewest(lambda batch: final_decisions(plan, batch, rng) == Decision.GO, plan, sizes)
    go_from = np.where(fewest <= sizes, fewest, np.nan)
    return StageBoundaries(sizes, np.full(len(sizes), np.nan), go_from)


def _fewest(holds: Callable[[Batch], Array], plan: Plan, sizes: Array) -> Array:
    """By cohort: the fewest responders of which `holds` is true, or one more than its size.

    With no borrowing it then holds of every higher count, and all cohorts are searched at once.
    """
    fails_at, holds_from = np.full(len(sizes), -1), sizes + 1
    while (holds_from - fails_at > 1).any():
        tried = np.linspace(fails_at + 1, holds_from - 1, TRIED_AT_ONCE).round().astype(int)
        tried = np.clip(tried, 0, sizes)
        found = holds(Batch(Binomial(tried, np.broadcast_to(sizes, tried.shape)), plan.benchmark))
        holds_from = np.where(found, tried, holds_from).min(axis=0)
        fails_at = np.minimum(np.where(found, fails_at, tried).max(axis=0), holds_from - 1)
    return holds_from
