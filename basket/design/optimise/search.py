"""Find a design: the settings and sizes that do best within the error that is allowed.

Every candidate is calibrated by itself. The best of noisy scores is too high, so the one that is
chosen is then run as a design of its own, on other trials.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from basket.design.engine import Engine
from basket.design.optimise.calibration import calibrate
from basket.design.results import Simulation
from basket.design.simulate.go_probabilities import OWN, GoMeasure
from basket.design.spec.design import Design
from basket.design.spec.search_candidates import Candidate, candidates, scored_scenarios
from basket.design.spec.sections import Each, Search
from basket.inference.rates import Detail


class Scored(NamedTuple):
    candidate: Candidate
    threshold: Each
    score: float


def scored_candidates(design: Design, search: Search, engine: Engine) -> list[Scored]:
    engine = replace(engine, detail=Detail.DECISION, activity="Trying designs").afresh(100)
    return [_scored(design, search, each, engine) for each in candidates(design, search)]


def _scored(design: Design, search: Search, candidate: Candidate, engine: Engine) -> Scored:
    threshold = calibrate(design, [candidate.plan], engine)[0].threshold
    plan = candidate.plan.at(threshold)
    truths = [np.array(design.scenarios[name]) for name in scored_scenarios(design, search)]
    # These are other trials than those that set the threshold.
    curves = engine.afresh(100).curves([(plan, each) for each in truths], GoMeasure("go-rates"))
    scores = []
    for truth, own in zip(truths, curves, strict=True):
        go, active = own.chances[0, :, OWN] @ own.sets, truth > plan.benchmark
        is_power = search.goal == "power"
        scores.append(go[active].mean() if is_power else np.where(active, go, 1 - go).sum())
    return Scored(candidate, threshold, float(np.mean(scores)))


def chosen(scored: list[Scored], search: Search) -> Iterator[Scored]:
    """For each method the best score, among the smallest trials that have `enough` if any do."""
    for name in dict.fromkeys(each.candidate.plan.name for each in scored):
        own = [each for each in scored if each.candidate.plan.name == name]
        # A threshold of 1 is that of a candidate that could not be calibrated.
        own = [each for each in own if np.max(each.threshold) < 1] or own
        if enough := [each for each in own if search.enough and each.score >= search.enough]:
            smallest = min(each.candidate.total for each in enough)
            own = [each for each in enough if each.candidate.total == smallest]
        yield max(own, key=lambda each: each.score)


def row_of(scored: Scored) -> dict[str, Any]:
    candidate = scored.candidate
    return {
        "method": candidate.plan.name,
        "total": candidate.total,
        "patients": tuple(candidate.plan.patients.tolist()),
        "settings": dict(candidate.changes),
        "threshold": scored.threshold,
    }


def measured_afresh(design: Design, search: Search, own: Simulation) -> dict[str, Any]:
    """`own` is the result of a design that the search of `design` has chosen."""
    name = search.goal.replace("-", "_")
    rows = own.summary[own.summary.scenario.isin(scored_scenarios(design, search))]
    # Each scenario has trials of its own.
    error = np.sqrt((rows[f"{name}_se"] ** 2).sum()) / len(rows)
    errors = own.errors.drop(columns=["method", "threshold"]).iloc[0].to_dict()
    return {"score": rows[name].mean(), "score_se": error} | errors
