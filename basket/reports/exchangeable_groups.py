"""The cohorts of a design that nothing tells apart, which share a row in print."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from basket.core.words import counted, listed
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import DesignPrior
from basket.render.document import Column

MOST_NAMED_IN_A_RUN = 3

Groups = list[list[int]]
"""For each exchangeable group, the places of its members in the design."""


def groups_by_scenario(design: Design) -> dict[str, Groups]:
    benchmark = np.array(design.benchmark)
    planned = [
        Plan.of(design, each).exchangeable_groups(benchmark).argmax(axis=1)
        for each in design.configured_methods
    ]
    groups = {}
    for scenario, truth in design.scenarios.items():
        # Two design priors can have one mean and yet differ.
        true = [truth.rates, truth.chance] if isinstance(truth, DesignPrior) else [truth]
        members: dict[tuple[float, ...], list[int]] = {}
        for place, traits in enumerate(np.column_stack(np.broadcast_arrays(*planned, *true))):
            members.setdefault(tuple(traits), []).append(place)
        groups[scenario] = list(members.values())
    return groups


def shared_rows(design: Design, rows: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """One scenario's results, averaged within each group and method.

    A standard error is averaged too. However the cohorts are correlated, that of their mean is
    no larger.
    """
    group_of = {design.cohorts[place]: at for at, group in enumerate(groups) for place in group}
    rows = rows.assign(group=rows.cohort.map(group_of)).sort_values("group", kind="stable")
    means = rows.groupby(["group", "method"], sort=False).mean(numeric_only=True).reset_index()
    return means.assign(
        cohort=[_in_full(design.cohorts, groups[at]) for at in means.group],
        brief=[_in_brief(design.cohorts, groups[at]) for at in means.group],
    )


def with_neighbours_joined(names: Sequence[str], columns: list[Column]) -> list[Column]:
    """A column of names before the others. Only neighbours share a row, to keep their order."""
    rows = list(zip(*(column.values for column in columns), strict=True))
    runs = [list(run) for _, run in groupby(range(len(names)), rows.__getitem__)]
    joined = [listed((names[place] for place in run), len(run)) for run in runs]
    return [
        Column("Cohort" if len(runs) == len(names) else "Each of these cohorts", joined),
        *(replace(each, values=[each.values[run[0]] for run in runs]) for each in columns),
    ]


def _in_full(names: Sequence[str], places: Sequence[int]) -> str:
    """Every member, by name or within a run of neighbours."""
    if len(places) == len(names) > 1:
        return f"All {len(names)} cohorts"
    parts = []
    for _, neighbours in groupby(enumerate(places), lambda each: each[1] - each[0]):
        run = [names[place] for _, place in neighbours]
        is_long = len(run) > MOST_NAMED_IN_A_RUN
        parts += [f"{run[0]} to {run[-1]} ({len(run)} cohorts)"] if is_long else run
    return listed(parts, len(parts))


def _in_brief(names: Sequence[str], places: Sequence[int]) -> str:
    if len(places) in (1, len(names)):
        return _in_full(names, places)
    return f"{names[places[0]]} and {counted(len(places) - 1, 'other')}"
