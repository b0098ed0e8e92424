"""What a reader must be told about a result: what is wrong, and what to do."""

import math
from collections.abc import Iterable, Iterator

from basket.analysis.exact_check import CHECKED_QUANTITIES
from basket.analysis.mixing import MAX_R_HAT, MIN_ESS, has_mixed
from basket.analysis.step_one import StepOne
from basket.arrays import Array
from basket.clustering.exact import MAX_EXACT_COHORTS
from basket.methods import METHODS, Grouping
from basket.rates.summary import is_go
from basket.results import Analysis, Mixing, NutsDiagnostics
from basket.trial import ASSUMED_BENCHMARK_NOTE
from basket.words import counted, decision, listed, probability

ADVISED_COHORTS = 6
MAX_CHAIN_GAP = 0.1
CONFIDENT_PARTITION = 0.5
BORDERLINE_ERRORS = 2
QUADRATURE_ERROR = 2e-4


def convergence_warnings(step_one: StepOne | None, nuts: NutsDiagnostics | None) -> Iterator[str]:
    if step_one and (gibbs := step_one.diagnostics):
        if step_one.stuck:
            remedy = "Use the exact engine."
            if not step_one.exact:
                remedy = "Try a weaker Beta(α, β) prior, or a method that does not cluster."
            yield (
                "The Gibbs chains are stuck: merging or splitting their clusters gives a probable "
                f"partition that they all but missed. Do not rely on the clusters. {remedy}"
            )
        if fault := _mixing_fault(gibbs.quantities):
            yield f"The clustering may not have converged: {fault}. Raise the Gibbs iterations."
        if gibbs.chain_gap > MAX_CHAIN_GAP:
            yield (
                f"The Gibbs chains disagree, by up to {gibbs.chain_gap:.2f} in a co-clustering "
                "probability. Raise the Gibbs iterations."
            )
    if nuts:
        remedy = "Raise the NUTS iterations and warm-up, or use the exact engine."
        if fault := _mixing_fault(nuts.quantities):
            yield f"The response rates may not have converged: {fault}. {remedy}"
        if nuts.divergences:
            yield (
                f"NUTS had {counted(nuts.divergences, 'divergent transition')}, so it may have "
                f"missed part of the posterior. {remedy}"
            )


def disagreement_warnings(unexplained: dict[str, float]) -> Iterator[str]:
    for name, gap in unexplained.items():
        yield (
            f"A sampled {CHECKED_QUANTITIES[name]} is {100 * gap:.1f} percentage points from the "
            "exact one, which is more than Monte Carlo error explains. Use the exact engine."
        )


def chain_decision_warnings(analysis: Analysis, prob_above: Iterable[Array]) -> Iterator[str]:
    decisions = [is_go(each, analysis.settings.threshold) for each in prob_above]
    if unsettled := [
        name
        for row, name in enumerate(analysis.trial.cohorts)
        if any(go[row] != analysis.cohorts[row].go for go in decisions)
    ]:
        yield (
            "The Gibbs chains choose different partitions, and these decide differently for "
            f"{listed(unsettled)}, so another seed could reverse the decision. Raise the Gibbs "
            f"iterations, or use the {METHODS['mfm-averaged'].label} method."
        )


def result_warnings(analysis: Analysis) -> Iterator[str]:
    if analysis.trial.benchmark is None:
        yield ASSUMED_BENCHMARK_NOTE
    yield from _exact_check_warnings(analysis)
    yield from _decision_warnings(analysis)
    yield from _clustering_warnings(analysis)


def notes(analysis: Analysis) -> Iterator[str]:
    method = METHODS[analysis.method]
    if analysis.engine == "exact" and analysis.diagnostics.gibbs:
        yield (
            f"With more than {MAX_EXACT_COHORTS} cohorts the clustering has no exact solution "
            "here, so step one used the Gibbs sampler."
        )
    if method.grouping == Grouping.AVERAGED:
        yield (
            "The estimates average over all clusters, each fitted by quadrature. The clusters "
            "shown are Dahl's partition, for orientation only."
        )
    if method.hierarchy is None:
        yield "This posterior has a closed form, so nothing was sampled."


