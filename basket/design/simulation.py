"""`simulate`: run a design and assemble its result."""

from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from basket.core.files import PathLike
from basket.core.progress import Progress, no_progress
from basket.core.versions import versions
from basket.design import tables, warnings
from basket.design.cost import core_seconds, likely_core_seconds, seconds_for_search
from basket.design.engine import Engine
from basket.design.exact.cache import OutcomeCache
from basket.design.optimise import search
from basket.design.optimise.evaluation import Evaluation, evaluate
from basket.design.optimise.sample_size import power_curve
from basket.design.optimise.worst_case import results as worst
from basket.design.optimise.worst_case.results import WorstCaseResult
from basket.design.results import Simulation
from basket.design.simon import simon_designs, simon_summary
from basket.design.simulate.estimates import OperatingCharacteristics
from basket.design.simulate.examples import example_trials
from basket.design.simulate.runner import ONE_BLAS_THREAD, Runner
from basket.design.simulate.workers import POOL_IN_USE
from basket.design.spec.design import Design
from basket.design.spec.files import read_design
from basket.design.spec.plan import Plan
from basket.design.spec.search_candidates import as_design
from basket.design.spec.sections import Search, Truth


def simulate(
    design: Design | PathLike,
    executor: Executor | None = None,
    *,
    progress: Progress = no_progress,
) -> Simulation:
    """Find a design's operating characteristics, by simulation or exactly.

    Args:
        design: A Design, or the path of a design file.
        executor: What runs the work. None is all of this machine's cores. The result is the same.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Returns:
        Error rates, power and the other measures by scenario and method, with whatever else the
        design asks for: calibrated thresholds, the worst case, a sample size.

    Raises:
        InputError: The design file cannot be read or is at fault.
    """
    design = design if isinstance(design, Design) else read_design(design)
    return simulate_with_cache(OutcomeCache(), design, executor, progress)


def simulate_with_cache(
    kept: OutcomeCache, design: Design, executor: Executor | None, progress: Progress
) -> Simulation:
    """An exact design takes its fits from `kept` where it can, and leaves its new ones there."""
    runner = Runner(executor, core_seconds(design), progress)
    runner.expect(likely_core_seconds(design))
    activity = "Summing over the outcomes" if design.exact else "Simulating trials"
    engine = Engine(runner, design.exact, design.replicates, design.seed, activity, kept)
    # Exact sums are made in this process, and one thread always adds in the same order.
    with POOL_IN_USE, ONE_BLAS_THREAD:
        simulation = _run(design, engine)
        if design.search:
            runner.expect(seconds_for_search(design))
            simulation = _with_search(simulation, design.search, engine)
    runner.expect(0)
    runner.report("Making the tables")
    return replace(
        simulation,
        warnings=tuple(warnings.warnings(simulation)),
        notes=tuple(warnings.notes(simulation)),
    )


def _run(design: Design, engine: Engine, comparing: bool = True) -> Simulation:
    found, overruled, cases = [], [], []
    for plans in engine.batches([Plan.of(design, each) for each in design.configured_methods]):
        batch = evaluate(design, plans, design.truths, engine)
        found += [each.measured for each in batch]
        overruled += _overruled(design, batch, engine)
        if design.region:
            cases += [_worst_case(design, each, overruled, engine) for each in batch]
    # Comparing the methods can find worse rates, so it comes before any table is made.
    compared, bound = [each for each in cases if not each.plan.ends_by_count], 0.0
    if compared and design.power_scenario and comparing:
        compared, bound = _compared(design, compared, engine)
        searched_again = {each.plan.name: each for each in compared}
        cases = [searched_again.get(each.plan.name, each) for each in cases]
    curve = power_curve(design, design.sample_size, engine) if design.sample_size else None

    def finishing(fraction: float, activity: str) -> None:
        engine.runner.report("Making the tables")

    simon = simon_designs(design, design.simon, finishing) if design.simon else None
    simulation = Simulation(
        design,
        *tables.by_scenario(design, found, finishing),
        errors=tables.errors(design, found, overruled, cases),
        power_curve=curve,
        warnings=(),
        notes=(),
        versions=versions(),
        simon=simon,
        simon_summary=None if simon is None else simon_summary(design, simon),
    )
    if cases and comparing:
        simulation = replace(
            simulation,
            error_profile=worst.error_profile(cases),
            trade_off=worst.trade_off(compared) if compared and design.power_scenario else None,
            equal_error=worst.at_equal_error(compared, bound) if bound else None,
        )
    return replace(simulation, examples=_examples(simulation, found[0], finishing))


