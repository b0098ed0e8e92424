import io

import pandas as pd
import pytest

import basket
from basket.render.document import Figure, Table
from basket.reports.design.report import design_document
from basket.reports.exchangeable_groups import groups_by_scenario
from basket.reports.export import report_bytes

NAMES = list("ABCDEF")


def design(**changes):
    values = {"cohorts": NAMES, "patients": [10] * 6, "benchmark": 0.2, "methods": ["stratified"]}
    return basket.Design(**values | {"scenarios": {"null": 0.2}, "replicates": 200} | changes)


@pytest.mark.parametrize(
    "change",
    [
        {"patients": [10] * 5 + [11]},
        {"benchmark": [0.2] * 5 + [0.1]},
        {"threshold": [0.9] * 5 + [0.8]},
        {"looks": {"patients": [5] * 5 + [6], "futility": 0.1}},
        {"accrual": {"rate": [1] * 5 + [2]}},
        {"scenarios": {"null": [0.2] * 5 + [0.3]}},
        # Both have a mean of 0.3.
        {"scenarios": {"null": {"rates": [0.3] * 5 + [0.4], "chance": [1] * 5 + [0.5]}}},
    ],
)
def test_any_difference_keeps_a_cohort_apart(change):
    assert groups_by_scenario(design(**change)) == {"null": [[0, 1, 2, 3, 4], [5]]}


@pytest.fixture(scope="module")
def simulation():
    scenarios = {"null": 0.2, "mixed": [0.2, 0.5, 0.2, 0.2, 0.2, 0.2]}
    return basket.simulate(design(scenarios=scenarios, methods=["stratified", "pooled"]))


def tables(simulation):
    blocks = [block for each in design_document(simulation).sections for block in each.blocks]
    return {
        each.title: {column.title: column for column in each.columns}
        for each in blocks
        if isinstance(each, Table)
    }


def test_alike_cohorts_share_a_row_that_holds_their_mean(simulation):
    printed = tables(simulation)
    assert printed["Planned cohorts"]["Each of these cohorts"].values == ["A, B, C, D, E and F"]
    assert printed["Cohorts in scenario “null”"]["Cohort"].values == ["All 6 cohorts"] * 2
    mixed = printed["Cohorts in scenario “mixed”"]
    assert mixed["Cohort"].values == ["A and C to F (4 cohorts)"] * 2 + ["B"] * 2
    assert mixed["Method"].values == ["Stratified", "Pooled"] * 2
    summary = simulation.summary[simulation.summary.scenario == "mixed"]
    assert mixed["Probability of Go"].values == pytest.approx(
        [*summary.type_one_error, *summary.power]
    )
    # The summary's error is from each trial's own mean. Pooled cohorts all decide together.
    separate, pooled = mixed["Probability of Go"].errors[:2]
    assert separate > summary.type_one_error_se.iloc[0]
    assert pooled == pytest.approx(summary.type_one_error_se.iloc[1])


def test_the_results_keep_a_row_for_each_cohort(simulation):
    assert list(pd.read_csv(io.BytesIO(report_bytes(simulation, "csv"))).cohort) == NAMES * 4
    assert len(design_document(simulation).data["Cohorts"]) == 24


def test_the_body_does_not_grow_with_the_scenarios():
    scenarios = {f"at {number}": [0.2] * 5 + [number / 50] for number in range(40)}
    sections = design_document(basket.simulate(design(scenarios=scenarios))).numbered()
    shown = {False: [], True: []}
    for each in sections:
        shown[each.appendix] += [b.title for b in each.blocks if isinstance(b, Table | Figure)]
    assert sections[0].title == "Summary"
    assert shown[False] == [
        "Thresholds and error rates",
        "Planned cohorts",
        "Boundaries in responders",
    ]
    assert shown[True][0] == "Scenarios" and shown[True][1].startswith(
        "Type I error rate and power"
    )
