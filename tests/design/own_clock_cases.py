"""Designs in which each cohort has its own clock."""

import basket
from basket.design.simulate.patients import RandomDraws
from basket.design.simulate.trials import run_trials
from basket.design.spec.plan import Plan, SimulationCondition
from tests.design.plain_own_clocks import PlainOwnClocks

COHORTS = ("Lung", "Colon", "Breast", "Bile duct")


def two_stage(**keys):
    """TAPUR's: at most 1 of 10 stops, and 7 of 28 is a Go."""
    usual = {
        "cohorts": COHORTS,
        "patients": 28,
        "benchmark": 0.15,
        "go_from": 7,
        "accrual": {"rate": [2, 1, 0.5, 0.2], "delay": 4},
        "looks": [{"patients": 10, "by_cohort": True, "futile_up_to": 1}],
        "scenarios": {"mixed": [0.15, 0.15, 0.35, 0.35]},
        "methods": ["stratified"],
        "replicates": 200,
    }
    return basket.Design(**usual | keys)


def _small(method, looks, accrual=(), **keys):
    return two_stage(
        patients=[14, 14, 12, 9],
        benchmark=0.2,
        methods=[method],
        scenarios={"mixed": [0.1, 0.2, 0.45, 0.5]},
        accrual={"rate": [2, 1.5, 1, 0.6], "delay": 1.5, **dict(accrual)},
        looks=[{"by_cohort": True, **look} for look in looks],
        **{"go_from": None} | keys,
    )


STOPS = {"futility": 0.3, "success": 0.98}
OWN_END = {"by_cohort": True}
CASES = {
    "counts": _small(
        "berry",
        [
            {"patients": [5, 5, 4, 4], "futile_up_to": 0, "go_from": [4, 4, 3, 3]},
            {"patients": 9, "futile_up_to": 1},
        ],
        go_from=[5, 5, 4, 4],
        final=OWN_END,
    ),
    "borrowing, with a pause": _small(
        "power-prior", [{"patients": 5, **STOPS}, {"patients": 9, **STOPS}]
    ),
    "overrun, and a final analysis each": _small(
        "fujikawa",
        [{"patients": 5, "pause": False, **STOPS}],
        {"not_evaluable": 0.15},
        final=OWN_END,
        settings={"target": 0.35},
    ),
    "every patient": _small("power-prior", [{"patients": 4, "every": 1, "pause": False, **STOPS}]),
    "a cap on the trial": _small("bma", [{"patients": 5, **STOPS}], {"total": 34}, final=OWN_END),
    "a calendar": _small(
        "power-prior",
        [{"patients": 5, "every": 3, "futile_up_to": 0, "success": 0.97}],
        {"closes": 12, "opens": [0, 0, 2, 4]},
        final={"month": 13},
    ),
}


def beside_plain_trials(design, trials, judge):
    """The simulator's trials, and each run again by the plain simulator under `judge`."""
    plan, [truth] = Plan.of(design, design.configured_methods[0]), design.scenarios.values()
    condition = SimulationCondition(plan, truth, design.fixed_threshold, trials, seed=7)
    patients = RandomDraws(condition, slice(0, trials)).patients(design.accrual)
    drawn = patients.arrival, *vars(patients.outcomes).values()
    plain = [
        PlainOwnClocks(design, *(each[row].tolist() for each in drawn), judge())
        for row in range(trials)
    ]
    return condition, run_trials(condition, slice(0, trials)), plain
