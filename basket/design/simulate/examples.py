"""A few simulated trials, look by look, to show what a design does."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from basket.analysis.decision_rule import DECISION_WORDS
from basket.core.arrays import Array, taken
from basket.core.progress import Progress
from basket.design.simulate.enrolment import Seen
from basket.design.simulate.trials import Outcomes, run_trials
from basket.design.spec.plan import Study

EXAMPLES = 3

FUTILITY, SUCCESS, CONTINUE, COMPLETE = "Stop: futility", "Stop: success", "Continue", "Complete"


def example_trials(study: Study, cohorts: tuple[str, ...], progress: Progress) -> pd.DataFrame:
    """The study's first trials: a row for each analysis held, and each cohort not yet stopped."""
    outcomes = run_trials(study, slice(0, EXAMPLES), progress)
    tables = [
        pd.DataFrame({"trial": trial + 1, "cohort": cohorts} | columns)[shown]
        for trial in range(EXAMPLES)
        for columns, shown in _analyses(study, outcomes, trial)
    ]
    table = pd.concat(tables, ignore_index=True)
    return table if study.plan.accrual else table.assign(month=np.nan)


def _analyses(
    study: Study, outcomes: Outcomes, trial: int
) -> Iterator[tuple[dict[str, Any], Array]]:
    stopped_at, truth = outcomes.stopped_at[trial], {"true_rate": outcomes.truth[trial]}
    for number, look in enumerate(outcomes.looks, 1):
        if not look.held[trial]:
            continue
        seen, verdict = taken(look.seen, trial), taken(look.verdict, look.held[:trial].sum())
        going_on = np.where(seen.is_open, CONTINUE, COMPLETE)
        action = np.select([verdict.futile, verdict.successful], [FUTILITY, SUCCESS], going_on)
        shown = np.where(verdict.successful, verdict.success_evidence, verdict.futility_evidence)
        if not study.plan.looks[number - 1].futility:
            shown = verdict.success_evidence
        columns = truth | _counts(f"Look {number}", seen) | {"probability": shown, "action": action}
        yield columns, (stopped_at == 0) | (stopped_at >= number)
    final = {
        "probability": outcomes.fit.rates.prob_above[trial],
        "action": [DECISION_WORDS[each] for each in outcomes.decisions(study.rule)[trial]],
    }
    yield truth | _counts("Final", taken(outcomes.end, trial)) | final, stopped_at == 0


def _counts(analysis: str, seen: Seen) -> dict[str, Any]:
    counts = {"enrolled": seen.enrolled, "outcomes": seen.outcomes, "responders": seen.responders}
    return {"analysis": analysis, "month": seen.month} | counts