def _mixing_fault(quantities: Iterable[Mixing]) -> str | None:
    poor = [each for each in quantities if not has_mixed(each)]
    if not poor:
        return None
    r_hat = max(each.r_hat or 1 for each in poor)
    if r_hat > MAX_R_HAT:
        # Rounded up, so that it never reads as equal to its limit.
        return (
            f"R-hat reaches {math.ceil(1000 * r_hat) / 1000:.3f}, and should be at most {MAX_R_HAT}"
        )
    least = min(min(each.ess_bulk or 0, each.ess_tail or 0) for each in poor)
    return f"the effective sample size falls to {least:.0f}, and should be at least {MIN_ESS}"


def _exact_check_warnings(analysis: Analysis) -> Iterator[str]:
    check = analysis.diagnostics.exact_check
    if check is None:
        return
    if check.same_partition is False:
        yield (
            "The sampled partition differs from the exact one. Use the exact engine, or raise "
            "the Gibbs iterations."
        )
    rows = zip(analysis.trial.cohorts, analysis.cohorts, check.go, strict=True)
    if differing := [name for name, cohort, go in rows if cohort.go != go]:
        yield (
            f"The exact calculation gives the other decision for {listed(differing)}. "
            "Use the exact engine."
        )


def _decision_warnings(analysis: Analysis) -> Iterator[str]:
    threshold, diagnostics = analysis.settings.threshold, analysis.diagnostics
    integrated = METHODS[analysis.method].hierarchy is not None
    rows = list(zip(analysis.trial.cohorts, analysis.cohorts, strict=True))
    close = [
        name
        for (name, cohort), error in zip(rows, diagnostics.prob_above_mcse, strict=True)
        if abs(cohort.prob_above - threshold)
        < max(BORDERLINE_ERRORS * error, QUADRATURE_ERROR * integrated)
    ]
    if close and any(diagnostics.prob_above_mcse):
        remedy = "Raise the Gibbs iterations."
        if diagnostics.exact_check:
            remedy = "Use the exact engine, or raise the iterations."
        yield (
            f"The decision for {listed(close)} is within Monte Carlo error of the threshold, so "
            f"another seed could reverse it. {remedy}"
        )
    elif close:
        yield (
            f"The decision for {listed(close)} is within numerical error ({QUADRATURE_ERROR}) of "
            "the threshold. Treat it as a tie."
        )

    changed = [
        f"{name} from {decision(cohort.go)} ({probability(cohort.prob_above)}) to "
        f"{decision(not cohort.go)} ({probability(cohort.prob_above_averaged)})"
        for name, cohort in rows
        if cohort.prob_above_averaged is not None
        and is_go(cohort.prob_above_averaged, threshold) != cohort.go
    ]
    if changed:
        yield (
            f"Counting the uncertainty of the clustering changes {listed(changed)}. "
            "Treat a decision that rests on one partition as unsettled."
        )
    sizes = zip(analysis.trial.cohorts, analysis.trial.patients, strict=True)
    if empty := [name for name, patients in sizes if patients == 0]:
        yield (
            f"There are no patients in {listed(empty)}, so the result there is a prediction from "
            "the prior and the other cohorts. Base no decision on it."
        )


def _clustering_warnings(analysis: Analysis) -> Iterator[str]:
    if analysis.clustering is None:
        return
    chance = analysis.clustering.partition_probability
    if chance < CONFIDENT_PARTITION and METHODS[analysis.method].grouping == Grouping.DAHL:
        yield (
            f"The partition is uncertain: its posterior probability is {probability(chance)}, yet "
            "the intervals treat it as known and may be too narrow. Check them against the "
            f"{METHODS['mfm-averaged'].label} method."
        )
    if len(analysis.trial) < ADVISED_COHORTS:
        yield (
            f"Clustering is advised for {ADVISED_COHORTS} or more cohorts, and this trial has "
            f"{len(analysis.trial)}. Compare the result with EXNEX and the stratified analysis."
        )
    if len(set(analysis.trial.benchmarks)) > 1:
        yield (
            "The benchmarks differ, but the clustering compares raw response rates, not their "
            "distance from the benchmarks. Check that the clusters make clinical sense."
        )
