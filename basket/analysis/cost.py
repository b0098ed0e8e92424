"""The seconds that each stage of an analysis takes, from its method's `cost`.

A sum of stages admits a job, and the stages themselves weight its progress.
"""

from collections.abc import Sequence

import numpy as np

from basket.core.settings import Settings
from basket.endpoints.trial_data import TrialData
from basket.methods.cost import Workload
from basket.methods.method import Method


def of_analysis(trial: TrialData, method: Method, engine: str, settings: Settings) -> list[float]:
    """The cohorts, and then what lies beyond them."""
    cost = method.cost(Workload.of(trial), settings)
    return [cost.by_engine(engine), cost.prediction]


def of_comparison(
    trial: TrialData, chosen: Method, fitted: Sequence[Method], priors: Sequence[Settings]
) -> list[float]:
    """Each method under the first priors, and then the chosen one under all of them."""
    load = Workload.of(trial)
    seconds = [method.cost(load, priors[0]).exact for method in fitted]
    seconds[fitted.index(chosen)] = sum(of_analysis(trial, chosen, "exact", priors[0]))
    # About half of a fit is shared with those under other priors.
    return [*seconds, sum(chosen.cost(load, each).exact for each in priors) / 2]


def of_tipping_points(trial: TrialData, method: Method, settings: Settings, tried: int) -> float:
    """Up to `tried` changes in each cohort are fitted, and then the rest are bisected."""
    load = Workload.of(trial)
    fits = (np.minimum(load.patients / 2, tried) + np.log2(load.patients + 1)).sum()
    cost = method.cost(load, settings)
    return float(fits * cost.in_batch + 2 * cost.exact)
