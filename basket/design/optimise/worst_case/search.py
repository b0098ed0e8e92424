"""Search one plan's null region: by exact errors, or by simulated ones.

Neither search proves that no worse point exists. The error is not monotone in the rates, so each
tries lines across the whole region first, and then climbs from the highest points on them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.design import search_effort
from basket.design.engine import Engine
from basket.design.exact.go_probabilities import ExactCurves
from basket.design.null_region import Line, Profile, Region
from basket.design.optimise.worst_case.climbing import Climber, peak_of
from basket.design.optimise.worst_case.maximum import Maximum
from basket.design.optimise.worst_case.simulated import SimulatedSearch
from basket.design.simulate.go_probabilities import OWN, GoMeasure
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import WorstCase


@dataclass(frozen=True)
class RegionSearch:
    maximum: Maximum
    profiles: list[Profile]
    """Along the first lines."""
    finalists: list[Array]
    """The points that another search must take in to have the same maximum."""


def search_region(
    design: Design, plan: Plan, go_measure: GoMeasure, engine: Engine, known: Sequence[Array] = ()
) -> RegionSearch:
    """`known` are the finalists of the searchs that set the plan's thresholds.

    A futility stop that is not binding may raise the error whether or not it is followed.
    """
    if engine.exact:
        region = _region(design, plan, go_measure, search_effort.EXACT_STEPS)
        points = [*region.scenarios(design), *known]
        ways = plan.as_it_may_run()
        return _joined(
            [_exact(region, points, go_measure, engine.exact_curves(each)) for each in ways]
        )
    region = _region(design, plan, go_measure, search_effort.SIMULATED_STEPS)
    search = SimulatedSearch(design, region, go_measure, engine)
    if known:
        search.measure(known)
    else:
        search.search()
    return RegionSearch(search.maximum, search.profiles(), list(search.maximum.points))


def exact_peak(design: Design, plan: Plan, final: float, engine: Engine) -> Maximum:
    """The exact errors at the rates that are worst under the threshold `final`."""
    go_measure, curves = GoMeasure(design.error_kind), engine.exact_curves(plan, final)
    region = _region(design, plan, go_measure, search_effort.EXACT_STEPS)
    points = [*region.scenarios(design), *region.crossings()]
    lines = [*region.first_lines(search_effort.MOST_EXACT_LINES), *map(Line.at, points)]
    peaks = [peak_of(line, curves.own_errors(line, go_measure)) for line in lines]
    worst = region.in_order(Climber(region, go_measure, curves).tops(peaks)[0].point)
    return _along(Line.at(worst), go_measure, engine.exact_curves(plan))


def _region(design: Design, plan: Plan, go_measure: GoMeasure, steps: int) -> Region:
    counted = np.ones(len(plan.patients), bool) if go_measure.among is None else go_measure.among
    return Region(plan, design.region or WorstCase(), counted, steps)


def _exact(
    region: Region, points: list[Array], go_measure: GoMeasure, curves: ExactCurves
) -> RegionSearch:
    maxima, profiles = [], []
    for line in region.first_lines(search_effort.MOST_EXACT_LINES):
        found = curves.along(line, go_measure)
        maxima.append(Maximum.of(line.points, found))
        errors = found.chances[:, :, OWN].max(axis=1)
        profiles.append(Profile(line, errors, np.zeros(len(errors))))
    peaks = [peak_of(each.line, each.errors) for each in profiles]
    for point in points:
        if (point != region.plan.benchmark).any():  # The global null is the first line.
            maxima.append(_along(Line.at(point), go_measure, curves))
            peaks.append(peak_of(Line.at(point), maxima[-1].value[OWN:]))
    peaks += [
        peak_of(line, curves.own_errors(line, go_measure))
        for line in map(Line.at, region.crossings())
    ]

    tops = Climber(region, go_measure, curves).tops(peaks)[: search_effort.CLIMBS]
    finalists = [region.in_order(top.point) for top in tops]
    at_tops = [_along(Line.at(point), go_measure, curves) for point in finalists]
    return RegionSearch(Maximum.over([*at_tops, *maxima]), profiles, finalists)


def _along(line: Line, go_measure: GoMeasure, curves: ExactCurves) -> Maximum:
    return Maximum.of(line.points, curves.along(line, go_measure))


def _joined(searches: list[RegionSearch]) -> RegionSearch:
    """Of exact searchs along the same lines."""
    profiles = []
    for same_line in zip(*(each.profiles for each in searches), strict=True):
        errors = np.max([each.errors for each in same_line], axis=0)
        profiles.append(same_line[0]._replace(errors=errors))
    finalists = [point for each in searches for point in each.finalists]
    return RegionSearch(Maximum.over(each.maximum for each in searches), profiles, finalists)
