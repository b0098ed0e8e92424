"""What is said and shown about how a design's trials run: their length, sizes and looks."""

import pandas as pd

from basket.design.results import Simulation
from basket.design.simulate.examples import CONTINUE
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Accrual, analysis_name
from basket.render.document import (
    COUNT,
    PROBABILITY,
    Block,
    Column,
    Figure,
    Table,
    decimals,
    figures,
)
from basket.reports.charts import duration as charts
from basket.reports.design.tables import (
    by_scenario,
    errors_note,
    measure,
    method_column,
    prob_above,
)
from basket.reports.exchangeable_groups import groups_by_scenario, shared_rows

# Example trials are shown for this many cohorts at most.
MOST_EXAMPLE_COHORTS = 12
# With more looks, only those that stop a cohort are shown.
MOST_EXAMPLE_LOOKS = 10


def duration_and_stopping(simulation: Simulation) -> list[Block]:
    return [
        *duration(simulation),
        *decision_months(simulation),
        *stopping(simulation),
        *_sizes(simulation),
        *_examples(simulation),
    ]


def duration(simulation: Simulation) -> list[Block]:
    design, rows = simulation.design, simulation.summary
    if not design.accrual:
        return []
    columns = [
        measure("Expected months", rows, "duration", decimals(1)),
        Column("2.5th percentile", rows.duration_q025, decimals(1)),
        Column("97.5th percentile", rows.duration_q975, decimals(1)),
        measure("Expected patients", rows, "expected_patients", decimals(1)),
    ]
    note = (
        "Duration runs from the start to the analysis that ends the trial. Patients are those "
        "enrolled."
    )
    if design.any_looks and design.accrual.delay:
        columns.append(measure("Overrun", rows, "overrun", decimals(1)))
        note += " Overrun counts patients whose assessment was pending when their cohort stopped."
    events = "each interim analysis, among the trials that hold it, and of the end"
    caption = (
        f"The mean month of {'the end' if design.has_own_clocks else events}. "
        "The line spans the middle 95% of the durations."
    )
    timeline = figures("Timeline", charts.timeline(simulation), caption)
    table = by_scenario(simulation, "Duration and size", rows, columns, note)
    return [_accrual(simulation, design.accrual), *timeline, table]


def _has_own_clocks(design: Design) -> bool:
    plans = (Plan.of(design, each) for each in design.configured_methods)
    return bool(design.accrual) and any(plan.has_own_clocks for plan in plans)


def decision_sentence(simulation: Simulation, scenario: str) -> list[str]:
    """The first and the last cohort to be decided, under the first method."""
    design, rows = simulation.design, simulation.cohorts
    if not (design.accrual and design.has_own_clocks and len(design.cohorts) > 1):
        return []
    first = design.configured_methods[0]
    rows = rows[(rows.scenario == scenario) & (rows.method == first.name)]
    ends = rows.sort_values("cohort_decision_month").iloc[[0, -1]]
    soonest, latest = (
        f"{x.cohort_decision_month:.1f} months for {x.cohort}" for x in ends.itertuples()
    )
    whose = f" under {first.label}" if len(design.methods) > 1 else ""
    return [f"The expected time to a cohort's decision{whose} is from {soonest} to {latest}."]


def decision_months(simulation: Simulation) -> list[Block]:
    design, scenario = simulation.design, simulation.featured_scenario()
    if not _has_own_clocks(design) or scenario is None:
        return []
    rows = simulation.cohorts[simulation.cohorts.scenario == scenario]
    rows = shared_rows(design, rows, groups_by_scenario(design)[scenario])
    columns = [Column("Cohort", rows.cohort), method_column(design, rows)]
    if design.any_looks:
        columns.append(measure("First interim analysis", rows, "cohort_month_look_1", decimals(1)))
        columns.append(measure("Stops for futility", rows, "stop_rate"))
    columns.append(measure("Decision", rows, "cohort_decision_month", decimals(1)))
    note = (
        "Expected months from the start of the trial. A cohort is decided when it stops, or else "
        "at its final analysis. The CSV file has every scenario."
    )
    title = f"Months to each cohort's decision in scenario “{scenario}”"
    return [Table(title, columns, errors_note(note, columns), grouped=True)]


