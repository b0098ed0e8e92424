"""Climb from high points of the null region to the peaks of an exact error."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.design import search_effort
from basket.design.exact.go_probabilities import ExactCurves
from basket.design.null_region import Line, Region
from basket.design.simulate.go_probabilities import GoMeasure

# A climb ends when a round of lines gains less than this.
LEAST_GAIN = 1e-6


class Peak(NamedTuple):
    error: float
    point: Array


def peak_of(line: Line, errors: Array) -> Peak:
    # Of equal errors, the last is at a benchmark or at the highest rate, and reads best.
    at = np.flatnonzero(errors >= errors.max() - 1e-12)[-1]
    return Peak(float(errors[at]), line.points[at])


class Climber:
    def __init__(self, region: Region, go_measure: GoMeasure, curves: ExactCurves) -> None:
        self._region = replace(region, steps=search_effort.CLIMBING_STEPS)
        self._aim, self._curves = go_measure, curves
        self._tried: dict[Hashable, Array] = {}
        self._terms = 0

    def tops(self, peaks: list[Peak]) -> list[Peak]:
        """The highest first. A low peak may lead to the top, so some are climbed too."""
        peaks, found = sorted(peaks, key=lambda peak: -peak.error), {}
        least, benchmark = search_effort.WORTH_A_CLIMB * peaks[0].error, self._region.plan.benchmark
        lone_cohorts: set[int] = set()
        for number, peak in enumerate(peaks):
            # With all cohorts but one active, a climb can gain most by parting their rates.
            inactive = self._region.plan.group[peak.point <= benchmark]
            is_new_lone = len(inactive) == 1 and inactive[0] not in lone_cohorts
            if is_new_lone:
                lone_cohorts.add(inactive[0])
            is_high = number < search_effort.CLIMBS and peak.error >= least
            if is_high or is_new_lone or self._terms < search_effort.CHEAP_TERMS:
                top = self.climb(peak)
                found[self._region.name_of(Line.at(top.point))] = top
        return sorted(found.values(), key=lambda top: -top.error)

    def climb(self, peak: Peak) -> Peak:
        """Whole groups move first, since one cohort's line takes a far larger sum."""
        for _ in range(search_effort.MOST_ROUNDS):
            for alone in (False, True):
                lines = self._region.lines_through(peak.point, alone)
                tried = [
                    each for each in lines if self._curves.terms(each) <= search_effort.MOST_TERMS
                ]
                best = max(map(self._highest_on, tried), key=lambda each: each.error, default=peak)
                if best.error > peak.error + LEAST_GAIN:
                    peak = best
                    break
            else:
                break
        return peak

    def _highest_on(self, line: Line) -> Peak:
        if (name := self._region.name_of(line)) not in self._tried:
            self._terms += max(self._curves.terms(line), search_effort.LEAST_TERMS)
            self._tried[name] = self._curves.own_errors(line, self._aim)
        return peak_of(line, self._tried[name])
