"""The saved analysis: one JSON file with the counts, their derivation, the settings and results.

`saved_format.py` says what the file holds. This module turns a result into that, and back.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from basket.analysis import saved_format
from basket.analysis.results import (
    PRIOR_ALONE,
    Analysis,
    CohortResult,
    Diagnostics,
    ExactCheck,
    Outlook,
    Plots,
    RateSummary,
)
from basket.core.cohorts import TrialDecision
from basket.core.errors import InputError, raise_any
from basket.core.files import read_bytes
from basket.core.saved_json import Part, SavedJsonFormat
from basket.core.settings import SPECS, Settings
from basket.core.words import listed
from basket.endpoints.response.trial import Trial
from basket.inference.mcmc.diagnostics import Mixing, Trace
from basket.inference.partitions.posterior import samples_partitions
from basket.methods.fits import (
    Borrowing,
    Clustering,
    GibbsDiagnostics,
    GroupParameters,
    NutsDiagnostics,
    Partition,
)
from basket.methods.method import ENGINES
from basket.methods.table import METHODS

T = TypeVar("T")

FORMAT_VERSION = 5
_FORMAT = SavedJsonFormat(
    "basket-analysis",
    FORMAT_VERSION,
    saved_format.File,
    "saved analysis",
    "Save one from the Analysis page, or as a .json report of the analyze command.",
)
_DAMAGED = _FORMAT.damaged


@dataclass(frozen=True)
class Saved:
    analysis: Analysis
    title: str = ""
    study: str = ""


def saved_bytes(saved: Saved) -> bytes:
    # Only the format's own fields are taken, whatever else the result has.
    return _FORMAT.to_bytes(saved_format.File.model_validate(saved, from_attributes=True))


def load_analysis(path: str | os.PathLike[str]) -> Analysis:
    """Open a saved analysis, without running it again.

    Args:
        path: A .json file that `write_report` or the dashboard saved.

    Returns:
        The analysis as it was saved. It has no `draws`.

    Raises:
        InputError: The file cannot be read, is damaged or edited, or is from a newer version.
    """
    return open_saved(read_bytes(path)).analysis


def open_saved(content: bytes) -> Saved:
    saved, intact = parse_saved(content)
    if not intact:
        raise InputError(
            f"{_DAMAGED}: its content does not match its checksum, so it was changed after it "
            "was saved. Run basket verify on it to see whether its results still hold."
        )
    return saved


def parse_saved(content: bytes) -> tuple[Saved, bool]:
    """The saved analysis, and whether it is unchanged since it was saved."""
    file, version, is_intact = _FORMAT.open(content)
    try:
        saved = Saved(_restored(file.analysis), file.title, file.study)
    except InputError as error:
        raise InputError(f"{_DAMAGED}. {error.problems[0]}") from None
    if fault := next(_inconsistencies(saved.analysis), None):
        raise InputError(f"{_DAMAGED}: {fault}.")
    if version == 1:
        saved = replace(saved, analysis=_from_version_1(saved.analysis))
    if version <= 2:
        saved = replace(saved, analysis=_from_version_2(saved.analysis))
    return saved, is_intact


def _from_version_1(analysis: Analysis) -> Analysis:
    """It could call a cohort with no patients a Go, which was wrong."""
    cohorts, corrected = list(analysis.cohorts), []
    for row, patients in enumerate(analysis.trial.patients):
        if cohorts[row].go and not patients:
            cohorts[row] = replace(cohorts[row], go=False, decision="No-go")
            corrected.append(analysis.trial.cohorts[row])
    if not corrected:
        return analysis
    note = (
        f"This file was saved with a Go for {listed(corrected)}, with no patients. Such a cohort "
        "cannot meet the Go criterion, so it is shown as No-go."
    )
    return replace(analysis, cohorts=tuple(cohorts), notes=(*analysis.notes, note))


def _from_version_2(analysis: Analysis) -> Analysis:
    """It could call a method's prior a new tumour type."""
    outlook = analysis.outlook
    if outlook is None or METHODS[analysis.method].predicts_new_cohort(analysis.settings):
        return analysis
    prior = replace(outlook.new_cohort, label=PRIOR_ALONE)
    return replace(analysis, outlook=replace(outlook, new_cohort=prior))


