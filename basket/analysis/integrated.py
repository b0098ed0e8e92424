"""Everything that one analysis needs from quadrature, computed as one batch."""

from dataclasses import dataclass

import numpy as np

from basket.analysis.step_one import StepOne
from basket.arrays import Array, Progress
from basket.batch import Batch, fit_rates, groups_of
from basket.clustering.partitions import Groups
from basket.methods import Grouping, Method
from basket.rates.summary import Detail, Rates
from basket.settings import Settings
from basket.trial import Trial


@dataclass(frozen=True)
class Integrated:
    groups: Groups
    rates: Rates
    """By cohort, given step one's result. Errors are those that step one's sampling adds."""
    exact_rates: Rates
    """The same, given the exact step one where there is one."""
    prob_above_averaged: Array | None
    prob_above_by_chain: tuple[Array, ...]
    """Given each chain's own Dahl partition, where it differs and no exact one can settle it."""


def integrate_all(
    trial: Trial, method: Method, step_one: StepOne | None, settings: Settings, progress: Progress
) -> Integrated:
    batch = Batch.of(trial)
    own = groups_of(method, batch, step_one.posterior if step_one else None)
    wanted = {"own": own}
    if step_one:
        if step_one.exact and step_one.diagnostics:
            wanted["exact"] = groups_of(method, batch, step_one.exact)
        best = step_one.exact or step_one.posterior
        if method.grouping == Grouping.DAHL and best.clusters:
            wanted["averaged"] = best.clusters
        if method.grouping == Grouping.DAHL and not step_one.exact:
            for number, posterior in enumerate(step_one.chains):
                if not np.array_equal(posterior.labels, step_one.posterior.labels):
                    wanted[f"chain {number}"] = groups_of(method, batch, posterior)
        if method.grouping == Grouping.AVERAGED:
            for number, posterior in enumerate(step_one.batches):
                wanted[f"batch {number}"] = groups_of(method, batch, posterior)

    copies, groups = Batch.of(trial, len(wanted)), Groups.joined(list(wanted.values()))
    fitted = fit_rates(method, copies, groups, settings, Detail.FULL, progress)
    found = {key: {n: each[row] for n, each in fitted.items()} for row, key in enumerate(wanted)}

    batches = [rates for key, rates in found.items() if key.startswith("batch")]
    for name in ("mean", "prob_above"):
        error = np.zeros(len(trial))
        if batches:
            error = np.std([each[name] for each in batches], 0, ddof=1) / np.sqrt(len(batches))
        found["own"][f"{name}_mcse"] = error
    averaged = found["averaged"]["prob_above"] if "averaged" in found else None
    by_chain = tuple(rates["prob_above"] for key, rates in found.items() if key.startswith("chain"))
    return Integrated(own, found["own"], found.get("exact", found["own"]), averaged, by_chain)