def _accrual(simulation: Simulation, accrual: Accrual) -> Figure:
    scenario, first = simulation.featured_scenario(), simulation.design.configured_methods[0]
    assert scenario is not None
    waits = "" if simulation.design.alone(first.name).has_own_clocks else " or waited"
    note = (
        f"Enrolment at each cohort's mean rate, if none stopped{waits}. The analyses are at "
        f"their mean months in scenario “{scenario}”, under {first.label}."
    )
    return Figure("Accrual and analyses", charts.accrual(simulation, accrual, scenario), note)


def stopping(simulation: Simulation) -> list[Block]:
    design, rows = simulation.design, simulation.summary
    if not design.any_looks:
        return []
    columns = [
        measure("Stopped for futility", rows, "cohorts_stopped", decimals(2)),
        measure("All stop for futility", rows, "all_stopped"),
    ]
    if any(look.stops_for_success for look in design.any_looks):
        columns.append(measure("Stopped for success", rows, "cohorts_succeeded", decimals(2)))
    note = "Cohorts stopped are expected numbers."
    if not design.accrual:
        columns.append(measure("Expected patients", rows, "expected_patients", decimals(1)))
        note += f" With no stopping the trial has {sum(design.patients):,} patients."
    return [by_scenario(simulation, "Early stopping", rows, columns, note)]


def _sizes(simulation: Simulation) -> list[Figure]:
    scenario = simulation.featured_scenario()
    if not simulation.design.accrual or scenario is None:
        return []
    note = "Boxes hold the middle half of the trials, and whiskers 95%."
    return figures(
        f"Final sizes in scenario “{scenario}”", charts.sizes(simulation, scenario), note
    )


def _examples(simulation: Simulation) -> list[Block]:
    design, rows = simulation.design, simulation.examples
    if rows is None:
        return []
    cohorts = design.cohorts[:MOST_EXAMPLE_COHORTS]
    design = design.alone(rows.method.iloc[0])
    rows = rows[rows.cohort.isin(cohorts)]
    if len(design.all_looks) > MOST_EXAMPLE_LOOKS:
        rows = rows[rows.action != CONTINUE]
    some = f", for the first {len(cohorts)} cohorts" if len(cohorts) < len(design.cohorts) else ""
    note = (
        f"The first trials simulated in scenario “{rows.scenario.iloc[0]}”, under "
        f"{design.configured_methods[0].label}{some}. On the right, responders/evaluable patients "
        "when the cohort was decided."
    )
    chart = charts.examples(design, rows)
    return [
        Figure("Example trials", chart, note),
        _look_by_look(design, rows),
    ]


def _look_by_look(design: Design, rows: pd.DataFrame) -> Table:
    stages, timed = [], design.accrual is not None
    by_cohort = timed and design.has_own_clocks
    for row in rows.itertuples():
        month = f", month {row.month:.1f}" if timed and not by_cohort else ""
        stages.append(f"Trial {row.trial}, {analysis_name(row.analysis)}{month}")
    columns = [
        Column("Analysis", stages),
        Column("Cohort", rows.cohort),
        *([Column("Month", rows.month, decimals(1))] if by_cohort else []),
        *([Column("Enrolled", rows.enrolled, COUNT)] if timed else []),
        Column("Responders", rows.responders, COUNT),
        Column("Evaluable", rows.outcomes, COUNT),
        Column("Action", rows.action),
    ]
    title = "Example trials, analysis by analysis"
    if rows.probability.isna().all():
        return Table(title, columns, grouped=True)
    columns.insert(-1, Column("Probability", rows.probability, PROBABILITY))
    note = (
        "At an interim analysis, the probability is the one compared with the futility bound, or "
        "with the success bound if the cohort stops for that. At the end it is "
        f"{prob_above(design)}."
    )
    return Table(title, columns, note, grouped=True)