def _overruled(
    design: Design, found: list[Evaluation], engine: Engine
) -> list[OperatingCharacteristics]:
    """For each method, the global null again, with no futility stop that is not binding."""
    if not design.may_overrule:
        return []
    nulls = [each.measured[design.benchmark].condition for each in found]
    return engine.measure([replace(null, plan=null.plan.overruled()) for null in nulls])


def _worst_case(
    design: Design, found: Evaluation, overruled: list[OperatingCharacteristics], engine: Engine
) -> WorstCaseResult:
    if found.plan.has_exact_decisions:
        own = [each for each in overruled if each.condition.plan.name == found.plan.name]
        return worst.at_the_global_null([found.measured[design.benchmark], *own], design.error_kind)
    threshold, known = found.calibrated
    case = worst.worst_case(design, found.plan.at(threshold), engine, known)
    return worst.rounded_up_to(case, [*found.measured.values(), *overruled], design.error_kind)


def _compared(
    design: Design, cases: list[WorstCaseResult], engine: Engine
) -> tuple[list[WorstCaseResult], float]:
    """The cases, and the error that all are held to.

    What borrowing gains is measured against no borrowing, which comes last if it was not listed.
    """
    baseline = next((each for each in cases if each.plan.name == design.baseline.name), None)
    if baseline is None:
        baseline = worst.worst_case(design, Plan.of(design, design.baseline), engine)
        cases = [*cases, baseline]
    bound = worst.common_bound(baseline, design.error_level, engine)
    if bound and design.exact:
        # The fits made last are the likeliest to be kept still.
        cases = [
            each if each is baseline else worst.searched_at(design, each, bound, engine)
            for each in reversed(cases)
        ][::-1]
    return cases, bound


def _with_search(simulation: Simulation, goal: Search, engine: Engine) -> Simulation:
    design, rows, designs = simulation.design, [], {}
    scored = search.scored_candidates(design, goal, engine)
    for best in search.chosen(scored, goal):
        own = designs[best.candidate.plan.name] = as_design(
            design, best.candidate.plan, best.threshold
        )
        afresh = _as_reported(simulation, best) or _run(own, engine, comparing=False)
        rows.append(search.row_of(best) | search.measured_afresh(design, goal, afresh))
    tried = [search.row_of(each) | {"score": each.score} for each in scored]
    return replace(
        simulation, candidates=pd.DataFrame(tried), chosen=pd.DataFrame(rows), found=designs
    )


def _as_reported(simulation: Simulation, best: search.Scored) -> Simulation | None:
    """The method's part of the result, if the search chose the very design that it reports."""
    design, plan = simulation.design, best.candidate.plan
    [settings] = [each.settings for each in design.configured_methods if each.name == plan.name]
    errors = simulation.errors[simulation.errors.method == plan.name]
    chosen = tuple(plan.patients), plan.settings, best.threshold
    if not design.region or chosen != (design.patients, settings, errors.threshold.tolist()[0]):
        return None
    summary = simulation.summary[simulation.summary.method == plan.name]
    return replace(simulation, summary=summary, errors=errors)


def _examples(
    simulation: Simulation, first_method: dict[Truth, OperatingCharacteristics], progress: Progress
) -> pd.DataFrame | None:
    design = simulation.design
    if not (design.any_looks or design.accrual):
        return None
    scenario = simulation.featured_scenario()
    assert scenario is not None
    condition = first_method[design.scenarios[scenario]].condition
    trials = example_trials(condition, design.cohorts, progress)
    return trials.assign(scenario=scenario, method=condition.plan.name)
