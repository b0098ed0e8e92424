"""What is said and shown about how a design's trials run: their length, sizes and looks."""

import pandas as pd

from basket.design.results import Simulation
from basket.design.spec.design import Design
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
from basket.reports.design.tables import by_scenario, measure, prob_above

# Example trials are shown for this many cohorts at most.
MOST_EXAMPLE_COHORTS = 12


def duration_and_stopping(simulation: Simulation) -> list[Block]:
    return [
        *duration(simulation),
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
    if design.looks and design.accrual.delay:
        columns.append(measure("Overrun", rows, "overrun", decimals(1)))
        note += " Overrun counts patients whose assessment was pending when their cohort stopped."
    caption = (
        "The mean month of each interim analysis, among the trials that hold it, and of the end. "
        "The line spans the middle 95% of the durations."
    )
    timeline = figures("Timeline", charts.timeline(simulation), caption)
    table = by_scenario(simulation, "Duration and size", rows, columns, note)
    return [_accrual(simulation, design.accrual), *timeline, table]


def _accrual(simulation: Simulation, accrual: Accrual) -> Figure:
    scenario, first = simulation.featured_scenario(), simulation.design.configured_methods[0]
    assert scenario is not None
    note = (
        "Enrolment at each cohort's mean rate, if none stopped or waited. The analyses are at "
        f"their mean months in scenario “{scenario}”, under {first.label}."
    )
    return Figure("Accrual and analyses", charts.accrual(simulation, accrual, scenario), note)


def stopping(simulation: Simulation) -> list[Block]:
    design, rows = simulation.design, simulation.summary
    if not design.looks:
        return []
    columns = [
        measure("Stopped for futility", rows, "cohorts_stopped", decimals(2)),
        measure("All stop for futility", rows, "all_stopped"),
    ]
    if any(look.success is not None for look in design.looks):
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
    rows = rows[rows.cohort.isin(cohorts)]
    some = f", for the first {len(cohorts)} cohorts" if len(cohorts) < len(design.cohorts) else ""
    note = (
        f"The first trials simulated in scenario “{rows.scenario.iloc[0]}”, under "
        f"{design.labels[rows.method.iloc[0]]}{some}. On the right, responders/evaluable patients "
        "when the cohort was decided."
    )
    chart = charts.examples(design, rows)
    return [
        Figure("Example trials", chart, note),
        _look_by_look(design, rows),
    ]


def _look_by_look(design: Design, rows: pd.DataFrame) -> Table:
    stages, timed = [], design.accrual is not None
    for row in rows.itertuples():
        month = f", month {row.month:.1f}" if timed else ""
        stages.append(f"Trial {row.trial}, {analysis_name(row.analysis)}{month}")
    columns = [
        Column("Analysis", stages),
        Column("Cohort", rows.cohort),
        *([Column("Enrolled", rows.enrolled, COUNT)] if timed else []),
        Column("Responders", rows.responders, COUNT),
        Column("Evaluable", rows.outcomes, COUNT),
        Column("Probability", rows.probability, PROBABILITY),
        Column("Action", rows.action),
    ]
    note = (
        "At an interim analysis, the probability is the one compared with the futility bound, or "
        "with the success bound if the cohort stops for that. At the end it is "
        f"{prob_above(design)}."
    )
    return Table("Example trials, analysis by analysis", columns, note, grouped=True)
