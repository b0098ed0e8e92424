"""What is said and shown about how a design's trials run: their length, sizes and looks."""

import pandas as pd

from basket.design.results import Simulation
from basket.design.spec.sections import Accrual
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
from basket.reports.design.tables import by_scenario, measure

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
        measure("Months", rows, "duration", decimals(1)),
        Column("Shortest 2.5%", rows.duration_q025, decimals(1)),
        Column("Longest 2.5%", rows.duration_q975, decimals(1)),
        measure("Patients", rows, "expected_patients", decimals(1)),
    ]
    note = (
        "Months and Patients are means, from the start to the analysis that ends the trial. "
        "Patients are those enrolled."
    )
    if design.looks and design.accrual.delay:
        columns.append(measure("Overrun", rows, "overrun", decimals(1)))
        note += " Overrun counts patients whose outcome was pending when their cohort stopped."
    caption = (
        "The mean month of each look, among the trials that hold it, and of the end. The line "
        "spans the middle 95% of the durations."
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
    return Figure("Accrual and looks", charts.accrual(simulation, accrual, scenario), note)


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
        f"{design.labels[rows.method.iloc[0]]}{some}. On the right, responders/outcomes when the "
        "cohort was decided."
    )
    chart = charts.examples(design, rows)
    return [
        Figure("Example trials", chart, note),
        _look_by_look(rows, timed=design.accrual is not None),
    ]


def _look_by_look(rows: pd.DataFrame, timed: bool) -> Table:
    stages = []
    for row in rows.itertuples():
        month = f", month {row.month:.1f}" if timed else ""
        stages.append(f"Trial {row.trial}, {row.analysis.lower()}{month}")
    columns = [
        Column("Analysis", stages),
        Column("Cohort", rows.cohort),
        *([Column("Enrolled", rows.enrolled, COUNT)] if timed else []),
        Column("r", rows.responders, COUNT),
        Column("n", rows.outcomes, COUNT),
        Column("Probability", rows.probability, PROBABILITY),
        Column("Action", rows.action),
    ]
    note = (
        "r responders among n outcomes. At a look, the probability is the one set against the "
        "futility bound, or the success bound if it stops for that. At the end it is P(p > b)."
    )
    return Table("Example trials, look by look", columns, note, grouped=True)
