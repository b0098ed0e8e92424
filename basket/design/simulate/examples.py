"""A few simulated trials, look by look, to show what a design does."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from basket.analysis.decision_rule import DECISION_WORDS
from basket.core.arrays import Array, taken
from basket.core.progress import Progress
from basket.design.simulate.enrolment import DataCut
from basket.design.simulate.trials import Outcomes, run_trials
from basket.design.spec.plan import SimulationCondition

EXAMPLES = 3

FUTILITY, SUCCESS, CONTINUE, COMPLETE = "Stop: futility", "Stop: success", "Continue", "Complete"


def example_trials(
    condition: SimulationCondition, cohorts: tuple[str, ...], progress: Progress
) -> pd.DataFrame:
    """The first trials: a row for each analysis held, and each cohort not yet stopped."""
    outcomes = run_trials(condition, slice(0, EXAMPLES), progress)
    tables = [
        pd.DataFrame({"trial": trial + 1, "cohort": cohorts} | columns)[shown]
        for trial in range(EXAMPLES)
        for columns, shown in _analyses(condition, outcomes, trial)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table if condition.plan.accrual else table.assign(month=np.nan)


def _analyses(
    condition: SimulationCondition, outcomes: Outcomes, trial: int
) -> Iterator[tuple[dict[str, Any], Array]]:
    stopped_at, truth = outcomes.stopped_at[trial], {"true_rate": outcomes.truth[trial]}
    for number, look in enumerate(outcomes.looks, 1):
        data_cut, stops = taken(look.data_cut, trial), taken(look.stopping_decision, trial)
        going_on = np.where(data_cut.is_open, CONTINUE, COMPLETE)
        action = np.select([stops.futile, stops.successful], [FUTILITY, SUCCESS], going_on)
        evidence = np.where(stops.successful, stops.success_evidence, stops.futility_evidence)
        if not condition.plan.looks[number - 1].futility:
            evidence = stops.success_evidence
        columns = truth | _counts(f"Look {number}", data_cut)
        yield columns | {"probability": evidence, "action": action}, look.held[trial]
    final = {
        "month": outcomes.decided_in[trial],
        "probability": np.nan
        if condition.plan.ends_by_count
        else outcomes.fit.rates.prob_above[trial],
        "action": [DECISION_WORDS[each] for each in outcomes.decisions(condition.rule)[trial]],
    }
    yield truth | _counts("Final", taken(outcomes.end, trial)) | final, stopped_at == 0


def _counts(analysis: str, data_cut: DataCut) -> dict[str, Any]:
    counts = {
        "enrolled": data_cut.enrolled,
        "outcomes": data_cut.data.patients,
        "responders": data_cut.data.responders,
    }
    return {"analysis": analysis, "month": data_cut.month} | counts
