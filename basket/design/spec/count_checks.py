"""What can be wrong with a design's boundaries in responders, and with its looks by cohort."""

from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array
from basket.core.front_end import worded
from basket.core.settings import named, specs_of
from basket.design.spec.keys import DesignKeys
from basket.design.spec.sections import Look

_LOOK = specs_of(Look)


def _key(name: str) -> str:
    return worded(name, f"“{_LOOK[name].label}”")


def _final_key() -> str:
    return worded("go_from", f"“{specs_of(DesignKeys)['go_from'].label}”")


def rule_problems(design: DesignKeys) -> Iterator[str]:
    """Boundaries that are mixed with a rule that contradicts them."""
    settings = design.settings
    criteria = {
        named("target"): settings.target is not None,
        named("min_responders"): np.any(settings.min_responders),
    }
    if design.go_from is not None:
        others = {"threshold": design.threshold is not None, "calibrate": design.calibrate}
        for name in (name for name, is_given in (others | criteria).items() if is_given):
            yield (
                f"{_final_key()} makes the final rule a count of responders in every cohort, so "
                f"{name} can play no part. Give one or the other."
            )
    for number, look in enumerate(design.looks, 1):
        place = f"Interim analysis {number}"
        if look.futile_up_to is not None and look.futility:
            yield f"{place} has both {_key('futile_up_to')} and {_key('futility')}. Give one."
        if look.go_from is not None and look.success is not None:
            yield f"{place} has both {_key('go_from')} and {_key('success')}. Give one."
        if look.go_from is not None and design.go_from is None:
            for name in (name for name, is_given in criteria.items() if is_given):
                yield (
                    f"{place} would give a Go by {_key('go_from')} whatever {name} says. Stop "
                    f"for success by {_key('success')} instead."
                )
        if look.has_counts and not look.patients:
            yield f"{place} counts responders, so it needs the patients that they are among."
        if look.by == "predictive" and not look.needs_posterior:
            yield f"{place} is by predictive probability, but has only counts of responders."
    has_counts = design.go_from is not None or any(look.has_counts for look in design.looks)
    if has_counts and (design.sample_size or (design.search and design.search.totals)):
        yield (
            "Boundaries in responders hold for their own sizes only, so no sample size can be "
            "searched for with them. Ask for Simon's designs, which find the sizes and the "
            "boundaries together, or use bounds on a probability."
        )


def boundary_problems(design: DesignKeys) -> Iterator[str]:
    """Boundaries that cannot be met, or that cross."""
    count, caps = len(design.cohorts), np.array(design.patients)

    def each(values: object, otherwise: float) -> Array:
        return np.broadcast_to(np.array(otherwise if values is None else values), count)

    final = each(design.go_from, np.nan)
    for row in np.flatnonzero(final > caps):
        yield (
            f"{_final_key()} is {final[row]} for {design.cohorts[row]}, which has only "
            f"{caps[row]} patients, so it could never be met."
        )
    # A cohort that is still open has more responders than this.
    stopped_up_to = np.full(count, -1)
    # It has at least so many patients who did not respond, or it would have stopped for success.
    failures = np.zeros(count, int)
    for number, look in enumerate(design.looks, 1):
        if not look.patients:
            continue
        sizes = np.array(look.patients)
        largest = caps - 1 if look.every else sizes
        futile, go = each(look.futile_up_to, np.nan), each(look.go_from, np.nan)
        for row in np.flatnonzero(sizes < caps):
            place, name = f"In interim analysis {number},", design.cohorts[row]
            stops = f"{place} {_key('futile_up_to')} is {futile[row]} for {name}"
            if futile[row] >= sizes[row]:
                yield f"{stops}, which has {sizes[row]} patients then, so it would always stop."
            elif futile[row] >= sizes[row] - failures[row]:
                yield (
                    f"{stops}, so it would always stop: with more responders it has had a Go "
                    "earlier."
                )
            elif futile[row] >= go[row]:
                yield f"{stops}, which crosses its {_key('go_from')} of {go[row]}. Lower it."
            elif futile[row] >= final[row]:
                yield f"{stops}, which crosses the final {_final_key()} of {final[row]}. Lower it."
            elif futile[row] <= stopped_up_to[row]:
                yield (
                    f"{stops}, which could never be met: with so few responders it has stopped "
                    "earlier. Responders count from the start of the trial."
                )
            if go[row] > largest[row]:
                yield (
                    f"{place} {_key('go_from')} is {go[row]} for {name}, which has only "
                    f"{largest[row]} patients then, so it could never be met."
                )
            elif go[row] > largest[row] - failures[row]:
                yield (
                    f"{place} {_key('go_from')} is {go[row]} for {name}, which could never be met: "
                    "to reach it, it would have had a Go earlier."
                )
        if look.go_from is not None and look.success_for == "each":
            failures = np.maximum(failures, np.where(sizes < caps, sizes - go + 1, 0))
        if look.binding and look.futile_up_to is not None:
            stopped_up_to = np.maximum(stopped_up_to, futile)
    for row in np.flatnonzero((final <= caps) & (final > caps - failures)):
        yield (
            f"{_final_key()} is {final[row]} for {design.cohorts[row]}, which could never be met: "
            "to reach it, it would have had a Go earlier."
        )


def clock_problems(design: DesignKeys) -> Iterator[str]:
    """Analyses by cohort that are mixed with those of the whole trial."""
    by_cohort, final = _key("by_cohort"), design.final
    for number, look in enumerate(design.looks, 1):
        place = f"Interim analysis {number}"
        if design.has_own_clocks and not look.by_cohort:
            yield (
                f"{place} waits for all cohorts, but another analysis is by cohort. Set "
                f"{by_cohort} for every interim analysis, or for no analysis."
            )
        if look.by_cohort and not look.patients:
            yield f"{place} has {by_cohort}, so it needs the patients at which each cohort has it."
        if look.by_cohort and look.success_for == "all":
            yield f"{place} has {by_cohort}, so the cohorts cannot stop for success together."
        if not look.pause and not look.by_cohort:
            yield f"{place} can go without a pause only with {by_cohort}."
        if look.every and not look.patients:
            yield f"{place} has {_key('every')}, so it needs the patients at which it first comes."
    if design.has_own_clocks and final and (final.outcomes or final.more or final.least):
        yield (
            "With analyses by cohort, the final analysis comes when follow-up is complete or in a "
            "given month, and cannot be timed by evaluable patients."
        )
