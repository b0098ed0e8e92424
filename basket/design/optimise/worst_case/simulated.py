"""Search the null region by simulation.

Pilot runs at many points choose those that get the design's full number of trials. Only full runs
give the maximum, since the largest of many small runs would be far too large.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from basket.core.arrays import Array
from basket.design import search_effort
from basket.design.engine import Engine
from basket.design.null_region import Profile, Region
from basket.design.optimise.worst_case.maximum import Maximum
from basket.design.simulate.go_probabilities import OWN, Curves, GoMeasure
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan

# The finalists include the worst points for the thresholds that would give these errors.
OTHER_ERRORS = (0.025, 0.05, 0.1, 0.2, 0.4)


def full_curves(
    design: Design, plan: Plan, points: Sequence[Array], go_measure: GoMeasure, engine: Engine
) -> Iterator[tuple[Array, Curves]]:
    """Each point and its curves. A scenario has the very trials that its own results have."""
    truths = set(design.truths)
    scenarios = [point for point in points if tuple(point) in truths]
    others = [point for point in points if tuple(point) not in truths]
    curves = engine.curves([(plan, point) for point in scenarios], go_measure, as_measured=True)
    yield from zip(scenarios, curves, strict=True)
    curves = engine.afresh(2).curves([(plan, point) for point in others], go_measure)
    yield from zip(others, curves, strict=True)


class SimulatedSearch:
    """A point's error is the greater of those with non-binding stops followed and overruled."""

    def __init__(
        self, design: Design, region: Region, go_measure: GoMeasure, engine: Engine
    ) -> None:
        self._design, self._region, self._aim, self._engine = design, region, go_measure, engine
        self._lines = region.first_lines(search_effort.MOST_SIMULATED_LINES)
        # By a point's name: its pilot run, and its full run.
        self._pilot: dict[bytes, Maximum] = {}
        self._full: dict[bytes, Maximum] = {}
        self._run_in_full(region.scenarios(design))
        self._run_pilots([point for line in self._lines for point in line.points])

    def search(self) -> None:
        """It is most careful at the plan's own thresholds, and where the error is at the level."""
        scenarios = self._region.scenarios(self._design)[: search_effort.MOST_SCENARIOS]
        self._run_pilots([*scenarios, *self._region.crossings()])
        self._climb()
        self._run_in_full(self._finalists())
        while higher := self._above_the_maximum(OWN) or self._above_the_maximum(self._at_level()):
            self._run_in_full(higher)

    def measure(self, points: Sequence[Array]) -> None:
        """Take the points of an earlier search, instead of searching again."""
        self._run_in_full(points)
        while higher := self._above_the_maximum(OWN):
            self._run_in_full(higher)

    def profiles(self) -> list[Profile]:
        """A full run replaces its pilot, so no point lies above the maximum."""
        best, profiles = self._pilot | self._full, []
        for line in self._lines:
            runs = [best[self._name(point)] for point in line.points]
            errors = np.array([run.value[OWN] for run in runs])
            standard_errors = np.array([run.standard_error[OWN] for run in runs])
            profiles.append(Profile(line, errors, standard_errors))
        return profiles

    def _name(self, point: Array) -> bytes:
        return self._region.in_order(point).tobytes()

    def _run_pilots(self, points: Sequence[Array]) -> None:
        new = {self._name(point): self._region.in_order(point) for point in points}
        new = {name: point for name, point in new.items() if name not in self._pilot}
        trials = search_effort.pilot_trials(self._engine.replicates)
        engine = replace(self._engine.afresh(1), replicates=trials)
        for plan in self._region.plan.as_it_may_run():
            curves = engine.curves([(plan, point) for point in new.values()], self._aim)
            for point, own in zip(new.values(), curves, strict=True):
                self._keep(self._pilot, point, own)

    def _run_in_full(self, points: Sequence[Array]) -> None:
        new = {point.tobytes(): point for point in points if self._name(point) not in self._full}
        for plan in self._region.plan.as_it_may_run():
            found = full_curves(self._design, plan, list(new.values()), self._aim, self._engine)
            for point, curves in found:
                self._keep(self._full, point, curves)

    def _keep(self, runs: dict[bytes, Maximum], point: Array, curves: Curves) -> None:
        name, run = self._name(point), Maximum.of(point[None], curves)
        runs[name] = runs[name].joined(run) if name in runs else run

    @property
    def maximum(self) -> Maximum:
        return Maximum.over(self._full.values())

    def _pilot_errors(self) -> tuple[Array, Array]:
        """The points, and their errors by point and threshold."""
        runs = self._pilot.values()
        return np.array([run.points[0] for run in runs]), np.array([run.value for run in runs])

    def _climb(self) -> None:
        """Try the neighbours of the worst points, while the error rises by more than its noise."""
        trials = search_effort.pilot_trials(self._engine.replicates)
        points, errors = self._pilot_errors()
        for _ in range(search_effort.MOST_SIMULATED_ROUNDS):
            watched = [OWN, _threshold_with(errors, self._design.error_level)]
            before = errors[:, watched].max(axis=0)
            for best in points[errors[:, watched].argmax(axis=0)]:
                nearby = {self._name(each): each for each in _neighbours(self._region, best)}
                new = [point for name, point in nearby.items() if name not in self._pilot]
                self._run_pilots(new[: search_effort.MOST_NEIGHBOURS])
            points, errors = self._pilot_errors()
            noise = np.sqrt(np.maximum(before * (1 - before), 0) / trials)
            if (errors[:, watched].max(axis=0) <= before + noise).all():
                break

    def _finalists(self) -> list[Array]:
        points, errors = self._pilot_errors()

        def worst_at(threshold: int, count: int) -> list[Array]:
            return list(points[np.argsort(-errors[:, threshold], kind="stable")[:count]])

        chosen = worst_at(OWN, search_effort.FINALISTS)
        chosen += worst_at(
            _threshold_with(errors, self._design.error_level), search_effort.FINALISTS
        )
        for error in OTHER_ERRORS:
            chosen += worst_at(_threshold_with(errors, error), 1)
        return chosen

    def _at_level(self) -> int:
        """The position of the threshold that a calibration to the maximum would choose."""
        return int(self._engine.lowest_within(self.maximum.value, self._design.error_level))

    def _above_the_maximum(self, threshold: int) -> list[Array]:
        """The few highest points with only a pilot run, if that gave more than every full one."""
        highest = self.maximum.value[threshold]
        waiting = [run for name, run in self._pilot.items() if name not in self._full]
        above = [run for run in waiting if run.value[threshold] > highest]
        above.sort(key=lambda run: -run.value[threshold])
        return [run.points[0] for run in above[: search_effort.FINALISTS]]


def _neighbours(region: Region, point: Array) -> Iterator[Array]:
    """The active cohorts move half a step. Then a cohort changes sides, or it or its like move."""
    benchmark, bounds = region.plan.benchmark, region.bounds
    active, step = point > benchmark, (bounds.highest - benchmark.min()) / region.steps
    usual = np.median(point[active]) if active.any() else (bounds.highest + benchmark) / 2
    groups = region.plan.exchangeable_groups(point).T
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
