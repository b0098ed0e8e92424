"""A finished trial's estimates: observed, without borrowing, and with it."""

import numpy as np
import pandas as pd

from basket.core.progress import Progress
from basket.efficacy.response import single_stage
from basket.inference.rates import Detail
from basket.methods.method import Method
from basket.methods.table import DEFAULT_METHOD, METHODS, NO_BORROWING
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts


def borrowing_method(history: TrialHistory) -> Method:
    """The trial's own or, if that borrows nothing, the default one."""
    return history.plan.method if history.plan.borrows else METHODS[DEFAULT_METHOD].for_simulation()


def final_estimates(
    history: TrialHistory, counts: Counts, cohorts: pd.DataFrame, progress: Progress
) -> pd.DataFrame:
    """A row for each cohort. `cohorts` has the trial's own posterior, which is not fitted again."""
    plan = history.plan
    table = cohorts[["cohort", "responders", "patients"]].copy()
    table[["observed", "observed_lower", "observed_upper"]] = np.nan
    for row in np.flatnonzero(counts.outcomes):
        r, n = int(counts.responders[row]), int(counts.outcomes[row])
        found = single_stage(r, n, plan.benchmark[row], plan.settings.level)
        table.iloc[row, -3:] = found.unbiased, found.lower, found.upper
    own = cohorts["mean"], cohorts.lower, cohorts.upper
    others = {"separate": METHODS[NO_BORROWING], "borrowed": borrowing_method(history)}
    for name, method in others.items():
        values = own
        if (name == "borrowed") != plan.borrows:
            batch = counts.batch(plan)
            rates = method.fit(batch, plan.settings, Detail.INTERVAL, history.rng(), progress).rates
            assert rates.interval is not None
            values = rates.mean[0], rates.interval.lower[0], rates.interval.upper[0]
        table[name], table[f"{name}_lower"], table[f"{name}_upper"] = values
    return table.assign(borrowed_by=others["borrowed"].name)
