"""`simulate`: run a design and assemble its result."""

from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from basket.common.files import PathLike
from basket.common.progress import Progress, no_progress
from basket.common.versions import versions
from basket.design import cautions, tables
from basket.design.comparators import simon_designs, simon_summary
from basket.design.cost import core_seconds
from basket.design.evaluation import evaluate, measure
from basket.design.examples import example_trials
from basket.design.files import read_design
from basket.design.measured import Measured
from basket.design.plan import Plan
from basket.design.results import Simulation
from basket.design.runner import ONE_BLAS_THREAD, Runner
from basket.design.sample_size import power_curve
from basket.design.spec import Design, Truth
from basket.design.workers import POOL_IN_USE


def simulate(
    design: Design | PathLike,
    executor: Executor | None = None,
    *,
    progress: Progress = no_progress,
) -> Simulation:
    """The operating characteristics of a design, or of the design file at a path.

    The work runs on `executor`, or else on all of this machine's cores, with the same result.
    `progress(fraction, activity)` is called as the work goes, and may raise to stop it.
    """
    design = design if isinstance(design, Design) else read_design(design)
    runner = Runner(executor, core_seconds(design), progress)
    plans = [Plan.of(design, each) for each in design.approaches]
    with POOL_IN_USE:
        found = evaluate(design, plans, design.truths, runner, "Simulating trials")
        overruled = _overruled(design, found, runner)
        curve = power_curve(design, design.sample_size, runner) if design.sample_size else None

    def finishing(fraction: float, activity: str) -> None:
        runner.report("Making the tables")

    simon = simon_designs(design, design.simon, finishing) if design.simon else None
    simulation = Simulation(
        design,
        *tables.by_scenario(design, found, finishing),
        errors=tables.errors(design, found, overruled),
        power_curve=curve,
        warnings=(),
        notes=(),
        versions=versions(),
        simon=simon,
        simon_summary=None if simon is None else simon_summary(design, simon),
    )
    return replace(
        simulation,
        examples=_examples(simulation, found[0], finishing),
        warnings=tuple(cautions.warnings(simulation)),
        notes=tuple(cautions.notes(simulation)),
    )


def _overruled(
    design: Design, found: list[dict[Truth, Measured]], runner: Runner
) -> list[Measured]:
    """For each method, the global null again, with no futility stop that is not binding."""
    if not design.may_overrule:
        return []
    nulls = [each[design.benchmark].study for each in found]
    studies = [replace(null, plan=null.plan.overruled()) for null in nulls]
    return measure(studies, runner, "Simulating trials that overrule their stops")


def _examples(
    simulation: Simulation, first_method: dict[Truth, Measured], progress: Progress
) -> pd.DataFrame | None:
    design = simulation.design
    if not (design.looks or design.accrual):
        return None
    scenario = simulation.featured_scenario()
    assert scenario is not None
    study = first_method[design.scenarios[scenario]].study
    with ONE_BLAS_THREAD:
        trials = example_trials(study, design.cohorts, progress)
    return trials.assign(scenario=scenario, method=study.plan.name)
