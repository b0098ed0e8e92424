"""Each cohort's next analysis, and the results that no further patient can change."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv

from basket.core.arrays import Array
from basket.design.boundaries import StageBoundaries, at_look, at_the_end
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts

GO, NOT_GO = "Go", "no Go"
PASSES = "passes its next look"

# The share of trials whose next analysis comes between the earliest month and the latest.
FORECAST_LEVEL = 0.9


def ahead(history: TrialHistory, counts: Counts) -> pd.DataFrame:
    """A row for each cohort, empty once it is settled. Only own clocks have a next analysis."""
    count = len(counts.outcomes)
    table = pd.DataFrame({"certain": _certain(history, counts)})
    table["next_analysis"] = None
    table[["next_at", "months_to_next", "months_to_next_lower", "months_to_next_upper"]] = np.nan
    if history.plan.has_own_clocks:
        stages = by_cohort.next_stages(history, counts)
        sizes = np.array([by_cohort.sizes_at(history, stages[row])[row] for row in range(count)])
        sizes = np.where(stages == history.final_stage, _final_sizes(history, counts), sizes)
        table["next_analysis"] = [history.label_of(stage) for stage in stages]
        table["next_at"] = sizes
        table.iloc[:, -3:] = _months_until(history, counts, sizes)
    is_ahead = ~history.settled & (not history.has_ended)
    return table.where(np.broadcast_to(is_ahead[:, None], table.shape)).astype({"next_at": "Int64"})


def _final_sizes(history: TrialHistory, counts: Counts) -> Array:
    """The final analysis counts everyone enrolled, beyond the planned size too."""
    return np.maximum(history.plan.patients, counts.enrolled)


def _months_until(history: TrialHistory, counts: Counts, sizes: Array) -> Array:
    """The mean and the limits of the wait until so many are assessed, at the design's accrual."""
    accrual, months = history.plan.accrual, np.full((len(sizes), 3), np.nan)
    if accrual is None:
        return months
    rate, opens = np.broadcast_arrays(accrual.rate, accrual.opens, sizes)[:2]
    tails = np.array([1 - FORECAST_LEVEL, 1 + FORECAST_LEVEL]) / 2
    for row in np.flatnonzero(history.is_open(counts)):
        to_enrol, pending = sizes[row] - counts.enrolled[row], counts.pending[row]
        if to_enrol > 0 and history.is_enrolling(counts)[row]:
            # The wait for so many arrivals has a gamma distribution.
            wait = np.array([to_enrol, *gammaincinv(to_enrol, tails)]) / rate[row]
            until_open = 0 if counts.enrolled[row] else max(opens[row] - (counts.month or 0), 0)
            months[row] = until_open + wait + accrual.delay
        elif awaited := min(sizes[row] - counts.followed[row], pending):
            # The pending enrolled at unknown times, within the time that an assessment takes.
            share = [awaited / (pending + 1), *betaincinv(awaited, pending + 1 - awaited, tails)]
            months[row] = accrual.delay * np.array(share)
    return months


def _certain(history: TrialHistory, counts: Counts) -> list[str | None]:
    """What comes of a cohort whether all its further patients respond or none does."""
    plan, certain = history.plan, list[str | None]()
    boundaries = [at_look(plan, look) for look in plan.looks]
    boundaries.append(at_the_end(replace(plan, patients=_final_sizes(history, counts))))
    if plan.accrual and plan.accrual.not_evaluable:  # Only a count holds at any evaluable size.
        on_counts = [*(not look.needs_posterior for look in plan.looks), plan.ends_by_count]
        boundaries = [x if holds else None for x, holds in zip(boundaries, on_counts, strict=True)]
    # A stop for futility that does not bind rules out no Go.
    binding = boundaries.copy()
    for number, look in enumerate(plan.looks):
        if not look.binding and (bounds := binding[number]):
            binding[number] = replace(bounds, futile_up_to=np.nan * bounds.futile_up_to)
    first = np.full(len(counts.outcomes), min(history.next_stage, history.final_stage))
    if plan.has_own_clocks:
        first = by_cohort.next_stages(history, counts)
    missed = by_cohort.looks_missed(history, counts) if plan.has_own_clocks else {}
    for row, stage in enumerate(first):
        stages = boundaries[stage - 1 :]
        worst, best = (_path(stages, counts, row, respond) for respond in (False, True))
        if max(missed.get(history.design.cohorts[row], [0])) > history.stage_had[row]:
            certain.append(None)  # A look that is behind it may yet stop it.
        elif worst[-1] == GO:
            certain.append(GO)
        elif _path(binding[stage - 1 :], counts, row, respond=True)[-1] == NOT_GO:
            certain.append(NOT_GO)
        elif stage < history.final_stage and worst[0] == best[0] == PASSES:
            certain.append(PASSES)
        else:
            certain.append(None)
    return certain


def _path(
    stages: list[StageBoundaries | None], counts: Counts, row: int, respond: bool
) -> list[str | None]:
    """The cohort's result at each analysis. It ends with None at one that has no known boundary."""
    results: list[str | None] = []
    for number, stage in enumerate(stages, 1):
        is_final = number == len(stages)
        if stage is None or stage.patients[row] < counts.followed[row]:
            return [*results, None]
        responders = counts.responders[row] + respond * (stage.patients[row] - counts.followed[row])
        if responders >= stage.go_from[row]:
            return [*results, GO]
        if is_final or responders <= stage.futile_up_to[row]:
            return [*results, NOT_GO]
        results.append(PASSES if np.isfinite(stage.futile_up_to[row]) else None)
    return results
