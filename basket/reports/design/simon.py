"""What is said and shown about Simon's designs."""

import pandas as pd

from basket.core.words import given_percent, listed
from basket.design.results import Simulation
from basket.design.simon import label_of
from basket.design.spec.plan import Plan
from basket.inference.simon import MAX_PATIENTS
from basket.render.document import (
    COUNT,
    GIVEN_PERCENT,
    PERCENT,
    POINTS,
    Block,
    Column,
    Table,
    decimals,
)

REFERENCE = (
    "Simon (1989). Optimal two-stage designs for phase II clinical trials. Controlled Clinical "
    "Trials 10, 1–10."
)
_COMPARED = ["expected_patients", "power", "fwer", "type_one_error"]


def beside_the_methods(simulation: Simulation) -> pd.DataFrame:
    """The summary, with a row for each of Simon's designs after each scenario's methods."""
    exact = simulation.simon_summary
    # Beside a comparator that meets the design's accrual, these rows would not be on equal terms.
    if (
        exact is None
        or exact.empty
        or any(x.own_rules for x in simulation.design.configured_methods)
    ):
        return simulation.summary
    exact = exact.assign(method=exact.kind.map(label_of))
    # One that has been made the design has its row already.
    rows = pd.concat([simulation.summary, exact[~exact.method.isin(simulation.design.labels)]])
    place = {name: number for number, name in enumerate(simulation.design.scenarios)}
    return rows.sort_values("scenario", key=lambda names: names.map(place), kind="stable")


def beside_sentence(simulation: Simulation) -> list[str]:
    """What each method gains or loses against the first comparator that has rules of its own."""
    design, scenario = simulation.design, simulation.featured_scenario(among_active=True)
    comparator = next((each for each in design.configured_methods if each.own_rules), None)
    if comparator is None or scenario is None or not design.methods_under_the_rule:
        return []
    rows = simulation.summary[simulation.summary.scenario == scenario].set_index("method")
    clauses = []
    for method in design.methods_under_the_rule:
        change = rows.loc[method.name][_COMPARED].astype(float)
        change -= rows.loc[comparator.name][_COMPARED].astype(float)
        parts = [f"{_signed(change.expected_patients)} patients"]
        if design.accrual:
            months = rows.decision_month[method.name] - rows.decision_month[comparator.name]
            parts.append(f"{_signed(months)} months to a cohort's decision")
        parts.append(f"{POINTS.text(change.power)} points of power")
        if pd.notna(change.type_one_error):
            parts.append(f"{POINTS.text(change.fwer)} points of family-wise error rate")
        clauses.append(f"{method.label} has {listed(parts)}")
    sentence = (
        f"Compared with “{comparator.label}” on the same patients in scenario “{scenario}”, on "
        f"average {'; '.join(clauses)}."
    )
    own, usual = (Plan.of(design, x).final for x in (comparator, design.methods_under_the_rule[0]))
    if design.accrual and own.by_cohort and not usual.by_cohort:
        sentence += (
            " The months include a wait for the slowest cohort, which only the comparator avoids: "
            "decide each cohort when its own follow-up ends to compare the rules alone."
        )
    return [sentence]


def _signed(value: float) -> str:
    return f"{value:+z.1f}".replace("-", "−")


def designs(simulation: Simulation) -> list[Block]:
    goal, found = simulation.design.simon, simulation.simon
    if goal is None or found is None or found.empty:
        return []
    same_design = found.groupby([name for name in found if name != "cohort"], sort=False)
    rows = same_design.cohort.agg(list).reset_index()
    everyone = len(simulation.design.cohorts)
    columns = [
        Column("Design", rows.kind.str.capitalize()),
        Column(
            "Cohorts", ["All" if len(each) == everyone else listed(each) for each in rows.cohort]
        ),
        Column("Rate to detect", rows.rate, GIVEN_PERCENT),
        *(Column(name, rows[name], COUNT) for name in ("r1", "n1", "r", "n")),
        Column("Type I error rate", rows.type_one_error, PERCENT),
        Column("Power", rows.power, PERCENT),
        Column("Pr(early stop)", rows.early_stop, PERCENT),
        Column("Expected size", rows.expected_patients, decimals(1)),
    ]
    note = (
        "A cohort stops with r1 or fewer responders among n1, and meets the Go criterion with more "
        f"than r among n. Among designs of up to {MAX_PATIENTS} patients with a type I error rate "
        f"within {given_percent(goal.level)} and {given_percent(goal.power)} power, the optimal "
        "one has the smallest expected size, and the minimax one the smallest n (Simon 1989). The "
        "type I error rate, early stopping and expected size are at the benchmark. All are exact."
    )
    return [Table("Simon's two-stage designs", columns, note, grouped=True)]
