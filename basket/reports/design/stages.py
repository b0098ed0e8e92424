"""A design's stages: its boundaries in responders, as a table and as a diagram."""

from dataclasses import dataclass

import numpy as np

from basket.core.words import listed
from basket.design.boundaries import planned_boundaries
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Each
from basket.render.document import COUNT, Block, Column, Table, figures
from basket.reports.charts.stages import Stage, stage_diagram


@dataclass(frozen=True)
class _SameStages:
    """The cohorts and methods that go through the same stages."""

    stages: tuple[Stage, ...]
    cohorts: tuple[str, ...]
    methods: list[str]


def stages(design: Design, thresholds: list[Each]) -> list[Block]:
    """`thresholds` are the final ones, by method."""
    groups = _groups(design, thresholds)
    if not any(len(each.stages) > 1 or each.stages[-1].has_boundary for each in groups):
        return []
    by_method = any(len(each.methods) < len(design.methods) for each in groups)
    return [*_table(design, groups, by_method), *_diagram(design, groups, by_method)]


def _groups(design: Design, thresholds: list[Each]) -> list[_SameStages]:
    found: dict[tuple[object, ...], _SameStages] = {}
    for configured, threshold in zip(design.configured_methods, thresholds, strict=True):
        plan = Plan.of(design, configured)
        plan = plan if plan.ends_by_count else plan.at(threshold)
        cohorts: dict[tuple[Stage, ...], list[str]] = {}
        for name, own in zip(design.cohorts, _stages_by_cohort(plan), strict=True):
            cohorts.setdefault(own, []).append(name)
        for own, names in cohorts.items():
            group = found.setdefault((own, *names), _SameStages(own, tuple(names), []))
            group.methods.append(configured.label)
    return list(found.values())


def _stages_by_cohort(plan: Plan) -> list[tuple[Stage, ...]]:
    """The analyses that come at a number of patients."""
    sizes = [*(look.patients for look in plan.looks), plan.patients]
    by_cohort: list[list[Stage]] = [[] for _ in plan.patients]
    for number, (size, found) in enumerate(zip(sizes, planned_boundaries(plan), strict=True), 1):
        is_final = number == len(sizes)
        for row, own in enumerate(by_cohort):
            if size is None or not (is_final or size[row] < plan.patients[row]):
                continue
            bounds = (found.futile_up_to[row], found.go_from[row]) if found else (np.nan, np.nan)
            counts = (None if np.isnan(each) else int(each) for each in bounds)
            own.append(Stage(None if is_final else number, int(size[row]), *counts))
    return list(map(tuple, by_cohort))


def _cohorts(design: Design, group: _SameStages, most: int) -> str:
    return (
        "All cohorts"
        if len(group.cohorts) == len(design.cohorts) > 1
        else listed(group.cohorts, most)
    )


def _name(design: Design, group: _SameStages, by_method: bool, most: int) -> str:
    cohorts = _cohorts(design, group, most)
    if not by_method:
        return cohorts
    methods = listed(group.methods, most)
    return methods if len(group.cohorts) == len(design.cohorts) else f"{methods}: {cohorts}"


def _table(design: Design, groups: list[_SameStages], by_method: bool) -> list[Table]:
    rows = [(group, stage) for group in groups for stage in group.stages if stage.has_boundary]
    if not rows:
        return []
    columns = [
        Column(
            "For",
            [
                _name(design, group, by_method, len(design.cohorts) + len(design.methods))
                for group, _ in rows
            ],
        ),
        Column("Analysis", [stage.name for _, stage in rows]),
        Column("Patients", [stage.patients for _, stage in rows], COUNT),
    ]
    for title, name in (
        ("Stop for futility with at most", "futile_up_to"),
        ("Go with at least", "go_from"),
    ):
        counts = [getattr(stage, name) for _, stage in rows]
        if any(each is not None for each in counts):
            columns.append(Column(title, counts, COUNT))
    note = "Responders are counted in the cohort itself, from the start of the trial."
    plans = [Plan.of(design, each) for each in design.configured_methods]
    by_posterior = [
        plan
        for plan in plans
        if not plan.ends_by_count or any(x.needs_posterior for x in plan.looks)
    ]
    if any(not plan.borrows for plan in by_posterior):
        note += (
            " With no borrowing, a rule on a probability comes down to these counts at these sizes."
        )
    if any(plan.borrows for plan in by_posterior):
        note += " A rule that borrows has no fixed boundary, since it depends on the other cohorts."
    return [Table("Boundaries in responders", columns, note, grouped=True)]


def _diagram(design: Design, groups: list[_SameStages], by_method: bool) -> list[Block]:
    if all(len(each.stages) == 1 for each in groups):
        return []
    rows = [(_name(design, each, by_method, 3), each.stages) for each in groups]
    note = "Each line is a cohort's way from its first patient to its final analysis."
    if any(stage.has_boundary for each in groups for stage in each.stages):
        note += " Boundaries are numbers of responders."
    if any(look.needs_accrual for look in design.looks):
        note += " Analyses that are timed in another way are not shown."
    return [*figures("Stages", stage_diagram(rows), note)]
