"""What is said and shown about Simon's designs."""

import pandas as pd

from basket.core.words import given_percent, listed
from basket.design.results import Simulation
from basket.inference.simon import MAX_PATIENTS
from basket.render.document import COUNT, GIVEN_PERCENT, PERCENT, Block, Column, Table, decimals

REFERENCE = (
    "Simon (1989). Optimal two-stage designs for phase II clinical trials. Controlled Clinical "
    "Trials 10, 1–10."
)


def beside_the_methods(simulation: Simulation) -> pd.DataFrame:
    """The summary, with a row for each of Simon's designs after each scenario's methods."""
    exact = simulation.simon_summary
    if exact is None or exact.empty:
        return simulation.summary
    rows = pd.concat([simulation.summary, exact.assign(method="Simon, " + exact.kind)])
    place = {name: number for number, name in enumerate(simulation.design.scenarios)}
    return rows.sort_values("scenario", key=lambda names: names.map(place), kind="stable")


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
