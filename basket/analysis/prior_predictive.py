"""What the priors imply before any data. Only the trial's sizes and benchmarks are read."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, taken
from basket.core.settings import Settings
from basket.endpoints.response.trial import Trial
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail, Rates
from basket.methods.cost import Workload
from basket.methods.method import Method
from basket.methods.table import METHODS

STEPS = 21
"""The observed rates, from 0 to 1, at which the other cohorts are set."""
MOST_SECONDS = 0.3
EXTREMES = {"stratified": "No borrowing", "pooled": "Pooling"}
"""The methods that every other is set between, with what each stands for."""


@dataclass(frozen=True)
class Implied:
    cohort: int
    """The one described: that of median size."""
    others: int
    """How many others it is fitted with."""
    prior: Rates
    """Its rate with no patients in any cohort, at Detail.FULL."""
    responders: int
    """Those that put it nearest to its benchmark."""
    observed: Array
    """By step: the other cohorts' observed rate. It is empty if they have no patients."""
    estimates: dict[str, Array]
    """By method and step: its posterior mean."""


def implied(trial: Trial, method: Method, settings: Settings) -> Implied:
    patients, benchmarks = np.array(trial.patients), np.array(trial.benchmarks)
    by_size = np.lexsort((benchmarks, patients))
    enrolled = by_size[patients[by_size] > 0] if patients.any() else by_size
    cohort = int(enrolled[len(enrolled) // 2])
    rows = _affordable(cohort, by_size[by_size != cohort], patients, method, settings)
    n, benchmark = patients[rows], benchmarks[rows]

    def fit(chosen: Method, batch: Batch, detail: Detail) -> Rates:
        return chosen.fit(batch, settings, detail, np.random.default_rng(settings.seed)).rates

    nobody = np.zeros((1, len(rows)), int)
    prior = taken(fit(method, Batch(Binomial(nobody, nobody), benchmark), Detail.FULL), (0, 0))
    own = round(n[0] * benchmark[0])
    if not n[1:].any():
        return Implied(cohort, len(rows) - 1, prior, own, np.empty(0), {})

    responders = np.rint(np.linspace(0, 1, STEPS)[:, None] * n).astype(int)
    responders[:, 0] = own
    responders = np.unique(responders, axis=0)
    batch = Batch(Binomial(responders, np.tile(n, (len(responders), 1))), benchmark)
    compared = {name: METHODS[name] for name in EXTREMES} | {method.name: method}
    estimates = {
        name: fit(each, batch, Detail.DECISION).mean[:, 0] for name, each in compared.items()
    }
    observed = responders[:, 1:].sum(axis=1) / n[1:].sum()
    return Implied(cohort, len(rows) - 1, prior, own, observed, estimates)


def _affordable(
    cohort: int, others: Array, patients: Array, method: Method, settings: Settings
) -> Array:
    """The cohort, then as many others as can be fitted exactly at once, spread over their sizes."""
    count = len(others)
    while True:
        picked = ((np.arange(count) + 0.5) * len(others) / max(count, 1)).astype(int)
        rows = np.append(cohort, others[picked])
        is_exact = not method.approximation_text(settings, len(rows))
        is_exact &= not method.refusal(len(rows), "exact", settings)
        if count <= 1 or (
            is_exact
            and STEPS * method.cost(Workload(patients[rows]), settings).in_batch <= MOST_SECONDS
        ):
            return rows
        count -= max(1, count // 10)
