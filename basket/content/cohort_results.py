"""A design's operating characteristics, cohort by cohort."""

from collections.abc import Iterable

from basket.content.charts import design as charts
from basket.content.design_tables import errors_note, measure, method_column
from basket.design.parts import DesignPrior
from basket.design.results import Simulation
from basket.render.document import GIVEN_PERCENT, POINTS, Block, Column, Table, decimals, figures


def by_cohort(simulation: Simulation, scenarios: Iterable[str]) -> list[Block]:
    design, blocks = simulation.design, list[Block]()
    place = {name: row for row, name in enumerate(design.cohorts)}
    for scenario in scenarios:
        rows = simulation.cohorts[simulation.cohorts.scenario == scenario]
        rows = rows.sort_values("cohort", key=lambda names: names.map(place), kind="stable")
        columns = [
            Column("Cohort", rows.cohort),
            method_column(design, rows),
            Column("Truth", rows.true_rate, GIVEN_PERCENT),
            measure("Go rate", rows, "go_rate"),
            *([measure("Consider", rows, "consider_rate")] if design.settings.target else []),
            measure("Bias", rows, "bias", POINTS),
            measure("Coverage", rows, "cohort_coverage"),
        ]
        if design.looks:
            columns.append(measure("Futile", rows, "stop_rate"))
        if any(look.success is not None for look in design.looks):
            columns.append(measure("Early Go", rows, "success_rate"))
        if design.looks or design.accrual:
            columns.append(measure("Patients", rows, "cohort_patients", decimals(1)))
        note = (
            "The Go rate is power where the truth exceeds the benchmark, and type I error "
            "elsewhere. Bias is in percentage points."
        )
        if isinstance(design.scenarios[scenario], DesignPrior):
            columns.insert(4, measure("Go is wrong", rows, "cohort_wrong_go"))
            note = "Truth is the prior's mean, and the Go rate the cohort's assurance."
        blocks += figures(
            f"Estimates in scenario “{scenario}”",
            charts.box_plots(simulation, scenario),
            "Boxes hold the middle half of the trials' posterior means, and whiskers 95%.",
        )
        blocks.append(
            Table(
                f"Cohorts in scenario “{scenario}”",
                columns,
                errors_note(note, columns),
                grouped=True,
            )
        )
    return blocks