def _restored(file: saved_format.Analysis) -> Analysis:
    """Fields of a result that the file lacks take their defaults."""
    clustering = None
    if file.clustering:
        alternatives = tuple(_as(Partition, each) for each in file.clustering.alternatives)
        clustering = _as(Clustering, file.clustering, alternatives=alternatives)
    traces = tuple(_as(Trace, each) for each in file.plots.traces)
    decisions = tuple(_as(TrialDecision, each) for each in file.trial.decisions)
    return _as(
        Analysis,
        file,
        trial=_as(Trial, file.trial, decisions=decisions),
        settings=_settings(file),
        cohorts=tuple(_as(CohortResult, each) for each in file.cohorts),
        clustering=clustering,
        groups=tuple(_as(GroupParameters, each) for each in file.groups),
        diagnostics=_diagnostics(file.diagnostics),
        plots=_as(Plots, file.plots, traces=traces),
        outlook=_outlook(file.outlook) if file.outlook else None,
        borrowing=_as(Borrowing, file.borrowing) if file.borrowing else None,
    )


def _settings(file: saved_format.Analysis) -> Settings:
    values: dict[str, Any] = file.settings
    if file.diagnostics.gibbs and samples_partitions(len(file.cohorts)):
        values = {"gibbs_split_merges": 0} | values  # A file that does not name them made none.
    raise_any(f"It has an unknown setting, {name!r}." for name in values if name not in SPECS)
    return Settings(**values)


def _outlook(file: saved_format.Outlook) -> Outlook:
    return Outlook(
        new_cohort=_as(RateSummary, file.new_cohort),
        typical=tuple(_as(RateSummary, each) for each in file.typical),
        overall=_as(RateSummary, file.overall) if file.overall else None,
    )


def _diagnostics(file: saved_format.Diagnostics) -> Diagnostics:
    gibbs = nuts = None
    if file.gibbs:
        quantities = tuple(_as(Mixing, each) for each in file.gibbs.quantities)
        gibbs = _as(GibbsDiagnostics, file.gibbs, quantities=quantities)
    if file.nuts:
        quantities = tuple(_as(Mixing, each) for each in file.nuts.quantities)
        nuts = _as(NutsDiagnostics, file.nuts, quantities=quantities)
    check = _as(ExactCheck, file.exact_check) if file.exact_check else None
    return _as(Diagnostics, file, gibbs=gibbs, nuts=nuts, exact_check=check)


def _as(kind: type[T], part: Part, **converted: object) -> T:
    """A part of the file as a record of the result, field for field but for those converted."""
    return kind(**dict(part) | converted)


def _inconsistencies(analysis: Analysis) -> Iterator[str]:
    if analysis.method not in METHODS or analysis.engine not in ENGINES:
        yield "its method or engine is unknown"
    elif METHODS[analysis.method].clusters != (analysis.clustering is not None):
        yield "its clustering does not fit its method"
    found = analysis.diagnostics
    by_cohort: list[Any] = [analysis.cohorts, analysis.plots.bins]
    by_cohort += [found.mean_mcse]
    if found.prob_above_mcse is not None:
        by_cohort.append(found.prob_above_mcse)
    if clustering := analysis.clustering:
        by_cohort += [clustering.co_clustering, *clustering.co_clustering]
        by_cohort += [clustering.cluster_count, clustering.prior_cluster_count]
    if analysis.borrowing:
        by_cohort += [analysis.borrowing.weights, *analysis.borrowing.weights]
    by_cohort += [each for each in vars(analysis.settings).values() if isinstance(each, tuple)]
    yield from _missing_or_unasked(analysis)
    if analysis.decides and any(each.go != (each.decision == "Go") for each in analysis.cohorts):
        yield "a cohort's go and decision contradict each other"
    if any(len(each) != len(analysis.trial) for each in by_cohort):
        yield "it does not hold a result for each cohort"
    elif analysis.decides and any(
        analysis.cohorts[row].decision != own.decision
        for row, own in analysis.trial.closed_early.items()
    ):
        yield "a cohort's decision contradicts the trial's own"


def _missing_or_unasked(analysis: Analysis) -> Iterator[str]:
    decisions = [value for each in analysis.cohorts for value in (each.go, each.decision)]
    if any((value is not None) != analysis.decides for value in decisions):
        yield "its decisions do not fit its setting estimate_only"
    against: list[object] = [each.prob_above for each in analysis.cohorts]
    against.append(analysis.diagnostics.prob_above_mcse)
    for each in analysis.outlook.rows if analysis.outlook else ():
        against += [each.benchmark, each.prob_above]
    if any((value is not None) != analysis.has_benchmark for value in against):
        yield "its probabilities do not fit its benchmark"
