"""The design in the forms that monitoring needs: as planned for one method, and as it now runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from basket.core.errors import InputError
from basket.core.settings import specs_of
from basket.design.spec.design import Design, MonitoredDesign
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Look, PartialLook
from basket.monitoring.record import Changes

NULL = "every rate at its benchmark"


def plan_of(design: Design, method: str) -> Plan:
    """As the design was given. `method` is the name that a record has for it."""
    return Plan.of(design, design.configured_methods[list(design.labels).index(method)])


def as_planned(design: Design, method: str, threshold: Sequence[float]) -> Design:
    """The trial alone, under one method and its threshold, with nothing left to calibrate.

    Its scenarios are the global null, and those in which only some cohorts are active.
    """
    design = design.alone(method)
    scenarios = {
        name: rates
        for name, rates in design.scenarios.items()
        if isinstance(rates, tuple) and len(set(np.greater(rates, design.benchmark))) == 2
    }
    goal, region = design.calibrate, None
    if goal and goal.over == "all" and design.region:
        region = replace(design.region, error=goal.error)
    final_rule = threshold[0] if len(set(threshold)) == 1 else tuple(threshold)
    return MonitoredDesign(
        patients=design.patients,
        benchmark=design.benchmark,
        cohorts=design.cohorts,
        scenarios=scenarios | {NULL: design.benchmark},
        methods=design.methods,
        # An exact design may have no use for its own number, which could then be tiny.
        replicates=max(design.replicates, Design.replicates * design.exact),
        seed=design.seed,
        threshold=final_rule if design.go_from is None else None,
        go_from=design.go_from,
        # A change of size must not change the number of looks.
        looks=tuple(design.all_looks),
        settings=design.settings,
        accrual=design.accrual,
        final=design.final,
        worst_case=region,
        response_name=design.response_name,
    )


def as_running(planned: Design, changes: Changes) -> Design:
    """With the cohorts added and the sizes changed. An added cohort is active in no scenario."""
    models = [*planned.cohorts, *(each.like for each in changes.added.values())]
    values = of_cohorts(planned, list(map(planned.cohorts.index, models)))
    cohorts = (*planned.cohorts, *changes.added)
    benchmarks = tuple(each.benchmark for each in changes.added.values())
    sizes = zip(cohorts, values["patients"], strict=True)
    values |= {
        "cohorts": cohorts,
        "patients": tuple(changes.sizes.get(name, size) for name, size in sizes),
        "benchmark": planned.benchmark + benchmarks,
        "scenarios": {
            name: rates[: len(planned.cohorts)] + benchmarks
            for name, rates in values["scenarios"].items()
        },
    }
    try:
        return replace(planned, **values)
    except InputError as error:
        raise InputError(*(f"With the changes stated: {x}" for x in error.problems)) from None


def of_cohorts(design: Design, rows: Sequence[int]) -> dict[str, Any]:
    """The fields of a design that go by cohort, for some of its cohorts."""

    def pick(values: Any) -> Any:
        return tuple(values[row] for row in rows) if isinstance(values, tuple) else values

    def picked(part: Any, *also: str) -> Any:
        names = [name for name, spec in specs_of(type(part)).items() if spec.by_cohort]
        return replace(part, **{name: pick(getattr(part, name)) for name in (*names, *also)})

    def of_look(look: Look) -> Look:
        marks = ("absent", "dropped_later") if isinstance(look, PartialLook) else ()
        return picked(look, "patients", *marks)

    own = ("cohorts", "patients", "benchmark", "threshold", "go_from")
    return {name: pick(getattr(design, name)) for name in own} | {
        "scenarios": {name: pick(rates) for name, rates in design.scenarios.items()},
        "looks": tuple(map(of_look, design.looks)),
        "settings": picked(design.settings),
        "accrual": design.accrual and picked(design.accrual),
    }
