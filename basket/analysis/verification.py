"""Run a saved analysis again, and say whether the results agree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from basket.analysis.new_tumour_type import OVERALL_DRAWS
from basket.analysis.results import Analysis
from basket.analysis.run import analyze
from basket.core.progress import Progress, no_progress
from basket.methods.table import METHODS

# Another processor or library rounds differently, which sends a chain down another path.
STANDARD_ERRORS = 4
ROUNDING = 1e-9
INTEGRATION_ERROR = 1e-5
# A standard deviation is at most this much noisier than the mean, up to a kurtosis of 37.
SD_NOISE = 3

_CLUSTERING = ("co_clustering", "cluster_count", "prior_cluster_count", "partition_probability")


@dataclass(frozen=True)
class Verification:
    identical: bool
    disagreements: tuple[str, ...]
    rerun: Analysis


def verify(saved: Analysis, progress: Progress = no_progress) -> Verification:
    rerun = analyze(saved.trial, saved.method, saved.engine, saved.settings, progress=progress)
    gaps = list(_gaps(saved, rerun))
    disagreements = [
        f"{what}: saved {old:.6g}, now {new:.6g}."
        for what, old, new, error in gaps
        if not abs(old - new) <= INTEGRATION_ERROR + STANDARD_ERRORS * 2**0.5 * error
    ]
    for name, old, new in zip(saved.trial.cohorts, saved.cohorts, rerun.cohorts, strict=True):
        if old.cluster != new.cluster:
            disagreements.append(f"{name}: saved in cluster {old.cluster}, now in {new.cluster}.")
        if old.decision != new.decision:
            disagreements.append(f"{name}: the decision is no longer the saved one.")
    if len(saved.groups) != len(rerun.groups):
        counts = f"{len(saved.groups)}, now {len(rerun.groups)}"
        disagreements.append(f"The number of groups with a μ and σ: saved {counts}.")
    identical = not disagreements and all(abs(old - new) <= ROUNDING for _, old, new, _ in gaps)
    return Verification(identical, tuple(disagreements), rerun)


def _gaps(saved: Analysis, rerun: Analysis) -> Iterator[tuple[str, float, float, float]]:
    """Each number, saved and now, with a generous bound on its Monte Carlo standard error."""
    found, level = rerun.diagnostics, rerun.settings.level
    # A tail quantile is this much noisier than the mean if the tail is exponential.
    tail = np.sqrt((1 + level) / (1 - level))
    partition_error = 2 * found.gibbs.co_clustering_mcse if found.gibbs else 0.0
    for row, name in enumerate(rerun.trial.cohorts):
        mean = found.mean_mcse[row]
        errors = {
            **dict.fromkeys(("mean", "sd", "median", "plug_in"), 1.5 * mean),
            **dict.fromkeys(("lower", "upper"), tail * mean),
            "prob_above": found.prob_above_mcse[row] if found.prob_above_mcse else 0,
            "prob_above_target": 0.5 * mean / max(rerun.cohorts[row].sd, ROUNDING),
            "prob_above_averaged": partition_error,
            "prob_exchangeable": mean / max(rerun.cohorts[row].sd, ROUNDING),
        }
        if saved.cohorts[row].lower_averaged is not None:  # Older files do not have these.
            errors |= dict.fromkeys(("lower_averaged", "upper_averaged"), tail * partition_error)
        for quantity, error in errors.items():
            old, new = (getattr(each.cohorts[row], quantity) for each in (saved, rerun))
            if new is not None:
                yield f"{name}, {quantity}", np.nan if old is None else old, new, error
    yield from _hyperparameter_gaps(saved, rerun)
    if saved.outlook and rerun.outlook:
        for then, now in zip(saved.outlook.rows, rerun.outlook.rows, strict=False):
            error = partition_error
            if now is rerun.outlook.overall:
                error += OVERALL_DRAWS**-0.5
            for quantity in ("mean", "lower", "upper", "prob_above"):
                old, new = getattr(then, quantity), getattr(now, quantity)
                if new is not None:
                    yield f"{now.label}, {quantity}", old, new, error
    if saved.borrowing and rerun.borrowing:
        yield (
            "borrowing",
            *_furthest(saved.borrowing.weights, rerun.borrowing.weights),
            5 * max(found.mean_mcse) + partition_error,
        )
    if saved.clustering and rerun.clustering:
        for quantity in _CLUSTERING:
            pair = getattr(saved.clustering, quantity), getattr(rerun.clustering, quantity)
            yield quantity, *_furthest(*pair), partition_error


def _hyperparameter_gaps(
    saved: Analysis, rerun: Analysis
) -> Iterator[tuple[str, float, float, float]]:
    nuts = rerun.diagnostics.nuts
    mcse = {each.quantity: each.mcse for each in nuts.quantities} if nuts else {}
    priors = METHODS[rerun.method].sigma_priors(rerun.settings)
    # Draws from a heavy tail have moments whose error cannot be estimated.
    is_unbounded = bool(nuts) and any(each.has_heavy_tail for each in priors)
    for then, now in zip(saved.groups, rerun.groups, strict=False):
        whose = f" of cluster {now.cluster}" if len(rerun.groups) > 1 else ""
        for field, symbol in (("mu", "μ"), ("sigma", "σ")):
            error = np.inf if is_unbounded and field == "sigma" else mcse.get(symbol + whose, 0)
            for name, moment, noise in ((field, "mean", 1), (f"{field}_sd", "sd", SD_NOISE)):
                old, new = getattr(then, name), getattr(now, name)
                # These have no upper limit, so integration's error grows with them.
                bound = noise * error + INTEGRATION_ERROR * abs(new)
                yield f"{symbol}{whose}, {moment}", old, new, bound
            for summary in ("lower", "median", "upper"):
                old, new = (getattr(each, f"{field}_{summary}", None) for each in (then, now))
                if old is not None and new is not None:  # Older files do not have these.
                    yield f"{symbol}{whose}, {summary}", old, new, INTEGRATION_ERROR * abs(new)


def _furthest(before: ArrayLike, now: ArrayLike) -> tuple[float, float]:
    before, now = np.ravel(before), np.ravel(now)
    worst = np.abs(before - now).argmax()
    return before[worst], now[worst]
