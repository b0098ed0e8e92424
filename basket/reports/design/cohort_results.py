"""A design's operating characteristics, cohort by cohort."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from basket.core.words import listed
from basket.design.results import Simulation
from basket.design.spec.design import Design
from basket.design.spec.sections import DesignPrior
from basket.render.document import GIVEN_PERCENT, POINTS, Block, Column, Table, decimals, figures
from basket.reports.charts import design as charts
from basket.reports.design.tables import errors_note, measure, method_column
from basket.reports.exchangeable_groups import groups_by_scenario, shared_rows

MOST_COLUMNS = 8


def by_cohort(simulation: Simulation, scenarios: Iterable[str]) -> list[Block]:
    design, results = simulation.design, simulation.cohorts
    groups = groups_by_scenario(design)
    shared = {
        name: shared_rows(design, results[results.scenario == name], groups[name])
        for name in scenarios
    }
    blocks: list[Table] = []
    for scenario, rows in shared.items():
        columns = [
            Column("Cohort", rows.cohort),
            method_column(design, rows),
            Column(f"True {design.short_name}", rows.true_rate, GIVEN_PERCENT),
            measure("Probability of Go", rows, "go_rate"),
            *(
                [measure("Probability of Consider", rows, "consider_rate")]
                if design.settings.target
                else []
            ),
            measure("Bias", rows, "bias", POINTS),
            measure("Coverage", rows, "cohort_coverage"),
        ]
        if design.any_looks:
            columns.append(measure("Stops for futility", rows, "stop_rate"))
        if any(look.stops_for_success for look in design.any_looks):
            columns.append(measure("Stops for success", rows, "success_rate"))
        if design.any_looks or design.accrual:
            columns.append(measure("Expected patients", rows, "cohort_patients", decimals(1)))
        note = (
            "The probability of Go is the power where the true rate exceeds the benchmark, and "
            "the type I error rate elsewhere. Bias is in percentage points."
        )
        if isinstance(design.scenarios[scenario], DesignPrior):
            columns.insert(4, measure("False Go among Go decisions", rows, "cohort_wrong_go"))
            note = "The true rate is the prior's mean, and the probability of Go is the assurance."
        note = errors_note(note, columns)
        if len(groups[scenario]) < len(design.cohorts):
            note += _sharing(rows)
        blocks.append(Table(f"Cohorts in scenario “{scenario}”", columns, note, grouped=True))
    return [*_estimates(design, shared), *_without_repeated_notes(blocks)]


def _without_repeated_notes(tables: list[Table]) -> list[Table]:
    same = "The previous table's note applies."
    return tables[:1] + [
        replace(table, note=same) if table.note == before.note else table
        for before, table in pairwise(tables)
    ]


def _sharing(rows: pd.DataFrame) -> str:
    note = " Cohorts with the same design and true rate share a row"
    if not rows.bias_se.any():
        return f"{note}."
    return f"{note}: their mean, with one cohort's standard error, which the mean's cannot exceed."


def _estimates(design: Design, shared: dict[str, pd.DataFrame]) -> list[Block]:
    """As many whole scenarios share a figure as fit across it."""
    room = min(MOST_COLUMNS * len(design.methods), charts.BOXES_ACROSS)
    together: list[dict[str, pd.DataFrame]] = []
    for name, rows in shared.items():
        if not together or sum(map(len, [*together[-1].values(), rows])) > room:
            together.append({})
        together[-1][name] = rows
    note = "Boxes hold the middle half of the trials' posterior means, and whiskers 95%."
    blocks: list[Block] = []
    for scenarios in together:
        several = len(scenarios) > 1
        labelled = pd.concat(
            rows.assign(cohort=f"{name}: " + rows.brief if several else rows.brief)
            for name, rows in scenarios.items()
        )
        names = listed(f"“{name}”" for name in scenarios)
        title = f"Estimates in scenarios {names}" if several else f"Estimates in scenario {names}"
        blocks += figures(title, charts.box_plots(design, labelled), note)
    return blocks
