"""Search one plan's null region: by exact errors, or by simulated ones.

Neither search proves that no worse point exists. The error is not monotone in the rates, so each
tries lines across the whole region first, and then climbs from the highest points on them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from basket.common.arrays import Array
from basket.design.curves import OWN, Aim
from basket.design.engine import Engine
from basket.design.exact.curves import ExactCurves
from basket.design.parts import WorstCase
from basket.design.plan import Plan
from basket.design.spec import Design
from basket.design.worst import effort
from basket.design.worst.region import Line, Region

# A climb ends when a round of lines gains less than this.
LEAST_GAIN = 1e-6
# The finalists include the worst points for the thresholds that would give these errors.
OTHER_ERRORS = (0.025, 0.05, 0.1, 0.2, 0.4)


@dataclass(frozen=True)
class Survey:
    point: Array
    """By cohort: the worst rates found, under the plan's own thresholds."""
    highest: Array
    """By threshold, with OWN last: the highest error found."""
    first_lines: list[tuple[Line, Array]]
    """Each with the error at its rates, under the plan's own thresholds."""
    trials: int | None
    """The simulated trials behind each error on those lines, or None if they are exact."""


def survey(design: Design, plan: Plan, aim: Aim, engine: Engine) -> Survey:
    counted = np.ones(len(plan.patients), bool) if aim.among is None else aim.among
    steps = effort.EXACT_STEPS if engine.exact else effort.SIMULATED_STEPS
    region = Region(plan, design.region or WorstCase(), counted, steps)
    # The user's own scenarios are tried too, so that none of them is worse than the worst case.
    scenarios = [np.array(each) for each in design.truths if isinstance(each, tuple)]
    given = [each for each in scenarios if region.holds(each) and (each != plan.benchmark).any()]
    if engine.exact:
        return _exact(region, given, aim, engine.exact_curves(plan))
    return _simulated(region, given[: effort.MOST_SCENARIOS], aim, design.error_level, engine)


def _exact(region: Region, given: list[Array], aim: Aim, curves: ExactCurves) -> Survey:
    highest, first = np.zeros(OWN + 1), []
    for line in region.first_lines(effort.MOST_EXACT_LINES):
        errors = curves.along(line, aim).highest
        highest = np.maximum(highest, errors.max(axis=0))
        first.append((line, errors[:, OWN].copy()))

    others = [(line, curves.own_errors(line, aim)) for line in map(Line.at, given)]
    peaks = sorted((_peak(*pair) for pair in [*first, *others]), key=lambda peak: -peak.error)
    climber = _Climber(replace(region, steps=effort.CLIMBING_STEPS), aim, curves)
    tops = [
        climber.climb(peak)
        for peak in peaks[: effort.CLIMBS]
        if peak.error >= effort.WORTH_A_CLIMB * peaks[0].error
    ]
    for top in tops:
        highest = np.maximum(highest, curves.along(Line.at(top.point), aim).highest[0])
    worst = max(tops, key=lambda top: top.error)
    return Survey(region.in_order(worst.point), highest, first, None)


class _Peak(NamedTuple):
    error: float
    point: Array


def _peak(line: Line, errors: Array) -> _Peak:
    # Of equal errors, the last is at a benchmark or at the highest rate, and reads best.
    at = np.flatnonzero(errors >= errors.max() - 1e-12)[-1]
    return _Peak(float(errors[at]), line.points[at])


class _Climber:
    def __init__(self, region: Region, aim: Aim, curves: ExactCurves) -> None:
        self._region, self._aim, self._curves = region, aim, curves
        self._tried: dict[Hashable, Array] = {}

    def climb(self, peak: _Peak) -> _Peak:
        """Whole groups move first, since one cohort's line takes a far larger sum."""
        for _ in range(effort.MOST_ROUNDS):
            for alone in (False, True):
                lines = self._region.lines_through(peak.point, alone)
                tried = [each for each in lines if self._curves.terms(each) <= effort.MOST_TERMS]
                best = max(map(self._highest_on, tried), key=lambda each: each.error, default=peak)
                if best.error > peak.error + LEAST_GAIN:
                    peak = best
                    break
            else:
                break
        return peak

    def _highest_on(self, line: Line) -> _Peak:
        if (name := self._region.name_of(line)) not in self._tried:
            self._tried[name] = self._curves.own_errors(line, self._aim)
        return _peak(line, self._tried[name])


def _simulated(
    region: Region, given: list[Array], aim: Aim, level: float, engine: Engine
) -> Survey:
    """Few trials at many points choose the finalists, which then get a full study each.

    It is most careful near the plan's own thresholds, and near that whose worst error is `level`.
    """

    def errors_at(points: Array, engine: Engine) -> Array:
        found = engine.curves([(region.plan, point) for point in points], aim)
        return np.concatenate([each.highest for each in found])

    pilot = replace(engine.afresh(1), replicates=effort.pilot_trials(engine.replicates))
    lines = region.first_lines(effort.MOST_SIMULATED_LINES)
    points = np.vstack([*(line.points for line in lines), *given])
    errors = errors_at(points, pilot)
    ends = np.cumsum([len(line.rates) for line in lines])
    first = list(zip(lines, np.split(errors[:, OWN], ends)[:-1], strict=True))

    best = points[errors[:, OWN].argmax()]
    known = {region.in_order(point).tobytes() for point in points}
    nearby = {each.tobytes(): each for each in map(region.in_order, _neighbours(region, best))}
    if new := [each for name, each in nearby.items() if name not in known][: effort.NEIGHBOURS]:
        points = np.concatenate([points, new])
        errors = np.concatenate([errors, errors_at(np.array(new), pilot)])

    points = points[_finalists(errors, level)]
    errors = errors_at(points, engine.afresh(2))
    point = region.in_order(points[errors[:, OWN].argmax()])
    return Survey(point, errors.max(axis=0), first, pilot.replicates)


def _neighbours(region: Region, point: Array) -> Iterator[Array]:
    """The active cohorts half a step either way, and then the ends of the lines through it."""
    benchmark, highest = region.plan.benchmark, region.bounds.highest
    half_step = (highest - benchmark.max()) / region.steps / 2
    for change in (half_step, -half_step):
        yield np.where(point > benchmark, np.minimum(point + change, highest).round(10), point)
    lines = [*region.lines_through(point, True), *region.lines_through(point, False)]
    for position in (-1, 1, 0):
        yield from (line.points[min(position, len(line.rates) - 1)] for line in lines)


def _finalists(errors: Array, level: float) -> list[int]:
    """`errors` is by point and threshold. The first point, the global null, is always one."""
    highest = errors[:, :OWN].max(axis=0)

    def worst_near(error: float, count: int) -> list[int]:
        threshold = max(int((highest > error).sum()) - 1, 0)
        return np.argsort(-errors[:, threshold], kind="stable")[:count].tolist()

    chosen = [0, *np.argsort(-errors[:, OWN], kind="stable")[: effort.FINALISTS].tolist()]
    chosen += worst_near(level, effort.FINALISTS)
    chosen += [at for error in OTHER_ERRORS for at in worst_near(error, 1)]
    return list(dict.fromkeys(chosen))
