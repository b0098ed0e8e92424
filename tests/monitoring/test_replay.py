"""Simulated trials, given to the monitor look by look, get the simulation's decisions."""

import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import basket
from basket.analysis.decision_rule import DECISION_WORDS
from basket.core.arrays import taken
from basket.core.files import DASHBOARD
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition

TRIALS = int(os.environ.get("BASKET_REPLAYED_TRIALS", "8"))
PUBLISHED = DASHBOARD / "sample_data" / "designs"


def design(method, rates, **keys):
    keys = {"patients": [18, 18, 18, 12], "benchmark": 0.2, "threshold": 0.9} | keys
    return basket.Design(methods=[method], scenarios={"true": rates}, **keys)


def published(name, rates):
    return replace(basket.read_design(PUBLISHED / f"{name}.toml"), scenarios={"true": rates})


MIXED = [0.1, 0.2, 0.45, 0.5]
STOPS = {"futility": 0.3, "success": 0.98}
ACCRUAL = {"rate": [2, 1.5, 1, 1], "delay": 1.5, "not_evaluable": 0.1}
DESIGNS = {
    "two looks, clustering": design(
        "mfm-bd", MIXED, looks=[{"patients": 6, **STOPS}, {"patients": 12, **STOPS}]
    ),
    "a target and other rates": design(
        "berry",
        MIXED,
        looks=[{"patients": 8, **STOPS, "futility_against": 0.3, "success": 0.9}],
        settings={"target": 0.35, "min_responders": 3},
    ),
    "predictive": published("fujikawa", [0.2, 0.35, 0.5]),
    "all succeed together": published("psioda", [0.02, 0.45, 0.7, 0.7, 0.7]),
    "waiting for patients": design(
        "stratified", MIXED, accrual=ACCRUAL | {"total": 50}, looks=[{"patients": 7, **STOPS}]
    ),
    "by outcomes and the calendar": design(
        "power-prior",
        MIXED,
        accrual=ACCRUAL | {"closes": 14, "opens": [0, 0, 2, 5]},
        looks=[{"outcomes": 14, "least": 1, **STOPS}, {"outcomes": 22, "month": 9, **STOPS}],
    ),
    "a timed end": design(
        "bma",
        MIXED,
        accrual=ACCRUAL,
        looks=[{"month": 5, **STOPS}, {"more": 3, **STOPS}],
        final={"more": 3, "least": 2},
    ),
}


def monitored(design, seen, record):
    def named(values):
        return dict(zip(design.cohorts, values.tolist(), strict=True))

    return basket.monitor(
        design,
        basket.Trial(design.cohorts, seen.data.responders, seen.data.patients),
        record=record,
        month=float(seen.month) if design.accrual else None,
        pending=named(seen.pending),
        not_evaluable=named(seen.enrolled - seen.data.patients - seen.pending),
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_the_monitor_finds_each_look_and_decides_as_simulation_did(name, few_draws):
    design = DESIGNS[name]
    plan = Plan.of(design, design.configured_methods[0])
    condition = SimulationCondition(
        plan, design.scenarios["true"], design.fixed_threshold, TRIALS, seed=7
    )
    simulated, tally = run_trials(condition, slice(0, TRIALS)), Counter()
    for trial in range(TRIALS):
        result = None
        for number, look in enumerate(simulated.looks, 1):
            if not look.held[trial].any():
                continue
            result = monitored(design, taken(look.data_cut, trial), result)
            stopping_decision = taken(look.stopping_decision, trial)
            rows = result.looks[(result.looks.analysis == f"look {number}") & result.looks.held]
            assert list(rows.action == "stop for futility") == list(stopping_decision.futile)
            assert list(rows.action == "stop for success") == list(stopping_decision.successful)
            tally.update(rows.action.dropna())

        result = monitored(design, taken(simulated.end, trial), result)
        decisions = [DECISION_WORDS[each] for each in simulated.decisions(condition.rule)[trial]]
        assert (result.analysis, result.departures) == ("final", ())
        assert list(result.cohorts.decision) == decisions
        assert list(result.cohorts.stopped_at.fillna(0)) == list(simulated.stopped_at[trial])
        assert np.allclose(
            result.cohorts.prob_above, simulated.fit.rates.prob_above[trial], 0, 1e-4
        )
    assert min(tally[each] for each in ("continue", "stop for futility", "stop for success")) > 0
