"""Search one plan's null region: by exact errors, or by simulated ones.

Neither search proves that no worse point exists. The error is not monotone in the rates, so each
tries lines across the whole region first, and then climbs from the highest points on them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import product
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
    steps = effort.EXACT_STEPS if engine.exact else effort.SIMULATED_STEPS
    region = _region(design, plan, aim, steps)
    if engine.exact:
        return _exact(region, _given(design, region), aim, engine.exact_curves(plan))
    given = _given(design, region, effort.MOST_SCENARIOS)
    return _simulated(region, given, aim, design.error_level, engine)


def highest_near(design: Design, plan: Plan, final: float, engine: Engine) -> Array:
    """By threshold: the exact errors at the rates that are worst under the threshold `final`."""
    aim, curves = Aim(design.error_kind), engine.exact_curves(plan, final)
    region = _region(design, plan, aim, effort.EXACT_STEPS)
    lines = [*region.first_lines(effort.MOST_EXACT_LINES), *map(Line.at, _given(design, region))]
    peaks = [_peak(line, curves.own_errors(line, aim)) for line in lines]
    worst = _Climber(region, aim, curves).tops(peaks)[0]
    return curves.along(Line.at(worst.point), aim).highest[0]


def _region(design: Design, plan: Plan, aim: Aim, steps: int) -> Region:
    counted = np.ones(len(plan.patients), bool) if aim.among is None else aim.among
    return Region(plan, design.region or WorstCase(), counted, steps)


def _given(design: Design, region: Region, most: int | None = None) -> list[Array]:
    """Single points. The user's scenarios are among them, lest one be worse than the worst case."""
    scenarios = [np.array(each) for each in design.truths if isinstance(each, tuple)]
    held = [each for each in scenarios if region.holds(each) and (each != design.benchmark).any()]
    return [*held[:most], *region.crossings()]


def _exact(region: Region, given: list[Array], aim: Aim, curves: ExactCurves) -> Survey:
    highest, first = np.zeros(OWN + 1), []
    for line in region.first_lines(effort.MOST_EXACT_LINES):
        errors = curves.along(line, aim).highest
        highest = np.maximum(highest, errors.max(axis=0))
        first.append((line, errors[:, OWN].copy()))

    others = [(line, curves.own_errors(line, aim)) for line in map(Line.at, given)]
    tops = _Climber(region, aim, curves).tops([_peak(*pair) for pair in [*first, *others]])
    for top in tops[: effort.CLIMBS]:
        highest = np.maximum(highest, curves.along(Line.at(top.point), aim).highest[0])
    return Survey(region.in_order(tops[0].point), highest, first, None)


class _Peak(NamedTuple):
    error: float
    point: Array


def _peak(line: Line, errors: Array) -> _Peak:
    # Of equal errors, the last is at a benchmark or at the highest rate, and reads best.
    at = np.flatnonzero(errors >= errors.max() - 1e-12)[-1]
    return _Peak(float(errors[at]), line.points[at])


class _Climber:
    def __init__(self, region: Region, aim: Aim, curves: ExactCurves) -> None:
        self._region = replace(region, steps=effort.CLIMBING_STEPS)
        self._aim, self._curves = aim, curves
        self._tried: dict[Hashable, Array] = {}
        self._terms = 0

    def tops(self, peaks: list[_Peak]) -> list[_Peak]:
        """The highest first. A low peak may lead to the top, so some are climbed too."""
        peaks, found = sorted(peaks, key=lambda peak: -peak.error), {}
        least, benchmark = effort.WORTH_A_CLIMB * peaks[0].error, self._region.plan.benchmark
        lone_cohorts: set[int] = set()
        for number, peak in enumerate(peaks):
            # With all cohorts but one active, a climb can gain most by parting their rates.
            inactive = self._region.plan.kind[peak.point <= benchmark]
            is_new_lone = len(inactive) == 1 and inactive[0] not in lone_cohorts
            if is_new_lone:
                lone_cohorts.add(inactive[0])
            is_high = number < effort.CLIMBS and peak.error >= least
            if is_high or is_new_lone or self._terms < effort.CHEAP_TERMS:
                top = self.climb(peak)
                found[self._region.name_of(Line.at(top.point))] = top
        return sorted(found.values(), key=lambda top: -top.error)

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
            self._terms += max(self._curves.terms(line), effort.LEAST_TERMS)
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

    known = {region.in_order(point).tobytes() for point in points}
    for _ in range(effort.MOST_SIMULATED_ROUNDS):
        watched = [OWN, _threshold_with(errors, level)]
        before = errors[:, watched].max(axis=0)
        new = []
        for best in points[errors[:, watched].argmax(axis=0)]:
            nearby = {each.tobytes(): each for each in _neighbours(region, best)}
            names = [name for name in nearby if name not in known][: effort.MOST_NEIGHBOURS]
            known.update(names)
            new += [nearby[name] for name in names]
        if not new:
            break
        points = np.concatenate([points, new])
        errors = np.concatenate([errors, errors_at(np.array(new), pilot)])
        noise = np.sqrt(np.maximum(before * (1 - before), 0) / pilot.replicates)
        if (errors[:, watched].max(axis=0) <= before + noise).all():
            break

    points = points[_finalists(errors, level)]
    errors = errors_at(points, engine.afresh(2))
    point = region.in_order(points[errors[:, OWN].argmax()])
    return Survey(point, errors.max(axis=0), first, pilot.replicates)


def _neighbours(region: Region, point: Array) -> Iterator[Array]:
    """The active cohorts move half a step. Then a cohort changes sides, or it or its like move."""
    benchmark, bounds = region.plan.benchmark, region.bounds
    active, step = point > benchmark, (bounds.highest - benchmark.min()) / region.steps
    usual = np.median(point[active]) if active.any() else (bounds.highest + benchmark) / 2
    groups = region.plan.alike(point).T
    ones = groups.argmax(axis=1)[:, None] == np.arange(len(point))
    moves = [(active, point + step / 2), (active, point - step / 2)]
    moves += product(ones, [benchmark, usual])
    moves += product(groups, [bounds.highest, point + step, point - step])
    moves += product(ones, [bounds.highest, bounds.lowest])
    for moving, rates in moves:
        # A benchmark stays just as it was given, since a rate above it is active.
        rates = np.where(rates == benchmark, benchmark, np.round(rates, 10))
        moved = np.where(moving, np.clip(rates, bounds.lowest, bounds.highest), point)
        if region.holds(moved):
            yield region.in_order(moved)


def _threshold_with(errors: Array, error: float) -> int:
    """The last at which the worst of `errors`, which are by point and threshold, exceeds this."""
    return max(int((errors[:, :OWN].max(axis=0) > error).sum()) - 1, 0)


def _finalists(errors: Array, level: float) -> list[int]:
    """`errors` is by point and threshold. The first point, the global null, is always one."""

    def worst_near(error: float, count: int) -> list[int]:
        at_threshold = errors[:, _threshold_with(errors, error)]
        return np.argsort(-at_threshold, kind="stable")[:count].tolist()

    chosen = [0, *np.argsort(-errors[:, OWN], kind="stable")[: effort.FINALISTS].tolist()]
    chosen += worst_near(level, effort.FINALISTS)
    chosen += [at for error in OTHER_ERRORS for at in worst_near(error, 1)]
    return list(dict.fromkeys(chosen))
